package fares

import "github.com/faresim/faresim/internal/clock"

// This file divides the time between a tap-in and its tap-out among the legs of that ride, for prices by the minute.

// ScheduledDuration returns a leg's scheduled duration, or 0 if its calls are not known.
func (l *Leg) ScheduledDuration() clock.Seconds {
	if len(l.Calls) == 0 {
		return 0
	}
	return l.Calls[len(l.Calls)-1].Arrive - l.Calls[0].Depart
}

// rideTimeShare returns the share of a ride's duration that belongs to legs[first:end], in proportion to scheduled
// durations. The shares of a ride add up exactly to its duration.
func rideTimeShare(legs []Leg, first, end int) clock.Seconds {
	from, to := first, end
	for from > 0 && legs[from].NoTapBefore {
		from--
	}
	for to < len(legs) && legs[to].NoTapBefore {
		to++
	}
	weightUpTo := func(end int) (weight int64) {
		for i := from; i < end; i++ {
			weight += int64(max(1, legs[i].ScheduledDuration()))
		}
		return weight
	}
	rideSeconds, totalWeight := int64(max(0, legs[to-1].TapOutTime-legs[from].TapInTime)), weightUpTo(to)
	return clock.Seconds(rideSeconds*weightUpTo(end)/totalWeight - rideSeconds*weightUpTo(first)/totalWeight)
}

// StandaloneLeg returns one leg, ready to be priced as a journey by itself. If the leg is priced by the minute, it
// lasts only for its share of the ride.
func (t *Tariff) StandaloneLeg(legs []Leg, index int) Leg {
	leg := legs[index]
	leg.Fixed = nil
	if t.own.byMinute {
		if price := t.own.priceFor(legs, index); price != nil && price.PerMinute != 0 {
			leg.TapOutTime = leg.TapInTime + rideTimeShare(legs, index, index+1)
		}
	}
	return leg
}
