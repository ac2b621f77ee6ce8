package routing

import (
	"cmp"
	"iter"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// This file finds the walks at the two ends of a journey.

// end is one end of a journey.
type end uint8

const (
	atOrigin end = iota
	atDestination
)

func (d Direction) hubEnd() end {
	if d == ToHub {
		return atDestination
	}
	return atOrigin
}

func (d Direction) farEnd() end { return atDestination - d.hubEnd() }

// endWalk is the walk between a station and a stop. It takes no time if the stop is one of the station's own.
type endWalk struct {
	stop int32
	walk clock.Seconds
}

// addEndWalks gives each station its own stops. A station without gates also gets those within walking distance, and
// those that transfers.txt links to it for every vehicle. It reports whether the walks are few enough to keep.
func (c *Changes) addEndWalks(rules map[gtfs.Pair]pairRules) bool {
	stations := &c.net.Stations
	c.findGatedStations()
	c.endWalks = [2][][]endWalk{make([][]endWalk, len(stations.List)), make([][]endWalk, len(stations.List))}
	add := func(e end, named, used int32, walk clock.Seconds) {
		station := stations.OfStop[named]
		if len(c.nodesAtStop[used]) > 0 && (named == used || !c.gated[station] && stations.OfStop[used] != station) {
			c.endWalks[e][station] = append(c.endWalks[e][station], endWalk{stop: used, walk: walk})
		}
	}
	addBothEnds := func(from, to int32, walk clock.Seconds) {
		add(atOrigin, from, to, walk)
		add(atDestination, to, from, walk)
	}
	var places []int32 // the stops from which a station's walks are measured
	for _, station := range stations.List {
		before := len(places)
		for _, stop := range station.Stops {
			if len(c.nodesAtStop[stop]) > 0 {
				places = append(places, stop)
				addBothEnds(stop, stop, 0)
			}
		}
		if len(places) == before { // nothing calls there on these days
			places = append(places, station.Stops[0])
		}
	}
	pairs := 0
	for pair := range gtfs.Nearby(c.net.Stops, places, c.config.MaxWalkMetres) {
		pairs++
		if pairs > maxChanges {
			return false
		}
		addBothEnds(pair.A, pair.B, c.net.WalkTime(pair.A, pair.B))
		addBothEnds(pair.B, pair.A, c.net.WalkTime(pair.B, pair.A))
	}
	for pair, byScope := range rules { // the order does not matter, as the walks are sorted below
		if rule := byScope[anyVehicle]; rule != nil && rule.Kind != gtfs.Forbidden && pair.A != pair.B {
			walk := c.net.WalkTime(pair.A, pair.B)
			if rule.Kind == gtfs.MinimumTime && rule.Minimum > 0 && (walk == 0 || rule.Minimum < walk) {
				walk = rule.Minimum
			}
			if walk > 0 { // otherwise nothing says how far it is
				addBothEnds(pair.A, pair.B, walk)
			}
		}
	}
	for _, byStation := range c.endWalks {
		for station, walks := range byStation {
			slices.SortFunc(walks, func(a, b endWalk) int {
				return cmp.Or(cmp.Compare(a.stop, b.stop), cmp.Compare(a.walk, b.walk))
			})
			byStation[station] = slices.CompactFunc(walks, func(a, b endWalk) bool { return a.stop == b.stop })
		}
	}
	return true
}

func (c *Changes) findGatedStations() {
	c.gated = make([]bool, len(c.net.Stations.List))
	if c.config.IsGated == nil {
		return
	}
	// All trips count, so that a station which is closed on the simulated days does not pass its riders to another.
	for _, trip := range c.net.Trips {
		if c.config.IsGated(trip.Route) {
			for _, call := range trip.Calls {
				c.gated[c.net.Stations.OfStop[call.Stop]] = true
			}
		}
	}
}

func (c *Changes) findNeighbours() {
	c.neighbours = make([][]int32, len(c.net.Stations.List))
	for _, byStation := range c.endWalks {
		for station, walks := range byStation {
			for _, w := range walks {
				other := c.net.Stations.OfStop[w.stop]
				c.neighbours[station] = append(c.neighbours[station], other)
				c.neighbours[other] = append(c.neighbours[other], int32(station))
			}
		}
	}
	for station, others := range c.neighbours {
		slices.Sort(others)
		c.neighbours[station] = slices.Clone(slices.Compact(others))
	}
}

// findStationsWithDetours marks the stations with a change to a stop that their own riders cannot walk to as quickly.
// At any other, no best journey comes back to change there: walking to that departure would cost a penalty less.
func (c *Changes) findStationsWithDetours() {
	for direction := range FromHub + 1 {
		marked := make([]bool, len(c.net.Stations.List))
		for from, edges := range c.edges[direction] {
			station := c.stationOf(int32(from))
			walks := c.endWalks[direction.farEnd()][station]
			isOutOfReach := func(edge change) bool {
				i, found := slices.BinarySearchFunc(walks, c.nodes[edge.node].stop,
					func(w endWalk, stop int32) int { return cmp.Compare(w.stop, stop) })
				return !found || walks[i].walk > edge.walk
			}
			marked[station] = marked[station] || c.config.ChangePenalty <= 0 || slices.ContainsFunc(edges, isOutOfReach)
		}
		c.allowsDetours[direction] = marked
	}
}

// patternsNear returns the patterns that call where a journey from a station may board.
func (c *Changes) patternsNear(origin int32) (patterns []int32) {
	for _, w := range c.endWalks[atOrigin][origin] {
		patterns = append(patterns, c.patternsAtStop[w.stop]...)
	}
	slices.Sort(patterns)
	return slices.Compact(patterns)
}

// endNode is a node at which a journey may start or end for a station, with the walk between them.
type endNode struct {
	node int32
	walk clock.Seconds
}

func (c *Changes) addEndNodes() {
	for e, byStation := range c.endWalks {
		c.endNodeLists[e] = make([][]endNode, len(byStation))
		for station, walks := range byStation {
			nodes := make([]endNode, 0, len(walks))
			for _, w := range walks {
				for _, node := range c.nodesAtStop[w.stop] {
					nodes = append(nodes, endNode{node: node, walk: w.walk})
				}
			}
			c.endNodeLists[e][station] = nodes
		}
	}
}

// endNodes yields the nodes at which a journey may start or end for a station, each with its walk.
func (c *Changes) endNodes(station int32, e end) iter.Seq2[int32, clock.Seconds] {
	return func(yield func(int32, clock.Seconds) bool) {
		for _, n := range c.endNodeLists[e][station] {
			if !yield(n.node, n.walk) {
				return
			}
		}
	}
}

// walkBetween returns the time to walk from one station to another, or never if it is too far or one has gates.
func (c *Changes) walkBetween(origin, destination int32) clock.Seconds {
	shortest := never
	if c.gated[origin] || c.gated[destination] {
		return shortest
	}
	for e, ends := range [2][2]int32{atOrigin: {origin, destination}, atDestination: {destination, origin}} {
		for _, w := range c.endWalks[e][ends[0]] {
			if c.net.Stations.OfStop[w.stop] == ends[1] && w.walk <= gtfs.TimeToWalk(100*c.config.MaxWalkMetres) {
				shortest = min(shortest, w.walk)
			}
		}
	}
	return shortest
}
