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

// maxChanges limits memory when very many stops lie close together.
const maxChanges = 20_000_000

// Config holds the rules for changing between vehicles.
type Config struct {
	// MaxWalkMetres is the longest walk between stops of different stations.
	MaxWalkMetres int64
	// MinChangeTime is the minimum time between two vehicles, unless transfers.txt says otherwise.
	MinChangeTime clock.Seconds
	// ChangePenalty is how much later a passenger will arrive to save one change.
	ChangePenalty clock.Seconds
	// IsGated reports whether a route's stations have gates. Nobody walks to or from such a station when it is their
	// origin or destination. If it is nil, no route has gates.
	IsGated func(route int32) bool
}

// change is an edge from the node at which a passenger arrives to a node from which they can depart.
type change struct {
	node     int32         // the node of the departure
	duration clock.Seconds // the minimum time between arrival and departure
	walk     clock.Seconds // added to the cost, so that the shorter walk wins between otherwise equal journeys
}

// node is a node of the search graph. A stop normally has one, whose route and trip are gtfs.None. A route or a trip
// that transfers.txt names at the stop gets a node of its own there, so that its rules can differ.
type node struct{ stop, route, trip int32 }

// Changes holds every way to change vehicles in a network, to stay aboard, and to walk at the ends of a journey.
type Changes struct {
	// SkippedTripRules is set if the rules for changes between single trips were too many to follow.
	SkippedTripRules bool

	net              *network.Network
	config           Config
	nodes            []node
	nodesAtStop      [][]int32         // by stop
	patternNodes     [][]int32         // the node of each call of each pattern
	tripNodes        map[int32][]int32 // replaces patternNodes for the trips that have nodes of their own
	hasInstantChange bool              // some change takes no time
	hubsAtOnce       int
	edges            [2][][]change // by direction and node
	depths           [2][]int32    // by direction and run: see addDepths
	// endWalks lists, by station, the stops where a journey from it may board ([atOrigin]) and those where a journey to
	// it may alight ([atDestination]).
	endWalks       [2][][]endWalk
	endNodeLists   [2][][]endNode // the same walks, to each node of those stops
	gated          []bool         // by station
	allowsDetours  [2][]bool      // by direction and station: see findStationsWithDetours
	neighbours     [][]int32      // by station: those that an end walk leads to or from, itself included
	patternsAtStop [][]int32
	cuts           Cuts // nil if all the service runs
}

// NewChanges finds all changes: between the stops of a station, between stops within walking distance, and between
// stops that transfers.txt links.
func NewChanges(net *network.Network, config Config) (*Changes, error) {
	c, err := newChanges(net, config, net.Transfers)
	if err != nil && slices.ContainsFunc(net.Transfers, namesTrip) {
		c, err = newChanges(net, config, slices.DeleteFunc(slices.Clone(net.Transfers), namesTrip))
		if err == nil {
			c.SkippedTripRules = true
		}
	}
	return c, err
}

func newChanges(net *network.Network, config Config, transfers []gtfs.Transfer) (*Changes, error) {
	c := &Changes{net: net, config: config, nodesAtStop: make([][]int32, len(net.Stops))}
	rules := rulesByPair(net, transfers)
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
		if added+len(c.nodesAtStop[pair.A])*len(c.nodesAtStop[pair.B]) > maxChanges {
			return false
		}
		added += c.link(pair, rules[pair], walkable)
		if rules[pair] != nil {
			linked[pair] = true
		}
		return true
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
	for _, pair := range slices.SortedFunc(maps.Keys(rules), comparePairs) {
		if !linked[pair] && !link(pair, false) {
			return nil, tooMany
		}
	}
	if !c.addEndWalks(rules) {
		return nil, tooMany
	}
	c.addEndNodes()
	c.findNeighbours()
	c.findStationsWithDetours()
	c.addDepths()
	c.chooseHubsAtOnce()
	return c, nil
}

func comparePairs(a, b gtfs.Pair) int { return cmp.Or(cmp.Compare(a.A, b.A), cmp.Compare(a.B, b.B)) }

// addNodes creates the nodes of the search graph, and finds the node of each call of each run.
func (c *Changes) addNodes(rules map[gtfs.Pair]pairRules) {
	named, namedTrips := map[node]bool{}, map[int32]bool{}
	index := map[node]int32{}
	for pair, byScope := range rules {
		for s := range byScope {
			named[node{stop: pair.A, route: s.fromRoute, trip: s.fromTrip}] = true
			named[node{stop: pair.B, route: s.toRoute, trip: s.toTrip}] = true
			namedTrips[s.fromTrip], namedTrips[s.toTrip] = true, true
		}
	}
	nodesOf := func(pattern network.Pattern, trip int32) []int32 {
		nodes := make([]int32, len(pattern.Calls))
		for i, call := range pattern.Calls {
			key := node{stop: call.Stop, route: pattern.Route, trip: gtfs.None}
			if trip != gtfs.None && named[node{stop: call.Stop, route: gtfs.None, trip: trip}] {
				key.trip = trip
			} else if !named[key] {
				key.route = gtfs.None
			}
			if _, known := index[key]; !known {
				index[key] = int32(len(c.nodes))
				c.nodes = append(c.nodes, key)
				c.nodesAtStop[key.stop] = append(c.nodesAtStop[key.stop], index[key])
			}
			nodes[i] = index[key]
		}
		return nodes
	}
	c.patternsAtStop = make([][]int32, len(c.net.Stops))
	for i, pattern := range c.net.Patterns {
		c.patternNodes = append(c.patternNodes, nodesOf(pattern, gtfs.None))
		for _, call := range pattern.Calls {
			c.patternsAtStop[call.Stop] = append(c.patternsAtStop[call.Stop], int32(i))
		}
	}
	c.tripNodes = map[int32][]int32{}
	for _, run := range c.net.Runs {
		if namedTrips[run.Trip] && c.tripNodes[run.Trip] == nil {
			c.tripNodes[run.Trip] = nodesOf(c.net.Patterns[run.Pattern], run.Trip)
		}
	}
}

func (c *Changes) stationOf(node int32) int32 { return c.net.Stations.OfStop[c.nodes[node].stop] }

// nodesOfRun returns the node of each call of a run.
func (c *Changes) nodesOfRun(run int32) []int32 {
	if nodes, own := c.tripNodes[c.net.Runs[run].Trip]; own {
		return nodes
	}
	return c.patternNodes[c.net.Runs[run].Pattern]
}

// link adds the changes from one stop to another, and returns their number. The most specific rule that matches
// decides whether a change is possible and how long it takes. Without such a rule, the change is possible if walkable
// is true.
func (c *Changes) link(pair gtfs.Pair, rules pairRules, walkable bool) (added int) {
	walk := c.net.WalkTime(pair.A, pair.B)
	for _, from := range c.nodesAtStop[pair.A] {
		for _, to := range c.nodesAtStop[pair.B] {
			duration, possible := max(walk, c.config.MinChangeTime), walkable
			if rule := rules.find(c.nodes[from], c.nodes[to]); rule != nil {
				switch {
				case rule.Kind == gtfs.Timed:
					duration = 0
				case rule.Kind == gtfs.MinimumTime && rule.Minimum != gtfs.None:
					duration = rule.Minimum
				}
				possible = rule.Kind != gtfs.Forbidden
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
