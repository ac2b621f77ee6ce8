package routing

import "github.com/faresim/faresim/internal/clock"

// This file finds, for each hop (a vehicle's move between two stops), the departures that a passenger can change to
// after it. Hops are identified by their index in the search order, latest first.

const noHop = -1

// connection is one change that can be made after a hop: the first departing hop that the passenger can reach, and the
// walk to it. Neither depends on the station that is searched for, so connections are found once for all searches.
type connection struct {
	hop  int32
	walk clock.Seconds
}

// departure is a hop that can be boarded.
type departure struct {
	hop int32
	at  clock.Seconds
}

// laterChange describes how a passenger reaches a node by staying on board for one more stop and changing there.
type laterChange struct {
	forHop int32         // the hop after which the passenger stays on board; an entry for another hop is stale
	ready  clock.Seconds // when the passenger can depart from the node
	walk   clock.Seconds
}

// connectionFinder finds the connections of each hop. It must be given the hops in search order.
type connectionFinder struct {
	hops             []hop
	edges            [][]change
	hasInstantChange bool
	earliest         []departure   // by node: the earliest departure seen so far
	later            []departure   // by hop: the next departure from the same node
	nextHop          []int32       // by vehicle run: the hop seen last, which is the vehicle's next hop
	laterChanges     []laterChange // by node
	found            []connection  // the reused result buffer
}

func newConnectionFinder(t *Timetable, hops []hop, direction Direction) *connectionFinder {
	c := t.changes
	return &connectionFinder{
		hops:             hops,
		edges:            c.edges[direction],
		hasInstantChange: c.hasInstantChange,
		earliest:         resizeAndFill(nil, len(c.nodes), departure{hop: noHop, at: never}),
		later:            make([]departure, len(hops)),
		nextHop:          resizeAndFill[int32](nil, len(t.runs), noHop),
		laterChanges:     resizeAndFill(nil, len(c.nodes), laterChange{forHop: noHop}),
	}
}

// connectionsAfter returns the connections after hop i. The result is valid until the next call. It omits a connection
// that can also be made from the vehicle's next stop with a shorter walk, because no search would choose it.
func (f *connectionFinder) connectionsAfter(i int32) []connection {
	h := &f.hops[i]
	f.found = f.found[:0]
	if h.canAlight {
		f.recordLaterChanges(i)
		for _, c := range f.edges[h.to] {
			next := f.firstDeparture(c.node, h.arrive+c.duration)
			later := f.laterChanges[c.node]
			dominated := later.forHop == i && later.ready <= next.at && later.walk < c.walk
			if next.hop != noHop && !dominated {
				f.found = append(f.found, connection{hop: next.hop, walk: c.walk})
			}
		}
	}
	f.nextHop[h.run] = i
	if h.canBoard() {
		f.later[i] = f.earliest[h.from]
		f.earliest[h.from] = departure{hop: i, at: h.depart}
	}
	return f.found
}

// recordLaterChanges records the changes that can be made one stop after the end of hop i.
func (f *connectionFinder) recordLaterChanges(i int32) {
	next := f.nextHop[f.hops[i].run]
	// If changes can take no time, the search may miss a change at the next stop, so none is recorded.
	if next == noHop || !f.hops[next].canAlight || f.hasInstantChange {
		return
	}
	for _, c := range f.edges[f.hops[next].to] {
		f.laterChanges[c.node] = laterChange{forHop: i, ready: f.hops[next].arrive + c.duration, walk: c.walk}
	}
}

// firstDeparture returns a node's first departure at or after the time ready.
func (f *connectionFinder) firstDeparture(node int32, ready clock.Seconds) departure {
	next := f.earliest[node]
	for next.at < ready {
		next = f.later[next.hop]
	}
	return next
}
