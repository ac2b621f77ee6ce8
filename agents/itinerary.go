package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/network/sites"
)

// This file turns a journey's legs into visits to sites. Visits and rides are stored in workflow histories, so their
// JSON names are fixed.

// Journey is what a passenger sets out to do: legs on the timetable, or else rides from a log.
type Journey struct {
	// Ready is when the passenger reaches the first stop or platform of Legs.
	Ready  clock.Seconds
	Legs   []routing.Leg
	Logged []LoggedRide
	// Purchase is what the passenger buys if they need a pass or carnet. It is the same for all their journeys.
	Purchase charging.Purchase
}

// Visit is a planned arrival at a site.
type Visit struct {
	Kind     record.Kind    `json:"Kind"`
	Site     int32          `json:"Site"`
	Location sites.Location `json:"Post"`
	AtMs     int64          `json:"AtMs"`
	// DueMs is the latest time through the gates that still catches the next vehicle, or 0 if there is none to catch.
	DueMs int64 `json:"DueMs,omitempty"`
	// Ticket is set for a cash rider.
	Ticket Ticket `json:"Ticket,omitzero"`
	// OnPhone says that the passenger presents their phone, and not their bank card.
	OnPhone bool `json:"OnPhone,omitempty"`
}

// Ride is the travel from one boarding tap to the matching exit.
// An exit that a log has no entry for is a ride too, with that exit as In.
type Ride struct {
	Legs       int    `json:"Legs"` // how many of the journey's legs it covers
	In         Visit  `json:"In"`
	Out        Visit  `json:"Out"`
	ChecksOut  bool   `json:"ChecksOut"` // false on a flat ride, and for someone who forgets
	Inspection *Visit `json:"Check,omitempty"`
}

// Visits yields the visits that the passenger makes, in order.
func (r *Ride) Visits(yield func(*Visit) bool) {
	if !yield(&r.In) {
		return
	}
	if r.Inspection != nil && !yield(r.Inspection) {
		return
	}
	if r.ChecksOut {
		yield(&r.Out)
	}
}

// FareWarnings are the reasons why a journey's fare may not be the one that the operator intends.
type FareWarnings struct {
	// UnpricedLegs counts the legs that the tariff has no fare for.
	UnpricedLegs int
	// OffUsualPath is set if the trains taken between two gates would be priced otherwise than the usual path, which
	// is all that gates can charge for.
	OffUsualPath bool
}

// itineraryStreams are the random streams that planning draws from.
type itineraryStreams struct {
	Walks           random.Stream `json:"Walks"`
	MissedCheckOuts random.Stream `json:"Misses"`
	Inspections     random.Stream `json:"Inspections"`
}

func newItineraryStreams(seed uint64, passenger int64) itineraryStreams {
	return itineraryStreams{
		Walks:           random.New(seed, "walk", uint64(passenger)),
		MissedCheckOuts: random.New(seed, "missed check-out", uint64(passenger)),
		Inspections:     random.New(seed, "inspection", uint64(passenger)),
	}
}

// itinerary plans where and when a passenger taps. Nothing that happens at a device changes the plan.
type itinerary struct {
	config *Config
	pricer *charging.Pricer
	rng    *itineraryStreams
	group  *charging.Group
	rider  int64 // the passenger's number

	// Scratch buffers, reused for each journey.
	rides       []Ride
	pricedRides []charging.Ride
	fareLegs    []fares.Leg
}

// plan returns a journey's rides, which are valid until the next call.
func (it *itinerary) plan(journey *Journey) ([]Ride, FareWarnings) {
	if len(journey.Logged) > 0 {
		return it.planLogged(journey.Logged)
	}
	return it.planLegs(journey.Ready, journey.Legs)
}

// planLegs is [itinerary.plan] for legs on the timetable. The passenger reaches the first stop or platform at the time
// ready.
func (it *itinerary) planLegs(ready clock.Seconds, legs []routing.Leg) ([]Ride, FareWarnings) {
	net := it.pricer.Net
	it.rides = it.rides[:0]
	it.pricedRides = it.pricedRides[:0]
	var warnings FareWarnings

	// Timetables are in whole seconds, so arrivals are spread over the second before.
	atPlatformMs := net.UnixMs(ready) + it.rng.Walks.Below(1000) - 1000
	entry := it.firstEntry(legs[0], atPlatformMs)
	toPlatformMs := it.drawMs(entry.Walk)
	entryMs := atPlatformMs - toPlatformMs
	for len(legs) > 0 {
		rideLegs := legs[:it.pricer.LegsInFirstRide(legs)]
		legs = legs[len(rideLegs):]
		in, out := it.doorVisits(rideLegs)

		exit, nextEntry := it.waysAfter(rideLegs[len(rideLegs)-1], out.AtMs, legs)
		exitWalk, nextEntryWalk := exit.Walk, nextEntry.Walk
		exitWalkMs := it.drawMs(exitWalk)
		nextEntryWalkMs := it.drawMs(nextEntryWalk)
		var nextDueMs, nextPathwayMs int64
		if len(legs) > 0 {
			nextDepartureMs := net.UnixMs(net.Call(legs[0].Run, legs[0].Board).Depart)
			changeMs := nextDepartureMs - out.AtMs
			longestMs := exitWalk.Max.Milliseconds() + nextEntryWalk.Max.Milliseconds()
			exitWalkMs = fitIntoChange(exitWalkMs, longestMs, changeMs)
			nextEntryWalkMs = fitIntoChange(nextEntryWalkMs, longestMs, changeMs)
			nextPathwayMs = fitIntoChange(nextEntryWalk.Pathway.Milliseconds(), longestMs, changeMs)
			nextDueMs = nextDepartureMs - nextEntryWalkMs
		}
		if in.Location.Mode == sites.Gated {
			in = it.atGates(in, entry.array, sites.EntryGates, entryMs, in.AtMs-toPlatformMs)
			out = it.atGates(out, exit.array, sites.ExitGates, out.AtMs+exitWalkMs, nextDueMs)
		}
		if it.pricer.TapsInOnly(in.Location) {
			in.Kind = record.Boarding
		}
		// At a change, the walks out and in again take all the time that there is. Of the walk in, only a pathway
		// is known to lie behind the gates.
		entryMs = out.AtMs + nextEntryWalkMs - nextPathwayMs
		toPlatformMs = nextPathwayMs
		entry = nextEntry

		priced := it.asPriced(&in, &out)
		if in.Location.Mode == sites.Gated && !warnings.OffUsualPath {
			it.fareLegs = it.pricer.AppendFareLegs(it.fareLegs[:0], rideLegs)
			warnings.OffUsualPath = !it.pricer.PaysSameAsUsualPath(priced, it.fareLegs)
		}
		it.pricedRides = append(it.pricedRides, priced)
		it.rides = append(it.rides, it.newRide(len(rideLegs), in, out))
	}
	warnings.UnpricedLegs = it.pricer.Quote(it.pricedRides, it.group.Rider).UnpricedLegs
	return it.rides, warnings
}

// doorVisits returns the boarding of a ride's first trip, and the alighting from its last.
func (it *itinerary) doorVisits(legs []routing.Leg) (in, out Visit) {
	net := it.pricer.Net
	first, last := legs[0], legs[len(legs)-1]
	from, to := net.Call(first.Run, first.Board), net.Call(last.Run, last.Alight)
	in = it.atDoor(record.CheckIn, first.Run, from.Stop, from.Depart)
	out = it.atDoor(record.CheckOut, last.Run, to.Stop, to.Arrive)
	return in, out
}

func (it *itinerary) atDoor(kind record.Kind, run, stop int32, at clock.Seconds) Visit {
	return Visit{
		Kind:     kind,
		Site:     it.pricer.Sites.VehicleOf(run),
		Location: it.pricer.DoorLocation(run, stop),
		AtMs:     it.pricer.Net.UnixMs(at),
	}
}

// atGates moves a visit from a train's door to the gates of its station.
func (it *itinerary) atGates(door Visit, array *sites.Array, side sites.Kind, atMs, dueMs int64) Visit {
	station := it.pricer.Net.Stations.OfStop[door.Location.Stop]
	site := it.pricer.Sites.AtStation(station, side)
	if array != nil {
		site = array.Site(side)
	}
	return Visit{
		Kind:     door.Kind,
		Site:     site,
		Location: it.pricer.GateLocation(station),
		AtMs:     atMs,
		DueMs:    dueMs,
	}
}

// fitIntoChange shortens a walk so that any two walks fit into a change, however short the timetable makes it.
// LongestMs is the most that the two can take together.
func fitIntoChange(walkMs, longestMs, changeMs int64) int64 {
	if changeMs < longestMs {
		return walkMs * changeMs / longestMs
	}
	return walkMs
}

// asPriced returns a ride as the validators see it.
func (it *itinerary) asPriced(in, out *Visit) charging.Ride {
	net := it.pricer.Net
	ride := charging.Ride{From: in.Location, To: out.Location.Stop, Start: net.FromUnixMs(in.AtMs), End: net.FromUnixMs(out.AtMs)}
	return it.pricer.AsTapped(ride, it.group.Rider)
}

// newRide draws whether the passenger checks out, and whether an inspector meets them halfway.
func (it *itinerary) newRide(legs int, in, out Visit) Ride {
	ride := Ride{Legs: legs, In: in, Out: out, ChecksOut: in.Kind == record.CheckIn}
	if it.group.PaysCash {
		ride.In.Kind = it.cashKind(&in)
		ride.Out.Kind = it.cashKind(&out)
	} else if it.group.BeIn {
		ride.In.Kind = record.BeIn
		ride.Out.Kind = record.BeOut
	} else if ride.ChecksOut {
		ride.ChecksOut = !it.rng.MissedCheckOuts.Chance(it.config.Faults.MissedCheckOut)
	}
	if it.rng.Inspections.Chance(it.config.InspectionRate) {
		ride.Inspection = &Visit{
			Kind:     record.Inspection,
			Site:     it.pricer.Sites.AtStation(it.pricer.Net.Stations.OfStop[in.Location.Stop], sites.Inspector),
			Location: in.Location,
			AtMs:     (in.AtMs + out.AtMs) / 2,
		}
	}
	return ride
}

func (it *itinerary) drawMs(walk Walk) int64 {
	return it.rng.Walks.Between(walk.Min.Milliseconds(), walk.Max.Milliseconds())
}
