package fares

import (
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

// ZoneSet is some of a network's zones, as seen from each stop.
type ZoneSet struct {
	Stops []ZoneSide // by stop index
	// Routes are those on which zones count. A leg on any other route is within every ZoneSet, and enters none.
	Routes Scope
}

// ZoneSide says where a stop lies in relation to a [ZoneSet].
type ZoneSide uint8

// The sides.
const (
	InNoZone     ZoneSide = iota // the stop has no zone at all
	OutsideZones                 // none of its zones is in the set
	OnBoundary                   // it is in several zones, of which only some are in the set
	InsideZones                  // all its zones are in the set
)

// contains reports whether some legs stay within the zones, or on their boundary. A leg may pass a stop that has no
// zone, but may not start or end there.
func (z *ZoneSet) contains(legs []Leg) bool {
	for i := range legs {
		leg := &legs[i]
		if !z.Routes.Has(leg.Route) {
			continue
		}
		if z.Stops[leg.From] < OnBoundary || z.Stops[leg.To] < OnBoundary || z.callsOn(OutsideZones, leg.Calls) {
			return false
		}
	}
	return true
}

// isEnteredBy reports whether some leg calls inside the zones. A call on their boundary does not count.
func (z *ZoneSet) isEnteredBy(legs []Leg) bool {
	for i := range legs {
		leg := &legs[i]
		if !z.Routes.Has(leg.Route) {
			continue
		}
		if z.Stops[leg.From] == InsideZones || z.Stops[leg.To] == InsideZones || z.callsOn(InsideZones, leg.Calls) {
			return true
		}
	}
	return false
}

func (z *ZoneSet) callsOn(side ZoneSide, calls []gtfs.Call) bool {
	return slices.ContainsFunc(calls, func(call gtfs.Call) bool { return z.Stops[call.Stop] == side })
}

// variesAlong reports whether a vehicle's calls lie on different sides of the zones.
func (z *ZoneSet) variesAlong(route int32, calls []gtfs.Call) bool {
	differs := func(call gtfs.Call) bool { return z.Stops[call.Stop] != z.Stops[calls[0].Stop] }
	return z.Routes.Has(route) && slices.ContainsFunc(calls, differs)
}

// includes reports whether the set has all the zones of another.
func (z *ZoneSet) includes(other *ZoneSet) bool {
	for stop, side := range z.Stops {
		if side < other.Stops[stop] {
			return false
		}
	}
	return true
}
