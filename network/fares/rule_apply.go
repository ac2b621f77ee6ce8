package fares

import (
	"encoding/binary"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// This file applies registered rules. It shows each rule only what its traits declare, and checks what it returns.

// ScopedRule is a registered rule as one scenario uses it.
type ScopedRule struct {
	Name   string // the scenario's name for this use of the rule
	Routes Scope  // the rule applies to fares whose first leg is on one of these routes
	Rule   Rule
	// NewError, if not nil, makes the error of a [BrokenRule], so that it can name the rule's place in the scenario.
	NewError func(problem string) error
}

// activeRule is a [ScopedRule] that is ready to price legs of a feed.
type activeRule struct {
	ScopedRule
	feed      *gtfs.Feed
	traits    Traits
	clock     *wallClock      // nil if the rule does not depend on time
	changesAt []clock.Seconds // traits.ChangesAt
	window    clock.Seconds   // traits.TransferWindow
}

func newActiveRule(feed *gtfs.Feed, scoped ScopedRule, clocks *clocks) (*activeRule, error) {
	traits, err := checkedTraits(scoped.Name, scoped.Rule)
	if err != nil {
		return nil, err
	}
	r := &activeRule{ScopedRule: scoped, feed: feed, traits: traits, window: clock.FromDuration(traits.TransferWindow)}
	for _, timeOfDay := range traits.ChangesAt {
		r.changesAt = append(r.changesAt, clock.FromDuration(timeOfDay))
	}
	if r.changesAt != nil {
		r.clock = clocks.addPriceChanges(feed.Sources[0].TimeZone, r.changesAt)
	}
	return r, nil
}

// applyRules lets each rule in turn change the price of each priced part.
func (t *Tariff) applyRules(parts []Part, legs []Leg, log *stepLog) {
	for _, r := range t.rules {
		for i := range parts {
			part := &parts[i]
			if part.Unpriced || !r.Routes.Has(legs[part.First].Route) {
				continue
			}
			price := r.Rule.Price(r.fare(part, legs))
			r.checkSameAnswer("Price", price == r.Rule.Price(r.fare(part, legs)))
			r.checkPrice(price, part.Price)
			if log != nil && price != part.Price {
				log.add(part.End, ownModel, price-part.Price, "fare rule %s", r.Name)
			}
			part.Price = price
		}
	}
}

// transferPrice returns what the later of two consecutive parts costs, if the rule counts the change as a transfer.
func (r *activeRule) transferPrice(earlier, later *Part, legs []Leg) (price Amount, ok bool) {
	next := &legs[later.First]
	inWindow := r.window > 0 && next.TapInTime-legs[earlier.First].TapInTime <= r.window
	if !inWindow || !r.Routes.Has(legs[earlier.End-1].Route) || !r.Routes.Has(next.Route) {
		return 0, false
	}
	rule := r.Rule.(TransferRule) // checkedTraits ensures that only a TransferRule has a window
	price, ok = rule.TransferPrice(r.fare(earlier, legs), r.fare(later, legs))
	priceAgain, okAgain := rule.TransferPrice(r.fare(earlier, legs), r.fare(later, legs))
	r.checkSameAnswer("TransferPrice", price == priceAgain && ok == okAgain)
	if ok {
		r.checkTransferPrice(price, later.Price)
	}
	return price, ok
}

// fare makes the rule's view of a part. The view is a copy, so the rule cannot change the journey.
func (r *activeRule) fare(part *Part, legs []Leg) Fare {
	fare := Fare{Price: part.Price, Legs: make([]FareLeg, part.End-part.First)}
	for i, leg := range legs[part.First:part.End] {
		route, view := &r.feed.Routes[leg.Route], &fare.Legs[i]
		view.Route = route.ID
		view.Operator = r.feed.Agencies[route.Agency].ID
		view.FromStation, view.FromZone = r.stationAndZone(leg.From)
		if r.dependsOnAlighting(leg.Route, nil) {
			view.ToStation, view.ToZone = r.stationAndZone(leg.To)
			view.DistanceMetres = distanceMetres(r.feed, leg)
		}
	}
	if r.clock != nil {
		fare.PeriodStart = r.periodStart(legs[part.First].TapInTime)
	}
	return fare
}

func (r *activeRule) stationAndZone(index int32) (station, zone string) {
	stop := &r.feed.Stops[index]
	station = stop.ID
	if stop.Parent != none {
		station = r.feed.Stops[stop.Parent].ID
	}
	if stop.Zone != none {
		zone = r.feed.Zones[stop.Zone]
	}
	return station, zone
}

func (r *activeRule) periodStart(tapIn clock.Seconds) time.Time {
	date, timeOfDay := r.clock.localTime(tapIn)
	var start clock.Seconds
	for _, change := range r.changesAt {
		if change <= timeOfDay {
			start = max(start, change)
		}
	}
	return time.Unix(int64(date)*int64(clock.Day)+int64(start), 0).UTC()
}

func (r *activeRule) transfersAfter(route int32) TransferLimits {
	if !r.Routes.Has(route) {
		return TransferLimits{}
	}
	return TransferLimits{FromTapIn: r.window}
}

func (r *activeRule) dependsOnAlighting(route int32, _ []gtfs.Call) bool {
	return r.traits.DependsOnAlighting && r.Routes.Has(route)
}

// appendSignature covers legs on every route, because a fare that starts on the rule's routes can go on to others.
func (r *activeRule) appendSignature(key []byte, legs []Leg, position int) []byte {
	leg := &legs[position]
	key = binary.AppendVarint(key, int64(leg.From))
	if r.dependsOnAlighting(leg.Route, nil) {
		key = binary.AppendVarint(key, int64(leg.To))
		key = binary.AppendVarint(key, distanceMetres(r.feed, *leg))
	}
	return key
}

func (r *activeRule) appendAmounts(amounts []NamedAmount) []NamedAmount {
	amounts = append(amounts, NamedAmount{Name: r.Name, Value: r.traits.Step})
	if r.traits.MaxPrice > 0 {
		amounts = append(amounts, NamedAmount{Name: r.Name, Value: r.traits.MaxPrice})
	}
	return amounts
}
