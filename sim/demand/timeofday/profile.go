package timeofday

import (
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// profileRounds is enough for the smoothing to carry a slope across an hour. A longer band keeps the curve's shape.
const profileRounds = 8

// givenEnd returns the end at which a row's time is given.
func (m *Model) givenEnd(trips od.Trips) *end {
	if trips.AtExit {
		return &m.ends[counts.Exits][trips.To]
	}
	return &m.ends[counts.Entries][trips.From]
}

// buildProfiles sets the profile of each end at which rows have their time.
func (m *Model) buildProfiles(assumed []float64) {
	type key struct {
		end  *end
		span scenario.Window
	}
	positions := map[key]int{}
	totals := map[*end][]count{}
	for _, trips := range m.in.Trips.All() {
		if !isSet(trips.Time) {
			continue
		}
		k := key{end: m.givenEnd(trips), span: m.limitsOf(trips).given}
		position, found := positions[k]
		if !found {
			position = len(totals[k.end])
			positions[k] = position
			totals[k.end] = append(totals[k.end], count{span: k.span})
		}
		totals[k.end][position].passengers += number(trips.Millionths)
	}
	for e, spans := range totals { // the ends are independent, so their order does not matter
		e.profile = m.grid.profileThrough(spans, assumed)
	}
}

// profileThrough bends an assumed curve smoothly, so that it has the given total in each span. Spans may overlap.
func (g grid) profileThrough(totals []count, assumed []float64) []float64 {
	profile := append([]float64(nil), assumed...)
	bend := make([]float64, g.slots)
	covered := make([]float64, g.slots)
	for range profileRounds {
		clear(bend)
		clear(covered)
		for _, c := range totals {
			scale := c.passengers / g.sum(profile, c.span)
			for slot, fraction := range g.overlaps(c.span) {
				bend[slot] += float64(float64(profile[slot]*fraction)*scale) / assumed[slot]
				covered[slot] += fraction
			}
		}
		for slot, fraction := range covered {
			if fraction > 0 {
				bend[slot] /= min(fraction, 1)
			}
		}
		smooth(bend)
		for slot := range profile {
			profile[slot] = float64(assumed[slot] * bend[slot])
		}
	}
	return profile
}
