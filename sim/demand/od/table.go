package od

import (
	"cmp"
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/scenario"
)

// NoGroup is the group of trips that a table does not tie to a rider group.
const NoGroup = -1

// Trips is the trips from one station to another, by one rider group, in one span of the service day.
type Trips struct {
	From, To int32 // stations
	Group    int32 // an index into the rider groups, or NoGroup
	// Time is zero if the table does not say when the trips are made. It is when they end if AtExit is set, and else
	// when they start.
	Time   scenario.Window
	AtExit bool
	// Millionths is the number of trips, in units of 1/[OneTrip]. It is above 0.
	Millionths int64
}

// Day is the trips of one day, sorted by To, From, Group, Time and AtExit. No two agree in all of those.
type Day []Trips

// Table is the trips of each day of a run, before demand.scale and the days' factors. Days that use the same rows of
// the file share one slice.
type Table []Day

// pickDays returns the table that gives each day of a run the trips that describe it.
func (f *source) pickDays(byDay map[days.Label]Day, run []days.Day) (Table, error) {
	at := usererr.Place{File: f.settings.OD}
	undated, hasUndated := byDay[days.Label{}]
	if hasUndated && len(byDay) > 1 {
		if len(byDay) > 2 {
			return nil, at.Errorf("has several days, and also rows without a day; fill in the day of every row")
		}
		// The file names its one day on some rows only.
		delete(byDay, days.Label{})
		for label, trips := range byDay {
			byDay[label] = append(trips, undated...)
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
			table[i] = byDay[label].merged().perDay(cmp.Or(f.settings.DaysCovered, 1))
		}
	}
	return table, nil
}

func compareTrips(a, b Trips) int {
	order := cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From), cmp.Compare(a.Group, b.Group),
		cmp.Compare(a.Time.From, b.Time.From), cmp.Compare(a.Time.To, b.Time.To))
	switch {
	case order != 0 || a.AtExit == b.AtExit:
		return order
	case a.AtExit:
		return 1
	}
	return -1
}

// merged sorts the trips in place, and adds up those that differ only in number.
func (d Day) merged() Day {
	slices.SortFunc(d, compareTrips)
	merged := d[:0]
	for _, trips := range d {
		last := len(merged) - 1
		if last >= 0 && compareTrips(merged[last], trips) == 0 {
			merged[last].Millionths += trips.Millionths
		} else {
			merged = append(merged, trips)
		}
	}
	return merged
}

// perDay divides the trips in place, and drops those that come to nothing. Remainders carry over, to keep the total.
func (d Day) perDay(daysCovered int64) Day {
	var remainder int64
	for i := range d {
		sum := d[i].Millionths + remainder
		d[i].Millionths, remainder = sum/daysCovered, sum%daysCovered
	}
	return slices.DeleteFunc(d, func(trips Trips) bool { return trips.Millionths == 0 })
}
