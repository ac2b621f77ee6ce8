package fares

import (
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

// zoneMap lists, by stop, the zones of own prices: its zone_id, or else its areas of Fares v2.
type zoneMap [][]int32

func newZoneMap(feed *gtfs.Feed) zoneMap {
	firstArea := []int32{int32(len(feed.Zones))} // by source, so that no two zones share a number
	for i := range feed.Sources {
		firstArea = append(firstArea, firstArea[i]+int32(len(feed.Sources[i].FaresV2.Areas)))
	}
	zones := make(zoneMap, len(feed.Stops))
	for i, stop := range feed.Stops {
		if stop.Zone != none {
			zones[i] = []int32{stop.Zone}
			continue
		}
		for _, area := range feed.Sources[stop.Source].FaresV2.AreasOf[int32(i)] {
			zones[i] = append(zones[i], firstArea[stop.Source]+area)
		}
	}
	return zones
}

// appendCalled appends each new set of zones in which a leg calls.
func (z zoneMap) appendCalled(called [][]int32, leg *Leg) [][]int32 {
	for i := -1; i <= len(leg.Calls); i++ {
		stop := leg.From
		if i == len(leg.Calls) {
			stop = leg.To
		} else if i >= 0 {
			stop = leg.Calls[i].Stop
		}
		if zones := z[stop]; zones != nil && !slices.ContainsFunc(called, func(seen []int32) bool { return slices.Equal(seen, zones) }) {
			called = append(called, zones)
		}
	}
	return called
}

// count is the number of zones that some legs call in, from one. A stop in several counts for whichever makes it least.
func (z zoneMap) count(legs []Leg) int {
	var buffer [16][]int32
	called := buffer[:0]
	for i := range legs {
		called = z.appendCalled(called, &legs[i])
	}
	slices.SortFunc(called, func(a, b []int32) int { return len(a) - len(b) }) // those without a choice first
	var chosen [16]int32
	return max(1, fewestZones(called, chosen[:0], len(called)))
}

// fewestZones adds zones to those chosen until each set has one, and returns the least number that does, up to a bound.
func fewestZones(sets [][]int32, chosen []int32, bound int) int {
	for i, set := range sets {
		if slices.ContainsFunc(set, func(zone int32) bool { return slices.Contains(chosen, zone) }) {
			continue
		}
		for j := 0; j < len(set) && len(chosen)+1 < bound; j++ {
			bound = fewestZones(sets[i+1:], append(chosen, set[j]), bound)
		}
		return bound
	}
	return len(chosen)
}
