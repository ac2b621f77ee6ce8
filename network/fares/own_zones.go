package fares

import (
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

// zoneMap gives the zones of each stop, for a scenario's zonal prices. A stop's zone is its zone_id. A stop without
// one is in each of its Fares v2 areas.
type zoneMap [][]int32

func newZoneMap(feed *gtfs.Feed) zoneMap {
	firstArea := []int32{int32(len(feed.Zones))} // by source; areas are numbered after all zones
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

// appendCalled appends the set of zones of each stop at which a leg calls, unless that set is already listed.
func (z zoneMap) appendCalled(called [][]int32, leg *Leg) [][]int32 {
	called = z.appendStop(called, leg.From)
	for _, call := range leg.Calls {
		called = z.appendStop(called, call.Stop)
	}
	return z.appendStop(called, leg.To)
}

func (z zoneMap) appendStop(called [][]int32, stop int32) [][]int32 {
	zones := z[stop]
	if zones == nil || slices.ContainsFunc(called, func(seen []int32) bool { return slices.Equal(seen, zones) }) {
		return called
	}
	return append(called, zones)
}

// count returns the number of zones in which some legs call, and at least 1. A stop in several zones counts as
// whichever of them gives the lowest total.
func (z zoneMap) count(legs []Leg) int {
	var buffer [16][]int32
	called := buffer[:0]
	for i := range legs {
		called = z.appendCalled(called, &legs[i])
	}
	slices.SortFunc(called, func(a, b []int32) int { return len(a) - len(b) }) // stops in one zone first, to shorten the search
	var chosen [16]int32
	return max(1, fewestZones(called, chosen[:0], len(called)))
}

// fewestZones returns the size of the smallest set of zones that includes chosen and has a member in each of sets.
// It returns bound if no set is smaller than that.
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
