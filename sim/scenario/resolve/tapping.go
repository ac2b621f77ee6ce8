package resolve

import (
	"fmt"
	"maps"
	"slices"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// This file resolves and checks validators.tapping.

const (
	tappingKey = "validators.tapping"
	allRail    = "rail"
)

// tappingModes returns the mode of each route that validators.tapping covers. A route's own entry comes before that of
// its operator or feed, and those come before the entry for all rail.
func tappingModes(s *scenario.Scenario, net *network.Network) (map[int32]sites.Mode, error) {
	type entry struct {
		mode    sites.Mode
		routes  []int32
		breadth int // the narrowest entry is applied last
	}
	r := &resolver{Scenario: s, feed: net.Feed}
	var entries []entry
	for _, name := range slices.Sorted(maps.Keys(s.Validators.Tapping)) {
		key := tappingKey + "." + name
		e := entry{mode: s.Validators.Tapping[name]}
		switch route, isRoute := net.FindRoute(name); {
		case isRoute:
			e.routes = []int32{route}
		case name == allRail:
			for i := range net.Routes {
				if sites.IsRail(net.Routes[i].Type) {
					e.routes = append(e.routes, int32(i))
				}
			}
			r.require(len(e.routes) > 0, key, "no route is rail, metro or tram by its route_type; name the routes instead")
			e.breadth = len(net.Routes) + 1
		default:
			for i, covered := range r.scope(key, []string{name}) {
				if covered {
					e.routes = append(e.routes, int32(i))
				}
			}
			e.breadth = len(e.routes)
		}
		entries = append(entries, e)
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return b.breadth - a.breadth })
	modes := map[int32]sites.Mode{}
	for _, e := range entries {
		for _, route := range e.routes {
			modes[route] = e.mode
		}
	}
	return modes, r.err
}

// requireOneCheckOutRule fails if a station's validators would have to know which route a rider takes.
func requireOneCheckOutRule(s *scenario.Scenario, layout *sites.Layout) error {
	flat, other, station, found := layout.FindCheckOutConflict()
	if !found {
		return nil
	}
	net := layout.Net
	return s.Errorf(tappingKey, "route %s is platform-flat and route %s is %s, and validators at %s cannot tell who must "+
		"check out; make the first platform or flat, or both platform-flat",
		net.Routes[flat].ID, net.Routes[other].ID, layout.Tapping[other], net.Stations.List[station].ID)
}

// checkTapping notes where gates were assumed, and what platform validators leave to other settings.
func (c *checker) checkTapping() {
	rules := c.chargingRules
	net := rules.Net
	stated, _ := tappingModes(c.Scenario, net) // the rules were built from them, so they have no error
	var assumedGated, notFlat []string
	var hasPlatformCheckOut bool
	for _, pattern := range net.Patterns {
		route := &net.Routes[pattern.Route]
		switch rules.Tapping[pattern.Route] {
		case sites.Gated:
			if stated[pattern.Route] == 0 && sites.IsMainLine(route.Type) {
				assumedGated = append(assumedGated, route.ID)
			}
		case sites.Platform:
			hasPlatformCheckOut = true
		case sites.PlatformFlat:
			if rules.Tariff.DependsOnAlighting(pattern.Route, pattern.Calls) {
				notFlat = append(notFlat, route.ID)
			}
		}
	}
	var shared []string
	for i, station := range net.Stations.List {
		if rules.HasGatedPlatformRoute(int32(i)) {
			shared = append(shared, station.ID)
		}
	}
	noteFor := func(ids []string, format string) {
		if len(ids) > 0 {
			c.notice(tappingKey, fmt.Sprintf(format, listSome(ids)))
		}
	}
	if c.Version >= 2 {
		noteFor(assumedGated, "heavy rail (%s) is assumed to be gated; write {rail: gated} to confirm that, "+
			"or {rail: platform} for validators on the platform")
	}
	noteFor(shared, "a gated route calls at %s too, so riders of platform routes pass its gates there")
	noteFor(notFlat, "the fare on %s depends on where riders get off, so without a check-out they all pay the "+
		"dearest; write platform to have them tap out")
	if hasPlatformCheckOut && c.Faults.MissedCheckOut == 0 && c.Demand.Log == "" && !c.PricesOnly {
		c.notice("faults.missed_check_out_rate", "is 0, though no barrier makes riders tap out on a platform; "+
			"set it, and validators.inspection_rate, to see their effect on revenue")
	}
}

// listSome names the first of some ids, which may repeat, and counts the others.
func listSome(ids []string) string {
	slices.Sort(ids)
	ids = slices.Compact(ids)
	if len(ids) == 1 {
		return ids[0]
	}
	return fmt.Sprintf("%s and %d more", ids[0], len(ids)-1)
}
