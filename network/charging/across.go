package charging

// This file handles the rides that come in between the two ends of a transfer (see [fares.Transfer.Across]).

import (
	"slices"

	"github.com/faresim/faresim/network/fares"
)

// closeMissedRide closes only the card's open ride, if a transfer from the rides before it could last across it to the
// next ride. It reports whether it did. A missed check-out otherwise ends the whole fare journey.
func (p *Pricer) closeMissedRide(card *Card, next *Ride, result *TapResult) bool {
	if !card.Open || len(card.Rides) < 2 {
		return false
	}
	route := p.RouteAt(card.LastRide().From)
	lastsAcross := func(d fares.Transfer) bool { return d.Across != nil && d.Across[route] }
	kept := Journey{Rides: card.FinishedRides(), LastTap: card.LastTap}
	if !slices.ContainsFunc(p.Tariff.Transfers(), lastsAcross) || !p.mayShareFare(&kept, next) {
		return false
	}
	// A card stores the held amount only if it has caps or frequency discounts.
	held := card.Held
	if !p.Policy.HasCapsOrFrequencyDiscounts() {
		held = card.Charged - p.basePrice(card.Group, kept.Rides)
	}
	p.closedRides = append(p.closedRides[:0], *card.LastRide())
	result.Closed = Journey{Rides: p.closedRides, Open: true, Charged: held, Held: held, LastTap: card.LastTap}
	result.ClosedLastOnly = true
	kept.Charged = card.Charged - held
	card.Journey = kept
	next.AfterStopover = true
	return true
}

// comesInBetween reports whether the fare of the last of some finished rides lasts across the ride with an index.
func (p *Pricer) comesInBetween(group *Group, rides []Ride, index int) bool {
	quote := p.Quote(rides, group.Rider)
	skipped := quote.FareOfLeg(len(p.LegsOf(rides...)) - 1).skippedLegs
	return len(skipped) > 0 && slices.Contains(skipped, len(p.LegsOf(rides[:index]...)))
}

// cappedRideBeforeTransfer returns the capped ride from which the card's last ride is a transfer. That is the latest
// one, unless other rides came in between. It is nil if the card no longer counts that ride.
func (p *Pricer) cappedRideBeforeTransfer(card *Card) *cappedRide {
	latest := len(card.Rides) - 2
	source := latest
	for p.comesInBetween(card.Group, card.Rides, source) {
		source--
	}
	var caps []int
	if source != latest {
		caps = p.appendCapsCovering(nil, card.Group, card.Rides[:source+1], false)
	}
	for i := len(card.cappedRides) - 1; i >= 0; i-- {
		if ride := &card.cappedRides[i]; source == latest || ride.price > 0 && slices.Equal(ride.caps, caps) {
			return ride
		}
	}
	return nil
}
