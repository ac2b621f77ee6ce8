package routing

// unpriced is the offer of a hop that has no catches, and whose changes must be tried one by one.
const unpriced = way(-never) << 32

// priceChanges finds the offer of each hop of a stretch: its cheapest change, and of equals the last.
// A day has several catches for each hop, so this loop has no branch that depends on the hub.
//
//go:noinline // beside its caller's variables, its own no longer fit in registers
func priceChanges(offers []way, st *stretch, ways []way) {
	catches := st.catches
	for _, choice := range st.byChoice {
		offer := noWay
		for _, c := range catches[:choice.catches] {
			if w := ways[c.hop()].plus(c.walk()); w.noDearerThan(offer) {
				offer = w
			}
		}
		offers[choice.hop], catches = offer, catches[choice.catches:]
	}
	for _, hop := range st.unpacked {
		offers[hop] = unpriced
	}
}

// scan takes one hop for each offer. Those aboard may get off after it, and those at its stop may get on.
func (s *Search) scan(first int32, offers []way) {
	hops, ways := s.hops[first:][:len(offers)], s.ways[first:][:len(offers)]
	for i := range hops {
		h, here := &hops[i], first+int32(i)
		best := &s.aboard[h.run]
		switch offer := offers[i]; {
		case s.atHub[h.to] && h.alights:
			*best = onward{newWay(h.arrive, noLabel), h.arrive, here}
		case !offer.noDearerThan(best.way):
		case offer == unpriced || s.labels[offer.label()].run == h.run:
			s.tryChanges(best, here)
		default:
			*best = onward{offer, s.labels[offer.label()].arrive, here}
		}
		from := &s.nodes[h.from]
		if cost := best.cost() + s.penalty; cost < from.earliest.cost() && h.boards && !s.atHub[h.from] {
			s.labels = append(s.labels, label{*best, h.depart, h.run, here, from.earliest.label()})
			from.earliest, from.quickest = newWay(cost, int32(len(s.labels)-1)), min(from.quickest, cost-h.depart)
		}
		ways[i] = from.earliest
	}
}

// tryChanges gets off after a hop if that is no worse than staying on. On a tie the earlier stop
// wins, so that nobody rides past a change only to come back through it. Nobody changes to
// the vehicle that they are on.
func (s *Search) tryChanges(best *onward, i int32) {
	h := &s.hops[i]
	if !h.alights {
		return
	}
	for _, c := range s.changes.edges[s.direction][h.to] {
		earliest := s.nodes[c.node].earliest
		if !earliest.plus(c.walk).noDearerThan(best.way) {
			continue
		}
		next, ready := earliest.label(), h.arrive+c.takes
		for next != noLabel && s.labels[next].depart < ready {
			next = s.labels[next].later
		}
		l := &s.labels[next]
		if cost := l.cost() + s.penalty + c.walk; next != noLabel && cost <= best.cost() && l.run != h.run {
			*best = onward{newWay(cost, next), l.arrive, i}
		}
	}
}
