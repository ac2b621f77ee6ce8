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

// hopOrder is the search order of a timetable's hops, in a sixth of their memory.
type hopOrder struct {
	runs []int32 // by hop
	// firstPositions gives, by run, the position of its first hop in that order. Each next hop's is one lower.
	firstPositions []int16
}

func orderOf(hops []hop, runs int) *hopOrder {
	order := &hopOrder{runs: make([]int32, len(hops)), firstPositions: make([]int16, runs)}
	for i := len(hops) - 1; i >= 0; i-- {
		order.runs[i] = hops[i].run
		order.firstPositions[hops[i].run] = hops[i].position
	}
	return order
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
	b.hops = resize(b.hops, len(p.order.runs))
	for i, run := range p.order.runs {
		position := b.nextHop[run]
		b.nextHop[run]--
		if direction == FromHub {
			position = ^position
		}
		b.byRun[run].fill(&b.hops[i], int(position))
	}
	return b.hops
}
