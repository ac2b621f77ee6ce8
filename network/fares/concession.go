package fares

import (
	"math"
	"reflect"
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// This file applies concessions that hold only on some rides. They come before transfers, so that a rider who pays the
// difference between two fares pays that between their own fares.

// Concession is a rider's discount on the rides that it selects.
type Concession struct {
	Name string
	When
	Discount money.Factor
	// Apply returns a fare after the discount and its rounding.
	Apply func(fare money.Amount) money.Amount
}

// WithConcessions returns a new Rider who has another's prices, less the first of some concessions that selects each
// ride. The last concession must select all rides, and the selectors must be in [Own.Selectors]. It must not be called
// during pricing.
func (t *Tariff) WithConcessions(rider Rider, concessions []Concession) Rider {
	for _, v := range t.v2 {
		if v != nil {
			v.riders = append(v.riders, v.riders[rider])
		}
	}
	t.riders = append(t.riders, t.riders[rider])
	added := Rider(len(t.riders) - 1)
	if t.concessions == nil {
		t.concessions = map[Rider][]Concession{}
	}
	t.concessions[added] = concessions
	return added
}

// HasConcessions reports whether a rider comes from [Tariff.WithConcessions].
func (t *Tariff) HasConcessions(rider Rider) bool { return t.concessions[rider] != nil }

// ConcessionOn returns a rider's concession on one leg of a journey. It is nil unless the rider comes from
// [Tariff.WithConcessions].
func (t *Tariff) ConcessionOn(legs []Leg, index int, rider Rider) *Concession {
	concessions := t.concessions[rider]
	for i := range concessions {
		if t.own.selectsLeg(&concessions[i].When, legs, index) {
			return &concessions[i]
		}
	}
	return nil
}

// MinConcession returns the smallest concession that a rider has on any ride that a selector takes. It is nil unless
// the rider comes from [Tariff.WithConcessions]. A concession with conditions of time or place is taken to miss some of
// those rides, unless the selector has the same conditions.
func (t *Tariff) MinConcession(when *When, rider Rider) (smallest *Concession) {
	concessions := t.concessions[rider]
	if concessions == nil {
		return nil
	}
	takesAll := make([]bool, len(concessions))
	for i := range concessions {
		takesAll[i] = concessions[i].includesTimes(when) && concessions[i].includesPlaces(when)
	}
	for route := range int32(len(t.feed.Routes)) {
		for i := 0; i < len(concessions) && when.Routes.Has(route); i++ {
			c := &concessions[i]
			if !c.Routes.Has(route) {
				continue
			}
			if smallest == nil || c.Discount < smallest.Discount {
				smallest = c
			}
			if takesAll[i] {
				break
			}
		}
	}
	return smallest
}

// Includes reports whether the selector takes every ride that another does. It may miss such a case.
func (w *When) Includes(other *When) bool {
	return w.Routes.Includes(other.Routes) && w.includesTimes(other) && w.includesPlaces(other)
}

// includesTimes reports whether the selector's times take every ride that another's do. It may miss such a case.
func (w *When) includesTimes(other *When) bool {
	includes := func(a, b []Span) bool { return len(a) == 0 || reflect.DeepEqual(a, b) }
	return includes(w.During, other.During) && includes(w.Outside, other.Outside)
}

// applyConcessions takes the rider's concessions off each part. A fare over legs with different concessions gets the
// smallest of them, but costs no more than those legs would apart.
func (t *Tariff) applyConcessions(parts []Part, legs []Leg, rider Rider, log *stepLog) {
	if !t.HasConcessions(rider) {
		return
	}
	for i := range parts {
		part := &parts[i]
		smallest := t.ConcessionOn(legs, part.First, rider)
		var apart money.Amount // the price of the legs before start
		start, current := part.First, smallest
		for leg := start + 1; leg < part.End; leg++ {
			next := t.ConcessionOn(legs, leg, rider)
			if next == current {
				continue
			}
			apart += t.priceAlone(legs[start:leg], rider)
			start, current = leg, next
			if next.Discount < smallest.Discount {
				smallest = next
			}
		}
		price := smallest.Apply(part.Price)
		if log != nil && price != part.Price {
			log.add(part.End, ownModel, price-part.Price, "concession %s", smallest.Name)
		}
		if start > part.First {
			apart += t.priceAlone(legs[start:part.End], rider)
			if log != nil && apart < price {
				log.add(part.End, ownModel, apart-price, "concessions on some of the fare's legs")
			}
			price = min(price, apart)
		}
		part.concession = smallest
		part.beforeConcession = part.Price
		part.Price = price
	}
}

// priceAlone returns the price of some of a fare's legs as a journey of their own. If they have none, it is more than
// any fare.
func (t *Tariff) priceAlone(legs []Leg, rider Rider) money.Amount {
	const noPrice = math.MaxInt32 << 16
	// The copy keeps the callers' buffers on the stack.
	if quote := t.Price(slices.Clone(legs), rider); quote.Unpriced == 0 {
		return quote.Total
	}
	return noPrice
}

// reducedBy returns the part's price after a transfer discount. Any concession is taken off the discounted adult fare,
// so that the rider gets an amount off in proportion.
func (p *Part) reducedBy(reduction Reduction, step money.Amount) money.Amount {
	if p.concession == nil {
		return changePrice(p.Price, 0, reduction, step)
	}
	return min(p.Price, p.concession.Apply(changePrice(p.beforeConcession, 0, reduction, step)))
}
