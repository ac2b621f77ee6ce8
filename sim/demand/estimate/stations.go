package estimate

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// This file turns a day's counts at stations into the margins of the gravity model.

// wholeDayPercent is the share of vehicle runs that must start in the counted hours for those to be the whole day.
const wholeDayPercent = 95

// fromStations estimates the whole day's trips, without times, or else those of each period that was counted.
func (e *estimator) fromStations(day counts.Day) []od.Trips {
	e.report.usedGravity = true
	e.noteUncounted(day)
	periods := countedPeriods(day)
	if coverDay(periods, e.net) {
		return e.fromPeriod(day, scenario.Window{})
	}
	var trips []od.Trips
	for _, period := range periods {
		if !slices.Contains(e.report.periods, period) {
			e.report.periods = append(e.report.periods, period)
		}
		within := slices.DeleteFunc(slices.Clone(day), func(c counts.Count) bool {
			return c.Time.From < period.From || c.Time.To > period.To
		})
		trips = append(trips, e.fromPeriod(within, period)...)
	}
	return trips
}

// countedPeriods returns the unbroken periods in which anything was counted, in order.
func countedPeriods(day counts.Day) []scenario.Window {
	spans := make([]scenario.Window, len(day))
	for i, c := range day {
		spans[i] = cmp.Or(c.Time, scenario.Window{To: clock.Day})
	}
	slices.SortFunc(spans, func(a, b scenario.Window) int { return cmp.Compare(a.From, b.From) })
	var periods []scenario.Window
	for _, span := range spans {
		if last := len(periods) - 1; last >= 0 && span.From <= periods[last].To {
			periods[last].To = max(periods[last].To, span.To)
		} else {
			periods = append(periods, span)
		}
	}
	return periods
}

// coverDay reports whether nearly all the service lies in the periods. A count at 00:30 also covers a run at 24:30.
func coverDay(periods []scenario.Window, net *network.Network) bool {
	const minutesPerDay = clock.Day / clock.Minute
	var counted [minutesPerDay]bool
	for _, period := range periods {
		for minute := period.From / clock.Minute; minute < period.To/clock.Minute; minute++ {
			counted[minute%minutesPerDay] = true
		}
	}
	covered := 0
	for _, run := range net.Runs {
		if counted[run.Start/clock.Minute%minutesPerDay] {
			covered++
		}
	}
	return 100*covered >= wholeDayPercent*len(net.Runs)
}

// stationTotal is a station's counts in one period, by direction.
type stationTotal struct {
	station    int32
	millionths [2]int64
	// observed is the time for which there are counts.
	observed [2]clock.Seconds
}

func totalsByStation(day counts.Day) []stationTotal {
	var totals []stationTotal
	for _, c := range day {
		if len(totals) == 0 || totals[len(totals)-1].station != c.Station {
			totals = append(totals, stationTotal{station: c.Station})
		}
		t := &totals[len(totals)-1]
		t.millionths[c.Direction] += c.Millionths
		t.observed[c.Direction] += cmp.Or(c.Time.To-c.Time.From, clock.Day)
	}
	return totals
}

// isUncounted reports whether one direction was counted for under half as long as the other, so that its total says
// little about the period.
func isUncounted(observed [2]clock.Seconds, side int) bool {
	return 2*observed[side] < observed[1-side]
}

// fromPeriod estimates the trips of one period from the counts in it.
func (e *estimator) fromPeriod(day counts.Day, period scenario.Window) []od.Trips {
	totals := totalsByStation(day)
	var longest [2]clock.Seconds
	for _, t := range totals {
		for side, observed := range t.observed {
			longest[side] = max(longest[side], observed)
		}
	}
	var margins [2][]margin
	for _, t := range totals {
		for side, millionths := range t.millionths {
			switch {
			case isUncounted(t.observed, side):
				millionths = t.millionths[1-side]
				e.report.mirrored[side] = true
			case t.observed[side] < longest[side]:
				e.report.hasGaps = true
			}
			if millionths > 0 {
				margins[side] = append(margins[side], margin{station: t.station, trips: float64(millionths)})
			}
		}
	}
	e.report.addTotals(total(margins[origins]), total(margins[destinations]))
	exact := counts.Entries
	if isUncounted(longest, origins) {
		exact = counts.Exits
	}
	trips := e.gravity(margins, int(exact), period)
	if period == (scenario.Window{}) {
		return trips
	}
	return splitByTime(trips, day, exact)
}

// splitByTime shares a period's trips among its counted times, in proportion to the counts at one end of the trips.
// They keep the whole period if that end has no counts, or if splitting would make the table too large.
func splitByTime(trips []od.Trips, day counts.Day, end counts.Direction) []od.Trips {
	countsAt := map[int32][]counts.Count{}
	totalAt := map[int32]int64{}
	maxTimes := 0
	for _, c := range day {
		if c.Direction == end && c.Millionths > 0 {
			countsAt[c.Station] = append(countsAt[c.Station], c)
			totalAt[c.Station] += c.Millionths
			maxTimes = max(maxTimes, len(countsAt[c.Station]))
		}
	}
	var split []od.Trips
	for _, t := range trips {
		t.AtExit = end == counts.Exits
		station := [2]int32{counts.Entries: t.From, counts.Exits: t.To}[end]
		if totalAt[station] == 0 || len(trips)*maxTimes > maxPairs {
			split = append(split, t)
			continue
		}
		share := float64(t.Millionths) / float64(totalAt[station])
		var rounded rounder
		for _, c := range countsAt[station] {
			t.Time = c.Time
			t.Millionths = rounded.next(float64(share * float64(c.Millionths)))
			if t.Millionths > 0 {
				split = append(split, t)
			}
		}
	}
	return split
}

// noteUncounted records how many stations with service have no count.
func (e *estimator) noteUncounted(day counts.Day) {
	departures, arrivals := e.net.CallsByStation()
	counted := make([]bool, len(departures))
	for _, c := range day {
		counted[c.Station] = true
	}
	uncounted := 0
	for station := range counted {
		if !counted[station] && departures[station]+arrivals[station] > 0 {
			uncounted++
		}
	}
	e.report.uncounted = max(e.report.uncounted, uncounted)
}
