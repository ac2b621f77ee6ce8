package routing

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// This file searches for several hubs in one pass. Each hub has a lane, and every step is the same for all lanes, so
// that the hops are read once and vector instructions can do the work. The pass makes no labels. It keeps only costs,
// arrival times and where to alight, from which lane.go rebuilds the few labels that are asked for.

const (
	// lanes is the number of hubs in a group.
	lanes = 8
	// minCallsForGroups is the number of stop events a day from which a pass costs more than reading its labels.
	minCallsForGroups = 100_000
)

// byLane holds a time or a cost for each hub of a group.
type byLane [lanes]clock.Seconds

// laneSet has one bit for each lane.
type laneSet uint8

func (s laneSet) has(lane int) bool { return s>>lane&1 != 0 }

// ways holds, for each lane, the cost of the best way to its hub from some place, and when that way arrives.
type ways struct{ cost, arrive byLane }

var noWays = ways{cost: byLane{never, never, never, never, never, never, never, never}}

// groupRun is the state of one vehicle run during a group's pass.
type groupRun struct {
	ways // for passengers on board
	// staying is -1 in the lanes whose passengers stay aboard for the next run, and otherwise 0. Added to the cost, it
	// gives the most that a change may cost.
	staying byLane
	// callBase plus a hop's position is the hop's index in group.alighting.
	callBase int32
}

// groupNode is the state of one node during a group's pass.
type groupNode struct {
	ways        // by its best departure so far
	minDuration byLane
}

// nearHubs describes a node at which the journeys to some of a group's hubs may end.
type nearHubs struct {
	near, at laneSet
	walk     byLane
}

// group holds the results of one pass for up to [lanes] hubs.
type group struct {
	model         *Timetable
	direction     Direction
	hubs          []int32 // by lane
	penalty       clock.Seconds
	prepared      *preparedHops
	hops          []hop            // valid only during the pass
	hopBuffer     *hopBuffer       // shared with the searches for pairs
	positions     []int16          // by hop, for a compact timetable
	departures    []nodeDepartures // by node
	allDepartures []departure      // the memory of their lists

	runs      []groupRun
	nodes     []groupNode
	bestAtHop []ways    // by hop: for a passenger at its stop when it departs
	alighting []laneSet // by run and position: the lanes whose passengers alight after the hop
	// isNearHub marks the nodes that are in nearHubs, so that the inner loop need not look them up.
	isNearHub []bool
	nearHubs  map[int32]*nearHubs
	// staysFor gives, for a run and a lane, the first hop of the run for which its passengers stay aboard.
	staysFor    map[int32]*[lanes]int32
	bestChanges [maxBatchHops]ways // scratch buffer for the current batch
}

// HubsAtOnce returns the number of hubs that one pass can search. See [Search.RunFirstOf].
func (c *Changes) HubsAtOnce() int { return c.hubsAtOnce }

func (c *Changes) chooseHubsAtOnce() {
	c.hubsAtOnce = 1
	if c.net.StopEvents.OfDays >= minCallsForGroups*int64(len(c.net.DayStarts)) && c.suitsGroups() {
		c.hubsAtOnce = lanes
	}
}

// suitsGroups reports whether costs alone decide between journeys. Without a penalty, a change to the same run has to
// be told from others by its label. Hops and changes that both take no time give labels that depend on how often their
// batch is scanned.
func (c *Changes) suitsGroups() bool {
	if c.config.ChangePenalty <= 0 {
		return false
	}
	return !c.hasInstantChange || !slices.ContainsFunc(c.net.Trips, hasInstantHop)
}

func hasInstantHop(trip gtfs.Trip) bool {
	for i := 1; i < len(trip.Calls); i++ {
		if trip.Calls[i].Arrive == trip.Calls[i-1].Depart {
			return true
		}
	}
	return false
}

// laneOf returns the lane that holds a search, or -1. g may be nil.
func (g *group) laneOf(t *Timetable, hub int32, direction Direction) int {
	if g == nil || g.model != t.model || g.direction != direction {
		return -1
	}
	return slices.Index(g.hubs, hub)
}

// run makes the pass for some hubs, reusing the memory of the last.
func (g *group) run(t *Timetable, hubs []int32, direction Direction) {
	g.reset(t, hubs, direction)
	for i := range g.prepared.batches {
		b := &g.prepared.batches[i]
		bestChanges := g.bestChanges[:b.end-b.first]
		findGroupChanges(bestChanges, b.byCount, b.connections, g.bestAtHop[b.base:b.first])
		for _, offset := range b.unpacked {
			bestChanges[offset] = g.tryChanges(b.first + offset)
		}
		for done := 0; done < len(bestChanges); done++ {
			done += g.scanOrdinary(b.first+int32(done), bestChanges[done:])
			if done < len(bestChanges) {
				g.scanHop(b.first+int32(done), &bestChanges[done])
			}
		}
	}
}

func (g *group) reset(t *Timetable, hubs []int32, direction Direction) {
	c := t.changes
	g.model = t.model
	g.direction = direction
	g.hubs = append(g.hubs[:0], hubs...)
	g.penalty = c.config.ChangePenalty
	g.hops = g.hopBuffer.load(t, direction)
	if prepared := t.prepared[direction](); prepared != g.prepared {
		g.prepared = prepared
		g.keepPositions()
		g.listDepartures(len(c.nodes))
	}
	g.nodes = resizeAndFill(g.nodes, len(c.nodes), groupNode{ways: noWays, minDuration: noWays.cost})
	g.bestAtHop = resize(g.bestAtHop, len(g.hops))
	g.staysFor = map[int32]*[lanes]int32{}

	g.runs = resize(g.runs, len(t.runs))
	var calls int32
	for i, run := range t.runs {
		count := c.net.CallCount(run)
		g.runs[i] = groupRun{ways: noWays, callBase: calls}
		if direction == FromHub {
			g.runs[i].callBase += count // mirrored positions are negative
		}
		calls += count
	}
	g.alighting = resizeAndFill(g.alighting, int(calls), 0)

	g.isNearHub = resizeAndFill(g.isNearHub, len(c.nodes), false)
	g.nearHubs = map[int32]*nearHubs{}
	for lane, hub := range hubs {
		for node, walk := range c.endNodes(hub, direction.hubEnd()) {
			if !g.isNearHub[node] {
				g.isNearHub[node] = true
				g.nearHubs[node] = new(nearHubs)
			}
			n := g.nearHubs[node]
			n.near |= 1 << lane
			n.walk[lane] = walk
			if c.stationOf(node) == hub {
				n.at |= 1 << lane
			}
		}
	}
}

// improve takes, in each lane, the way that walks to a departure, unless that costs more.
func (w *ways) improve(departure *ways, walk clock.Seconds) {
	for lane := range lanes {
		cost := departure.cost[lane] + walk
		costsMore := (w.cost[lane] - cost) >> 31 // all ones or zero, since a branch would be mispredicted
		w.cost[lane] = min(w.cost[lane], cost)
		w.arrive[lane] = w.arrive[lane]&costsMore | departure.arrive[lane]&^costsMore
	}
}

// findGroupChangesInGo is [findBestChanges] for a group.
func findGroupChangesInGo(bestChanges []ways, byCount []connectionCount, connections []packedConnection, bestAtHop []ways) {
	for _, entry := range byCount {
		best := &bestChanges[entry.hop]
		*best = noWays
		for _, c := range connections[:entry.count] {
			best.improve(&bestAtHop[c.hop()], c.walk())
		}
		connections = connections[entry.count:]
	}
}

// tryChanges returns the best changes after a hop that has no packed connections.
func (g *group) tryChanges(i int32) ways {
	h := &g.hops[i]
	best := noWays
	for _, c := range g.model.changes.edges[g.direction][h.to] {
		if catchable := g.departures[c.node].from(h.arrive + c.duration); len(catchable) > 0 {
			best.improve(&g.bestAtHop[catchable[len(catchable)-1].hop], c.walk)
		}
	}
	return best
}

// scanHop is one step of [Search.scan] for a group.
func (g *group) scanHop(i int32, bestChanges *ways) {
	h := &g.hops[i]
	run := &g.runs[h.run]
	var alighting laneSet
	for lane := range len(g.hubs) {
		if bestChanges.cost[lane] <= run.cost[lane]+run.staying[lane] {
			run.alight(lane, bestChanges.cost[lane], bestChanges.arrive[lane])
			alighting |= 1 << lane
		}
	}
	if g.isNearHub[h.to] && h.canAlight {
		n := g.nearHubs[h.to]
		for lane, walk := range n.walk {
			if arrive := h.arrive + walk; n.near.has(lane) && arrive+walk <= run.cost[lane] {
				run.alight(lane, arrive+walk, arrive)
				alighting |= 1 << lane
			}
		}
	}
	g.alighting[run.callBase+int32(h.position)] = alighting
	if h.entries&byStayingAboard != 0 {
		g.passToRunsBefore(i)
	}

	from := &g.nodes[h.from]
	var atHub laneSet
	if g.isNearHub[h.from] {
		atHub = g.nearHubs[h.from].at
	}
	for lane := range len(g.hubs) {
		if cost := run.cost[lane] + g.penalty; cost < from.cost[lane] && h.canBoard() && !atHub.has(lane) {
			from.cost[lane] = cost
			from.arrive[lane] = run.arrive[lane]
			from.minDuration[lane] = min(from.minDuration[lane], cost-h.depart)
		}
	}
	g.bestAtHop[i] = from.ways
}

func (r *groupRun) alight(lane int, cost, arrive clock.Seconds) {
	r.cost[lane] = cost
	r.arrive[lane] = arrive
	r.staying[lane] = 0
}

// passToRunsBefore is [Search.passToRunsBefore] for a group.
func (g *group) passToRunsBefore(i int32) {
	h := &g.hops[i]
	next := &g.runs[h.run]
	for _, run := range g.prepared.runsBefore[h.run] {
		before := &g.runs[run]
		if g.staysFor[run] == nil {
			g.staysFor[run] = new([lanes]int32)
		}
		staysFor := g.staysFor[run]
		for lane, cost := range next.cost {
			if cost < before.cost[lane] {
				before.cost[lane] = cost
				before.arrive[lane] = next.arrive[lane]
				before.staying[lane] = -1
				staysFor[lane] = i
			}
		}
	}
}
