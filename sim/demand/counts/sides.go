package counts

import (
	"cmp"
	"slices"
)

// This file finds the side of the street at which a route's count was made, if its label is a name that both share.

// visit identifies one stop of one route, direction and trip in the file.
type visit struct{ service, sequence, stop int32 }

func (rec *record) visit() visit {
	return visit{service: rec.service, sequence: rec.sequence, stop: rec.stop}
}

// findSides returns the one station of each visit whose label neighbouring stops share, where that is certain: the
// file gives the stops of one direction in order, and every pattern that calls at them in that order uses the same
// neighbour. stationsOf returns the stations of a stop's label, or nil if it has none.
func (r *reader) findSides(records []record, stationsOf func(stop int32) []int32) map[visit]int32 {
	sides := map[visit]int32{}
	if !r.layout.has("direction") && !r.layout.has("trip") {
		return sides // one row may add up both directions
	}
	byService := map[int32][]visit{}
	for _, rec := range records {
		if rec.sequence != noSequence && stationsOf(rec.stop) != nil {
			byService[rec.service] = append(byService[rec.service], rec.visit())
		}
	}
	patternsAt := r.patternsByStation()
	for _, visits := range byService {
		slices.SortFunc(visits, func(a, b visit) int {
			return cmp.Or(cmp.Compare(a.sequence, b.sequence), cmp.Compare(a.stop, b.stop))
		})
		visits = slices.Compact(visits)
		var wanted [][]int32
		for _, v := range visits {
			wanted = append(wanted, stationsOf(v.stop))
		}
		if !slices.ContainsFunc(wanted, isShared) {
			continue
		}
		for i, stations := range callsInOrder(patternsAt, wanted) {
			if len(stations) == 1 {
				sides[visits[i]] = stations[0]
			}
		}
	}
	return sides
}

func isShared(stations []int32) bool { return len(stations) > 1 }

// patternsByStation lists, for each station, the stations of every pattern that calls there.
func (r *reader) patternsByStation() map[int32][][]int32 {
	patternsAt := map[int32][][]int32{}
	for _, pattern := range r.net.Patterns {
		calls := make([]int32, len(pattern.Calls))
		for i, call := range pattern.Calls {
			calls[i] = r.net.Stations.OfStop[call.Stop]
			patternsAt[calls[i]] = append(patternsAt[calls[i]], calls)
		}
	}
	return patternsAt
}

// callsInOrder returns, for each wanted set of stations, those that a pattern can use while it calls at one station of
// every set in order.
func callsInOrder(patternsAt map[int32][][]int32, wanted [][]int32) [][]int32 {
	used := make([][]int32, len(wanted))
	for _, start := range wanted[0] {
		for _, calls := range patternsAt[start] {
			earliest := firstMatch(calls, wanted)
			if earliest == nil {
				continue
			}
			// A loop may pass both sides, so every call counts that leaves room for the sets before and after it.
			end := len(calls)
			for i, stations := range slices.Backward(wanted) {
				latest := earliest[i]
				for position := earliest[i]; position < end; position++ {
					if !slices.Contains(stations, calls[position]) {
						continue
					}
					latest = position
					if !slices.Contains(used[i], calls[position]) {
						used[i] = append(used[i], calls[position])
					}
				}
				end = latest
			}
		}
	}
	return used
}

// firstMatch returns the earliest positions at which calls has a station of every wanted set in order, or nil.
func firstMatch(calls []int32, wanted [][]int32) (positions []int) {
	for position, station := range calls {
		if slices.Contains(wanted[len(positions)], station) {
			positions = append(positions, position)
		}
		if len(positions) == len(wanted) {
			return positions
		}
	}
	return nil
}
