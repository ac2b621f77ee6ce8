package fares

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file applies a scenario's own fares.

// ownFares is [Own], with what pricing needs of the feed.
type ownFares struct {
	Own
	clock     *wallClock  // nil without spans
	zones     zoneMap     // nil without zonal prices
	transfers []Transfers // by route
	byMinute  bool
}

func newOwnFares(feed *gtfs.Feed, own Own, clocks *clocks) *ownFares {
	o := &ownFares{Own: own}
	watch := func(when When) {
		for _, span := range slices.Concat(when.During, when.Outside) {
			o.clock = clocks.watch(feed.Sources[0].Zone, []clock.Seconds{span.From, span.To})
		}
	}
	for _, price := range own.Prices {
		watch(price.When)
		if o.byMinute = o.byMinute || price.PerMinute != 0; price.zonal() && o.zones == nil {
			o.zones = newZoneMap(feed)
		}
	}
	for _, adjustment := range own.Adjustments {
		watch(adjustment.When)
	}
	o.measureTransfers(len(feed.Routes))
	return o
}

func (s *Span) has(date clock.Date, timeOfDay clock.Seconds) bool {
	to := s.To
	if to <= s.From {
		to += clock.Day
	}
	for ; timeOfDay < to; date, timeOfDay = date-1, timeOfDay+clock.Day {
		if timeOfDay >= s.From && s.Days[date.Weekday()] {
			return true
		}
	}
	return false
}

func (w *When) always() bool { return len(w.During)+len(w.Outside) == 0 }

func (o *ownFares) matches(when *When, leg *Leg) bool {
	if !when.Routes.Has(leg.Route) || when.always() {
		return when.Routes.Has(leg.Route)
	}
	return when.holdsAt(o.clock.read(leg.Tapped))
}

func (w *When) holdsAt(date clock.Date, timeOfDay clock.Seconds) bool {
	has := func(s Span) bool { return s.has(date, timeOfDay) }
	return (len(w.During) == 0 || slices.ContainsFunc(w.During, has)) && !slices.ContainsFunc(w.Outside, has)
}

// priceFor returns the price that takes a leg, or nil.
func (o *ownFares) priceFor(leg *Leg) *Price {
	for i := range o.Prices {
		if o.matches(&o.Prices[i].When, leg) {
			return &o.Prices[i]
		}
	}
	return nil
}

func (p *Price) zonal() bool { return len(p.ByZones) > 1 }

// of adds up exactly, and rounds once.
func (p *Price) of(zones int, metres int64, seconds clock.Seconds) money.Amount {
	const parts = 3000 // of a minor unit: both a metre and a second cost a whole number of them
	sum := p.Base + (p.PerKm*money.Amount(metres)*(parts/1000)+p.PerMinute*money.Amount(seconds)*(parts/60)+parts-1)/parts
	if len(p.ByZones) > 0 {
		sum += p.ByZones[min(zones, len(p.ByZones))-1]
	}
	sum = max((max(0, sum) + max(1, p.Step) - 1).Floor(p.Step), p.Least)
	if p.Most > 0 {
		return min(sum, p.Most)
	}
	return sum
}

// located reports whether a leg's length is known.
func (t *Tariff) located(leg *Leg) bool {
	return t.feed.Stops[leg.From].Point.Known() && t.feed.Stops[leg.To].Point.Known()
}

// appendOwnParts prices legs that follow each other with no tap between them.
func (t *Tariff) appendOwnParts(parts []Part, legs []Leg, seconds clock.Seconds, price *Price, trail *trail) []Part {
	zones, metres := 1, int64(0)
	if price.zonal() {
		zones = t.own.zones.count(legs)
	}
	for i := 0; price.PerKm != 0 && i < len(legs); i++ {
		if !t.located(&legs[i]) {
			return appendUnpriced(parts, 0, len(legs), trail, ownModel, "own price "+price.Name+" goes by distance, and a stop has no position")
		}
		metres += t.Metres(legs[i])
	}
	amount := price.of(zones, metres, seconds)
	if trail != nil {
		trail.add(len(legs), ownModel, amount, "own price %s%s", price.Name, price.measures(zones, metres, seconds))
	}
	return append(parts, Part{End: len(legs), Name: price.Name, Price: amount})
}

func (p *Price) measures(zones int, metres int64, seconds clock.Seconds) string {
	var measures []string
	if p.zonal() {
		measures = append(measures, fmt.Sprintf("%d zone%s", zones, "s"[:min(1, zones-1)]))
	}
	if p.PerKm != 0 {
		measures = append(measures, fmt.Sprintf("%d m", metres))
	}
	if p.PerMinute != 0 {
		measures = append(measures, fmt.Sprintf("%d s", seconds))
	}
	if measures == nil {
		return ""
	}
	return ", for " + strings.Join(measures, " and ")
}

// change adds to a price and reduces it. If that leaves another price, it is rounded down to the step, but a rise never becomes a fall.
func change(price, add money.Amount, less Reduction, step money.Amount) money.Amount {
	changed := max(0, max(0, money.Whole-less.Share).Of(max(0, price+add))-less.Amount)
	if changed >= price {
		return max(price, changed.Floor(step))
	}
	return changed.Floor(step)
}

// adjustmentFor returns the one for a ride on a route, or nil.
func (o *ownFares) adjustmentFor(route int32, tapped clock.Seconds) *Adjustment {
	for i := range o.Adjustments {
		if o.matches(&o.Adjustments[i].When, &Leg{Route: route, Tapped: tapped}) {
			return &o.Adjustments[i]
		}
	}
	return nil
}

func (o *ownFares) adjust(parts []Part, legs []Leg, trail *trail) {
	for i := range parts {
		part := &parts[i]
		if len(o.Adjustments) == 0 || part.Unpriced {
			continue
		}
		first := &legs[part.First]
		a := o.adjustmentFor(first.Route, first.Tapped)
		part.MixesAdjustments = slices.ContainsFunc(legs[part.First+1:part.End], func(leg Leg) bool { return o.adjustmentFor(leg.Route, first.Tapped) != a })
		if a != nil {
			price := change(part.Price, a.Add, a.Less, a.Step)
			if trail != nil {
				trail.add(part.End, ownModel, price-part.Price, "own adjustment %s", a.Name)
			}
			part.Price = price
		}
	}
}

// discount joins parts in place.
func (o *ownFares) discount(parts []Part, legs []Leg, trail *trail) []Part {
	if len(o.Transfers) == 0 || len(parts) < 2 {
		return parts
	}
	joined, followers := parts[:1], 0
	for _, later := range parts[1:] {
		earlier := &joined[len(joined)-1]
		d := o.discountFor(earlier, &later, followers, legs)
		if d == nil {
			joined, followers = append(joined, later), 0
			continue
		}
		price := earlier.Price + change(later.Price, 0, d.Less, d.Step)
		if d.Dearest {
			price = max(earlier.Price, later.Price)
		}
		if trail != nil {
			trail.add(later.End, ownModel, price-earlier.Price-later.Price, "own transfer discount %s", d.Name)
		}
		earlier.End, earlier.Name, earlier.Price = later.End, d.Name, price
		earlier.MixesAdjustments = earlier.MixesAdjustments || later.MixesAdjustments
		followers++
	}
	return joined
}

func (o *ownFares) discountFor(earlier, later *Part, followers int, legs []Leg) *TransferDiscount {
	next := &legs[later.First]
	for i := 0; i < len(o.Transfers) && !earlier.Unpriced && !later.Unpriced; i++ {
		d := &o.Transfers[i]
		inTime := d.Within == 0 && !next.Resumed || d.Within > 0 && next.Tapped-legs[earlier.First].Tapped <= d.Within
		if inTime && d.From.Has(legs[earlier.End-1].Route) && d.To.Has(next.Route) && (d.Count == 0 || followers < d.Count) {
			return d
		}
	}
	return nil
}
