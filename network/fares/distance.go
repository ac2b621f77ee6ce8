package fares

import "github.com/faresim/faresim/network/gtfs"

// This file measures the length of rides.

// Measure says how a [Price] measures the length of a ride.
type Measure string

// The measures. The zero Measure is StopToStop.
const (
	StopToStop   Measure = "stops"    // straight lines between consecutive stops
	AlongRoute   Measure = "route"    // by shape_dist_traveled, and from stop to stop where the feed has none
	StraightLine Measure = "straight" // one straight line from the first stop to the last
)

func (p *Price) usesDistance() bool { return p.PerKm != 0 || p.ByDistance != nil }

// measure returns the length of a ride, or 0 if the price does not use it. The length is not known if a leg starts or
// ends at a stop without a position.
func (o *ownFares) measure(price *Price, legs []Leg) (metres int64, known bool) {
	if !price.usesDistance() {
		return 0, true
	}
	stops := o.feed.Stops
	if price.Measure == StraightLine {
		from, to := stops[legs[0].From].Point, stops[legs[len(legs)-1].To].Point
		if !from.Known() || !to.Known() {
			return 0, false
		}
		return from.MetresTo(to), true
	}
	for i := range legs {
		leg := &legs[i]
		if !stops[leg.From].Point.Known() || !stops[leg.To].Point.Known() {
			return 0, false
		}
		metres += distanceMetres(o.feed, *leg)
		if price.Measure == AlongRoute {
			metres += detourMetres(o.feed, leg)
		}
	}
	return metres, true
}

// detourMetres is how much longer a leg is along its route than in straight lines from stop to stop.
func detourMetres(feed *gtfs.Feed, leg *Leg) (metres int64) {
	for i := 1; i < len(leg.Calls); i++ {
		from, to := leg.Calls[i-1].Stop, leg.Calls[i].Stop
		if along, known := feed.MetresAlongRoute(leg.Route, from, to); known {
			metres += along - feed.Stops[from].Point.MetresTo(feed.Stops[to].Point)
		}
	}
	return metres
}

// distanceMetres is a leg's length in straight lines from stop to stop. Stops without a position are skipped.
func distanceMetres(feed *gtfs.Feed, leg Leg) (metres int64) {
	last := feed.Stops[leg.From].Point
	moveTo := func(stop int32) {
		if point := feed.Stops[stop].Point; point.Known() {
			if last.Known() {
				metres += last.MetresTo(point)
			}
			last = point
		}
	}
	for _, call := range leg.Calls {
		moveTo(call.Stop)
	}
	moveTo(leg.To)
	return metres
}
