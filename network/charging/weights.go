package charging

// This file works out which operators and which rides a fare belongs to, so that its revenue can be shared. A weight
// is an operator's claim on a fare; the fare is divided in proportion to the weights. The basis says how a leg (travel
// on one vehicle) is weighed, for example by its distance or by what it would cost alone.

import (
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// fullFareRider is the rider category and fare medium that pay the full fare.
const fullFareRider fares.Rider = 0

// FareWeights returns each operator's weight in one fare. The fare must come from the [Quote] of the same rides. The
// result may be cached, and must not be changed.
func (p *Pricer) FareWeights(rides []Ride, fare *Fare, basis fares.Basis) []fares.Share {
	if basis != fares.LegFares {
		return p.Tariff.Weigh(p.LegsOf(rides...), fare.firstLeg, fare.endLeg, basis, fare.skippedLegs...)
	}
	if fare.legFareWeights == nil {
		fare.legFareWeights = p.Tariff.Weigh(p.LegsOf(rides...), fare.firstLeg, fare.endLeg, basis, fare.skippedLegs...)
	}
	return fare.legFareWeights
}

// LastRideWeights returns each operator's weight in a fare journey's last ride. A ride with no check-out is treated
// like a flat-fare ride: its end is unknown, and is taken to be the later stop with the highest fare.
func (p *Pricer) LastRideWeights(journey *Journey, basis fares.Basis) []fares.Share {
	ride := *journey.LastRide()
	if journey.Open {
		_, ride.To = p.MaxFare(ride.From, ride.Start, fullFareRider)
	}
	legs := p.LegsOf(ride)
	for i := range legs {
		legs[i].EndUnknown = legs[i].EndUnknown || journey.Open
	}
	return p.Tariff.Weigh(legs, 0, len(legs), basis)
}

// SplitFaresByRide calls visit for each finished ride, in order, with the amount that the ride adds to each fare of
// the rides' quote. The amounts are what the group pays before caps and frequency discounts. A ride between gates may
// add to several fares, and an amount is negative if the ride makes a fare cheaper. visit may change addedByFare, but
// must not keep it.
func (p *Pricer) SplitFaresByRide(
	group *Group, rides []Ride, quote *Quote, visit func(ride int, addedByFare []money.Amount),
) {
	added := make([]money.Amount, len(quote.Fares))
	// add counts each fare of a shorter fare journey towards the final fare that covers its first leg.
	add := func(sign money.Amount, partial []Fare) {
		for _, fare := range partial {
			final := slices.IndexFunc(quote.Fares, func(f Fare) bool { return f.Covers(fare.firstLeg) })
			added[final] += sign * group.Pays(fare.Price)
		}
	}
	var before []Fare
	for ride := range rides {
		after := quote.Fares
		if ride < len(rides)-1 {
			after = p.Quote(rides[:ride+1], group.Rider).Fares
		}
		clear(added)
		add(1, after)
		add(-1, before)
		visit(ride, added)
		before = after
	}
}

// PaysSameAsUsualPath reports whether the legs that a rider actually took between two gates would pay each operator
// the same as the usual path, by which the gates price the ride. It overwrites the times of actualLegs.
func (p *Pricer) PaysSameAsUsualPath(ride Ride, actualLegs []fares.Leg) bool {
	if !p.Tariff.DependsOnTime() {
		ride.Start, ride.End = 0, 0
	}
	for i := range actualLegs {
		actualLegs[i].TapInTime, actualLegs[i].TapOutTime = ride.Start, ride.End
	}
	p.ApplyExitRules(ride, actualLegs)
	usual := p.Quote([]Ride{ride}, fullFareRider)
	actual := p.quotePath(actualLegs, fullFareRider)
	if usual.Total != actual.Total {
		return false
	}
	if usual == actual || len(p.Net.Agencies) == 1 {
		return true
	}

	differenceByAgency := map[int32]money.Amount{} // has no zero entries
	add := func(sign money.Amount, quote *Quote, legs []fares.Leg) {
		for _, fare := range quote.Fares {
			weights := p.Tariff.Weigh(legs, fare.firstLeg, fare.endLeg, fares.LegFares, fare.skippedLegs...)
			for _, share := range fares.Divide(fare.Price, weights) {
				differenceByAgency[share.Agency] += sign * share.Amount
				if differenceByAgency[share.Agency] == 0 {
					delete(differenceByAgency, share.Agency)
				}
			}
		}
	}
	add(1, usual, p.LegsOf(ride))
	add(-1, actual, actualLegs)
	return len(differenceByAgency) == 0
}

// PriceOf returns what a group pays for finished rides as a fare journey of their own, before caps and frequency
// discounts.
func (p *Pricer) PriceOf(group *Group, rides []Ride) money.Amount { return p.basePrice(group, rides) }
