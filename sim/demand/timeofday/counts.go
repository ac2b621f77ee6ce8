package timeofday

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/scenario"
)

// count is the passengers at one end in one span of the service day.
type count struct {
	span       scenario.Window
	passengers float64
}

// allDay is the span of a count of the whole day. It holds every grid.
var allDay = scenario.Window{From: -2 * scenario.MaxWindowEnd, To: 2 * scenario.MaxWindowEnd}

// completeCoverage is the coverage from which an end's counts are taken to be those of its whole day.
const completeCoverage = 0.95

// placeCounts gives each end its counts, with those of the night moved to their place in the service day.
func (m *Model) placeCounts() {
	for _, c := range m.in.Counts {
		e := &m.ends[c.Direction][c.Station]
		span := allDay
		if isSet(c.Time) {
			span = c.Time
			m.hasTimedCounts = m.hasTimedCounts || c.Millionths > 0 && isSet(e.reach)
		}
		e.counts = append(e.counts, count{span: span, passengers: number(c.Millionths)})
	}
	for _, e := range m.countedEnds() {
		lastEnd := e.counts[len(e.counts)-1].span.To
		for i, c := range e.counts {
			// Counts that go on past 24:00 already have that time of night.
			if moved := onServiceDay(c.span, e.reach); moved.From >= lastEnd {
				e.counts[i].span = moved
			}
		}
		slices.SortFunc(e.counts, func(a, b count) int { return cmp.Compare(a.span.From, b.span.From) })
	}
}

// countedEnds returns the ends that have counts.
func (m *Model) countedEnds() []*end {
	var counted []*end
	for _, ends := range m.ends {
		for station := range ends {
			if len(ends[station].counts) > 0 {
				counted = append(counted, &ends[station])
			}
		}
	}
	return counted
}

// spanAt returns the span of the count that holds a time, or zero.
func (e *end) spanAt(t clock.Seconds) scenario.Window {
	i := sort.Search(len(e.counts), func(i int) bool { return e.counts[i].span.To > t })
	if i == len(e.counts) || e.counts[i].span.From > t {
		return scenario.Window{}
	}
	return e.counts[i].span
}

// totals returns the end's loaded trips, the part of them that is at times with a count, and the counts at those
// times. A count at a time that no trip can reach is left out.
func (e *end) totals(g grid) (trips, observed, counted float64) {
	for _, c := range e.counts {
		if modelled := g.sum(e.modelled, c.span); modelled > 0 {
			observed += modelled
			counted += c.passengers
		}
	}
	return g.sum(e.modelled, allDay), observed, counted
}

// findCoverage sets the coverage and the scale of each end from the loaded trips. An end that was counted for part of
// the day cannot be scaled to its own total, so it takes the scale of those that were counted all day.
func findCoverage(g grid, ends []*end) {
	var complete evidence
	for _, e := range ends {
		trips, observed, counted := e.totals(g)
		switch {
		case observed == 0:
		case observed < float64(completeCoverage*trips):
			e.coverage = observed / trips
		case counted > 0 && len(e.counts) > 1:
			e.coverage = 1
			complete.add(evidence{modelled: observed, suggested: counted})
		}
	}
	for _, e := range ends {
		e.scale = 1 / complete.ratio()
	}
}

// compare sets the ratio of the scaled counts to the loaded trips, and returns the sum of their absolute differences.
func (e *end) compare(g grid) float64 {
	trips, observed, counted := e.totals(g)
	var scale float64
	switch {
	case counted == 0:
	case e.coverage == 1:
		scale = observed / counted
	default:
		scale = min(e.scale, trips/counted)
	}
	elsewhere := 1.0 // the ratio at times without a count
	if e.coverage < 1 && trips > observed {
		elsewhere = limitStep((trips - float64(scale*counted)) / (trips - observed))
	}
	for slot := range e.ratio {
		e.ratio[slot] = elsewhere
	}
	var errorSum float64
	for _, c := range e.counts {
		modelled := g.sum(e.modelled, c.span)
		if modelled == 0 {
			continue
		}
		target := float64(c.passengers * scale)
		errorSum += math.Abs(target - modelled)
		change := limitStep(target/modelled) - elsewhere
		for slot, fraction := range g.overlaps(c.span) {
			e.ratio[slot] += float64(change * fraction)
		}
	}
	return errorSum
}

// limitStep keeps one round's correction above 0, and within what the next round can undo.
func limitStep(ratio float64) float64 {
	const limit = 100.0
	return min(max(ratio, 1/limit), limit)
}
