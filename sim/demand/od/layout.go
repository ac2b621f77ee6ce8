package od

import (
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

// This file finds the sheet that has the trips, and decides whether they form a list or a matrix. It looks only at
// the first rows of each sheet (Sheet.Top).

// layout says what kind of table a sheet holds, and where the table starts.
type layout struct {
	isMatrix   bool
	corner     corner // for a matrix
	listHeader int    // for a list: the header row, as an index into Sheet.Top
}

// corner is the cell of a matrix at which the row of column labels meets the column of row labels. The row is an
// index into Sheet.Top.
type corner struct{ row, column int }

// chooseSheet opens the sheet that the scenario names, or else the only sheet that has a table of trips.
func chooseSheet(
	book *tabular.Book, file scenario.DemandFile, stations *stopmatch.Matcher, notices *usererr.Notices,
) (*tabular.Sheet, error) {
	at, names := usererr.Place{File: file.OD}, book.Sheets()
	if file.Sheet != "" {
		i := slices.IndexFunc(names, func(name string) bool { return caption.Fold(name) == caption.Fold(file.Sheet) })
		switch {
		case i >= 0:
			return book.Open(names[i])
		case slices.Equal(names, []string{""}):
			return nil, at.Errorf("is not a workbook, so it has no sheet %q; remove demand.sheet", file.Sheet)
		}
		return nil, at.Errorf("has no sheet %q; set demand.sheet to one of %s", file.Sheet, caption.QuoteList(names))
	}
	sheet, matching, err := book.FindSheets(func(top []tabular.Row) bool {
		_, found := findLayout(top, stations)
		return found
	})
	switch {
	case err != nil:
		return nil, err
	case len(matching) == 0 && len(names) == 1:
		return book.Open(names[0]) // so that the caller can explain why the sheet has no table
	case len(matching) == 0:
		return nil, noLayoutError(at)
	case len(matching) > 1:
		return nil, at.Errorf("has trips on %d sheets; set demand.sheet to one of %s", len(matching), caption.QuoteList(matching))
	case len(names) > 1:
		notices.Add(sheet.Place(0, 0), "is the only sheet in which trips were found, so the others are not read")
	}
	return sheet, nil
}

// findLayout finds the list or matrix in a sheet's first rows. If it finds both, the one that starts higher wins.
func findLayout(top []tabular.Row, stations *stopmatch.Matcher) (_ layout, found bool) {
	header := slices.IndexFunc(top, isListHeader)
	c, isMatrix := findCorner(top, stations)
	// The captions just above a matrix can look like a list's header. The next row tells the two apart: a matrix's
	// corner may be blank, but a list's first row does not start with a blank.
	underCaptions := isMatrix && c.row == header+1 && top[c.row].Cell(c.column) == ""
	switch {
	case isMatrix && (header < 0 || c.row <= header || underCaptions):
		return layout{isMatrix: true, corner: c}, true
	case header >= 0:
		return layout{listHeader: header}, true
	}
	return layout{}, false
}

// isListHeader reports whether a row has captions for both an origin and a destination.
func isListHeader(row tabular.Row) bool {
	return caption.NamesBothEnds(row.Cells)
}

// findCorner finds the first cell that has station labels both to its right and below it. A label counts if it is a
// known station, or if it appears on both axes, as unknown station codes do.
func findCorner(top []tabular.Row, stations *stopmatch.Matcher) (corner, bool) {
	const (
		maxCornerColumns   = 10
		maxColumnsCompared = 200
	)
	countStations := func(labels, otherAxis map[string]bool) (count int) {
		for label := range labels {
			if otherAxis[label] || stations.IsStation(label) {
				count++
			}
		}
		return count
	}
	for i, row := range top {
		found := gtfs.None // the last candidate wins, because rows may be labelled with both a name and a code
		for column := range min(len(row.Cells)-2, maxCornerColumns) {
			text := row.Cells[column]
			if cells.IsNumber(text) || stations.IsStation(text) {
				break // this is a data row, not a header
			}
			if found != gtfs.None && !caption.IsStation(text) {
				break // this is an unknown station's column, whose counts may look like stop ids
			}
			if caption.IsHour(text) {
				continue // hours may look like stop ids
			}
			columnLabels := labelSet(row.Cells[column+1 : min(len(row.Cells), maxColumnsCompared)])
			rowLabels := labelSet(columnOf(top[i+1:], column))
			half := min(len(columnLabels), len(rowLabels)) / 2
			if countStations(columnLabels, rowLabels) >= max(2, half) &&
				countStations(rowLabels, columnLabels) >= max(1, half) {
				found = column
			}
		}
		if found != gtfs.None {
			return corner{row: i, column: found}, true
		}
	}
	return corner{}, false
}

// explainNoLayout returns the error for a sheet in which no table was found. If the sheet has a formula without a
// stored result, that formula is the likely cause.
func explainNoLayout(sheet *tabular.Sheet) error {
	for _, row := range sheet.Top {
		if column := slices.Index(row.Cells, tabular.Uncalculated); column >= 0 {
			return tabular.UncalculatedError(sheet.Place(row.Line, column))
		}
	}
	return noLayoutError(sheet.Place(0, 0))
}

func noLayoutError(at usererr.Place) error {
	return at.Errorf("has no table of trips; write the header origin,destination,trips and a row for each pair, " +
		"or a matrix with stations down the side and along the top")
}
