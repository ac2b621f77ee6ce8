package fares

import "github.com/faresim/faresim/internal/clock"

// This file shares the time between two taps among the legs that lie between them.

// Timetabled is how long a leg takes by its calls, or 0 without any.
func (l *Leg) Timetabled() clock.Seconds {
	if len(l.Calls) == 0 {
		return 0
	}
	return l.Calls[len(l.Calls)-1].Arrive - l.Calls[0].Depart
}

// rideTimeShare is the part of a ride's time that falls on legs[first:end], pro rata to the timetable. The parts add up to the whole.
func rideTimeShare(legs []Leg, first, end int) clock.Seconds {
	from, to := first, end
	for from > 0 && legs[from].Joined {
		from--
	}
	for to < len(legs) && legs[to].Joined {
		to++
	}
	weightUpTo := func(end int) (weight int64) {
		for i := from; i < end; i++ {
			weight += int64(max(1, legs[i].Timetabled()))
		}
		return weight
	}
	ride, whole := int64(max(0, legs[to-1].Ended-legs[from].Tapped)), weightUpTo(to)
	return clock.Seconds(ride*weightUpTo(end)/whole - ride*weightUpTo(first)/whole)
}

// Apart makes a journey of one of some legs. Under a price by the minute, it lasts for its own part of its ride.
func (t *Tariff) Apart(legs []Leg, index int) Leg {
	leg := legs[index]
	if t.own.byMinute {
		if price := t.own.priceFor(&leg); price != nil && price.PerMinute != 0 {
			leg.Ended = leg.Tapped + rideTimeShare(legs, index, index+1)
		}
	}
	return leg
}
