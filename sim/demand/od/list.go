package od

import (
	"cmp"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// list reads a table with a row for each pair of stations.
type list struct {
	*reader
	columns
	all      series
	days     map[int]string  // the value of each column that names a day
	above    map[int]cell    // the latest label in each column of them
	hourly   bool            // some row has an hour
	hourless usererr.Notices // the rows that have none
}

func (r *reader) readList(header int) (err error) {
	l := &list{reader: r, days: map[int]string{}, above: map[int]cell{}}
	if l.columns, err = r.findColumns(r.sheet.Top[header]); err != nil {
		return err
	}
	if r.file.Rows != "" {
		return r.sheet.Place(l.header.Line, 0).Errorf("starts a list, not a matrix; remove demand.rows")
	}
	r.tally.repeated = "a pair of stations stands in several rows, which are added up"
	if len(l.unused) > 0 {
		r.tally.repeated += ", whatever they have under " + quoted(captions(l.header, l.unused))
	}
	l.noteUnused(l.columns)
	if err = r.sheet.Each(header+1, r.notices, l.readRow); l.hourly {
		*r.notices = append(*r.notices, l.hourless...)
	}
	return err
}

// label reads a cell that may be merged with those above it. A count never is: it would be taken twice.
func (l *list) label(row tabular.Row, column int) string {
	if text := row.Cell(column); text != "" {
		l.above[column] = cell{text, row.Line, column}
		return text
	} else if above := l.above[column]; row.Cell(l.count) != "" && l.sheet.MergedFrom(row.Line, column) == above.line {
		return above.text
	}
	return ""
}

func (l *list) readRow(row tabular.Row) error {
	at := func(column int) usererr.Place { return l.sheet.Place(row.Line, column) }
	from, to, when, count := l.label(row, l.ends[origin]), l.label(row, l.ends[destination]), l.label(row, l.hour), row.Cell(l.count)
	beyond := row.Cells[min(len(row.Cells), len(l.header.Cells)):]
	switch {
	case from == "" && to == "" && count == "":
		return nil
	case from == l.header.Cell(l.ends[origin]) && count == l.header.Cell(l.count): // the header again, on a new page
		return nil
	case from == "" && to == "", l.stations.isTotal(from), l.stations.isTotal(to):
		l.notices.Add(at(0), "row skipped: it is a total")
		aside := l.hours // so that a total has no say in how hours are stored
		hour, err := aside.parse(when)
		if err != nil { // such as "All day"
			hour = gtfs.None
		}
		l.tally.addTotal(&l.all, statedTotal{cell: cell{count, row.Line, l.count}, ends: [2]string{from, to}, hour: hour})
		return nil
	case count == "" && !l.stations.knows(from) && !l.stations.knows(to):
		l.notices.Add(at(0), "row skipped: it has neither a station nor a count")
		return nil
	case count == "":
		return at(l.count).Errorf("the trips from %q to %q are blank; write a number such as 120, or 0 for none", from, to)
	case l.sheet.Separator() == ',' && len(beyond) > 0 && beyond[0] != "":
		return at(0).Errorf("the row has more cells than the header; write numbers without commas, or put them in quotes")
	}
	for _, column := range l.dayColumns {
		day := row.Cell(column)
		if day == tabular.NoResult {
			return tabular.NoResultError(at(column))
		}
		if l.days[column] = cmp.Or(l.days[column], day); day != "" && !strings.EqualFold(day, l.days[column]) {
			return at(column).Errorf("%s %q follows %q, and a run plays one day's trips; keep the rows of one day, or remove the column to add them up",
				l.header.Cell(column), day, l.days[column])
		}
	}
	hour, err := l.hours.read(when, at(l.hour))
	if err != nil {
		return err
	}
	if l.hourly = l.hourly || when != ""; when == "" && l.hour != gtfs.None {
		l.hourless.Add(at(l.hour), "row has no hour though others do, so its trips are added and spread over the day; fill it in, or remove the row if it is a total")
	}
	return l.tally.add(cell{from, row.Line, l.ends[origin]}, cell{to, row.Line, l.ends[destination]}, cell{count, row.Line, l.count}, hour, &l.all)
}
