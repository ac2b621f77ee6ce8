package fares

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file defines a scenario's transfers, and decides whether one applies to a change.

// Transfer links a ride to an earlier one. It either makes the two one ride, or joins their fares at a discount.
type Transfer struct {
	Name string
	From Scope // must have the route of the last leg before the change
	To   Scope // must have the route of the first leg after the change
	// Exits and Entries, unless nil, must have the stops at which the rider tapped out and then in again.
	Exits, Entries StopSet
	ChangeOf       ChangeOf
	// Across, unless nil, has the routes whose fares may come in between. They neither end nor restart the time limit.
	Across Scope

	// Within is the time limit from the first tap-in of the rides linked so far, and ChangeTime the limit from their
	// last tap. Both run to the later tap-in, and 0 is no limit. With neither, the transfer lasts until the passenger
	// makes a stopover: a break that is more than a change of vehicles.
	Within, ChangeTime clock.Seconds
	MaxTransfers       int // how many rides or fares may follow the first; 0 means any number

	OneFare    bool         // the rides are priced as one ride, and the fields below are unused
	PayHighest bool         // instead of a reduction, the two fares together cost the higher of their prices
	Reduction  Reduction    // taken off the later fare
	ProRata    bool         // Reduction.Amount is for the full fare, and other riders get it in proportion
	Step       money.Amount // the reduced fare is rounded down to a multiple of this
}

// Transfers returns the scenario's transfers.
func (t *Tariff) Transfers() []Transfer { return t.own.Transfers }

// ChangeOf is what must differ between the two sides of a change. The zero value asks for nothing.
type ChangeOf string

// The things that a transfer can require to differ.
const (
	OtherRoute    ChangeOf = "route"
	OtherOperator ChangeOf = "operator"
	OtherMode     ChangeOf = "mode"
	OtherStation  ChangeOf = "station"
)

func (c ChangeOf) differs(feed *gtfs.Feed, last, next *Leg) bool {
	before, after := &feed.Routes[last.Route], &feed.Routes[next.Route]
	switch c {
	case OtherRoute:
		return last.Route != next.Route
	case OtherOperator:
		return before.Agency != after.Agency
	case OtherMode:
		return before.BasicType() != after.BasicType()
	case OtherStation:
		return feed.Stations.OfStop[last.To] != feed.Stations.OfStop[next.From]
	}
	return true
}

// change is a possible transfer from some linked rides to a later one.
type change struct {
	first, last *Leg // of the rides linked so far
	next        *Leg
	made        int // the number of transfers among those rides
}

// obstacle is the reason why a transfer does not apply to a change.
type obstacle uint8

const (
	noObstacle obstacle = iota
	elsewhere           // the transfer is for other routes or stations
	afterStopover
	pastWithin
	pastChangeTime
	usedUp
	noDifference
)

// check says why the transfer does not apply to a change, or returns noObstacle.
func (d *Transfer) check(feed *gtfs.Feed, c change) obstacle {
	if !d.From.Has(c.last.Route) || !d.To.Has(c.next.Route) {
		return elsewhere
	}
	if d.byStation() && (c.next.NoTapBefore || !d.Exits.Has(c.last.To) || !d.Entries.Has(c.next.From)) {
		return elsewhere
	}
	if limit := d.checkLimits(c); limit != noObstacle {
		return limit
	}
	if !d.ChangeOf.differs(feed, c.last, c.next) {
		return noDifference
	}
	return noObstacle
}

// checkLimits checks only the times and the count. A tap-in exactly at a time limit is in time.
func (d *Transfer) checkLimits(c change) obstacle {
	switch {
	case d.Within == 0 && d.ChangeTime == 0 && c.next.AfterStopover:
		return afterStopover
	case d.Within > 0 && c.next.TapInTime-c.first.TapInTime > d.Within:
		return pastWithin
	case d.ChangeTime > 0 && c.next.TapInTime-c.last.TapOutTime > d.ChangeTime:
		return pastChangeTime
	case d.MaxTransfers > 0 && c.made >= d.MaxTransfers:
		return usedUp
	}
	return noObstacle
}

func (d *Transfer) byStation() bool {
	return d.Exits != nil || d.Entries != nil || d.ChangeOf == OtherStation
}

// logObstacle says why the transfer does not apply to the ride that ends before legs[end]. It says nothing of a
// transfer that is for other routes or stations, since a tariff may list hundreds.
func (d *Transfer) logObstacle(log *stepLog, feed *gtfs.Feed, c change, end int) {
	var why string
	switch d.check(feed, c) {
	case noObstacle, elsewhere:
		return
	case afterStopover:
		why = "the rider made a stopover"
	case pastWithin:
		why = fmt.Sprintf("%s passed from the first tap-in, and its limit is %s",
			formatTime(c.next.TapInTime-c.first.TapInTime), formatTime(d.Within))
	case pastChangeTime:
		why = fmt.Sprintf("%s passed from the last tap, and its limit is %s",
			formatTime(c.next.TapInTime-c.last.TapOutTime), formatTime(d.ChangeTime))
	case usedUp:
		why = fmt.Sprintf("its count of %d is used up", d.MaxTransfers)
	case noDifference:
		why = "the " + string(d.ChangeOf) + " is the same"
	}
	log.add(end, "", 0, "own transfer %s, which does not apply, since %s", d.Name, why)
}

// formatTime writes a length of time in minutes, with any seconds left over.
func formatTime(length clock.Seconds) string {
	if seconds := length % clock.Minute; seconds != 0 {
		return fmt.Sprintf("%d min %d s", length/clock.Minute, seconds)
	}
	return fmt.Sprintf("%d min", length/clock.Minute)
}

// limits returns limits that allow every change that the transfer does. If it has two, either would do.
func (d *Transfer) limits() TransferLimits {
	if d.Within > 0 {
		return TransferLimits{FromTapIn: d.Within}
	}
	return TransferLimits{FromLastTap: d.ChangeTime, UntilStopover: d.ChangeTime == 0}
}

// HasRoutesThatDiffer reports whether some change among the transfer's routes can meet ChangeOf.
func (d *Transfer) HasRoutesThatDiffer(feed *gtfs.Feed) bool {
	if d.ChangeOf == "" || d.ChangeOf == OtherStation {
		return true
	}
	// No pair differs only if all the routes are alike, so it is enough to compare each with the first.
	var first *Leg
	for route := range int32(len(feed.Routes)) {
		switch {
		case !d.From.Has(route) && !d.To.Has(route):
		case first == nil:
			first = &Leg{Route: route}
		case d.ChangeOf.differs(feed, first, &Leg{Route: route}):
			return true
		}
	}
	return false
}

// NeedsTapOut reports whether the transfer must know where or when a rider left a vehicle with these calls.
func (d *Transfer) NeedsTapOut(route int32, calls []gtfs.Call) bool {
	callsAt := func(stops StopSet) bool {
		return stops == nil || slices.ContainsFunc(calls, func(call gtfs.Call) bool { return stops[call.Stop] })
	}
	usesExit := d.OneFare || d.ChangeTime > 0 || d.Exits != nil || d.ChangeOf == OtherStation
	return usesExit && d.From.Has(route) && callsAt(d.Exits) || d.OneFare && d.To.Has(route) && callsAt(d.Entries)
}

// hides reports whether the transfer applies to every change that a later one in the list applies to. It may miss
// such a case.
func (d *Transfer) hides(later *Transfer) bool {
	allows := func(limit, other int) bool { return limit == 0 || other > 0 && limit >= other }
	timed := d.Within+d.ChangeTime > 0
	longer := allows(int(d.Within), int(later.Within)) && allows(int(d.ChangeTime), int(later.ChangeTime)) &&
		(timed || later.Within+later.ChangeTime == 0)
	includes := func(stops, other StopSet) bool { return stops == nil || other != nil && stops.Includes(other) }
	return longer && allows(d.MaxTransfers, later.MaxTransfers) &&
		d.OneFare == later.OneFare && d.Across == nil && later.Across == nil &&
		(d.ChangeOf == "" || d.ChangeOf == later.ChangeOf) &&
		d.From.Includes(later.From) && d.To.Includes(later.To) &&
		includes(d.Exits, later.Exits) && includes(d.Entries, later.Entries)
}

// RidesNeeded returns how many rides a card must keep for the transfer to work: a first ride, each that its count
// allows or else one, and one in between if any may come there. It is 0 for a transfer with a time from the first
// tap-in and no further conditions, which a small card may cut short.
func (d *Transfer) RidesNeeded() int {
	if !d.OneFare && d.ChangeTime == 0 && d.Across == nil && d.ChangeOf == "" && !d.byStation() {
		return 0
	}
	rides := 1 + max(1, d.MaxTransfers)
	if d.Across != nil {
		rides++
	}
	return rides
}
