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

// ownFares is a scenario's own fares, indexed for one feed.
type ownFares struct {
	Own
	feed  *gtfs.Feed
	clock *wallClock // nil if nothing depends on the time of the week
	zones zoneMap    // nil if no price depends on zones
	transferIndex
	byPlace  []When // the selectors that look at stops or zones
	byMinute bool   // some price depends on the duration of the ride
}

func newOwnFares(feed *gtfs.Feed, own Own, clocks *clocks) *ownFares {
	o := &ownFares{Own: own, feed: feed}
	addSelector := func(when When) {
		if when.UsesPlaces() {
			o.byPlace = append(o.byPlace, when)
		}
		for _, span := range slices.Concat(when.During, when.Outside) {
			o.clock = clocks.addPriceChanges(feed.Sources[0].TimeZone, []clock.Seconds{span.From, span.To})
		}
	}
	for _, price := range own.Prices {
		addSelector(price.When)
		o.byMinute = o.byMinute || price.PerMinute != 0
		if price.zonal() && o.zones == nil {
			o.zones = newZoneMap(feed)
		}
	}
	for _, adjustment := range own.Adjustments {
		addSelector(adjustment.When)
	}
	for _, when := range own.Selectors {
		addSelector(when)
	}
	for _, exit := range own.Exits {
		addSelector(exit.When)
	}
	o.transferIndex = newTransferIndex(&own, len(feed.Routes))
	return o
}

// priceFor returns the first price that matches a leg, or nil.
func (o *ownFares) priceFor(legs []Leg, index int) *Price {
	for i := range o.Prices {
		if o.selectsLeg(&o.Prices[i].When, legs, index) {
			return &o.Prices[i]
		}
	}
	return nil
}

func (p *Price) zonal() bool { return len(p.ByZones) > 1 }

// amountFor computes the price of a ride. It adds the components exactly, and rounds only the sum.
func (p *Price) amountFor(zones int, metres int64, seconds clock.Seconds) money.Amount {
	// Counting in 1/3000 of a minor unit makes the price of one metre and of one second whole numbers.
	const scale = 3000
	scaled := p.PerKm*money.Amount(metres)*(scale/1000) + p.PerMinute*money.Amount(seconds)*(scale/60)
	sum := p.Base + (scaled+scale-1)/scale
	if len(p.ByZones) > 0 {
		sum += p.ByZones[min(zones, len(p.ByZones))-1]
	}
	roundedUp := (max(0, sum) + max(1, p.Step) - 1).Floor(p.Step)
	price := max(roundedUp, p.Min)
	if p.Max > 0 {
		return min(price, p.Max)
	}
	return price
}

// hasCoordinates reports whether both ends of a leg have a position, so that its length is known.
func (o *ownFares) hasCoordinates(leg *Leg) bool {
	return o.feed.Stops[leg.From].Point.Known() && o.feed.Stops[leg.To].Point.Known()
}

// appendOwnParts prices legs that follow each other with no tap between them.
func (t *Tariff) appendOwnParts(parts []Part, legs []Leg, seconds clock.Seconds, price *Price, log *stepLog) []Part {
	zones, metres := 1, int64(0)
	if price.zonal() {
		zones = t.own.zones.count(legs)
	}
	for i := 0; price.PerKm != 0 && i < len(legs); i++ {
		if !t.own.hasCoordinates(&legs[i]) {
			why := "own price " + price.Name + " goes by distance, and a stop has no position"
			return appendUnpriced(parts, 0, len(legs), log, ownModel, why)
		}
		metres += distanceMetres(t.feed, legs[i])
	}
	amount := price.amountFor(zones, metres, seconds)
	if log != nil {
		log.add(len(legs), ownModel, amount, "own price %s%s", price.Name, price.describeMeasures(zones, metres, seconds))
	}
	return append(parts, Part{End: len(legs), Name: price.Name, Price: amount})
}

func (p *Price) describeMeasures(zones int, metres int64, seconds clock.Seconds) string {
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

// changePrice adds an amount to a price, applies a reduction, and rounds down to the step. Rounding never takes a
// price that rose, or stayed the same, below the original.
func changePrice(price, add money.Amount, reduction Reduction, step money.Amount) money.Amount {
	sharePaid := max(0, money.FactorOne-reduction.Share)
	changed := max(0, sharePaid.Apply(max(0, price+add))-reduction.Amount)
	if changed >= price {
		return max(price, changed.Floor(step))
	}
	return changed.Floor(step)
}

// adjustmentFor returns the first adjustment that matches the legs of a fare, or nil.
func (o *ownFares) adjustmentFor(legs []Leg) *Adjustment {
	for i := range o.Adjustments {
		if o.selectsFare(&o.Adjustments[i].When, legs) {
			return &o.Adjustments[i]
		}
	}
	return nil
}

// mixesAdjustments reports whether the route of a fare's later leg would have chosen another adjustment.
func (o *ownFares) mixesAdjustments(legs []Leg, chosen *Adjustment) bool {
	for _, later := range legs[1:] {
		if later.Route == legs[0].Route {
			continue
		}
		var buffer [8]Leg
		rerouted := append(buffer[:0], legs...)
		for i := range rerouted {
			rerouted[i].Route = later.Route
		}
		if o.adjustmentFor(rerouted) != chosen {
			return true
		}
	}
	return false
}

// adjust changes each priced part by the adjustment that matches its first leg.
func (o *ownFares) adjust(parts []Part, legs []Leg, log *stepLog) {
	for i := range parts {
		part := &parts[i]
		if len(o.Adjustments) == 0 || part.Unpriced {
			continue
		}
		a := o.adjustmentFor(legs[part.First:part.End])
		part.MixesAdjustments = o.mixesAdjustments(legs[part.First:part.End], a)
		if a != nil {
			price := changePrice(part.Price, a.Add, a.Reduction, a.Step)
			if log != nil {
				log.add(part.End, ownModel, price-part.Price, "own adjustment %s", a.Name)
			}
			part.Price = price
		}
	}
}
