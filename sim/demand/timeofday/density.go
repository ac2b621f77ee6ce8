package timeofday

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
)

// piece is a stretch of entry times over which a row's density is constant, because both the entry and the exit stay
// in one slot.
type piece struct {
	from, to            clock.Seconds
	entrySlot, exitSlot int32
	outbound, back      float64 // the weight of each direction
}

func (p *piece) weight() float64 { return p.outbound + p.back }

// usualPieces is enough for a row that spans 24 hours of coarse slots.
const usualPieces = 2*int(clock.Day/coarseSlot) + 2

// density appends a row's pieces in order of time, and returns their total weight too. It is above 0.
func (m *Model) density(pieces []piece, trips od.Trips, l limits) ([]piece, float64) {
	outbound := m.outbound
	back := m.back
	outboundShare := m.attraction[trips.To] / (m.attraction[trips.To] + m.attraction[trips.From])
	switch {
	case isSet(l.given) && trips.AtExit:
		outbound = m.givenEnd(trips).profile
		outboundShare = 1
	case isSet(l.given):
		back = m.givenEnd(trips).profile
		outboundShare = 0
	}
	entryFactor := m.factorsFor(&m.ends[counts.Entries][trips.From], trips, l)
	exitFactor := m.factorsFor(&m.ends[counts.Exits][trips.To], trips, l)

	entrySlot := m.grid.slotAt(l.entry.From)
	exitSlot := m.grid.slotAt(l.entry.From + l.travel)
	nextEntrySlotAt := m.grid.startOf(entrySlot + 1)
	nextExitSlotAt := m.grid.startOf(exitSlot+1) - l.travel
	var total float64
	for from := l.entry.From; from < l.entry.To; {
		to := min(nextEntrySlotAt, nextExitSlotAt, l.entry.To)
		scale := float64(float64(entryFactor[entrySlot]*exitFactor[exitSlot]) * float64(to-from))
		pieces = append(pieces, piece{})
		p := &pieces[len(pieces)-1]
		p.from = from
		p.to = to
		p.entrySlot = int32(entrySlot)
		p.exitSlot = int32(exitSlot)
		p.outbound = float64(float64(outboundShare*outbound[exitSlot]) * scale)
		p.back = float64(float64((1-outboundShare)*back[entrySlot]) * scale)
		total += p.weight()
		if to == nextEntrySlotAt {
			entrySlot++
			nextEntrySlotAt += m.grid.width
		}
		if to == nextExitSlotAt {
			exitSlot++
			nextExitSlotAt += m.grid.width
		}
		from = to
	}
	return pieces, total
}

// factorsFor returns the factors that apply to a row at one of its ends. A row whose time lies inside one count cannot
// help to match that count, and trying would only bend its profile.
func (m *Model) factorsFor(e *end, trips od.Trips, l limits) []float64 {
	if e.coverage == 0 {
		return m.ones
	}
	if isSet(l.given) && e == m.givenEnd(trips) && e.spanAt(l.given.From).To >= l.given.To {
		return m.ones
	}
	return e.factor
}
