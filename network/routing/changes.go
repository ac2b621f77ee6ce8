package routing

import (
	"cmp"
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

const (
	walkCentimetresPerSecond = 120
	maxChanges               = 20_000_000 // limits memory when very many stops lie close together
)

// Config holds the rules for changing between vehicles.
type Config struct {
	// MaxWalkMetres is the longest walk between stops of different stations.
	MaxWalkMetres int64
	// MinChangeTime is the minimum time between two vehicles, unless transfers.txt says otherwise.
	MinChangeTime clock.Seconds
	// ChangePenalty is how much later a passenger will arrive to save one change.
	ChangePenalty clock.Seconds
}

// change is an edge from the node at which a passenger arrives to a node from which they can depart.
type change struct {
	node     int32         // the node of the departure
	duration clock.Seconds // the minimum time between arrival and departure
	walk     clock.Seconds // added to the cost, so that the shorter walk wins between otherwise equal journeys
}

// routeAtStop is a node of the search graph. A stop normally has one node, whose route is gtfs.None. A route that
// transfers.txt names at the stop gets a node of its own there, so that its rules can differ.
type routeAtStop struct{ stop, route int32 }

// Changes holds every way to change vehicles in a network.
type Changes struct {
	net              *network.Network
	config           Config
	nodes            []routeAtStop
	nodesAtStop      [][]int32     // by stop
	patternNodes     [][]int32     // the node of each call of each pattern
	hasInstantChange bool          // some change takes no time
	edges            [2][][]change // by direction and node
}

// NewChanges finds all changes: between the stops of a station, between stops within walking distance, and between
// stops that transfers.txt links.
func NewChanges(net *network.Network, config Config) (*Changes, error) {
	c := &Changes{net: net, config: config, nodesAtStop: make([][]int32, len(net.Stops))}
	rules := c.rulesByPair()
	c.addNodes(rules)
	c.edges = [2][][]change{make([][]change, len(c.nodes)), make([][]change, len(c.nodes))}

	var served []int32
	for stop, nodes := range c.nodesAtStop {
		if len(nodes) > 0 {
			served = append(served, int32(stop))
		}
	}
	added, linked := 0, map[gtfs.Pair]bool{}
	// link adds the changes between two stops, and reports whether their total is still within the limit.
	link := func(pair gtfs.Pair, walkable bool) bool {
		added += c.link(pair, rules[pair], walkable)
		if rules[pair] != nil {
			linked[pair] = true
		}
		return added <= maxChanges
	}
	tooMany := usererr.Place{File: net.Sources[0].Path}.Errorf(
		"more than %d pairs of stops lie within walking distance; "+
			"check stop_lat and stop_lon, or lower riders.max_walk_m", maxChanges)
	for _, from := range served {
		for _, to := range net.Stations.List[net.Stations.OfStop[from]].Stops {
			if !link(gtfs.Pair{A: from, B: to}, true) {
				return nil, tooMany
			}
		}
	}
	for pair := range gtfs.Nearby(net.Stops, served, config.MaxWalkMetres) {
		if net.Stations.OfStop[pair.A] == net.Stations.OfStop[pair.B] {
			continue // linked above
		}
		if !link(pair, true) || !link(gtfs.Pair{A: pair.B, B: pair.A}, true) {
			return nil, tooMany
		}
	}
	byStops := func(a, b gtfs.Pair) int { return cmp.Or(cmp.Compare(a.A, b.A), cmp.Compare(a.B, b.B)) }
	for _, pair := range slices.SortedFunc(maps.Keys(rules), byStops) {
		if !linked[pair] && !link(pair, false) {
			return nil, tooMany
		}
	}
	return c, nil
}

// rulesByPair returns the rules of transfers.txt for each pair of stops, the most specific first. A rule for a station
// applies to each of its stops.
func (c *Changes) rulesByPair() map[gtfs.Pair][]gtfs.Transfer {
	stopsOf := func(stop int32) []int32 {
		if c.net.Stops[stop].IsStation {
			return c.net.Stations.List[c.net.Stations.OfStop[stop]].Stops
		}
		return []int32{stop}
	}
	// Naming a route makes a rule more specific than naming both stops instead of their stations.
	generality := func(rule gtfs.Transfer) (score int) {
		for _, route := range []int32{rule.FromRoute, rule.ToRoute} {
			if route == gtfs.None {
				score += 3
			}
		}
		for _, stop := range []int32{rule.From, rule.To} {
			if c.net.Stops[stop].IsStation {
				score++
			}
		}
		return score
	}
	rules := map[gtfs.Pair][]gtfs.Transfer{}
	specificFirst := func(a, b gtfs.Transfer) int { return generality(a) - generality(b) }
	ranked := slices.SortedStableFunc(slices.Values(c.net.Transfers), specificFirst)
	for _, rule := range ranked {
		for _, from := range stopsOf(rule.From) {
			for _, to := range stopsOf(rule.To) {
				pair := gtfs.Pair{A: from, B: to}
				rules[pair] = append(rules[pair], rule)
			}
		}
	}
	return rules
}

// addNodes creates the nodes of the search graph, and finds the node of each call of each pattern.
func (c *Changes) addNodes(rules map[gtfs.Pair][]gtfs.Transfer) {
	named, index := map[routeAtStop]bool{}, map[routeAtStop]int32{}
	for pair, ranked := range rules {
		for _, rule := range ranked {
			named[routeAtStop{stop: pair.A, route: rule.FromRoute}] = true
			named[routeAtStop{stop: pair.B, route: rule.ToRoute}] = true
		}
	}
	for _, pattern := range c.net.Patterns {
		nodes := make([]int32, len(pattern.Calls))
		for i, call := range pattern.Calls {
			key := routeAtStop{stop: call.Stop, route: pattern.Route}
			if !named[key] {
				key.route = gtfs.None
			}
			node, known := index[key]
			if !known {
				node = int32(len(c.nodes))
				index[key] = node
				c.nodes = append(c.nodes, key)
				c.nodesAtStop[key.stop] = append(c.nodesAtStop[key.stop], node)
			}
			nodes[i] = node
		}
		c.patternNodes = append(c.patternNodes, nodes)
	}
}

// link adds the changes from one stop to another, and returns their number. The first rule that matches the routes
// decides whether a change is possible and how long it takes. Without such a rule, the change is possible if walkable
// is true.
func (c *Changes) link(pair gtfs.Pair, rules []gtfs.Transfer, walkable bool) (added int) {
	var walk clock.Seconds
	if from, to := c.net.Stops[pair.A].Point, c.net.Stops[pair.B].Point; from.Known() && to.Known() {
		walk = clock.Seconds((from.MetresTo(to)*100 + walkCentimetresPerSecond - 1) / walkCentimetresPerSecond)
	}
	for _, from := range c.nodesAtStop[pair.A] {
		for _, to := range c.nodesAtStop[pair.B] {
			duration, possible := max(walk, c.config.MinChangeTime), walkable
			matchesRoutes := func(rule gtfs.Transfer) bool {
				return (rule.FromRoute == gtfs.None || rule.FromRoute == c.nodes[from].route) &&
					(rule.ToRoute == gtfs.None || rule.ToRoute == c.nodes[to].route)
			}
			if i := slices.IndexFunc(rules, matchesRoutes); i >= 0 {
				switch rule := rules[i]; {
				case rule.Kind == gtfs.Timed:
					duration = 0
				case rule.Kind == gtfs.MinimumTime && rule.Minimum != gtfs.None:
					duration = rule.Minimum
				}
				possible = rules[i].Kind != gtfs.Forbidden
			}
			if !possible {
				continue
			}
			walked := min(walk, duration)
			c.edges[ToHub][from] = append(c.edges[ToHub][from], change{node: to, duration: duration, walk: walked})
			c.edges[FromHub][to] = append(c.edges[FromHub][to], change{node: from, duration: duration, walk: walked})
			c.hasInstantChange = c.hasInstantChange || duration == 0
			added++
		}
	}
	return added
}
