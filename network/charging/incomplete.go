package charging

// This file decides which taps make up a ride, and what an exit costs that ends none.

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// EndsRide reports whether a tap-out can end an open ride.
func (r *Rules) EndsRide(open *Ride, at sites.Location, now clock.Seconds) bool {
	tooLate := r.Policy.MaxRideTime > 0 && now.Floor(clock.Minute)-open.Start.Floor(clock.Minute) > r.Policy.MaxRideTime
	return !tooLate && r.CanCheckOut(open.From, open.Start, at)
}

// RepeatsTapIn reports whether a tap-in is at the same stop as that of a ride, within [Settings.Passback] (counted in
// whole minutes).
func (r *Rules) RepeatsTapIn(ride *Ride, at sites.Location, now clock.Seconds) bool {
	samePlace := ride.From.Mode == at.Mode && ride.From.Stop == at.Stop
	elapsed := now.Floor(clock.Minute) - ride.Start.Floor(clock.Minute)
	return r.RefusesPassback() && samePlace && elapsed <= r.settings.Passback
}

// chargeLoneExit prices a tap-out that ends no ride, and leaves the card unchanged. Where the policy charges for one, it
// costs as much as a tap-in with no tap-out: at the same gates, or at the first stop of the vehicle's trip.
func (p *Pricer) chargeLoneExit(card *Card, at sites.Location, now clock.Seconds) TapResult {
	if !p.Policy.ChargesIncompleteJourneys || p.TapsInOnly(at) {
		return TapResult{Refusal: NotCheckedIn}
	}
	if at.Pattern != gtfs.None {
		at.Stop = p.Net.Patterns[at.Pattern].Calls[0].Stop
	}
	trial := card.Clone()
	trial.Journey = Journey{}
	silent := p.WithLimits(p.limits)
	charge := silent.Board(trial, at, now).Charge
	if p.explaining() {
		p.explain(charge, "no check-in, so the exit pays the maximum fare")
	}
	return TapResult{Charge: charge, LoneExit: true}
}
