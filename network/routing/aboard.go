package routing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/network"
)

// This file lets passengers stay aboard from one run of a vehicle to the next.

// continuations yields the pairs of the timetable's runs between which passengers may stay aboard.
func (t *Timetable) continuations(yield func(from, to int32) bool) {
	for from, run := range t.runs {
		for _, link := range t.changes.net.ContinuationsFrom(run) {
			if to, offered := slices.BinarySearch(t.runs, link.To); offered && !yield(int32(from), int32(to)) {
				return
			}
		}
	}
}

// runsBefore lists, for each run, the runs from which passengers may stay aboard for it, in the time of a direction.
func (t *Timetable) runsBefore(direction Direction) map[int32][]int32 {
	before := map[int32][]int32{}
	for from, to := range t.continuations {
		if direction == ToHub {
			before[to] = append(before[to], from)
		} else {
			before[from] = append(before[from], to)
		}
	}
	return before
}

// addDepths numbers the network's runs so that each has a higher number than those from which passengers stay aboard
// for it, in the time of each direction.
func (c *Changes) addDepths() {
	byTime := func(a, b network.Continuation) int {
		return cmp.Or(cmp.Compare(c.net.Call(a.From, 0).Depart, c.net.Call(b.From, 0).Depart),
			cmp.Compare(c.net.Call(a.To, 0).Depart, c.net.Call(b.To, 0).Depart))
	}
	toHub, fromHub := make([]int32, len(c.net.Runs)), make([]int32, len(c.net.Runs))
	for _, link := range slices.SortedStableFunc(slices.Values(c.net.Continuations), byTime) {
		toHub[link.To] = max(toHub[link.To], toHub[link.From]+1)
		fromHub[link.To] = min(fromHub[link.To], fromHub[link.From]-1)
	}
	c.depths = [2][]int32{ToHub: toHub, FromHub: fromHub}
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
	for _, run := range s.runsBefore[h.run] {
		if through.cost() < s.onBoard[run].cost() {
			s.onBoard[run] = continuation{costLabel: through, arrive: best.arrive, alightHop: staysAboard}
		}
	}
}
