package od

import (
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
)

// This file decides whether the trips of a sheet form a list or a matrix. It looks only at
// the first rows of each sheet (Sheet.Top).

// layout says what kind of table a sheet holds, and where the table starts.
type layout struct {
	isMatrix   bool
	corner     corner // for a matrix
	listHeader int    // for a list: the header, or the first row if there is none, as an index into Sheet.Top
}

// corner is the cell of a matrix at which the row of column labels meets the column of row labels. The row is an
// index into Sheet.Top.
type corner struct{ row, column int }

// findLayout finds the list or matrix in a sheet's first rows. If it finds both, the one that starts higher wins.
func (f *source) findLayout(top []tabular.Row) (_ layout, found bool) {
	if !f.chosen.IsEmpty() {
		return f.findChosenHeader(top)
	}
	header := slices.IndexFunc(top, isListHeader)
	c, isMatrix := findCorner(top, f.stations)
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
			if isMatrixTimeCaption(text) {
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

// findChosenHeader finds the first row that has the columns of demand.columns, and an origin and a destination.
func (f *source) findChosenHeader(top []tabular.Row) (_ layout, found bool) {
	header := slices.IndexFunc(top, func(row tabular.Row) bool {
		byRole, err := f.chosen.Find(row.Cells)
		hasEnd := func(e caption.End) bool {
			column, isChosen := byRole[e.String()]
			return isChosen && row.Cell(column) != "" || len(caption.EndColumns(row.Cells, e)) > 0
		}
		return err == nil && hasEnd(origin) && hasEnd(destination)
	})
	return layout{listHeader: header}, header >= 0
}
