package charging

// This file prices a ride that stays aboard a vehicle from one trip to the next. The tariff would count a transfer
// between the two trips, so they are given to it as one leg.

import (
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// staysAboard reports whether legs[i] continues the leg before it on the same vehicle.
func (r *Rules) staysAboard(legs []fares.Leg, i int) bool {
	if i == 0 || !legs[i].NoTapBefore {
		return false
	}
	return r.Modes[legs[i].Route] != sites.Gated || r.UsuallyStaysAboard(&legs[i-1], &legs[i])
}

func (r *Rules) anyStaysAboard(legs []fares.Leg) bool {
	for i := range legs {
		if r.staysAboard(legs, i) {
			return true
		}
	}
	return false
}

// joinAboard returns legs as the tariff is to price them. The trips of a ride on one vehicle become one leg, on
// whichever of their routes charges most for it. They stay apart if no route has a fare for the whole ride, or if a
// route that has none charges more for its own trip.
//
// Joined leg i stands for legs[starts[i]:starts[i+1]].
func (r *Rules) joinAboard(legs []fares.Leg, rider fares.Rider) (joined []fares.Leg, starts []int) {
	for first := 0; first < len(legs); {
		end := first + 1
		for end < len(legs) && r.staysAboard(legs, end) {
			end++
		}
		if whole, priced := r.asOneLeg(legs, first, end, rider); priced {
			joined = append(joined, whole)
			starts = append(starts, first)
		} else {
			for i := first; i < end; i++ {
				joined = append(joined, legs[i])
				starts = append(starts, i)
			}
		}
		first = end
	}
	return joined, append(starts, len(legs))
}

// asOneLeg returns legs[first:end] as one leg, and reports whether they are to be priced so.
func (r *Rules) asOneLeg(legs []fares.Leg, first, end int, rider fares.Rider) (whole fares.Leg, priced bool) {
	if end == first+1 || legs[first].Fixed != nil {
		return legs[first], end == first+1
	}
	whole, _, priced = r.Tariff.AsOneLeg(legs, first, end, rider)
	return whole, priced
}

// price is the tariff's price of some legs after joinAboard. Its parts refer to the legs as given.
func (r *Rules) price(legs []fares.Leg, rider fares.Rider) fares.Quote {
	if !r.anyStaysAboard(legs) {
		return r.Tariff.Price(legs, rider)
	}
	joined, starts := r.joinAboard(legs, rider)
	return renumberLegs(r.Tariff.Price(joined, rider), starts)
}

// Explain prices some legs as validators would if they knew them, and returns the steps of each part of the quote.
func (r *Rules) Explain(legs []fares.Leg, rider fares.Rider) (fares.Quote, [][]fares.Step) {
	joined, starts := r.joinAboard(legs, rider)
	quote, steps := r.Tariff.Explain(joined, rider)
	return renumberLegs(quote, starts), steps
}

// renumberLegs makes the parts of a quote for joined legs refer to the legs before they were joined.
func renumberLegs(quote fares.Quote, starts []int) fares.Quote {
	for i := range quote.Parts {
		quote.Parts[i].Renumber(starts)
	}
	return quote
}
