// Package od reads origin-destination counts as planners keep them: in CSV or xlsx, as a list of pairs or as a
// matrix, with stations called by id, code or name, or by codes of their own that a second table explains.
//
// Where a file can be read in two ways that give different trips, [Read] refuses it and names the scenario's
// key that settles the matter. What it assumes or leaves out, it says in a notice. The one thing passed over in
// silence is a label without any trips, which need not be a station of the feed's.
package od

import (
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/scenario"
)

// OneTrip is the unit of counts: they are in millionths.
const OneTrip = 1_000_000

// Flow is the trips from one station to another in an hour of the service day, or with gtfs.None in any.
type Flow struct{ From, To, Hour int32 }

// reader reads one sheet.
type reader struct {
	file     scenario.DemandFile
	sheet    *tabular.Sheet
	stations *stations
	tally    *tally
	hours    hourReader
	notices  *usererr.Notices
}

// Read returns the trips of each flow that has any.
func Read(file scenario.DemandFile, net *network.Network, notices *usererr.Notices) (map[Flow]int64, error) {
	r := &reader{file: file, stations: newStations(net, file.StopsBy), notices: notices}
	if file.Codes != "" {
		if err := r.stations.readCodes(file.Codes, notices); err != nil {
			return nil, err
		}
	}
	book, err := tabular.OpenBook(file.OD)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	if r.sheet, err = r.chooseSheet(book); err != nil {
		return nil, err
	}
	r.tally, r.hours = newTally(r.sheet, r.stations), hourReader{inWorkbook: r.sheet.Separator() == 0}
	read := r.findLayout(r.sheet.Top)
	if read == nil {
		for _, row := range r.sheet.Top {
			if column := slices.Index(row.Cells, tabular.NoResult); column >= 0 {
				return nil, tabular.NoResultError(r.sheet.Place(row.Line, column))
			}
		}
		return nil, noLayout(r.sheet.Place(0, 0))
	}
	if err := read(); err != nil {
		return nil, err
	}
	return r.tally.flows(notices)
}

func noLayout(at usererr.Place) error {
	return at.Errorf("has no table of trips; write the header origin,destination,trips and a row for each pair, " +
		"or a matrix with stations down the side and along the top")
}

// findLayout returns the way to read a sheet that starts with these rows, or nil.
func (r *reader) findLayout(top []tabular.Row) func() error {
	header := slices.IndexFunc(top, isListHeader)
	corner, isMatrix := r.stations.findCorner(top)
	// The captions right above a matrix can look like a list's header. But a list's first row does not start with a blank.
	underCaptions := corner.row == header+1 && isMatrix && top[corner.row].Cell(corner.column) == ""
	switch {
	case isMatrix && (header < 0 || corner.row <= header || underCaptions):
		return func() error { return r.readMatrix(corner) }
	case header >= 0:
		return func() error { return r.readList(header) }
	}
	return nil
}

func (r *reader) chooseSheet(book *tabular.Book) (*tabular.Sheet, error) {
	at, names := usererr.Place{File: r.file.OD}, book.Sheets()
	if r.file.Sheet != "" {
		i := slices.IndexFunc(names, func(name string) bool { return fold(name) == fold(r.file.Sheet) })
		switch {
		case i >= 0:
			return book.Open(names[i])
		case slices.Equal(names, []string{""}):
			return nil, at.Errorf("is not a workbook, so it has no sheet %q; remove demand.sheet", r.file.Sheet)
		}
		return nil, at.Errorf("has no sheet %q; set demand.sheet to one of %s", r.file.Sheet, quoted(names))
	}
	sheet, fitting, err := findSheets(book, func(top []tabular.Row) bool { return r.findLayout(top) != nil })
	switch {
	case err != nil:
		return nil, err
	case len(fitting) == 0 && len(names) == 1:
		return book.Open(names[0]) // whose rows may show why
	case len(fitting) == 0:
		return nil, noLayout(at)
	case len(fitting) > 1:
		return nil, at.Errorf("has trips on %d sheets; set demand.sheet to one of %s", len(fitting), quoted(fitting))
	case len(names) > 1:
		r.notices.Add(sheet.Place(0, 0), "is the only sheet in which trips were found, so the others are not read")
	}
	return sheet, nil
}

// findSheets names the sheets whose first rows fit, and returns the last of them.
func findSheets(book *tabular.Book, fits func(top []tabular.Row) bool) (last *tabular.Sheet, names []string, err error) {
	for _, name := range book.Sheets() {
		sheet, err := book.Open(name)
		if err != nil {
			return nil, nil, err
		}
		if fits(sheet.Top) {
			last, names = sheet, append(names, name)
		}
	}
	return last, names, nil
}

// listed joins the first few of some items, for a message.
func listed(items []string) string {
	const most = 12
	if len(items) > most {
		items = append(items[:most:most], "...")
	}
	return strings.Join(items, ", ")
}

func quoted(names []string) string {
	items := make([]string, len(names))
	for i, name := range names {
		items[i] = strconv.Quote(name)
	}
	return listed(items)
}
