package fares

import (
	"fmt"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// This file holds exit rules, which charge for a ride that ends where it began, or that takes too long.

// Exit replaces the fare of the rides that it selects. No adjustment, rule or transfer applies to such a ride.
type Exit struct {
	Name string
	When
	SameStation bool          // the ride must end at the station where it began
	Under, Over clock.Seconds // it must last less, or more, than this from tap to tap; 0 is no limit

	Charge      ExitCharge
	Amount      money.Amount // the charge, if Charge is blank
	Times       money.Amount // how many times it is charged
	OutsideCaps bool         // caps and frequency discounts neither reduce nor count the charge
	// RefundWithin is the time from the tap-out within which the next tap-in, if on Routes, has the charge refunded.
	RefundWithin clock.Seconds
}

// ExitCharge names a charge that depends on where and when a ride began.
type ExitCharge string

// The charges.
const (
	MaxFare ExitCharge = "max_fare" // the most expensive ride from there
	MinFare ExitCharge = "min_fare" // the cheapest ride from there
)

// FixedFare is what an exit rule charges for one ride. The charging rules supply it in [Leg.Fixed], because the tariff
// does not know where a ride could have gone.
type FixedFare struct {
	Exit     *Exit
	Duration clock.Seconds
	Refunded bool
	// The charge before [Exit.Times] is ForRider if that is set, and otherwise Amount less the rider's concession.
	Amount   money.Amount
	ForRider func(Rider) money.Amount
}

// Exits returns the scenario's exit rules.
func (t *Tariff) Exits() []Exit { return t.own.Exits }

// RefundsExits reports whether any exit rule refunds its charge on re-entry.
func (t *Tariff) RefundsExits() bool { return t.own.hasRefund }

// FindExit returns the first exit rule that selects the legs of one ride, or nil. A ride with no tap-out has none.
func (t *Tariff) FindExit(ride []Leg) *Exit {
	first, last := &ride[0], &ride[len(ride)-1]
	if first.EndUnknown {
		return nil
	}
	duration := last.TapOutTime - first.TapInTime
	sameStation := t.feed.Stations.OfStop[first.From] == t.feed.Stations.OfStop[last.To]
	for i := range t.own.Exits {
		e := &t.own.Exits[i]
		inTime := (e.Under == 0 || duration < e.Under) && (e.Over == 0 || duration > e.Over)
		if inTime && (sameStation || !e.SameStation) && t.Selects(&e.When, ride) {
			return e
		}
	}
	return nil
}

// Hides reports whether the rule selects every ride that a later one in the list does. It may miss such a case.
func (e *Exit) Hides(later *Exit) bool {
	longer := (e.Under == 0 || later.Under > 0 && later.Under <= e.Under) && later.Over >= e.Over
	return longer && e.always() && e.Routes.Includes(later.Routes) && (later.SameStation || !e.SameStation)
}

// fixedPart returns the fare of the ride legs[first:end], which an exit rule prices.
func (t *Tariff) fixedPart(legs []Leg, first, end int, rider Rider, log *stepLog) Part {
	f := legs[first].Fixed
	part := Part{First: first, End: end, Name: f.Exit.Name, Exit: f.Exit}
	switch concession := t.ConcessionOn(legs, first, rider); {
	case f.Refunded:
	case f.ForRider != nil:
		part.Price = f.Exit.Times * f.ForRider(rider)
	case concession != nil:
		part.Price = f.Exit.Times * concession.Apply(f.Amount)
	default:
		part.Price = f.Exit.Times * f.Amount
	}
	if log != nil {
		log.add(end, ownModel, part.Price, "%s", f.describe())
	}
	return part
}

func (f *FixedFare) describe() string {
	e := f.Exit
	text := fmt.Sprintf("own exit rule %s, for a ride of %s", e.Name, formatTime(f.Duration))
	if e.SameStation {
		text += " that ends where it began"
	}
	charge := map[ExitCharge]string{MaxFare: "the maximum fare", MinFare: "the cheapest fare from there"}[e.Charge]
	switch {
	case f.Refunded:
		return text + ": refunded at the next tap-in"
	case charge != "" && e.Times > 1:
		text += fmt.Sprintf(": %d times %s", e.Times, charge)
	case charge != "":
		text += ": " + charge
	}
	if e.OutsideCaps {
		text += ", outside the caps"
	}
	return text
}
