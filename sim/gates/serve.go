package gates

import (
	"math"
	"slices"
)

// This file takes an array's passages through its gates. Times are in microseconds since the Unix epoch.

// Served says how one passage got through. Its fields are narrow, since an array can have many millions of passages.
type Served struct {
	WaitMs int64
	Index  int32 // in the direction's passages
	// Gate counts from 0 through the entry, exit, reversible and wide gates, in that order. It is [ByStaff] if no gate
	// could serve the rider.
	Gate      int16
	Direction Group
}

// ByStaff is the [Served.Gate] of a rider whom staff let through.
const ByStaff = -1

// period is a span of time in which no gate is turned, fails or is repaired. It ends when the next begins.
type period struct {
	fromMicros  int64
	working     Equipment
	facingEntry int // of the working reversible gates
}

func (a *Array) periods(e Equipment, plan Plan) []period {
	d := a.demand()
	changesMs := []int64{0}
	if e.Reversible > 0 {
		for i := range d.quarters {
			changesMs = append(changesMs, d.quarterStartMs(i))
		}
	}
	for _, outage := range a.Outages {
		changesMs = append(changesMs, outage.FromMs, outage.ToMs)
	}
	slices.Sort(changesMs)
	var periods []period
	for _, atMs := range changesMs {
		next := period{fromMicros: 1000 * atMs, working: a.working(e, atMs, atMs+1)}
		q := &d.quarters[min(max(0, d.quarterIndex(atMs)), len(d.quarters)-1)]
		next.facingEntry = plan.facingEntry(q, next.working.Reversible)
		last := len(periods) - 1
		if last < 0 || periods[last].working != next.working || periods[last].facingEntry != next.facingEntry {
			periods = append(periods, next)
		}
	}
	return periods
}

// pool is the gates that serve one direction, or the wide gates, during a period.
type pool struct {
	gates []int32
	// next is the gate that is free first, from nextFreeMicros. An empty pool is never free.
	next           int32
	nextFreeMicros int64
}

const never = math.MaxInt64

func (p *pool) add(first, count int) {
	for gate := range count {
		p.gates = append(p.gates, int32(first+gate))
	}
}

func (p *pool) findNext(freeMicros []int64) {
	p.nextFreeMicros = never
	for _, gate := range p.gates {
		if freeMicros[gate] < p.nextFreeMicros {
			p.next = gate
			p.nextFreeMicros = freeMicros[gate]
		}
	}
}

// server is the state of one simulation.
type server struct {
	array      *Array
	equipment  Equipment
	waiting    [queueCount][]int32 // the passages that have not started yet
	freeMicros []int64             // by gate
	pools      [groupCount]pool
	fromMicros int64 // the start of the current period
}

// serve calls visit for each passage, in the order in which they start, until it returns false.
func (a *Array) serve(e Equipment, plan Plan, visit func(Served) bool) {
	d := a.demand()
	if len(d.quarters) == 0 {
		return
	}
	s := &server{array: a, equipment: e, waiting: d.queues, freeMicros: make([]int64, e.Total())}
	periods := a.periods(e, plan)
	for i, current := range periods {
		endMicros := int64(never)
		if i+1 < len(periods) {
			endMicros = periods[i+1].fromMicros
		}
		s.begin(current)
		for {
			queue, gates, startMicros := s.nextStart()
			if startMicros >= endMicros {
				break
			}
			if !visit(s.start(queue, gates, startMicros)) {
				return
			}
		}
	}
}

// begin sorts the gates into pools for a period. Of each kind, those with the highest numbers are out of order.
func (s *server) begin(p period) {
	s.fromMicros = p.fromMicros
	for i := range s.pools {
		s.pools[i].gates = s.pools[i].gates[:0]
	}
	firstReversible := s.equipment.Entry + s.equipment.Exit
	s.pools[Entry].add(0, p.working.Entry)
	s.pools[Entry].add(firstReversible, p.facingEntry)
	s.pools[Exit].add(s.equipment.Entry, p.working.Exit)
	s.pools[Exit].add(firstReversible+p.facingEntry, p.working.Reversible-p.facingEntry)
	s.pools[WideRiders].add(firstReversible+s.equipment.Reversible, p.working.Wide)
	for i := range s.pools {
		s.pools[i].findNext(s.freeMicros)
	}
}

// nextStart returns the queue whose first rider can start soonest, and the pool that serves them, which is nil for
// staff. A tie goes to a rider who needs a wide gate, and then to the one who came first.
func (s *server) nextStart() (queue int, gates *pool, startMicros int64) {
	startMicros = never
	var firstArrivedMicros int64
	wide := &s.pools[WideRiders]
	for q := queueCount - 1; q >= 0; q-- {
		if len(s.waiting[q]) == 0 {
			continue
		}
		arrivedMicros := 1000 * s.array.Passages[q%2][s.waiting[q][0]].ArrivedMs
		readyMicros := max(arrivedMicros, s.fromMicros)
		chosen := wide
		if q < firstWideQueue && (s.array.WideReserved || s.pools[q].nextFreeMicros <= max(readyMicros, wide.nextFreeMicros)) {
			chosen = &s.pools[q]
		}
		atMicros := max(readyMicros, chosen.nextFreeMicros)
		if atMicros == never {
			chosen = nil
			atMicros = max(readyMicros, arrivedMicros+StaffDelay.Microseconds())
		}
		sameRank := q/2 == queue/2
		if atMicros < startMicros || atMicros == startMicros && sameRank && arrivedMicros < firstArrivedMicros {
			queue = q
			gates = chosen
			startMicros = atMicros
			firstArrivedMicros = arrivedMicros
		}
	}
	return queue, gates, startMicros
}

// start takes the first rider of a queue to the next gate of a pool.
func (s *server) start(queue int, gates *pool, startMicros int64) Served {
	served := Served{Direction: Group(queue % 2), Index: s.waiting[queue][0], Gate: ByStaff}
	s.waiting[queue] = s.waiting[queue][1:]
	p := s.array.passage(served)
	served.WaitMs = startMicros/1000 - p.ArrivedMs
	if gates != nil {
		served.Gate = int16(gates.next)
		s.freeMicros[gates.next] = startMicros + p.Service.Microseconds()
		gates.findNext(s.freeMicros)
	}
	return served
}

func (a *Array) passage(s Served) *Passage { return &a.Passages[s.Direction][s.Index] }
