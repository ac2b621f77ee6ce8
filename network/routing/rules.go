package routing

import (
	"slices"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

// This file finds the row of transfers.txt that governs a change.

// scope is the routes and trips that a rule names. Each may be gtfs.None.
type scope struct{ fromRoute, fromTrip, toRoute, toTrip int32 }

// anyVehicle is the scope of a rule that names only stops.
var anyVehicle = scope{fromRoute: gtfs.None, fromTrip: gtfs.None, toRoute: gtfs.None, toTrip: gtfs.None}

// rankedRule is a rule with its place among all rules, the most specific first.
type rankedRule struct {
	gtfs.Transfer
	rank int
}

// pairRules holds the most specific rule of each scope for one pair of stops.
type pairRules map[scope]*rankedRule

func namesTrip(rule gtfs.Transfer) bool {
	return rule.FromTrip != gtfs.None || rule.ToTrip != gtfs.None
}

// rulesByPair returns the rules for each pair of stops. A rule for a station applies to each of its stops.
func rulesByPair(net *network.Network, transfers []gtfs.Transfer) map[gtfs.Pair]pairRules {
	called := make([]bool, len(net.Stops))
	for _, pattern := range net.Patterns {
		for _, call := range pattern.Calls {
			called[call.Stop] = true
		}
	}
	stopsOf := func(stop int32) []int32 {
		if !net.Stops[stop].IsStation {
			return []int32{stop}
		}
		stops := slices.Clone(net.Stations.List[net.Stations.OfStop[stop]].Stops)
		return slices.DeleteFunc(stops, func(stop int32) bool { return !called[stop] })
	}
	// The weights give the order of the GTFS reference: one trip counts for more than two routes, and one route for
	// more than naming both stops instead of their stations.
	specificity := func(stop, route, trip int32) (score int) {
		switch {
		case trip != gtfs.None:
			score = 9
		case route != gtfs.None:
			score = 3
		}
		if !net.Stops[stop].IsStation {
			score++
		}
		return score
	}
	score := func(rule gtfs.Transfer) int {
		return specificity(rule.From, rule.FromRoute, rule.FromTrip) + specificity(rule.To, rule.ToRoute, rule.ToTrip)
	}
	specificFirst := func(a, b gtfs.Transfer) int { return score(b) - score(a) }
	rules := map[gtfs.Pair]pairRules{}
	for rank, rule := range slices.SortedStableFunc(slices.Values(transfers), specificFirst) {
		ranked := &rankedRule{Transfer: rule, rank: rank}
		key := scope{fromRoute: rule.FromRoute, fromTrip: rule.FromTrip, toRoute: rule.ToRoute, toTrip: rule.ToTrip}
		toStops := stopsOf(rule.To)
		for _, from := range stopsOf(rule.From) {
			for _, to := range toStops {
				pair := gtfs.Pair{A: from, B: to}
				if rules[pair] == nil {
					rules[pair] = pairRules{}
				}
				if rules[pair][key] == nil {
					rules[pair][key] = ranked
				}
			}
		}
	}
	return rules
}

// find returns the most specific rule for a change between two nodes, or nil.
func (p pairRules) find(from, to node) (best *rankedRule) {
	if len(p) == 0 {
		return nil
	}
	for _, a := range from.names() {
		for _, b := range to.names() {
			rule := p[scope{fromRoute: a.route, fromTrip: a.trip, toRoute: b.route, toTrip: b.trip}]
			if rule != nil && (best == nil || rule.rank < best.rank) {
				best = rule
			}
		}
	}
	return best
}

// names returns the ways in which a rule can name a node's vehicles: by trip, by route, or not at all.
func (n node) names() [3]node {
	return [3]node{
		{route: gtfs.None, trip: n.trip},
		{route: n.route, trip: gtfs.None},
		{route: gtfs.None, trip: gtfs.None},
	}
}
