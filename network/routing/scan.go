package routing

// This file holds the inner loops of the search. A hop is a vehicle's move between two stops, and a batch is a range
// of hops whose changes can be evaluated together.

// notEvaluated replaces the best change of a hop that has no packed connections. It makes [Search.scan] try that hop's
// changes one by one.
const notEvaluated = costLabel(-never) << 32

// findBestChanges stores in bestChanges the lowest-cost change after each hop of a batch. The last change wins a tie.
// bestAtHop starts at the batch's base hop. Each hop has several connections, so this is the hottest loop, and it is
// written without any branch that depends on the hub.
//
//go:noinline // if inlined, its variables and the caller's do not all fit in registers
func findBestChanges(bestChanges []costLabel, b *batch, bestAtHop []costLabel) {
	connections := b.connections
	for _, entry := range b.byCount {
		best := unreachable
		for _, c := range connections[:entry.count] {
			if candidate := bestAtHop[c.hop()].plus(c.walk()); candidate.costsAtMost(best) {
				best = candidate
			}
		}
		bestChanges[entry.hop] = best
		connections = connections[entry.count:]
	}
	for _, hop := range b.unpacked {
		bestChanges[hop] = notEvaluated
	}
}

// scan processes one hop for each element of bestChanges, starting at hop first. For each hop it decides whether
// passengers on board should alight after it, and then whether passengers at its stop should board it.
func (s *Search) scan(first int32, bestChanges []costLabel) {
	hops, bestAtHop := s.hops[first:][:len(bestChanges)], s.bestAtHop[first:][:len(bestChanges)]
	for i := range hops {
		h, index := &hops[i], first+int32(i)
		best := &s.onBoard[h.run]
		switch bestChange := bestChanges[i]; {
		case !bestChange.costsAtMost(best.costLabel):
			// Staying on board is better.
		case bestChange == notEvaluated || s.labels[bestChange.label()].run == h.run || best.alightHop == staysAboard:
			s.tryChanges(best, index)
		default:
			*best = continuation{costLabel: bestChange, arrive: s.labels[bestChange.label()].arrive, alightHop: index}
		}
		if s.nearHub[h.to] && h.canAlight {
			s.tryWalkToHub(best, index)
		}
		if h.entries&byStayingAboard != 0 {
			s.passToRunsBefore(index)
		}
		from := &s.nodes[h.from]
		if cost := best.cost() + s.penalty; cost < from.earliest.cost() && h.canBoard() && !from.atHub {
			s.labels = append(s.labels, label{
				continuation: *best,
				depart:       h.depart,
				run:          h.run,
				boardHop:     index,
				later:        from.earliest.label(),
			})
			from.earliest = newCostLabel(cost, int32(len(s.labels)-1))
			from.minDuration = min(from.minDuration, cost-h.depart)
		}
		bestAtHop[i] = from.earliest
	}
}

// tryWalkToHub updates best if it costs no more to alight after hop i and walk to the hub, which may take no time.
func (s *Search) tryWalkToHub(best *continuation, i int32) {
	h := &s.hops[i]
	walk := s.walkToHub[h.to]
	arrive := h.arrive + walk
	if cost := arrive + walk; cost <= best.cost() {
		*best = continuation{costLabel: newCostLabel(cost, noLabel), arrive: arrive, alightHop: i}
	}
}

// tryChanges tries each change after hop i, and updates best if the change costs no more than staying on board. On a
// tie the earlier stop wins, so that nobody rides past a stop only to come back through it. A change to the same
// run is never made, nor one that is no better than staying aboard for the next run.
func (s *Search) tryChanges(best *continuation, i int32) {
	h := &s.hops[i]
	if !h.canAlight || s.isClosed[h.to] {
		return
	}
	for _, c := range s.changes.edges[s.direction][h.to] {
		earliest := s.nodes[c.node].earliest
		if !earliest.plus(c.walk).costsAtMost(best.costLabel) {
			continue
		}
		next, ready := earliest.label(), h.arrive+c.duration
		for next != noLabel && s.labels[next].depart < ready {
			next = s.labels[next].later
		}
		l := &s.labels[next]
		cost := l.cost() + s.penalty + c.walk
		isBetter := cost < best.cost() || cost == best.cost() && best.alightHop != staysAboard
		if next != noLabel && isBetter && l.run != h.run {
			*best = continuation{costLabel: newCostLabel(cost, next), arrive: l.arrive, alightHop: i}
		}
	}
}
