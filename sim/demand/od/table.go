package od

import (
	"cmp"
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
)

// Table is the trips of each day of a run, before demand.scale and the days' factors. Days that use the same rows of
// the file share one Day. Every row has some trips.
type Table []*Day

// pickDays returns the table that gives each day of a run the trips that describe it.
func (f *source) pickDays(byDay map[days.Label]*Builder, run []days.Day) (Table, error) {
	at := usererr.Place{File: f.settings.OD}
	undated, hasUndated := byDay[days.Label{}]
	if hasUndated && len(byDay) > 1 {
		if len(byDay) > 2 {
			return nil, at.Errorf("has several days, and also rows without a day; fill in the day of every row")
		}
		// The file names its one day on some rows only.
		delete(byDay, days.Label{})
		for _, trips := range byDay {
			trips.take(undated)
		}
	}
	have := slices.SortedFunc(maps.Keys(byDay), func(a, b days.Label) int { return cmp.Compare(a.String(), b.String()) })
	picked, err := days.Pick(f.scenario, run, have, at, f.notices)
	if err != nil {
		return nil, err
	}
	isOtherType := func(label days.Label) bool { return label.Type != picked[0].Type }
	if f.settings.DaysCovered > 1 && slices.ContainsFunc(picked, isOtherType) {
		f.notices.Warn(at, "demand.days_covered divides the rows of every type of day alike, though a month has "+
			"more weekdays than other days; run each type on its own, or correct the others by demand.day_factors")
	}
	table := make(Table, len(run))
	for i, label := range picked {
		first := slices.Index(picked, label)
		if first < i {
			table[i] = table[first]
		} else {
			table[i] = cmp.Or(byDay[label], new(Builder)).Day()
			table[i].divide(cmp.Or(f.settings.DaysCovered, 1))
		}
	}
	return table, nil
}
