package timeofday

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/demand/counts"
)

// Draw appends n times for one row of Input.Trips, in order. It takes one number from rng.
//
// The sample is systematic: the times divide the row's density into equal parts, from a random start. So any span gets
// its share of the n trips, rounded up or down.
//
// A row with a time is drawn at the tap that the time is for. Another row is drawn at the entry, unless the counts
// cover more of the day at its exit.
func (m *Model) Draw(dst []Time, tripsIndex int, n int, rng *random.Stream) []Time {
	const offsets = 1 << 32
	offset := (float64(rng.Below(offsets)) + 0.5) / offsets
	if n <= 0 {
		return dst
	}
	trips := m.in.Trips.At(tripsIndex)
	l := m.limitsOf(trips)
	var buffer [usualPieces]piece
	pieces, total := m.density(buffer[:0], trips, l)

	tap := &m.ends[counts.Entries][trips.From]
	exits := &m.ends[counts.Exits][trips.To]
	atExit := exits.coverage > tap.coverage
	if isSet(l.given) {
		atExit = trips.AtExit
	}
	var delay clock.Seconds
	if atExit {
		tap = exits
		delay = l.travel
	}

	var before float64 // the weight of the pieces that have been passed
	for i := range n {
		point := float64(total*(float64(i)+float64(offset))) / float64(n)
		for len(pieces) > 1 && before+pieces[0].weight() <= point {
			before += pieces[0].weight()
			pieces = pieces[1:]
		}
		p := &pieces[0]
		seconds := float64(p.to - p.from)
		into := min(float64((point-before)*seconds)/p.weight(), seconds-1)
		t := Time{At: p.from + clock.Seconds(into) + delay, AtExit: atExit, Span: l.given}
		if !isSet(l.given) && tap.coverage > 0 {
			t.Span = tap.spanAt(t.At)
		}
		dst = append(dst, t)
	}
	return dst
}
