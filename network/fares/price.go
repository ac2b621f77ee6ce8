package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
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

// Part is one fare, or one unpriced leg. Under Fares v2, a fare is all the legs that join and transfer rules link.
type Part struct {
	First, End int          // it covers legs[First:End]
	Name       string       // of the v1 fare, the first v2 product paid, the own price, or the last own transfer discount
	Price      money.Amount // never negative
	Unpriced   bool         // Price is the fallback
	// MixesAdjustments says that some leg's route would take another adjustment than the first leg's did, or none.
	MixesAdjustments bool
}

// Quote is the price of a journey.
type Quote struct {
	Total    money.Amount // with the fallback for each unpriced leg
	Unpriced int
	Parts    []Part
}

// MixesAdjustments reports whether any of its parts does.
func (q Quote) MixesAdjustments() bool {
	return slices.ContainsFunc(q.Parts, func(part Part) bool { return part.MixesAdjustments })
}

// Price finds what a rider pays for a journey.
func (t *Tariff) Price(legs []Leg, rider Rider) Quote { return t.quote(legs, rider, nil) }

// Alone is what a leg would cost as a journey of its own, at the full fare.
func (t *Tariff) Alone(leg Leg) money.Amount {
	if by := t.pricerOf(&leg); by.v1 != nil && t.own.Adjustments == nil { // every share of a usual run asks this
		if fare := by.v1.cover([]Leg{leg}); fare != none {
			return t.feed.Fares[fare].Price
		}
	}
	var buffer [1]Part
	return t.appendParts(buffer[:0], []Leg{leg}, 0, nil)[0].Price
}

func (t *Tariff) quote(legs []Leg, rider Rider, trail *trail) Quote {
	quote := Quote{Parts: t.appendParts(make([]Part, 0, len(legs)), legs, rider, trail)}
	for _, part := range quote.Parts {
		if quote.Total += part.Price; part.Unpriced {
			quote.Unpriced++
		}
	}
	return quote
}

// pricer is what prices a leg. Only one of its fields is set, and none under NoModel.
type pricer struct {
	own *Price
	v1  *v1
	v2  *v2
}

func (t *Tariff) pricerOf(leg *Leg) pricer {
	if price := t.own.priceFor(leg); price != nil {
		return pricer{own: price}
	}
	return t.pricers[leg.Route]
}

// appendParts fills an empty list.
func (t *Tariff) appendParts(parts []Part, legs []Leg, rider Rider, trail *trail) []Part {
	for first := 0; first < len(legs); {
		by, end := t.pricerOf(&legs[first]), first+1
		for end < len(legs) && t.pricerOf(&legs[end]) == by && (by.own == nil || legs[end].Joined) {
			end++
		}
		before, stretch := len(parts), legs[first:end]
		trail.countFrom(first)
		switch {
		case by.own != nil:
			parts = t.appendOwnParts(parts, stretch, timeOn(legs, first, end), by.own, trail)
		case by.v1 != nil:
			parts = by.v1.appendParts(parts, stretch, trail)
		case by.v2 != nil:
			parts = by.v2.appendParts(parts, stretch, rider, trail)
		default:
			parts = appendUnpriced(parts, 0, len(stretch), trail, NoModel, "its feed's fares are turned off, and no own price matches")
		}
		for i := before; i < len(parts); i++ {
			part := &parts[i]
			if part.First, part.End = part.First+first, part.End+first; part.Unpriced {
				part.Price = t.fallback
			}
		}
		first = end
	}
	trail.countFrom(0)
	t.own.adjust(parts, legs, trail)
	return t.own.discount(parts, legs, trail)
}

func appendUnpriced(parts []Part, first, end int, trail *trail, model Model, why string) []Part {
	for leg := first; leg < end; leg++ {
		parts = append(parts, trail.unpriced(leg, model, why))
	}
	return parts
}
