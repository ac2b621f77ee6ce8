package response

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand"
)

// This file makes a journey again at another time, on the same routes between the same stops. It needs no routing.

// maxSlowdown is how much longer a journey may take at another time, because of worse connections. It is an assumption.
const maxSlowdown = 30 * clock.Minute

// timetable finds departures. It is safe for concurrent use.
type timetable struct {
	*sites.Layout
	runsOfPattern   [][]int32 // in order of departure
	patternsOfRoute [][]int32
	// gatedPatterns lists, by station, the patterns that riders reach through its gates.
	gatedPatterns [][]int32
	isDisrupted   func(*demand.Journey) bool // may be nil
}

func newTimetable(layout *sites.Layout) *timetable {
	net := layout.Net
	t := &timetable{
		Layout:          layout,
		runsOfPattern:   make([][]int32, len(net.Patterns)),
		patternsOfRoute: make([][]int32, len(net.Routes)),
		gatedPatterns:   make([][]int32, len(net.Stations.List)),
	}
	for i, run := range net.Runs {
		t.runsOfPattern[run.Pattern] = append(t.runsOfPattern[run.Pattern], int32(i))
	}
	for i, pattern := range net.Patterns {
		slices.SortStableFunc(t.runsOfPattern[i], func(a, b int32) int {
			return cmp.Compare(net.Call(a, 0).Depart, net.Call(b, 0).Depart)
		})
		t.patternsOfRoute[pattern.Route] = append(t.patternsOfRoute[pattern.Route], int32(i))
		if layout.Modes[pattern.Route] != sites.Gated {
			continue
		}
		for _, call := range pattern.Calls {
			station := net.Stations.OfStop[call.Stop]
			t.gatedPatterns[station] = append(t.gatedPatterns[station], int32(i))
		}
	}
	return t
}

// span is when a rider is busy with a journey, and between which stops. To is gtfs.None if a log does not say.
type span struct {
	start, end clock.Seconds
	from, to   int32
}

// spanOf returns the span of a journey that is served.
func spanOf(net *network.Network, j *demand.Journey) span {
	if len(j.Logged) == 0 {
		first, last := j.Legs[0], j.Legs[len(j.Legs)-1]
		arrival := net.Call(last.Run, last.Alight)
		return span{
			start: j.Ready - j.WalkBefore,
			end:   arrival.Arrive + j.WalkAfter,
			from:  net.Call(first.Run, first.Board).Stop,
			to:    arrival.Stop,
		}
	}
	ride := &j.Logged[0] // a log's journey is one ride
	first := cmp.Or(ride.In, ride.Out)
	s := span{
		start: net.FromUnixMs(first.AtMs),
		end:   net.FromUnixMs(max(first.AtMs, ride.Out.AtMs)),
		from:  first.Location.Stop,
		to:    gtfs.None,
	}
	if ride.Out.Exists() {
		s.to = ride.Out.Location.Stop
	}
	return s
}

// repeat returns the earliest journey like j that starts at or after a time. It reports false if there is none within
// the longest wait. The rider waits as long for the first vehicle as in j, and has at least as long for each change.
func (t *timetable) repeat(j *demand.Journey, from, longestWait clock.Seconds) (demand.Journey, bool) {
	original := spanOf(t.Net, j)
	repeated := *j
	var found bool
	if len(j.Logged) > 0 {
		repeated.Logged, found = t.repeatLogged(j.Logged[0], from-original.start)
	} else {
		repeated.Legs, found = t.repeatLegs(j.Legs, from-original.start)
	}
	if !found || j.Event > 0 { // an event fixes the times of its crowd
		return repeated, false
	}
	if len(j.Legs) > 0 {
		repeated.Ready += t.departure(repeated.Legs[0]) - t.departure(j.Legs[0])
	}
	if t.isDisrupted != nil && t.isDisrupted(&repeated) {
		return repeated, false
	}
	s := spanOf(t.Net, &repeated)
	return repeated, s.start <= from+longestWait && s.end-s.start <= original.end-original.start+maxSlowdown
}

func (t *timetable) departure(leg routing.Leg) clock.Seconds {
	return t.Net.Call(leg.Run, leg.Board).Depart
}
func (t *timetable) arrival(leg routing.Leg) clock.Seconds {
	return t.Net.Call(leg.Run, leg.Alight).Arrive
}

// repeatLegs finds legs that are later than the given ones by at least a delay, which may be negative.
func (t *timetable) repeatLegs(legs []routing.Leg, delay clock.Seconds) (repeated []routing.Leg, found bool) {
	for i, leg := range legs {
		var next routing.Leg
		if leg.StaysAboard {
			next, found = t.continuation(repeated[i-1], leg)
		} else {
			staysAboardNext := i+1 < len(legs) && legs[i+1].StaysAboard
			next, found = t.nextLeg(leg, t.departure(leg)+delay, staysAboardNext)
		}
		if !found {
			return nil, false
		}
		repeated = append(repeated, next)
		delay = t.arrival(next) - t.arrival(leg)
	}
	return repeated, true
}

// continuation returns the leg like a given one that a rider reaches by staying aboard after another.
func (t *timetable) continuation(after, like routing.Leg) (routing.Leg, bool) {
	run, found := t.Net.NextRun(after.Run)
	found = found && t.Net.Runs[run].Pattern == t.Net.Runs[like.Run].Pattern
	like.Run = run
	return like, found
}

// nextLeg returns the first leg from a time on that has the route and the two stops of a given one.
func (t *timetable) nextLeg(like routing.Leg, from clock.Seconds, samePattern bool) (best routing.Leg, found bool) {
	net := t.Net
	own := net.Runs[like.Run].Pattern
	calls := net.Patterns[own].Calls
	for _, pattern := range t.patternsOfRoute[net.Patterns[own].Route] {
		leg := like
		if pattern != own {
			var serves bool
			leg, serves = legBetween(net.Patterns[pattern].Calls, calls[like.Board].Stop, calls[like.Alight].Stop)
			if !serves || samePattern {
				continue
			}
		}
		var runs bool
		leg.Run, runs = t.nextRun(pattern, leg.Board, from)
		if runs && (!found || t.departure(leg) < t.departure(best)) {
			best, found = leg, true
		}
	}
	return best, found
}

// legBetween returns the positions at which to board and alight to get from one stop to another.
func legBetween(calls []gtfs.Call, from, to int32) (routing.Leg, bool) {
	board := -1
	for i, call := range calls {
		if board >= 0 && call.Stop == to && call.CanAlight {
			return routing.Leg{Board: int32(board), Alight: int32(i)}, true
		}
		if call.Stop == from && call.CanBoard {
			board = i
		}
	}
	return routing.Leg{}, false
}

// nextRun returns a pattern's first run that leaves the call at a position at or after a time.
func (t *timetable) nextRun(pattern, position int32, from clock.Seconds) (run int32, found bool) {
	runs := t.runsOfPattern[pattern]
	// Where vehicles overtake, the search may pass over a run, but never returns one that has left.
	i, _ := slices.BinarySearchFunc(runs, from, func(run int32, from clock.Seconds) int {
		return cmp.Compare(t.Net.Call(run, position).Depart, from)
	})
	if i == len(runs) {
		return gtfs.None, false
	}
	return runs[i], true
}

// repeatLogged is repeatLegs for a logged ride. A tap on a vehicle moves to the next one that calls at its stop. A tap
// at gates needs no particular train, but one must leave the station soon after.
func (t *timetable) repeatLogged(ride agents.LoggedRide, delay clock.Seconds) ([]agents.LoggedRide, bool) {
	const longestWaitForTrain = 30 * clock.Minute
	first := cmp.Or(ride.In, ride.Out)
	tappedAt := t.Net.FromUnixMs(first.AtMs)
	station := t.Net.Stations.OfStop[first.Location.Stop]
	gated := first.Location.Mode == sites.Gated
	patterns := []int32{first.Location.Pattern}
	if gated {
		patterns = t.gatedPatterns[station]
	}
	run, departs := t.nextFromStation(patterns, station, tappedAt+delay)
	if run == gtfs.None || gated && departs > tappedAt+delay+longestWaitForTrain {
		return nil, false
	}
	if !gated {
		delay = departs - tappedAt
	}
	for _, tap := range []*agents.LoggedTap{&ride.In, &ride.Out} {
		if !tap.Exists() {
			continue
		}
		tap.AtMs += 1000 * int64(delay)
		if !gated {
			tap.Site = t.Sites.VehicleOf(run)
		}
	}
	return []agents.LoggedRide{ride}, true
}

// nextFromStation returns the first run of some patterns that calls at a station from a time on, or gtfs.None.
func (t *timetable) nextFromStation(patterns []int32, station int32, from clock.Seconds) (first int32, at clock.Seconds) {
	first = gtfs.None
	for _, pattern := range patterns {
		for position, call := range t.Net.Patterns[pattern].Calls {
			if t.Net.Stations.OfStop[call.Stop] != station {
				continue
			}
			run, found := t.nextRun(pattern, int32(position), from)
			if !found {
				continue
			}
			if departs := t.Net.Call(run, int32(position)).Depart; first == gtfs.None || departs < at {
				first, at = run, departs
			}
		}
	}
	return first, at
}
