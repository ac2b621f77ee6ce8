package routing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/network"
)

// This file lets passengers stay aboard from one run of a vehicle to the next.

func (c *Changes) addContinuations() {
	c.runsBefore = [2]map[int32][]int32{{}, {}}
	for _, link := range c.net.Continuations {
		c.runsBefore[ToHub][link.To] = append(c.runsBefore[ToHub][link.To], link.From)
		c.runsBefore[FromHub][link.From] = append(c.runsBefore[FromHub][link.From], link.To)
	}
}

// depths numbers runs so that each has a higher number than those from which passengers stay aboard for it, in the
// time of a direction. Runs that it leaves out have the number 0.
func (c *Changes) depths(direction Direction) map[int32]int {
	byTime := func(a, b network.Continuation) int {
		return cmp.Or(cmp.Compare(c.net.Call(a.From, 0).Depart, c.net.Call(b.From, 0).Depart),
			cmp.Compare(c.net.Call(a.To, 0).Depart, c.net.Call(b.To, 0).Depart))
	}
	depths := map[int32]int{}
	for _, link := range slices.SortedStableFunc(slices.Values(c.net.Continuations), byTime) {
		if direction == ToHub {
			depths[link.To] = max(depths[link.To], depths[link.From]+1)
		} else {
			depths[link.To] = min(depths[link.To], depths[link.From]-1)
		}
	}
	return depths
}

// passToRunsBefore offers the best way on from hop i, the first of its run, to the passengers of the vehicle's previous
// runs. None of their hops has been scanned yet.
func (s *Search) passToRunsBefore(i int32) {
	h := &s.hops[i]
	best := s.onBoard[h.run]
	if best.cost() >= never {
		return
	}
	s.labels = append(s.labels, label{continuation: best, depart: h.depart, run: h.run, boardHop: i})
	s.throughLabels++
	through := newCostLabel(best.cost(), int32(len(s.labels)-1))
	for _, run := range s.changes.runsBefore[s.direction][h.run] {
		if through.cost() < s.onBoard[run].cost() {
			s.onBoard[run] = continuation{costLabel: through, arrive: best.arrive, alightHop: staysAboard}
		}
	}
}
