package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// This file holds the selector with which prices, adjustments, caps, products and concessions choose their rides.

// When selects rides by their routes, the time of their tap-in and the places that they pass. A ride must meet every
// condition that is set, so the zero When selects all rides.
type When struct {
	Routes  Scope
	During  []Span // the tap-in must be in one of these, unless there are none
	Outside []Span // the tap-in must be in none of these

	Within   *ZoneSet // the ride must stay within these zones
	Via      *ZoneSet // the ride must call in one of these zones
	From, To StopSet  // the ride must start, or end, at one of these stops
}

// StopSet is a set of stops, by stop index. The nil StopSet contains every stop.
type StopSet = Scope

// UsesTime reports whether the selector looks at the time of the tap-in.
func (w *When) UsesTime() bool { return len(w.During)+len(w.Outside) > 0 }

// UsesPlaces reports whether the selector looks at stops or zones.
func (w *When) UsesPlaces() bool {
	return w.Within != nil || w.Via != nil || w.From != nil || w.To != nil
}

// always reports whether the selector takes every ride on its routes.
func (w *When) always() bool { return !w.UsesTime() && !w.UsesPlaces() }

// Selects reports whether some legs, taken as one journey, meet a selector's conditions. Every leg must be on its
// routes, and the time is that of the first tap-in. A selector from outside the tariff must be in [Own.Selectors].
func (t *Tariff) Selects(when *When, legs []Leg) bool {
	return len(legs) > 0 && when.hasRoutes(legs) && t.own.inPeriod(when, legs[0].TapInTime) && when.hasPlaces(legs)
}

// FindStopWithoutZone returns a stop among a vehicle's calls that has no zone, if a selector on its route needs one.
func (t *Tariff) FindStopWithoutZone(route int32, calls []gtfs.Call) (stop int32, found bool) {
	for _, when := range t.own.byPlace {
		if when.Within == nil || !when.Routes.Has(route) || !when.Within.Routes.Has(route) {
			continue
		}
		for _, call := range calls {
			if when.Within.Stops[call.Stop] == InNoZone && (call.CanBoard || call.CanAlight) {
				return call.Stop, true
			}
		}
	}
	return none, false
}

// SelectsTime reports whether a tap-in meets a selector's conditions of time.
func (t *Tariff) SelectsTime(when *When, tapIn clock.Seconds) bool {
	return t.own.inPeriod(when, tapIn)
}

// selectsLeg reports whether a selector takes one leg of a journey. The places are those of the leg's ride, as far as
// that stays on the selector's routes.
func (o *ownFares) selectsLeg(when *When, legs []Leg, index int) bool {
	if !when.Routes.Has(legs[index].Route) || !o.inPeriod(when, legs[index].TapInTime) {
		return false
	}
	if !when.UsesPlaces() {
		return true
	}
	first, end := index, index+1
	for first > 0 && legs[first].NoTapBefore && when.Routes.Has(legs[first-1].Route) {
		first--
	}
	for end < len(legs) && legs[end].NoTapBefore && when.Routes.Has(legs[end].Route) {
		end++
	}
	return when.hasPlaces(legs[first:end])
}

// selectsFare reports whether a selector takes a fare, by the route and time of its first leg. The places are those
// of the fare, as far as it stays on the selector's routes.
func (o *ownFares) selectsFare(when *When, legs []Leg) bool {
	end := 0
	for end < len(legs) && when.Routes.Has(legs[end].Route) {
		end++
	}
	return end > 0 && o.inPeriod(when, legs[0].TapInTime) && when.hasPlaces(legs[:end])
}

func (w *When) hasRoutes(legs []Leg) bool {
	for i := range legs {
		if !w.Routes.Has(legs[i].Route) {
			return false
		}
	}
	return true
}

func (w *When) hasPlaces(legs []Leg) bool {
	return w.From.Has(legs[0].From) && w.To.Has(legs[len(legs)-1].To) &&
		(w.Within == nil || w.Within.contains(legs)) &&
		(w.Via == nil || w.Via.isEnteredBy(legs))
}

// dependsOnAlighting reports whether the stop at which a rider leaves a vehicle can decide if the ride is selected.
func (w *When) dependsOnAlighting(route int32, calls []gtfs.Call) bool {
	if !w.Routes.Has(route) || len(calls) < 2 {
		return false
	}
	endsOtherwise := func(call gtfs.Call) bool { return w.To.Has(call.Stop) != w.To.Has(calls[1].Stop) }
	return slices.ContainsFunc(calls[1:], endsOtherwise) ||
		w.Within != nil && w.Within.variesAlong(route, calls) ||
		w.Via != nil && w.Via.variesAlong(route, calls)
}

// appendSignature appends what the selector sees of a leg's places. That includes legs on other routes, since
// [Part.MixesAdjustments] tries a fare's legs on each of its routes.
func (w *When) appendSignature(key []byte, leg []Leg) []byte {
	return appendFlags(key, w.From.Has(leg[0].From), w.To.Has(leg[0].To),
		w.Within != nil && w.Within.contains(leg), w.Via != nil && w.Via.isEnteredBy(leg))
}

// includesPlaces reports whether the selector's places take every ride that another's do. It may miss such a case.
func (w *When) includesPlaces(other *When) bool {
	stopsInclude := func(a, b StopSet) bool { return a == nil || b != nil && a.Includes(b) }
	zonesInclude := func(a, b *ZoneSet) bool { return a == nil || b != nil && a.includes(b) }
	return stopsInclude(w.From, other.From) && stopsInclude(w.To, other.To) &&
		zonesInclude(w.Within, other.Within) && zonesInclude(w.Via, other.Via)
}
