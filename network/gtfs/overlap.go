package gtfs

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
)

// This file finds trips that two of the merged feeds both run, as two editions of one timetable do.

const (
	// sameStopMetres is how far a stop may move between editions.
	sameStopMetres = 150
	// maxRetiming is how far a trip of one operator may move between editions, in seconds.
	maxRetiming clock.Seconds = 600
)

// Overlap says that two sources run the same trips on a date.
type Overlap struct {
	First, Second int32 // indexes in Sources
	Date          clock.Date
	Trips         int // of Second that First also runs
}

// pattern is the trips of a route that call at the same stops.
type pattern struct {
	route int32
	calls []Call // of its first trip
	trips []*Trip
}

// patternMatch is two patterns of different sources that go the same way, with a call at which to compare their times.
type patternMatch struct {
	earlier, later         *pattern // by source
	earlierCall, laterCall int
}

// Overlaps returns the first overlap of each pair of sources in the days from a date on. Ids play no part.
//
// Trips are compared if they call at mostly the same places in the same order. Within one operator, the same time is
// an overlap, and so is a close time for half a pattern's trips. Between operators, only the very same times for half a
// pattern's trips are: rivals on one road run close together.
func (f *Feed) Overlaps(first clock.Date, days int) (overlaps []Overlap) {
	if len(f.Sources) < 2 {
		return nil
	}
	matches := f.matchPatterns()
	found := map[[2]int32]bool{}
	for day := range days {
		repeated := map[[2]int32]map[*pattern]int{}
		for _, m := range matches {
			pair := [2]int32{f.SourceOf(m.earlier.route), f.SourceOf(m.later.route)}
			if found[pair] {
				continue
			}
			if trips := f.repeatedTrips(m, first.Add(day)); trips > 0 {
				if repeated[pair] == nil {
					repeated[pair] = map[*pattern]int{}
				}
				repeated[pair][m.later] = max(repeated[pair][m.later], trips)
			}
		}
		byIndex := func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) }
		for _, pair := range slices.SortedFunc(maps.Keys(repeated), byIndex) {
			found[pair] = true
			overlap := Overlap{First: pair[0], Second: pair[1], Date: first.Add(day)}
			for _, trips := range repeated[pair] {
				overlap.Trips += trips
			}
			overlaps = append(overlaps, overlap)
		}
	}
	return overlaps
}

func (f *Feed) patterns() (patterns []*pattern) {
	byKey := map[string]*pattern{}
	for i := range f.Trips {
		trip := &f.Trips[i]
		key := binary.AppendVarint(nil, int64(trip.Route))
		for _, call := range trip.Calls {
			key = binary.AppendVarint(key, int64(call.Stop))
		}
		p := byKey[string(key)]
		if p == nil {
			p = &pattern{route: trip.Route, calls: trip.Calls}
			byKey[string(key)] = p
			patterns = append(patterns, p)
		}
		p.trips = append(p.trips, trip)
	}
	return patterns
}

// isSamePlace compares two stops by position, or by name if either has none.
func (f *Feed) isSamePlace(a, b int32) bool {
	first, second := &f.Stops[a], &f.Stops[b]
	if first.Point.Known() && second.Point.Known() {
		return first.Point.MetresTo(second.Point) <= sameStopMetres
	}
	return first.Name != "" && strings.EqualFold(first.Name, second.Name)
}

// matchPatterns pairs each pattern with those of earlier sources that share its way.
func (f *Feed) matchPatterns() (matches []patternMatch) {
	patterns := f.patterns()
	callingAt := map[int32][]*pattern{}
	for _, p := range patterns {
		for _, call := range p.calls {
			callingAt[call.Stop] = append(callingAt[call.Stop], p)
		}
	}
	served := slices.Sorted(maps.Keys(callingAt))
	twins := map[int32][]int32{} // stops of earlier sources that may be the same place
	addTwins := func(a, b int32) {
		if f.Stops[a].Source != f.Stops[b].Source {
			twins[max(a, b)] = append(twins[max(a, b)], min(a, b))
		}
	}
	for pair := range Nearby(f.Stops, served, sameStopMetres) {
		addTwins(pair.A, pair.B)
	}
	lastNamed := map[string]int32{}
	for _, stop := range served {
		if other, named := lastNamed[f.Stops[stop].Name]; named && f.isSamePlace(other, stop) {
			addTwins(other, stop)
		}
		lastNamed[f.Stops[stop].Name] = stop
	}
	for _, later := range patterns {
		tried := map[*pattern]bool{}
		for _, call := range []Call{later.calls[0], later.calls[len(later.calls)/2]} {
			for _, twin := range twins[call.Stop] {
				for _, earlier := range callingAt[twin] {
					if tried[earlier] {
						continue
					}
					tried[earlier] = true
					if m, ok := f.align(earlier, later); ok {
						matches = append(matches, m)
					}
				}
			}
		}
	}
	return matches
}

// align reports whether three quarters of the longer pattern's calls are in the other, in the same order.
func (f *Feed) align(earlier, later *pattern) (m patternMatch, ok bool) {
	m = patternMatch{earlier: earlier, later: later}
	longest := max(len(earlier.calls), len(later.calls))
	spare := longest / 4
	shared, next := 0, 0
	for i, call := range later.calls {
		if i-shared > spare {
			return m, false
		}
		ahead := earlier.calls[next:min(next+spare+1, len(earlier.calls))]
		offset := slices.IndexFunc(ahead, func(other Call) bool { return f.isSamePlace(other.Stop, call.Stop) })
		if offset < 0 {
			continue
		}
		if shared == 0 {
			m.earlierCall, m.laterCall = next+offset, i
		}
		shared++
		next += offset + 1
	}
	return m, shared >= longest-spare
}

// tripCall is when a vehicle leaves a call, and how long it then takes to its last stop.
type tripCall struct{ depart, remaining clock.Seconds }

func (f *Feed) tripCalls(p *pattern, call int, date clock.Date) (calls []tripCall) {
	for _, trip := range p.trips {
		if !f.Services[trip.Service].RunsOn(date) {
			continue
		}
		starts := trip.Starts
		if len(starts) == 0 {
			starts = []clock.Seconds{trip.Calls[0].Depart}
		}
		depart := trip.Calls[call].Depart
		for _, start := range starts {
			calls = append(calls, tripCall{
				depart:    start + depart - trip.Calls[0].Depart,
				remaining: trip.Calls[len(trip.Calls)-1].Arrive - depart,
			})
		}
	}
	slices.SortFunc(calls, compareTripCalls)
	return calls
}

func compareTripCalls(a, b tripCall) int {
	return cmp.Or(cmp.Compare(a.depart, b.depart), cmp.Compare(a.remaining, b.remaining))
}

// repeatedTrips counts the later pattern's trips that the earlier one also runs on a date.
func (f *Feed) repeatedTrips(m patternMatch, date clock.Date) int {
	earlier, later := f.tripCalls(m.earlier, m.earlierCall, date), f.tripCalls(m.later, m.laterCall, date)
	var same, near, next int
	for _, p := range later {
		if _, found := slices.BinarySearchFunc(earlier, p, compareTripCalls); found {
			same++
		}
		for next < len(earlier) && earlier[next].depart < p.depart-maxRetiming {
			next++
		}
		if next < len(earlier) && earlier[next].depart <= p.depart+maxRetiming {
			near++
			next++
		}
	}
	a, b := f.Routes[m.earlier.route], f.Routes[m.later.route]
	isSameOperator := strings.EqualFold(f.Agencies[a.Agency].Name, f.Agencies[b.Agency].Name)
	switch fewest := min(len(earlier), len(later)); {
	case isSameOperator && (a.Type == b.Type || a.Name == b.Name) && 2*near >= fewest:
		return near
	case isSameOperator || 2*same >= fewest && (same > 1 || a.Name == b.Name):
		return same
	}
	return 0
}
