package farequote

// This file groups a question's legs into rides, and compares their price with what validators charge a card. It
// states no rule of its own: where riders tap comes from package sites, and what a tap does from package charging.

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// ride is the legs from a tap-in to the matching exit.
type ride struct {
	// Ride has the pattern gtfs.None if it is on a vehicle that the day's timetable does not have.
	charging.Ride
	legs []givenLeg
	// exit is where the rider leaves the ride, at the time arrives.
	exit    sites.Location
	arrives clock.Seconds
	// timetabled says that all the legs are in the day's timetable, so that a run could make the ride.
	timetabled bool
}

// modeOf returns where the riders of a leg tap. Without a trip there is no dearest stop to charge a flat fare to, so
// a leg on a vehicle is then priced by its own end.
func (x *Explainer) modeOf(leg *givenLeg) sites.Mode {
	mode := x.pricer.Modes[leg.Route]
	if mode == sites.Flat && !leg.isTimetabled() {
		return sites.CheckOut
	}
	return mode
}

// groupIntoRides splits legs wherever the rider taps.
func (x *Explainer) groupIntoRides(legs []givenLeg) (rides []ride) {
	stationOf := x.feed.Stations.OfStop
	first := 0
	for i := 1; i < len(legs); i++ {
		off, on := &legs[i-1], &legs[i]
		change := sites.Change{
			Off:         sites.LegEnd{Mode: x.modeOf(off), Station: stationOf[off.To]},
			On:          sites.LegEnd{Mode: x.modeOf(on), Station: stationOf[on.From]},
			StaysAboard: off.isTimetabled() && x.pricer.StaysAboard(off.onRun, on.onRun),
			LegsInRide:  i - first,
		}
		if change.HasTap() {
			rides = append(rides, x.newRide(legs[first:i]))
			first = i
		}
	}
	return append(rides, x.newRide(legs[first:]))
}

func (x *Explainer) newRide(legs []givenLeg) ride {
	first, last := &legs[0], &legs[len(legs)-1]
	r := ride{
		legs:       legs,
		exit:       x.locate(last, last.onRun.Alight, last.To),
		arrives:    last.TapOutTime,
		timetabled: !slices.ContainsFunc(legs, func(leg givenLeg) bool { return !leg.isTimetabled() }),
	}
	r.Ride = charging.Ride{
		From:  x.locate(first, first.onRun.Board, first.From),
		To:    r.exit.Stop,
		Start: first.TapInTime,
		End:   last.TapOutTime,
	}
	return r
}

// locate returns the validator at one end of a leg, given as a position among its run's calls and as a stop.
func (x *Explainer) locate(leg *givenLeg, position, stop int32) sites.Location {
	switch mode := x.modeOf(leg); {
	case mode == sites.Gated:
		return x.pricer.GateLocation(x.feed.Stations.OfStop[stop])
	case !leg.isTimetabled():
		return sites.Location{Mode: mode, Pattern: gtfs.None, Stop: stop}
	}
	run := leg.onRun.Run
	return x.pricer.DoorLocation(run, x.pricer.Net.Call(run, position).Stop)
}

// chargedLegs returns the legs that are paid for, and for each of them the given legs that it stands for. The two
// differ on a flat route, where a boarding pays for the ride to the dearest stop.
func (x *Explainer) chargedLegs(rides []ride, rider fares.Rider) (charged []fares.Leg, given [][]fares.Leg) {
	var before charging.Journey
	for i, r := range rides {
		tapped := x.pricer.AsTapped(r.Ride, rider)
		tapped.AfterStopover = len(before.Rides) > 0 && x.pricer.IsStopover(&before, &tapped)
		before = charging.Journey{Rides: []charging.Ride{tapped}, LastTap: tapped.End}

		legs := make([]fares.Leg, len(r.legs))
		for i, leg := range r.legs {
			legs[i] = leg.Leg
			legs[i].NoTapBefore = i > 0
		}
		tapped.SetTaps(legs)
		if x.pricer.TapsInOnly(r.From) {
			// From a platform, the assumed ride may have several legs. The first stands for all that were given.
			for _, assumed := range x.pricer.LegsOf(tapped) {
				charged = append(charged, assumed)
				given = append(given, legs)
				legs = nil
			}
			continue
		}
		x.pricer.ApplyExitRules(tapped, legs)
		if fixed := legs[0].Fixed; fixed != nil && i+1 < len(rides) {
			fixed.Refunded = x.pricer.IsReentry(fixed.Exit, &tapped, &rides[i+1].Ride, rides[i+1].legs[0].Route)
		}
		for i := range legs {
			charged = append(charged, legs[i])
			given = append(given, legs[i:i+1])
		}
	}
	return charged, given
}

// Gates are passed before the train leaves and after it arrives. These are the times tried, to see if that matters.
const (
	earlyAtGates = 25 * clock.Minute
	lateAtGates  = 5 * clock.Minute
)

// chargeCard returns what validators charge a new card for some rides. With early set, the first gates are entered that
// long before the departure, and later ones as soon as the ride before has ended. Gates are left up to late after the
// arrival. why is the reason, if any shows, why the card may pay another price than that of the legs as given.
func (x *Explainer) chargeCard(
	rides []ride, rider fares.Rider, early, late clock.Seconds,
) (paid money.Amount, why string) {
	card := charging.Card{Group: &charging.Group{Rider: rider, PartySize: 1}}
	var left clock.Seconds
	for i, r := range rides {
		start, end := r.Start, r.arrives
		if r.From.Mode == sites.Gated {
			start -= early
			end += late
			if i > 0 && early > 0 {
				start = left
			}
			if i+1 < len(rides) {
				end = min(end, rides[i+1].Start)
			}
		}
		left = end
		tap := x.pricer.Board(&card, r.From, start)
		paid += tap.Charge
		if tap.AtRideLimit {
			why = "a card has no room for so many rides in one fare"
		}
		if tap.Refusal != "" {
			why = "a second boarding at one stop so soon is refused (validators.passback)"
		}
		if card.Open {
			paid += x.pricer.Alight(&card, r.exit, end).Charge
		}
	}
	return paid, why
}

// runNotes says where a run would not charge the price of the legs as given, and why.
func (x *Explainer) runNotes(rides []ride, rider fares.Rider, quote fares.Quote) (notes []string) {
	for _, r := range rides {
		notes = append(notes, x.flatNotes(&r, rider)...)
	}
	cannotBeMade := func(r ride) bool {
		stationOf := x.feed.Stations.OfStop
		hasValidators := x.pricer.TapsAtStation(stationOf[r.From.Stop]) && x.pricer.TapsAtStation(stationOf[r.exit.Stop])
		return !r.timetabled || r.From.Mode == sites.Gated && !hasValidators
	}
	if slices.ContainsFunc(rides, cannotBeMade) {
		return notes
	}
	format := x.feed.Currency.Format
	paid, why := x.chargeCard(rides, rider, 0, 0)
	if paid != quote.Total {
		if why == "" {
			why = x.whyCardDiffers(rides)
		}
		notes = append(notes, fmt.Sprintf("a run charges %s, because %s", format(paid), why))
	}
	for _, shift := range [][2]clock.Seconds{{earlyAtGates, lateAtGates}, {earlyAtGates, 0}, {0, lateAtGates}} {
		if other, _ := x.chargeCard(rides, rider, shift[0], shift[1]); other != paid {
			const note = "a run may charge another price, such as %s, because its riders pass the gates " +
				"some minutes before the train leaves and after it arrives"
			return append(notes, fmt.Sprintf(note, format(other)))
		}
	}
	return notes
}

// flatNotes says if a flat boarding costs other than its legs would with a check-out.
func (x *Explainer) flatNotes(r *ride, rider fares.Rider) []string {
	if !x.pricer.TapsInOnly(r.From) {
		return nil
	}
	first := r.legs[0].Leg
	route := x.feed.Routes[first.Route].ID
	if len(r.legs) > 1 && r.From.Mode == sites.Flat {
		const note = "route %s has no check-out, so its boarding fare also covers staying aboard for the next trip"
		return []string{fmt.Sprintf(note, route)}
	}
	tapped := x.pricer.AsTapped(r.Ride, rider)
	if x.tariff.Price([]fares.Leg{first}, rider).Total == x.pricer.Quote([]charging.Ride{tapped}, rider).Total {
		return nil
	}
	const note = "route %s has no check-out, so a boarding pays as far as the dearest stop ahead, %s"
	return []string{fmt.Sprintf(note, route, x.feed.Stops[tapped.To].ID)}
}

// whyCardDiffers names what validators do not know about some rides.
func (x *Explainer) whyCardDiffers(rides []ride) string {
	sameCalls := func(a fares.Leg, b givenLeg) bool {
		sameStop := func(a, b gtfs.Call) bool { return a.Stop == b.Stop }
		return a.Route == b.Route && a.From == b.From && a.To == b.To && slices.EqualFunc(a.Calls, b.Calls, sameStop)
	}
	for _, r := range rides {
		switch {
		case x.pricer.TapsInOnly(r.From) || slices.EqualFunc(x.pricer.LegsOf(r.Ride), r.legs, sameCalls):
		case r.From.Mode == sites.Gated:
			return "gates cannot see the trains taken, and price the usual path between two stations"
		default:
			return "a card does not record at which of its calls at a stop the vehicle was"
		}
	}
	return "a card keeps the times at gates in whole minutes, and only the rides that a transfer can still follow"
}
