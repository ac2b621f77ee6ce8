package routing

import (
	"iter"

	"github.com/faresim/faresim/internal/clock"
)

// lane is one hub's part of a group. It gives the labels that a pass for that hub alone would make: the departures at
// which a node's cost falls. A label is named by its first hop plus one, which orders labels as their indexes would.
type lane struct {
	*group
	index int
}

func (l lane) costAt(hop int32) clock.Seconds { return l.bestAtHop[hop].cost[l.index] }

// bestOf returns the position of the best of a node's departures, which are given from its latest on, or -1 if none of
// them leads to the hub.
func (l lane) bestOf(departures []departure) int {
	best := len(departures) - 1
	if best < 0 {
		return -1
	}
	cost := l.costAt(departures[best].hop)
	if cost == never {
		return -1
	}
	for best > 0 && l.costAt(departures[best-1].hop) == cost {
		best--
	}
	return best
}

func (l lane) timesOf(d departure) labelTimes {
	w := &l.bestAtHop[d.hop]
	return labelTimes{label: d.hop + 1, depart: d.at, arrive: w.arrive[l.index], cost: w.cost[l.index] - l.penalty}
}

// bestFrom returns the first label of a node that departs at or after a time, or one that is noLabel.
func (l lane) bestFrom(node int32, ready clock.Seconds) labelTimes {
	departures := l.departures[node].from(ready)
	if best := l.bestOf(departures); best >= 0 {
		return l.timesOf(departures[best])
	}
	return labelTimes{label: noLabel}
}

// labelsBetween yields the labels of a node that depart before end, latest first. It stops at the time in start, which
// the caller may move while it iterates.
func (l lane) labelsBetween(node int32, start *clock.Seconds, end clock.Seconds) iter.Seq[labelTimes] {
	return func(yield func(labelTimes) bool) {
		later := l.departures[node].from(end)
		cost := never
		if len(later) > 0 {
			cost = l.costAt(later[len(later)-1].hop)
		}
		for _, d := range l.departures[node].all[len(later):] {
			if d.at < *start {
				return
			}
			if l.costAt(d.hop) < cost {
				cost = l.costAt(d.hop)
				if !yield(l.timesOf(d)) {
					return
				}
			}
		}
	}
}

// ride rebuilds the ride that a label starts with.
func (l lane) ride(label int32) labelRide {
	changes := l.model.changes
	var r labelRide
	r.run, r.firstHop = l.boardingOf(label - 1)
	maxCost := never
	if len(l.prepared.runsBefore[r.run]) == 0 { // a label that is reached by staying aboard has no cost at its stop
		maxCost = l.costAt(label-1) - l.penalty
	}
	run := l.model.runs[r.run]
	end := changes.net.CallCount(run) - 1
	if l.direction == FromHub {
		end = 0
	}
	callBase := l.runs[r.run].callBase
	for r.lastHop = r.firstHop; r.lastHop < end; r.lastHop++ {
		if l.alighting[callBase+r.lastHop].has(l.index) {
			call := r.lastHop + 1
			var arrive clock.Seconds
			if l.direction == ToHub {
				arrive = changes.net.Call(run, call).Arrive
			} else {
				call = ^r.lastHop
				arrive = -changes.net.Call(run, call).Depart
			}
			r.node = changes.nodesOfRun(run)[call]
			r.next = l.labelAfter(r.node, arrive, maxCost)
			return r
		}
	}
	r.staysAboard = true
	r.next = l.staysFor[r.run][l.index] + 1
	return r
}

// labelAfter returns the label that passengers change to who alight at a node, or noLabel if they walk to the hub. As
// in the pass, the last change wins a tie, and the walk wins over any change. The best way is known to cost at most
// maxCost.
func (l lane) labelAfter(node int32, arrive, maxCost clock.Seconds) int32 {
	var best []departure
	bestCost := maxCost
	for _, c := range l.model.changes.edges[l.direction][node] {
		if arrive+c.duration+c.walk+l.nodes[c.node].minDuration[l.index] > bestCost {
			continue // even without a wait; this saves reading the departures
		}
		if catchable := l.departures[c.node].from(arrive + c.duration); len(catchable) > 0 {
			if cost := l.costAt(catchable[len(catchable)-1].hop) + c.walk; cost <= bestCost {
				best, bestCost = catchable, cost
			}
		}
	}
	if l.isNearHub[node] {
		if n := l.nearHubs[node]; n.near.has(l.index) && arrive+2*n.walk[l.index] <= bestCost {
			return noLabel
		}
	}
	return best[l.bestOf(best)].hop + 1
}
