package demand

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/demand/diary"
	"github.com/faresim/faresim/sim/scenario"
)

// This file chooses the vehicles for a trip of a diary. If a table or counts say in which span of the day the trip
// enters or exits, the choice keeps its tap in that span wherever the timetable allows.

// planTrip plans a trip between a station and the hub.
func (d *diarySource) planTrip(t *traveller, search *routing.Search, station int32, day int, trip *diary.Trip) Journey {
	if trip.Span == (scenario.Window{}) {
		if d.isOutsideWindow(trip.Starts) {
			return Journey{Unserved: OutsideWindow}
		}
		t.window = d.untimedWindow
		walk := inSeconds(d.walks.Usual())
		if d.walks.varies {
			if option, found := search.FirstOption(station, d.net.DayStarts[day]+trip.Starts); found {
				walk, _ = d.walksOf(search, option)
			}
		}
		return d.leaveAt(t, search, station, day, trip.Starts+walk.mean())
	}
	options := search.Options(station)
	if len(options) == 0 {
		return noOption(search, station)
	}
	dayStart := d.net.DayStarts[day]
	at := dayStart + trip.At
	span := scenario.Window{From: dayStart + trip.Span.From, To: dayStart + trip.Span.To}
	choose := d.chooseByEntry
	if trip.AtExit {
		choose = d.chooseByExit
	}
	c, found := choose(t, search, options, at, span)
	starts := trip.Starts
	if found && trip.AtExit {
		starts = c.ready - dayStart
	}
	switch {
	case d.isOutsideWindow(starts):
		return Journey{Unserved: OutsideWindow}
	case found:
		return d.take(t, search, c.option, c.ready, c.shift)
	case trip.Timed:
		return Journey{Unserved: NoService}
	}
	// The time was only fitted to counts, which may be wrong for this pair of stations, so the trip is made at another.
	t.window = d.untimedWindow
	return d.leaveAt(t, search, station, day, max(0, trip.Starts))
}

func (d *diarySource) isOutsideWindow(starts clock.Seconds) bool {
	return d.window != AnyHour && (starts < d.window.From || starts >= d.window.To)
}

// choice is an option, the time to set out for it, and how far its tap is from the time wanted.
type choice struct {
	option       routing.Option
	ready, shift clock.Seconds
}

// chooseByEntry finds the option for someone who wants to enter at a time, and must do so within a span.
func (d *diarySource) chooseByEntry(
	t *traveller, search *routing.Search, options []routing.Option, at clock.Seconds, span scenario.Window,
) (choice, bool) {
	// Each option may leave from another platform, so each is tried with its own walk.
	var walk walkSeconds
	var ready clock.Seconds
	next := min(routing.FirstFrom(options, max(min(at, span.To-1), t.free)), len(options)-1)
	for ; next < len(options); next++ {
		walk, _ = d.walksOf(search, options[next])
		// Whatever walk is drawn later, it leads from an entry within the span to this time at the platform.
		ready = min(max(at+walk.mean(), span.From+walk.max+1), span.To+walk.min-1)
		// Someone who enters at the very end of the span still catches a vehicle that leaves as the pathway ends.
		if options[next].Depart >= max(min(ready, span.To+walk.pathway), t.free) {
			ready = min(ready, options[next].Depart)
			break
		}
	}
	ready = max(ready, t.free)
	hasNext := next < len(options) && options[next].Depart < span.To+maxOverrun
	previous := routing.FirstFrom(options, min(ready, span.To+walk.pathway)) - 1
	hasPrevious := previous >= 0 && options[previous].Depart >= max(t.free, span.From-smallShift)
	if hasNext {
		option := options[next]
		// Gates are tapped on arrival, and a vehicle's validator only when the vehicle comes.
		if option.Depart-ready <= maxWait && (option.Depart < span.To || d.startsAtGates(search, option)) {
			return choice{option: option, ready: ready, shift: option.Depart - at}, true
		}
	}
	lastEntry := func(option routing.Option) clock.Seconds {
		in, _ := d.walksOf(search, option)
		return option.Depart - in.pathway
	}
	var option routing.Option
	switch {
	case hasNext && (lastEntry(options[next]) < span.To || !hasPrevious || lastEntry(options[previous]) < span.From):
		option = options[next]
	case hasPrevious:
		option = options[previous]
	default:
		return choice{}, false
	}
	walk, _ = d.walksOf(search, option)
	from := max(option.Depart-maxWait, min(span.From+walk.max+1, option.Depart))
	if lastEntry(option) <= span.From {
		from = option.Depart - maxWait
	}
	return choice{option: option, ready: t.drawArrival(from, option), shift: option.Depart - at}, true
}

func (d *diarySource) startsAtGates(search *routing.Search, option routing.Option) bool {
	var legs [4]routing.Leg
	return d.isGated(search.AppendLegs(legs[:0], option)[0].Run)
}

// chooseByExit finds the option whose exit is nearest to a time. One that exits within a span comes before any other.
func (d *diarySource) chooseByExit(
	t *traveller, search *routing.Search, options []routing.Option, at clock.Seconds, span scenario.Window,
) (choice, bool) {
	first := routing.FirstFrom(options, t.free)
	// Later options arrive later, except where one has fewer changes. So the nearest is close to these positions.
	position := func(arrival clock.Seconds) int {
		i, _ := slices.BinarySearchFunc(options, arrival, func(o routing.Option, at clock.Seconds) int {
			return cmp.Compare(o.Arrive, at)
		})
		return max(i, first)
	}
	earliest, latest := position(at-d.walks.longestPathwayOut), position(at)
	const reach = 2
	best := -1
	var bestOutside, bestShift clock.Seconds
	for i := max(first, earliest-reach); i < min(len(options), latest+reach); i++ {
		exit := options[i].Arrive
		if d.endsAtGates(search, options[i]) {
			_, walk := d.walksOf(search, options[i])
			exit += walk.mean()
		}
		outside := max(0, span.From-exit, exit-span.To+1)
		shift := max(exit-at, at-exit)
		if best < 0 || cmp.Or(cmp.Compare(outside, bestOutside), cmp.Compare(shift, bestShift)) < 0 {
			best = i
			bestOutside, bestShift = outside, shift
		}
	}
	if best < 0 || bestOutside > maxOverrun {
		return choice{}, false
	}
	option := options[best]
	from := option.Depart - maxWait
	if best > 0 {
		from = max(from, options[best-1].Depart+1)
	}
	return choice{option: option, ready: t.drawArrival(from, option), shift: bestShift}, true
}

func (d *diarySource) endsAtGates(search *routing.Search, option routing.Option) bool {
	var buffer [4]routing.Leg
	legs := search.AppendLegs(buffer[:0], option)
	return d.isGated(legs[len(legs)-1].Run)
}

// planInGap rescues a table's trip that has no service left after the rider's earlier journeys of the day. The trips
// were joined by estimated times, and that estimate must not cost the table a trip. So if the trip could be made by
// someone who was free, it takes the latest option that fits between those journeys, or before them.
func (d *diarySource) planInGap(
	t *traveller, search *routing.Search, station int32, day int, trip *diary.Trip, freeAtDawn clock.Seconds, earlier []Journey,
) Journey {
	unhindered := traveller{rng: t.rng, free: freeAtDawn}
	if alone := d.planTrip(&unhindered, search, station, day, trip); alone.Unserved != Served {
		return alone
	}
	gap := max(minTurnaround, d.minGapElsewhere)
	options := search.Options(station)
	for _, option := range slices.Backward(options[routing.FirstFrom(options, freeAtDawn):]) {
		overlaps := func(j Journey) bool {
			if j.Unserved != Served {
				return false
			}
			last := j.Legs[len(j.Legs)-1]
			ends := d.net.Call(last.Run, last.Alight).Arrive + j.WalkAfter
			return option.Depart < ends+gap && j.Ready-j.WalkBefore < option.Arrive+gap
		}
		if !slices.ContainsFunc(earlier, overlaps) {
			free := t.free
			journey := d.take(t, search, option, option.Depart, option.Depart-d.net.DayStarts[day]-trip.Starts)
			t.free = max(option.Arrive+gap, free)
			return journey
		}
	}
	return Journey{Unserved: NoService}
}
