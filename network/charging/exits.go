package charging

// This file applies the tariff's exit rules ([fares.Exit]), which charge for a ride that ends where it began or takes
// too long. It finds the amounts that depend on where the ride began, and makes refunds on re-entry.

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// ApplyExitRules gives the legs of one ride the fare of the exit rule that selects them, if any does. The legs must
// have the ride's times.
func (p *Pricer) ApplyExitRules(ride Ride, legs []fares.Leg) {
	if len(p.Tariff.Exits()) == 0 {
		return
	}
	if exit := p.Tariff.FindExit(legs); exit != nil {
		legs[0].Fixed = p.newFixedFare(exit, ride)
	}
}

func (p *Pricer) newFixedFare(exit *fares.Exit, ride Ride) *fares.FixedFare {
	fixed := &fares.FixedFare{Exit: exit, Duration: ride.End - ride.Start, Refunded: ride.Refunded}
	switch {
	case exit.Charge == "":
		fixed.Amount = exit.Amount
	case exit.Charge == fares.MaxFare && p.Policy.MissedCheckOutFare != 0:
		fixed.Amount = p.Policy.MissedCheckOutFare
	case ride.From.Mode != sites.Gated && ride.From.Pattern == gtfs.None:
		fixed.Amount = p.Tariff.Fallback() // the vehicle is not in the timetable, so the stops ahead are unknown
	default:
		fixed.ForRider = func(rider fares.Rider) money.Amount { return p.extremeFare(exit.Charge, &ride, rider) }
	}
	return fixed
}

// extremeFare returns the price of the cheapest or the most expensive ride from the place and time of a tap-in.
func (p *Pricer) extremeFare(charge fares.ExitCharge, ride *Ride, rider fares.Rider) money.Amount {
	// The tariff is in the middle of pricing the legs in the buffer.
	inUse := p.buffers.legs
	p.buffers.legs = nil
	defer func() { p.buffers.legs = inUse }()
	if charge == fares.MinFare {
		return p.minFare(ride.From, ride.Start, rider)
	}
	price, _ := p.MaxFare(ride.From, ride.Start, rider)
	return price
}

// minFare returns the price of the cheapest ride from a location, or the fallback if no ride from there has a price.
func (p *Pricer) minFare(at sites.Location, now clock.Seconds, rider fares.Rider) money.Amount {
	key := maxFareKey{from: keyOf(at), periodStart: p.Tariff.LastPriceChange(now), rider: rider}
	if price, cached := p.cache.minFares[key]; cached {
		return price
	}
	price, found := p.Tariff.Fallback(), false
	for _, stop := range p.StopsAhead(at) {
		quote := p.quoteTimetabled(key, p.LegsOf(Ride{From: at, To: stop}))
		if quote.UnpricedLegs == 0 && (!found || quote.Total < price) {
			price, found = quote.Total, true
		}
	}
	p.cache.minFares[key] = price
	return price
}

// exitOf returns the exit rule that prices a finished ride, or nil.
func (p *Pricer) exitOf(ride *Ride) *fares.Exit {
	if len(p.Tariff.Exits()) == 0 || p.TapsInOnly(ride.From) {
		return nil
	}
	if fixed := p.LegsOf(*ride)[0].Fixed; fixed != nil {
		return fixed.Exit
	}
	return nil
}

// OutsideCaps reports whether a finished ride pays an exit rule's charge that caps and frequency discounts ignore.
func (p *Pricer) OutsideCaps(ride *Ride) bool {
	exit := p.exitOf(ride)
	return exit != nil && exit.OutsideCaps
}

// IsReentry reports whether the next ride, on some route, has an exit rule's charge for the last ride refunded.
func (*Rules) IsReentry(exit *fares.Exit, last, next *Ride, route int32) bool {
	inTime := exit.RefundWithin > 0 && next.Start-last.End <= exit.RefundWithin
	return inTime && next.From.Mode == last.From.Mode && exit.Routes.Has(route)
}

// refundOnReentry cancels what an exit rule charged for the card's last ride, if the next ride begins soon enough.
// It returns the amount to refund. Such a charge is outside the caps, so no count has to be corrected.
func (p *Pricer) refundOnReentry(card *Card, next *Ride) money.Amount {
	if !p.Tariff.RefundsExits() || len(card.Rides) == 0 || card.Open || card.Product != NoProduct {
		return 0
	}
	last := card.LastRide()
	if !p.TransfersAfter(last).Any() {
		return 0 // the card may not have kept the ride's vehicle
	}
	exit := p.exitOf(last)
	if exit == nil || !p.IsReentry(exit, last, next, p.RouteAt(next.From)) {
		return 0
	}
	refund := p.basePrice(card.Group, card.Rides[len(card.Rides)-1:])
	last.Refunded = true
	card.Charged -= refund
	if p.explaining() {
		p.explain(-refund, "the charge of exit rule %s is refunded on re-entry", exit.Name)
	}
	return refund
}
