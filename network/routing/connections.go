package routing

import "github.com/faresim/faresim/internal/clock"

const noHop = -1

// connection is a change after one hop, as the first hop that it is in time for and the walk there.
// Neither depends on the hub, so they are found once for all searches.
type connection struct {
	hop  int32
	walk clock.Seconds
}

// departure is a hop that can be boarded.
type departure struct {
	hop int32
	at  clock.Seconds
}

// approach is how someone gets to a node who stays aboard after a hop, and changes at the next stop.
type approach struct {
	after       int32 // that hop; the entries of other hops are stale
	ready, walk clock.Seconds
}

// connectionFinder passes over the hops in the order of the search.
type connectionFinder struct {
	hops       []hop
	edges      [][]change
	instant    bool
	earliest   []departure // by node, so far
	later      []departure // by hop: the next from its node
	following  []int32     // by run: the hop passed last, which is the vehicle's next
	approaches []approach  // by node
	found      []connection
}

func newConnectionFinder(c *Changes, hops []hop, direction Direction) *connectionFinder {
	return &connectionFinder{
		hops: hops, edges: c.edges[direction], instant: c.instant,
		earliest:   refill(nil, len(c.nodes), departure{noHop, never}),
		later:      make([]departure, len(hops)),
		following:  refill[int32](nil, len(c.net.Runs), noHop),
		approaches: refill(nil, len(c.nodes), approach{after: noHop}),
	}
}

// pass takes the next hop, and returns its connections until the next call. It leaves out those
// that are also made from the vehicle's next stop with a shorter walk, since no hub can favour them.
func (f *connectionFinder) pass(i int32) []connection {
	h := &f.hops[i]
	if f.found = f.found[:0]; h.alights {
		f.noteApproaches(i)
		for _, c := range f.edges[h.to] {
			next := f.firstFrom(c.node, h.arrive+c.takes)
			a := f.approaches[c.node]
			if beaten := a.after == i && a.ready <= next.at && a.walk < c.walk; next.hop != noHop && !beaten {
				f.found = append(f.found, connection{next.hop, c.walk})
			}
		}
	}
	if f.following[h.run] = i; h.boards {
		f.later[i], f.earliest[h.from] = f.earliest[h.from], departure{i, h.depart}
	}
	return f.found
}

func (f *connectionFinder) noteApproaches(i int32) {
	following := f.following[f.hops[i].run]
	// Where changes can take no time, the search may pass over a later stop's change, so none is relied on.
	if following == noHop || !f.hops[following].alights || f.instant {
		return
	}
	for _, c := range f.edges[f.hops[following].to] {
		f.approaches[c.node] = approach{i, f.hops[following].arrive + c.takes, c.walk}
	}
}

// firstFrom returns a node's first departure from a given time on.
func (f *connectionFinder) firstFrom(node int32, ready clock.Seconds) departure {
	next := f.earliest[node]
	for next.at < ready {
		next = f.later[next.hop]
	}
	return next
}
