package timeofday

import (
	"math"
	"slices"

	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
)

const (
	// smoothRounds are the first rounds of proportional fitting, in which the factors are smoothed too.
	smoothRounds = 5
	maxRounds    = 30
	// minProgress is the share of the error that a round must remove for fitting to go on. Counts that contradict the
	// table or each other cannot be met, and further rounds would only crowd trips at the edges of their spans.
	minProgress = 0.03
	// closeEnough is the error, as a share of the trips, at which fitting stops.
	closeEnough = 0.0005
)

// fitCounts fits the curves and the attractions to the counts, and then the factors.
func (m *Model) fitCounts() {
	counted := m.countedEnds()
	for _, e := range counted {
		e.factor = m.grid.filled(1)
		e.modelled = m.grid.filled(0)
		e.ratio = m.grid.filled(1)
	}
	m.load(m.in.Trips)
	findCoverage(m.grid, counted)
	if slices.ContainsFunc(counted, func(e *end) bool { return e.coverage > 0 }) {
		m.fitDirections(counted)
		m.fitFactors()
	}
	for direction := range m.misfit {
		m.misfit[direction] = m.measure(counts.Direction(direction))
	}
	for _, e := range counted {
		e.modelled = nil
		e.ratio = nil
	}
}

// load adds up the trips of some rows in each slot at each end that has counts.
func (m *Model) load(rows *od.Day) {
	for _, e := range m.countedEnds() {
		clear(e.modelled)
	}
	uncounted := m.grid.filled(0)
	var pieces []piece
	for _, trips := range rows.All() {
		entries := m.ends[counts.Entries][trips.From].modelled
		exits := m.ends[counts.Exits][trips.To].modelled
		switch {
		case entries == nil && exits == nil:
			continue
		case entries == nil:
			entries = uncounted
		case exits == nil:
			exits = uncounted
		}
		var total float64
		pieces, total = m.density(pieces[:0], trips, m.limitsOf(trips))
		scale := number(trips.Millionths) / total
		for i := range pieces {
			p := &pieces[i]
			n := float64(p.weight() * scale)
			entries[p.entrySlot] += n
			exits[p.exitSlot] += n
		}
	}
}

// compareAll calls [end.compare] wherever the counts give a shape, and returns the sum of the errors.
func (m *Model) compareAll(counted []*end) float64 {
	var errorSum float64
	for _, e := range counted {
		if e.coverage > 0 {
			errorSum += e.compare(m.grid)
		}
	}
	return errorSum
}

// fitFactors is iterative proportional fitting to the entries and the exits in turn. It expects the trips to be
// loaded, and leaves them so.
func (m *Model) fitFactors() {
	var trips float64
	for _, row := range m.in.Trips.All() {
		trips += number(row.Millionths)
	}
	lastError := math.Inf(1)
	for round := range maxRounds {
		var errorSum float64
		for _, ends := range m.ends {
			errorSum += m.correctFactors(ends, round < smoothRounds)
		}
		stalled := errorSum > float64(lastError*(1-minProgress))
		if round > smoothRounds && (stalled || errorSum < float64(closeEnough*trips)) {
			return
		}
		lastError = errorSum
	}
}

// correctFactors moves the ends of one direction towards their counts, and returns their error before that.
func (m *Model) correctFactors(ends []end, smoothed bool) float64 {
	var errorSum float64
	changed := false
	for station := range ends {
		e := &ends[station]
		if e.coverage == 0 {
			continue
		}
		errorSum += e.compare(m.grid)
		for slot, ratio := range e.ratio {
			e.factor[slot] = bounded(float64(e.factor[slot] * ratio))
		}
		if smoothed {
			smooth(e.factor)
		}
		changed = true
	}
	if changed {
		m.load(m.in.Trips)
	}
	return errorSum
}
