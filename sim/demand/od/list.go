package od

import (
	"cmp"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// listReader reads a table that has one row for each pair of stations.
type listReader struct {
	*reader
	listColumns
	all          series          // all counts, to check against the totals that the list states
	days         map[int]string  // by day column: the first value seen, which every row must repeat
	lastLabel    map[int]cell    // by column: the last cell that was not blank, for reading merged cells
	hasHours     bool            // some row has an hour
	missingHours usererr.Notices // the rows without an hour, which are reported only if hasHours is true
}

// readList adds the counts of a list to the tally. The header is an index into Sheet.Top.
func (r *reader) readList(header int) error {
	columns, err := r.findColumns(r.sheet.Top[header])
	if err != nil {
		return err
	}
	if r.file.Rows != "" {
		return r.sheet.Place(columns.header.Line, 0).Errorf("starts a list, not a matrix; remove demand.rows")
	}
	r.tally.duplicateNotice = "a pair of stations appears in several rows, which are added up"
	if len(columns.unused) > 0 {
		r.tally.duplicateNotice += ", whatever they have under " + caption.QuoteList(captions(columns.header, columns.unused))
	}
	r.noteUnused(columns)
	l := &listReader{reader: r, listColumns: columns, days: map[int]string{}, lastLabel: map[int]cell{}}
	err = r.sheet.Each(header+1, r.notices, l.readRow)
	if l.hasHours {
		*r.notices = append(*r.notices, l.missingHours...)
	}
	return err
}

// label reads a cell that holds a station or an hour. A blank cell that is merged with the cells above it takes their
// text. Counts are never read this way, because a merged count would be added twice.
func (l *listReader) label(row tabular.Row, column int) cell {
	c := cellAt(row, column)
	if c.text != "" {
		l.lastLabel[column] = c
		return c
	}
	if above := l.lastLabel[column]; row.Cell(l.count) != "" && l.sheet.MergeStartLine(row.Line, column) == above.line {
		c.text = above.text
	}
	return c
}

// readRow adds one row's trips to the tally. It skips blank rows, repeated headers, totals and remarks.
func (l *listReader) readRow(row tabular.Row) error {
	at := func(column int) usererr.Place { return l.sheet.Place(row.Line, column) }
	from := l.label(row, l.ends[origin])
	to := l.label(row, l.ends[destination])
	hourText := l.label(row, l.hour).text
	count := cellAt(row, l.count)
	switch {
	case from.text == "" && to.text == "" && count.text == "":
		return nil
	case from.text == l.header.Cell(l.ends[origin]) && count.text == l.header.Cell(l.count):
		return nil // the header is repeated, as on a new page
	case from.text == "" && to.text == "", l.stations.IsTotal(from.text), l.stations.IsTotal(to.text):
		l.notices.Add(at(0), "row skipped: it is a total")
		l.addTotal(from.text, to.text, hourText, count)
		return nil
	case count.text == "" && !l.stations.IsStation(from.text) && !l.stations.IsStation(to.text):
		l.notices.Add(at(0), "row skipped: it has neither a station nor a count")
		return nil
	case count.text == "":
		return at(l.count).Errorf("the trips from %q to %q are blank; write a number such as 120, or 0 for none",
			from.text, to.text)
	case l.sheet.Separator() == ',' && row.Cell(len(l.header.Cells)) != "":
		return at(0).Errorf("the row has more cells than the header; write numbers without commas, or put them in quotes")
	}
	if err := l.checkSameDay(row); err != nil {
		return err
	}
	hour, err := l.hours.read(hourText, at(l.hour))
	if err != nil {
		return err
	}
	if hourText != "" {
		l.hasHours = true
	} else if l.hour != gtfs.None {
		l.missingHours.Add(at(l.hour), "row has no hour though others do, "+
			"so its trips are added and spread over the day; fill it in, or remove the row if it is a total")
	}
	return l.tally.add(from, to, count, hour, &l.all)
}

// addTotal records a row that states a total, so that it can be checked against the counts.
func (l *listReader) addTotal(from, to, hourText string, count cell) {
	hours := l.hours // a copy, so that a total does not affect how later hours are read
	hour, err := hours.parse(hourText)
	if err != nil { // the text is something like "All day"
		hour = gtfs.None
	}
	l.tally.addTotal(&l.all, statedTotal{cell: count, ends: [2]string{origin: from, destination: to}, hour: hour})
}

// checkSameDay returns an error if a row names a different day or date than the rows before it.
func (l *listReader) checkSameDay(row tabular.Row) error {
	for _, column := range l.dayColumns {
		day := row.Cell(column)
		if day == tabular.Uncalculated {
			return tabular.UncalculatedError(l.sheet.Place(row.Line, column))
		}
		l.days[column] = cmp.Or(l.days[column], day)
		if day != "" && !strings.EqualFold(day, l.days[column]) {
			return l.sheet.Place(row.Line, column).Errorf("%s %q follows %q, and a run simulates one day's trips; "+
				"keep the rows of one day, or remove the column to add them up",
				l.header.Cell(column), day, l.days[column])
		}
	}
	return nil
}
