package clearing

import (
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// This file keeps what each ride was charged, for the sharing rule under which an operator keeps what it charged.

// recordCharge adds a tap's charge to the card's last ride. It must follow the booking of the rides that the tap closed.
func (a *cardAccount) recordCharge(result *charging.TapResult, newRide bool) {
	if result.ClosedLastOnly {
		a.rideCharges = a.rideCharges[:len(a.rideCharges)-1]
	}
	if newRide {
		a.rideCharges = append(a.rideCharges, 0)
	}
	a.rideCharges = slices.Delete(a.rideCharges, 0, len(a.rideCharges)-len(a.card.Rides))
	a.rideCharges[len(a.rideCharges)-1] += result.Charge + result.Refund
}

// paidByRide divides what was paid for a fare journey's finished rides by what each was charged. A ride that lowered
// the price gets nothing, and the refund comes from the rides before it, latest first.
func (a *cardAccount) paidByRide(journey *charging.Journey) []money.Amount {
	charges := slices.Clone(a.rideCharges[:len(journey.FinishedRides())])
	if len(charges) == 0 {
		return nil
	}
	var refund money.Amount
	for i, charge := range slices.Backward(charges) {
		charges[i] = max(0, charge-refund)
		refund = max(0, refund-charge)
	}
	// The charges already add up to the payment, unless a full card had to drop some of the fare journey's rides.
	return money.Share(journey.Charged-journey.Held, charges)
}

// bookAsCharged makes a fare of each finished ride of a fare journey. If a ride between gates has several operators,
// they share it by leg fares.
func (a *cardAccount) bookAsCharged(journey *charging.Journey) {
	for i, paid := range a.paidByRide(journey) {
		fare := bookedFare{paid: paid, weights: a.weightsOf(journey.Rides[i:i+1], fares.LegFares)}
		if a.totals.faresByAgency != nil {
			fare.legFareWeights = fare.weights
		}
		a.fares = append(a.fares, fare)
	}
}

// weightsOf returns each operator's weight in some finished rides.
func (a *cardAccount) weightsOf(rides []charging.Ride, basis fares.Basis) []fares.Share {
	legs := a.pricer.LegsOf(rides...)
	return a.pricer.Tariff.Weigh(legs, 0, len(legs), basis)
}
