package od

import (
	"cmp"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads when the trips in a row of a list are made, and by whom.

// readSlot returns the time, the day and the group that a row gives. What it does not give comes from the sheet's name.
func (l *listReader) readSlot(row tabular.Row, time cell) (slot, error) {
	when := l.named
	var date string
	if len(time.text) > len(clock.Date(0).String()) {
		parts := timestamp.FindStringSubmatch(time.text)
		if parts != nil {
			date, time.text = parts[1], parts[2]
		}
	}
	var timeErr, dayErr, groupErr error
	when.time, timeErr = l.readTime(time)
	when.day, dayErr = l.readDay(row, date)
	when.group, groupErr = l.readGroup(l.label(row, l.group))
	return when, cmp.Or(dayErr, timeErr, groupErr)
}

// slotIn returns the slot of one count in a row. The caption of its column overrides the row.
func (l *listReader) slotIn(c *countColumn, ofRow slot) slot {
	if l.time == gtfs.None {
		ofRow.time = cmp.Or(c.time, ofRow.time)
	}
	if c.day != (days.Label{}) {
		ofRow.day = l.tally.dayNumber(c.day)
	}
	return ofRow
}

func (l *listReader) readTime(c cell) (scenario.Window, error) {
	if c.text == "" {
		if l.time != gtfs.None {
			l.missingTimes.Add(l.tally.place(c), "row has no hour though others do, "+
				"so its trips are added and spread over the day; fill it in, or remove the row if it is a total")
		}
		return l.named.time, nil
	}
	time, seen := l.timeOf[c.text]
	if seen {
		return time, nil
	}
	time, err := l.times.Read(c.text, l.tally.place(c))
	l.timeOf[c.text] = time
	return time, err
}

// readDay returns the number of a row's day. date is that of the row's timestamp, if it has one. The first column of
// days tells the days apart, and each other one must have a single value for each day, or else several months of
// Mondays would be added up.
func (l *listReader) readDay(row tabular.Row, date string) (int32, error) {
	day := l.named.day
	isInCaptions := l.counts[0].day != days.Label{}
	if date != "" && !isInCaptions {
		day = l.dayNumber(date)
	}
	for i, column := range l.dayColumns {
		c := l.label(row, column)
		switch {
		case c.text == tabular.Uncalculated:
			return 0, tabular.UncalculatedError(l.tally.place(c))
		case c.text == "" || column == l.time && date != "" && !isInCaptions:
			continue
		case i == 0 && !isInCaptions && l.firstColumnNamesDay(date != ""):
			day = l.dayNumber(c.text)
			continue
		}
		key := dayInColumn{day: day, column: column}
		first := cmp.Or(l.periodOf[key], c.text)
		l.periodOf[key] = first
		if !strings.EqualFold(c.text, first) {
			return 0, l.tally.place(c).Errorf("%s %q follows %q, and their sum would not be one day's trips; "+
				"keep the rows of one, or remove the column and set demand.days_covered",
				l.header.Cell(column), c.text, first)
		}
	}
	return day, nil
}

// firstColumnNamesDay reports whether the first column of days says more than a timestamp or the sheet's name does.
func (l *listReader) firstColumnNamesDay(hasTimestamp bool) bool {
	if hasTimestamp {
		return l.firstDay.Date != 0 // a service date, which lasts beyond midnight
	}
	return l.named.day == 0 || !l.isByMonth
}

// dayNumber returns the tally's number for the day in a cell.
func (l *listReader) dayNumber(text string) int32 {
	number, seen := l.dayOf[text]
	if !seen {
		number = l.tally.dayNumber(days.ParseLabel(text))
		l.dayOf[text] = number
	}
	return number
}

func (l *listReader) readGroup(c cell) (int32, error) {
	group, seen := l.groupOf[c.text]
	if seen {
		return group, nil
	}
	found := slices.Index(l.groups, c.text)
	if found < 0 {
		found = slices.IndexFunc(l.groups, func(name string) bool { return caption.Fold(name) == caption.Fold(c.text) })
	}
	if found < 0 {
		advice := usererr.Suggest(c.text, l.groups, "add it there, or leave the cell blank")
		return 0, l.tally.place(c).Errorf("group %q is not in riders.groups; %s", c.text, advice)
	}
	l.groupOf[c.text] = int32(found)
	return int32(found), nil
}
