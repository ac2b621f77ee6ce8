package timeofday

import (
	"iter"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/scenario"
)

// A slot is a quarter of an hour, unless some count starts or ends between the quarters.
const (
	coarseSlot = 15 * clock.Minute
	fineSlot   = 5 * clock.Minute
)

// grid divides the part of the day that holds taps into equal slots.
type grid struct {
	start, width clock.Seconds
	slots        int
}

func (m *Model) newGrid() grid {
	width := coarseSlot
	for _, c := range m.in.Counts {
		if c.Time.From%coarseSlot != 0 || c.Time.To%coarseSlot != 0 {
			width = fineSlot
		}
	}
	var taps scenario.Window
	for _, trips := range m.in.Trips.All() {
		l := m.limitsOf(trips)
		taps = enclose(taps, scenario.Window{From: l.entry.From, To: l.entry.To + l.travel})
	}
	start := taps.From.Floor(width)
	return grid{start: start, width: width, slots: int((taps.To-start)/width) + 1}
}

func (g grid) slotAt(t clock.Seconds) int { return int((t - g.start) / g.width) }

func (g grid) startOf(slot int) clock.Seconds { return g.start + clock.Seconds(slot)*g.width }

// filled returns the same value for each slot.
func (g grid) filled(value float64) []float64 {
	values := make([]float64, g.slots)
	for slot := range values {
		values[slot] = value
	}
	return values
}

// sample returns a curve's weight in the middle of each slot.
func (g grid) sample(c curve) []float64 {
	values := make([]float64, g.slots)
	for slot := range values {
		values[slot] = float64(c.at(g.startOf(slot) + g.width/2))
	}
	return values
}

// overlaps yields each slot that a span meets, with the fraction of the slot that is in the span.
func (g grid) overlaps(span scenario.Window) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		inside := intersect(span, scenario.Window{From: g.start, To: g.startOf(g.slots)})
		for t := inside.From; t < inside.To; {
			slot := g.slotAt(t)
			next := min(g.startOf(slot+1), inside.To)
			if !yield(slot, float64(next-t)/float64(g.width)) {
				return
			}
			t = next
		}
	}
}

// sum adds up the part of each slot's value that is in a span.
func (g grid) sum(values []float64, span scenario.Window) float64 {
	var total float64
	for slot, fraction := range g.overlaps(span) {
		total += float64(values[slot] * fraction)
	}
	return total
}

// smooth averages each value with its neighbours, so that hourly figures do not make steps on the hour. A value of 0
// is unknown: it stays 0, and does not affect its neighbours.
func smooth(values []float64) {
	// A much larger or smaller neighbour is the edge of the service, and says little about the slope.
	const maxStep = 3
	var previous float64
	for slot, value := range values {
		var next float64
		if slot+1 < len(values) {
			next = values[slot+1]
		}
		sum := value
		for _, neighbour := range [...]float64{previous, next} {
			if neighbour == 0 {
				neighbour = value
			}
			sum += min(max(neighbour, value/maxStep), float64(value*maxStep))
		}
		values[slot] = sum / 3
		previous = value
	}
}

// bounded keeps a multiplier above 0 and finite, so that a row always has somewhere to put its trips.
func bounded(multiplier float64) float64 {
	const limit = 1e9
	return min(max(multiplier, 1/limit), limit)
}
