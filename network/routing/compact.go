package routing

// This file saves memory where a run has many large timetables. Each then keeps only the order of its hops, and a
// search rebuilds the hops in a buffer of its own whenever it moves to another service.

// minCallsToCompact is the number of stop events, in all services, from which the memory is worth the time.
const minCallsToCompact = 7_000_000

// SaveMemory makes a network's timetables, given by day, about half as large if together they are very large. A pass
// then takes longer when it follows one on another service. It must be called before any search.
func SaveMemory(timetables []*Timetable) {
	if StopEvents(timetables).OfDays < minCallsToCompact {
		return
	}
	for _, t := range timetables {
		t.isCompact = true
	}
}

// hopOrder is the search order of a timetable's hops, in as little as a twelfth of their memory.
type hopOrder struct {
	// runsLow and runsHigh give the halves of each hop's run. runsHigh is nil if they would all be zero.
	runsLow, runsHigh []uint16
	// firstPositions gives, by run, the position of its first hop in that order. Each next hop's is one lower.
	firstPositions []int16
}

func orderOf(hops []hop, runs int) *hopOrder {
	order := &hopOrder{runsLow: make([]uint16, len(hops)), firstPositions: make([]int16, runs)}
	if runs > 1<<16 {
		order.runsHigh = make([]uint16, len(hops))
	}
	for i := len(hops) - 1; i >= 0; i-- {
		order.runsLow[i] = uint16(hops[i].run)
		if order.runsHigh != nil {
			order.runsHigh[i] = uint16(hops[i].run >> 16)
		}
		order.firstPositions[hops[i].run] = hops[i].position
	}
	return order
}

func (o *hopOrder) runOf(hop int32) int32 {
	run := int32(o.runsLow[hop])
	if o.runsHigh != nil {
		run |= int32(o.runsHigh[hop]) << 16
	}
	return run
}

// hopBuffer holds the hops of the compact timetable that a search used last.
type hopBuffer struct {
	of      *preparedHops
	hops    []hop
	byRun   []runHops
	nextHop []int16 // by run: a position
}

// load returns a timetable's hops, latest first.
func (b *hopBuffer) load(t *Timetable, direction Direction) []hop {
	p := t.prepared[direction]()
	if p.order == nil {
		return p.hops
	}
	if b.of == p {
		return b.hops
	}
	b.of = p
	b.byRun = resize(b.byRun, len(t.runs))
	for run := range b.byRun {
		b.byRun[run] = t.model.hopsOfRun(int32(run), direction, p.runsBefore)
	}
	b.nextHop = append(b.nextHop[:0], p.order.firstPositions...)
	b.hops = resize(b.hops, len(p.order.runsLow))
	for i := range b.hops {
		run := p.order.runOf(int32(i))
		position := b.nextHop[run]
		b.nextHop[run]--
		if direction == FromHub {
			position = ^position
		}
		b.byRun[run].fill(&b.hops[i], int(position))
	}
	return b.hops
}

// keepPositions saves what [group.boardingOf] needs of a compact timetable's hops, whose buffer others will reuse.
func (g *group) keepPositions() {
	if g.prepared.order == nil {
		return
	}
	g.positions = resize(g.positions, len(g.hops))
	for i := range g.hops {
		g.positions[i] = g.hops[i].position
	}
}

// boardingOf returns a hop's run and position.
func (g *group) boardingOf(hop int32) (run, position int32) {
	if order := g.prepared.order; order != nil {
		return order.runOf(hop), int32(g.positions[hop])
	}
	h := &g.prepared.hops[hop]
	return h.run, int32(h.position)
}
