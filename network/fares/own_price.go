package fares

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file applies a scenario's own fares.

// Price replaces the feed's fare. Consecutive legs that match the same Price, with no tap between them, pay it once.
// It is the sum of Base, the rates and an entry of each table. A ride that a table has no entry for is unpriced.
type Price struct {
	Name string
	When
	Base money.Amount

	PerKm, PerMinute money.Amount
	RateDivisor      int64   // if not 0, the two rates count this many to the minor unit
	Measure          Measure // for PerKm and ByDistance

	// ByZones is the amount added for calling in one zone, in two zones and so on. The last also applies to more zones.
	ByZones       []money.Amount
	ByZonesPassed []ZoneFare // from [NewZoneTable]
	ByDistance    []Band     // the shortest first
	ByPairs       *PairTable

	// The sum is rounded to a multiple of Step, and then limited by Min and Max. A Max of 0 means no maximum.
	Rounding       money.Rounding // up if blank
	Step, Min, Max money.Amount
}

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

// rideMeasures is what a price uses of a ride.
type rideMeasures struct {
	zones   int // at least 1
	metres  int64
	seconds clock.Seconds
	rows    tableRows
}

// amountFor computes the price of a ride. It adds the components exactly, and rounds only the sum.
func (p *Price) amountFor(ride *rideMeasures) money.Amount {
	// Counting in 1/3000 of a rate's unit makes the price of one metre and of one second whole numbers.
	const scale = 3000
	scaled := int64(p.PerKm)*ride.metres*(scale/1000) + int64(p.PerMinute)*int64(ride.seconds)*(scale/60)
	parts := scale * max(1, p.RateDivisor)
	sum := money.Exact{Whole: money.Amount(scaled / parts), Part: scaled % parts, Parts: parts}
	sum = sum.Plus(p.Base + ride.rows.amount)
	if len(p.ByZones) > 0 {
		sum = sum.Plus(p.ByZones[min(ride.zones, len(p.ByZones))-1])
	}
	return limit(sum.Round(cmp.Or(p.Rounding, money.Up), p.Step), p.Min, p.Max)
}

// appendOwnParts prices some legs as one ride.
func (t *Tariff) appendOwnParts(parts []Part, legs []Leg, seconds clock.Seconds, price *Price, log *stepLog) []Part {
	ride := rideMeasures{zones: 1, seconds: seconds}
	if price.zonal() {
		ride.zones = t.own.zones.count(legs)
	}
	var known bool
	ride.metres, known = t.own.measure(price, legs)
	if !known {
		why := "own price " + price.Name + " goes by distance, and a stop has no position"
		return appendUnpriced(parts, 0, len(legs), log, ownModel, why)
	}
	ride.rows, known = price.lookUp(legs, ride.metres)
	if !known {
		from, to := t.feed.Stops[legs[0].From].ID, t.feed.Stops[legs[len(legs)-1].To].ID
		why := "the table of own price " + price.Name + " has no entry for " + from + " to " + to
		return appendUnpriced(parts, 0, len(legs), log, ownModel, why)
	}
	amount := price.amountFor(&ride)
	if log != nil {
		log.add(len(legs), ownModel, amount, "own price %s%s", price.Name, price.describeMeasures(&ride))
	}
	return append(parts, Part{End: len(legs), Name: price.Name, Price: amount})
}

func (p *Price) describeMeasures(ride *rideMeasures) string {
	var measures []string
	if p.zonal() {
		measures = append(measures, fmt.Sprintf("%d zone%s", ride.zones, "s"[:min(1, ride.zones-1)]))
	}
	if p.usesDistance() {
		measures = append(measures, fmt.Sprintf("%d m", ride.metres))
	}
	if p.PerMinute != 0 {
		measures = append(measures, fmt.Sprintf("%d s", ride.seconds))
	}
	measures = append(measures, p.describeRows(ride.rows)...)
	if measures == nil {
		return ""
	}
	return ", for " + strings.Join(measures, " and ")
}
