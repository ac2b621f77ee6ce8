package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/sites"
)

// This file turns the rides of a tap log into visits to sites.

// LoggedRide is a ride whose taps come from a log. It has an entry, an exit or both.
type LoggedRide struct {
	In, Out LoggedTap
	// DelayMs is added to both times, which a log gives only to the second or the minute.
	DelayMs int64
	// Line is the line of the ride's first row in the log.
	Line int64
	// Charged is what the log says that the ride cost, if HasCharged is set.
	Charged    money.Amount
	HasCharged bool
}

// LoggedTap is where and when a card was presented. The zero value stands for a tap that the log does not have.
type LoggedTap struct {
	Site     int32
	Location sites.Location
	AtMs     int64
}

// Exists reports whether the log has the tap.
func (t *LoggedTap) Exists() bool { return t.Location.Mode != 0 }

func (t *LoggedTap) visit(kind record.Kind, delayMs int64) Visit {
	return Visit{Kind: kind, Site: t.Site, Location: t.Location, AtMs: t.AtMs + delayMs}
}

// planLogged is [itinerary.plan] for rides from a log.
func (it *itinerary) planLogged(logged []LoggedRide) ([]Ride, FareWarnings) {
	it.rides = it.rides[:0]
	it.pricedRides = it.pricedRides[:0]
	for i := range logged {
		ride := &logged[i]
		in, out := ride.In.visit(record.CheckIn, ride.DelayMs), ride.Out.visit(record.CheckOut, ride.DelayMs)
		it.atLoggedGates(&in, sites.EntryGates)
		it.atLoggedGates(&out, sites.ExitGates)
		if !ride.In.Exists() {
			it.rides = append(it.rides, it.loneExit(out))
			continue
		}
		if it.pricer.TapsInOnly(in.Location) {
			in.Kind = record.Boarding
		}
		if !ride.Out.Exists() {
			out = in
		}
		if ride.Out.Exists() || in.Kind == record.Boarding {
			it.pricedRides = append(it.pricedRides, it.asPriced(&in, &out))
		}
		planned := it.newRide(0, in, out)
		planned.ChecksOut = planned.ChecksOut && ride.Out.Exists()
		it.rides = append(it.rides, planned)
	}
	if len(it.pricedRides) == 0 {
		return it.rides, FareWarnings{}
	}
	return it.rides, FareWarnings{UnpricedLegs: it.pricer.Quote(it.pricedRides, it.group.Rider).UnpricedLegs}
}

// loneExit returns a ride whose first and only visit is an exit.
func (it *itinerary) loneExit(out Visit) Ride {
	if it.group.PaysCash {
		out.Kind = it.cashKind(&out)
	} else if it.group.BeIn {
		out.Kind = record.BeOut
	}
	return Ride{In: out, Out: out}
}
