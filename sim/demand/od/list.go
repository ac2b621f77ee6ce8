package od

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/scenario"
)

// listReader reads a table that has one row for each pair of stations.
type listReader struct {
	*reader
	listColumns
	firstRows []tabular.Row // the rows of Sheet.Top below the header
	ignored   []int         // the columns that only version 1 ignores
	firstDay  days.Label    // the first cell in the first column of days
	isByMonth bool          // that column has months or years

	lastLabel map[int]cell // by column: the last cell that was not blank, for reading merged cells
	// These hold what each distinct text was parsed to, because a list repeats a few texts many times.
	timeOf  map[string]scenario.Window
	dayOf   map[string]int32
	groupOf map[string]int32
	// periodOf holds the first text that a day had in each of the other columns of days.
	periodOf map[dayInColumn]string

	missingTimes usererr.Notices // the rows without a time, which are reported only if other rows have one
}

type dayInColumn struct {
	day    int32
	column int
}

// readList adds the counts of a list to the tally. It starts at a row of Sheet.Top, which is usually the header.
func (r *reader) readList(start int) error {
	row := r.sheet.Top[start]
	if r.settings.Rows != "" {
		return r.sheet.Place(row.Line, 0).Errorf("starts a list, not a matrix; remove demand.rows")
	}
	byRole, err := r.chosen.Find(row.Cells)
	if err != nil {
		return err
	}
	l := &listReader{
		reader:      r,
		listColumns: listColumns{byRole: byRole},
		lastLabel:   map[int]cell{},
		timeOf:      map[string]scenario.Window{},
		dayOf:       map[string]int32{},
		groupOf:     map[string]int32{"": NoGroup},
		periodOf:    map[dayInColumn]string{},
	}
	if l.isHeader(row) {
		l.header = row
		start++
	}
	l.firstRows = r.sheet.Top[start:]
	if err := l.findColumns(); err != nil {
		return err
	}
	if len(l.dayColumns) > 0 {
		l.firstDay = days.ParseLabel(l.sample(l.dayColumns[0]))
		l.isByMonth = caption.IsMonthOrYear(l.header.Cell(l.dayColumns[0]))
	}
	r.tally.duplicateNotice = "a pair of stations appears in several rows, which are added up"
	others := slices.DeleteFunc(slices.Clone(l.unused), func(i int) bool { return slices.Contains(l.dayColumns, i) })
	if len(others) > 0 {
		r.tally.duplicateNotice += ", whatever they have under " + caption.QuoteList(l.captions(others))
	}
	l.noteUnused()
	l.warnOfMonths()
	err = r.sheet.Each(start, r.notices, l.readRow)
	if len(l.timeOf) > 0 {
		*r.notices = append(*r.notices, l.missingTimes...)
	}
	return err
}

// isHeader reports whether a list's first row is a header. Only columns chosen by position can do without one.
func (l *listReader) isHeader(row tabular.Row) bool {
	if !l.chosen.AllByPosition() || !l.chosen.Has(roleOrigin) || !l.chosen.Has(roleDestination) {
		return true
	}
	return !l.stations.IsStation(row.Cell(l.byRole[roleOrigin])) && !cells.IsNumber(row.Cell(l.chosenColumn(roleTrips)))
}

// warnOfMonths warns if the rows are labelled by month or year and not by date, and nothing says that they are one
// day's trips. Open data often adds up all the weekdays of a month.
func (l *listReader) warnOfMonths() {
	month := slices.IndexFunc(l.captions(l.dayColumns), caption.IsMonthOrYear)
	if month < 0 || l.firstDay.Date != 0 || l.named.day != 0 || l.settings.DaysCovered != 0 ||
		l.counts[0].day != (days.Label{}) {
		return
	}
	words := caption.Words(l.header.Cell(l.counts[0].index))
	if averageWords.HasAny(words) || slices.Contains(words, "daily") {
		return
	}
	example := ""
	if !l.isByMonth && l.firstDay.Type != "" {
		example = " (a month has about 21 weekdays)"
	}
	column := l.dayColumns[month]
	l.notices.Warn(l.sheet.Place(l.header.Line, column), fmt.Sprintf("the rows are by %q, but are run as one day; "+
		"set demand.days_covered to the days that they add up%s, or to 1 if they are one day's trips",
		l.header.Cell(column), example))
}

// label reads a cell that holds a station, a time, a day or a group. A blank cell that is merged with the cells above
// it takes their text. Counts are never read this way, because a merged count would be added twice.
func (l *listReader) label(row tabular.Row, column int) cell {
	c := cellAt(row, column)
	switch {
	case !l.times.InWorkbook:
	case c.text != "":
		l.lastLabel[column] = c
	case l.hasCount(row) && l.sheet.MergeStartLine(row.Line, column) == l.lastLabel[column].line:
		c.text = l.lastLabel[column].text
	}
	return c
}

func (l *listReader) hasCount(row tabular.Row) bool {
	for i := range l.counts {
		if row.Cell(l.counts[i].index) != "" {
			return true
		}
	}
	return false
}

// readRow adds one row's trips to the tally. It skips blank rows, repeated headers, totals and remarks.
func (l *listReader) readRow(row tabular.Row) error {
	at := func(column int) usererr.Place { return l.sheet.Place(row.Line, column) }
	from := l.label(row, l.ends[origin])
	to := l.label(row, l.ends[destination])
	time := l.label(row, l.time)
	hasCount, firstCount := l.hasCount(row), l.counts[0].index
	switch {
	case from.text == "" && to.text == "" && !hasCount:
		return nil
	case from.text == l.header.Cell(l.ends[origin]) && row.Cell(firstCount) == l.header.Cell(firstCount) && hasCount:
		return nil // the header is repeated, as on a new page
	case from.text == "" && to.text == "", l.stations.IsTotal(from.text), l.stations.IsTotal(to.text):
		l.notices.Add(at(0), "row skipped: it is a total")
		l.addTotals(row, [2]string{origin: from.text, destination: to.text}, time.text)
		return nil
	case !hasCount && !l.stations.IsStation(from.text) && !l.stations.IsStation(to.text):
		l.notices.Add(at(0), "row skipped: it has neither a station nor a count")
		return nil
	case !hasCount && len(l.counts) == 1:
		return at(firstCount).Errorf("the trips from %q to %q are blank; write a number such as 120, or 0 for none",
			from.text, to.text)
	case l.sheet.Separator() == ',' && row.Cell(l.width()) != "":
		return at(0).Errorf("the row has more cells than the header; write numbers without commas, or put them in quotes")
	}
	ofRow, err := l.readSlot(row, time)
	if err != nil {
		return err
	}
	for i := range l.counts {
		c := &l.counts[i]
		if row.Cell(c.index) == "" {
			continue
		}
		if err := l.tally.add(from, to, cellAt(row, c.index), l.slotIn(c, ofRow), &c.series); err != nil {
			return err
		}
	}
	return nil
}

// width returns the number of cells in the header, or else in the first row.
func (l *listReader) width() int {
	if len(l.header.Cells) > 0 {
		return len(l.header.Cells)
	}
	return len(l.firstRows[0].Cells)
}

// addTotals records a row that states totals, so that they can be checked against the counts.
func (l *listReader) addTotals(row tabular.Row, ends [2]string, timeText string) {
	var ofRow slot
	times := l.times // a copy, so that a total does not affect how later times are read
	time, err := times.Read(timeText, usererr.Place{})
	if err == nil { // otherwise the text is something like "All day"
		ofRow.time = time
	}
	if len(l.dayColumns) > 0 {
		ofRow.day = l.dayOf[row.Cell(l.dayColumns[0])]
	}
	for i := range l.counts {
		c := &l.counts[i]
		l.tally.addTotal(&c.series, statedTotal{cell: cellAt(row, c.index), ends: ends, slot: l.slotIn(c, ofRow)})
	}
}
