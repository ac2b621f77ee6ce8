package fares

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/network/gtfs"
)

// Leg is a ride on one vehicle, between two stops.
type Leg struct {
	Route, From, To int32
	Calls           []gtfs.Call   // those on the way, where they are known
	Tapped          clock.Seconds // the tap-in that this leg follows
	Ended           clock.Seconds // the tap-out that follows it; Tapped where there is none
	EndUnknown      bool          // there is no tap-out, and To is the dearest stop ahead
	Joined          bool          // no tap lies between the previous leg and this one
	Resumed         bool          // the passenger stopped over before it, so only a fare with a duration runs on
}

// Part is one fare, or one unpriced leg.
type Part struct {
	First, End int   // it covers legs[First:End]
	Fare       int32 // gtfs.None if unpriced
	Price      money.Amount
}

// Quote is the price of a journey.
type Quote struct {
	Total    money.Amount // with the fallback for each unpriced leg
	Unpriced int
	Parts    []Part
}

// Price finds the cheapest split. Of two that cost the same, it takes the one with fewer parts,
// and then the one that starts its last fare later.
func (t *Tariff) Price(legs []Leg, _ Rider) Quote {
	type prefix struct {
		unpriced, parts int
		total           money.Amount
		last            Part
	}
	whole := t.unsplittable(legs)
	best := make([]prefix, len(legs)+1) // parts is 0 where no split ends
	for end := 1; end <= len(legs); end++ {
		for first := 0; first < end && !whole[end]; first++ {
			if first > 0 && best[first].parts == 0 {
				continue
			}
			next := best[first]
			next.last = Part{First: first, End: end, Fare: t.cover(legs[first:end]), Price: t.fallback}
			if next.last.Fare != none {
				next.last.Price = t.feed.Fares[next.last.Fare].Price
			} else if next.unpriced++; end-first > 1 {
				continue
			}
			next.total, next.parts = next.total+next.last.Price, next.parts+1
			if old := &best[end]; old.parts == 0 || cmp.Or(next.unpriced-old.unpriced, cmp.Compare(next.total, old.total), next.parts-old.parts) <= 0 {
				*old = next
			}
		}
	}
	quote := Quote{Total: best[len(legs)].total, Unpriced: best[len(legs)].unpriced}
	for end := len(legs); end > 0; end = best[end].last.First {
		quote.Parts = append(quote.Parts, best[end].last)
	}
	slices.Reverse(quote.Parts)
	return quote
}

// unsplittable marks each leg that must share a fare with the one before it.
func (t *Tariff) unsplittable(legs []Leg) []bool {
	whole := make([]bool, len(legs)+1)
	for first, end := 0, 1; end <= len(legs); end++ {
		if end < len(legs) && legs[end].Joined {
			continue
		}
		if end-first > 1 && t.cover(legs[first:end]) != none {
			for i := first + 1; i < end; i++ {
				whole[i] = true
			}
		}
		first = end
	}
	return whole
}

// Fallback is what an unpriced leg costs.
func (t *Tariff) Fallback() money.Amount { return t.fallback }

// Alone is what a leg would cost as a journey of its own.
func (t *Tariff) Alone(leg Leg) money.Amount {
	if fare := t.cover([]Leg{leg}); fare != none {
		return t.feed.Fares[fare].Price
	}
	return t.fallback
}
