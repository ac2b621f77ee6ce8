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
	maxChanges               = 20_000_000
)

// Settings say how passengers change between vehicles.
type Settings struct {
	MaxWalkMetres int64
	// MinChange is the least time between two vehicles, unless transfers.txt says otherwise.
	MinChange clock.Seconds
	// ChangePenalty is how much later a passenger will arrive to save one change.
	ChangePenalty clock.Seconds
}

// change leads from an arrival at one node to departures from another.
type change struct {
	node  int32
	takes clock.Seconds
	walk  clock.Seconds // counted again in the cost, so that of two equal journeys the shorter walk wins
}

// routeAtStop is a node of the search. Route is None unless transfers.txt names the route at that stop.
type routeAtStop struct{ stop, route int32 }

// Changes holds every way to change vehicles in a network.
type Changes struct {
	net      *network.Network
	settings Settings
	nodes    []routeAtStop
	atStop   [][]int32
	ofCalls  [][]int32     // the node of each call of each pattern
	instant  bool          // some change takes no time
	edges    [2][][]change // by direction and node
}

// NewChanges links the stops of a station, stops within walking distance, and those that transfers.txt links.
func NewChanges(net *network.Network, settings Settings) (*Changes, error) {
	c := &Changes{net: net, settings: settings, atStop: make([][]int32, len(net.Stops))}
	rules := c.rulesByPair()
	c.addNodes(rules)
	c.edges = [2][][]change{make([][]change, len(c.nodes)), make([][]change, len(c.nodes))}

	var served []int32
	for stop, nodes := range c.atStop {
		if len(nodes) > 0 {
			served = append(served, int32(stop))
		}
	}
	count, linked := 0, map[gtfs.Pair]bool{}
	link := func(pair gtfs.Pair, walkable bool) bool {
		count += c.link(pair, rules[pair], walkable)
		if rules[pair] != nil {
			linked[pair] = true
		}
		return count <= maxChanges
	}
	tooMany := usererr.Place{File: net.Sources[0].Path}.Errorf(
		"more than %d pairs of stops lie within walking distance; check stop_lat and stop_lon, or lower riders.max_walk_m", maxChanges)
	for _, from := range served {
		for _, to := range net.Stations.List[net.Stations.Of[from]].Stops {
			if !link(gtfs.Pair{A: from, B: to}, true) {
				return nil, tooMany
			}
		}
	}
	for pair := range gtfs.Nearby(net.Stops, served, settings.MaxWalkMetres) {
		if net.Stations.Of[pair.A] != net.Stations.Of[pair.B] && (!link(pair, true) || !link(gtfs.Pair{A: pair.B, B: pair.A}, true)) {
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

// rulesByPair applies a station's rules to each of its stops, and puts the most specific rule first.
func (c *Changes) rulesByPair() map[gtfs.Pair][]gtfs.Transfer {
	stopsOf := func(stop int32) []int32 {
		if c.net.Stops[stop].IsStation {
			return c.net.Stations.List[c.net.Stations.Of[stop]].Stops
		}
		return []int32{stop}
	}
	vagueness := func(rule gtfs.Transfer) (score int) {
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
	ranked := slices.SortedStableFunc(slices.Values(c.net.Transfers), func(a, b gtfs.Transfer) int { return vagueness(a) - vagueness(b) })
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

func (c *Changes) addNodes(rules map[gtfs.Pair][]gtfs.Transfer) {
	named, index := map[routeAtStop]bool{}, map[routeAtStop]int32{}
	for pair, ranked := range rules {
		for _, rule := range ranked {
			named[routeAtStop{pair.A, rule.FromRoute}], named[routeAtStop{pair.B, rule.ToRoute}] = true, true
		}
	}
	for _, pattern := range c.net.Patterns {
		nodes := make([]int32, len(pattern.Calls))
		for i, call := range pattern.Calls {
			key := routeAtStop{call.Stop, pattern.Route}
			if !named[key] {
				key.route = gtfs.None
			}
			node, known := index[key]
			if !known {
				node = int32(len(c.nodes))
				index[key], c.nodes, c.atStop[key.stop] = node, append(c.nodes, key), append(c.atStop[key.stop], node)
			}
			nodes[i] = node
		}
		c.ofCalls = append(c.ofCalls, nodes)
	}
}

// link adds the changes from one stop to another, and returns how many.
func (c *Changes) link(pair gtfs.Pair, rules []gtfs.Transfer, walkable bool) (added int) {
	var walk clock.Seconds
	if from, to := c.net.Stops[pair.A].Point, c.net.Stops[pair.B].Point; from.Known() && to.Known() {
		walk = clock.Seconds((from.Metres(to)*100 + walkCentimetresPerSecond - 1) / walkCentimetresPerSecond)
	}
	for _, from := range c.atStop[pair.A] {
		for _, to := range c.atStop[pair.B] {
			takes, possible := max(walk, c.settings.MinChange), walkable
			if i := slices.IndexFunc(rules, func(rule gtfs.Transfer) bool {
				return (rule.FromRoute == gtfs.None || rule.FromRoute == c.nodes[from].route) &&
					(rule.ToRoute == gtfs.None || rule.ToRoute == c.nodes[to].route)
			}); i >= 0 {
				switch rule := rules[i]; {
				case rule.Kind == gtfs.Timed:
					takes = 0
				case rule.Kind == gtfs.MinimumTime && rule.Minimum != gtfs.None:
					takes = rule.Minimum
				}
				possible = rules[i].Kind != gtfs.Forbidden
			}
			if possible {
				c.edges[ToHub][from] = append(c.edges[ToHub][from], change{to, takes, min(walk, takes)})
				c.edges[FromHub][to] = append(c.edges[FromHub][to], change{from, takes, min(walk, takes)})
				c.instant = c.instant || takes == 0
				added++
			}
		}
	}
	return added
}
