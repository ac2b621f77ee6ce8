package counts

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/scenario"
)

// This file puts a route's counts in the order of travel.

// maxProfileStops bounds the pairs of stops in one profile.
const maxProfileStops = 1000

// profiles groups one day's records by route, direction and trip, and by time unless they are of single trips.
func (r *reader) profiles(records []placed) ([]Profile, error) {
	type key struct {
		service int32
		time    scenario.Window
	}
	var groups [][]placed
	groupOf := map[key]int{}
	for _, p := range records {
		k := key{service: p.service}
		if !r.layout.has("trip") {
			k.time = p.time
		}
		if _, known := groupOf[k]; !known {
			groupOf[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[groupOf[k]] = append(groups[groupOf[k]], p)
	}

	patterns := indexPatterns(r.net)
	profiles := make([]Profile, len(groups))
	for i, group := range groups {
		stops, ordered := stopsBySequence(group)
		if len(stops) > maxProfileStops {
			return nil, r.sheet.Place(group[0].line, 0).Errorf("starts a route with more than %d stops; "+
				"tell the routes apart by columns route_id, direction_id or trip_id", maxProfileStops)
		}
		if !ordered {
			ordered = patterns.order(stops)
		}
		isOneWay := r.layout.has("direction") || r.layout.has("trip") || looksOneWay(stops)
		profiles[i] = Profile{Route: r.routes[group[0].service], Stops: stops, Ordered: ordered && isOneWay}
	}
	return profiles, nil
}

// stopsBySequence adds up the records of each stop. The stops are in order if the sequence numbers tell them apart.
func stopsBySequence(group []placed) (stops []StopCount, ordered bool) {
	slices.SortStableFunc(group, func(a, b placed) int { return cmp.Compare(a.sequence, b.sequence) })
	ordered = group[0].sequence != noSequence
	for i := 1; i < len(group); i++ {
		if group[i].sequence == group[i-1].sequence && group[i].station != group[i-1].station {
			ordered = false // branches or directions are mixed
		}
	}
	stopOf := map[int32]int{}
	for _, p := range group {
		id := p.station
		if ordered {
			id = p.sequence // a loop calls at a station twice
		}
		if _, known := stopOf[id]; !known {
			stopOf[id] = len(stops)
			stops = append(stops, StopCount{Station: p.station, Time: p.time, Line: p.line})
		}
		if p.direction == Entries {
			stops[stopOf[id]].Boardings += p.millionths
		} else {
			stops[stopOf[id]].Alightings += p.millionths
		}
	}
	return stops, ordered
}

// looksOneWay reports whether hardly anyone alights at the first stop or boards at the last. If many do, the counts
// add up both directions.
func looksOneWay(stops []StopCount) bool {
	const negligibleOneIn = 4
	first, last := stops[0], stops[len(stops)-1]
	return negligibleOneIn*(first.Alightings+last.Boardings) <= first.Boardings+last.Alightings
}

// patternIndex lists, for each station, the stopping patterns that call there. A pattern gives the position of each
// station's first call.
type patternIndex map[int32][]map[int32]int

func indexPatterns(net *network.Network) patternIndex {
	index := patternIndex{}
	for _, pattern := range net.Patterns {
		positions := map[int32]int{}
		for position, call := range pattern.Calls {
			station := net.Stations.OfStop[call.Stop]
			if _, called := positions[station]; !called {
				positions[station] = position
				index[station] = append(index[station], positions)
			}
		}
	}
	return index
}

// order sorts stops along a pattern that calls at them all, and reports whether there is one. A route's two directions
// often share their stations, so it takes the pattern along which the boardings come before the alightings.
func (index patternIndex) order(stops []StopCount) bool {
	var boardings, alightings float64
	for _, stop := range stops {
		boardings += float64(stop.Boardings)
		alightings += float64(stop.Alightings)
	}
	var best map[int32]int
	var longestRide float64
	for _, positions := range index[stops[0].Station] {
		callsAtAll := true
		var boardsAt, alightsAt float64
		for _, stop := range stops {
			position, calls := positions[stop.Station]
			callsAtAll = callsAtAll && calls
			boardsAt += float64(float64(position) * float64(stop.Boardings))
			alightsAt += float64(float64(position) * float64(stop.Alightings))
		}
		if ride := alightsAt/max(1, alightings) - boardsAt/max(1, boardings); callsAtAll && ride > longestRide {
			best, longestRide = positions, ride
		}
	}
	if best == nil {
		return false
	}
	slices.SortFunc(stops, func(a, b StopCount) int { return cmp.Compare(best[a.Station], best[b.Station]) })
	return true
}
