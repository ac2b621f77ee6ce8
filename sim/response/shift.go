package response

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

// This file moves journeys to nearby departures that have become cheaper, as across the edge of a new peak.

const (
	// minTurnaround is the least time that a move leaves between two journeys.
	minTurnaround = 10 * clock.Minute
	// shiftStep is how far apart the times are that a rider considers.
	shiftStep = 2 * clock.Minute
)

// shiftJourneys moves the journeys of r.diary whose riders are willing, given its bill. It reports whether any moved.
func (r *responder) shiftJourneys(current bill) (moved bool) {
	r.shifted = append(r.shifted[:0], make([]bool, len(r.diary))...)
	if len(r.behaviour.PeakShifts) == 0 {
		return false
	}
	position := 0 // in the day
	for i, original := range r.diary {
		if i > 0 && r.diary[i-1].Day != original.Day {
			position = 0
		}
		draw := evenDraw(r.config.Seed, "peak shift", r.after.number, decisionOf(original.Day, position))
		position++
		willing := slices.DeleteFunc(slices.Clone(r.behaviour.PeakShifts), func(p scenario.PeakShift) bool {
			return draw >= int64(p.Share)
		})
		for _, other := range r.worthwhileMoves(i, willing) {
			// A lower fare is no saving to someone who has a pass, or who reaches a cap anyway.
			r.diary[i] = other
			if after := r.after.price(r.diary); after.cost() < current.cost() {
				current = after
				r.shifted[i] = true
				moved = true
				break
			}
			r.diary[i] = original
		}
	}
	return moved
}

// worthwhileMoves returns the nearest departures of a journey whose fare is low enough for one of the rider's kinds of
// willingness. The diary already reflects any difference under the reference tariff, so only the growth of that counts.
func (r *responder) worthwhileMoves(index int, willing []scenario.PeakShift) (moves []demand.Journey) {
	const maxMoves = 3 // a second and third help if the first taps just on the wrong side of the edge
	if len(willing) == 0 {
		return nil
	}
	journey := r.diary[index]
	furthest := slices.MaxFunc(willing, func(a, b scenario.PeakShift) int { return cmp.Compare(a.Within, b.Within) })
	fare, referenceFare := r.after.fareOf(journey), r.before.fareOf(journey)
	for _, other := range r.departuresNear(index, clock.FromDuration(furthest.Within)) {
		otherFare := r.after.fareOf(other)
		if otherFare >= fare {
			continue
		}
		saving := shareSaved(fare, otherFare) - max(0, shareSaved(referenceFare, r.before.fareOf(other)))
		accepts := func(p scenario.PeakShift) bool {
			// Fares are rounded, so 20% off may save a little less, and a rise all round may seem to widen a difference.
			const tolerance = money.FactorOne / 100
			return r.distance(&journey, &other) <= clock.FromDuration(p.Within) && saving > max(tolerance, p.Saving-tolerance)
		}
		if slices.ContainsFunc(willing, accepts) {
			moves = append(moves, other)
		}
		if len(moves) == maxMoves {
			break
		}
	}
	return moves
}

func shareSaved(fare, otherFare money.Amount) money.Factor {
	if fare <= 0 {
		return 0
	}
	return money.Factor(float64(fare-otherFare) / float64(fare) * float64(money.FactorOne))
}

func (r *responder) distance(a, b *demand.Journey) clock.Seconds {
	difference := r.spanOf(a).start - r.spanOf(b).start
	return max(difference, -difference)
}

// departuresNear returns the other times at which a journey of the diary could be made, nearest first.
func (r *responder) departuresNear(index int, within clock.Seconds) (others []demand.Journey) {
	journey := &r.diary[index]
	own := r.spanOf(journey)
	free := r.freeTime(journey.Day, nil, nil)
	if index > 0 {
		free.From = max(free.From, r.spanOf(&r.diary[index-1]).end+minTurnaround)
	}
	if index+1 < len(r.diary) {
		free.To = min(free.To, r.spanOf(&r.diary[index+1]).start-minTurnaround)
	}
	for from := max(own.start-within, free.From); from <= own.start+within; from += shiftStep {
		other, found := r.timetable.repeat(journey, from, own.start+within-from)
		if !found {
			continue
		}
		s := r.spanOf(&other)
		if s.start != own.start && s.end <= free.To {
			others = append(others, other)
		}
		from = s.start
	}
	slices.SortStableFunc(others, func(a, b demand.Journey) int {
		return cmp.Compare(r.distance(journey, &a), r.distance(journey, &b))
	})
	return others
}
