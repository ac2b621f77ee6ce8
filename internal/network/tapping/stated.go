package tapping

import (
	"math"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/network"
	"github.com/faresim/faresim/internal/network/fares"
	"github.com/faresim/faresim/internal/network/gtfs"
)

// StatedLeg is a leg as an analyst writes it down.
type StatedLeg struct {
	Route, From, To int32
	Depart          clock.Seconds
}

// FareLegs prepares stated legs for pricing. Metro and rail legs that meet in one station have no tap
// between them. A leg's calls are those of the trip that fits it best, or none if no trip makes it.
func FareLegs(feed *gtfs.Feed, date clock.Date, stated []StatedLeg) []fares.Leg {
	stations := network.GroupStations(feed.Stops)
	legs := make([]fares.Leg, len(stated))
	for i, s := range stated {
		leg := fares.Leg{Route: s.Route, From: s.From, To: s.To, Tapped: s.Depart, Calls: callsOnTheWay(feed, stations, date, s)}
		// A station has no zone, so it stands for the platform that the trip uses.
		if leg.Calls != nil && feed.Stops[s.From].IsStation {
			leg.From = leg.Calls[0].Stop
		}
		if leg.Calls != nil && feed.Stops[s.To].IsStation {
			leg.To = leg.Calls[len(leg.Calls)-1].Stop
		}
		if i > 0 {
			before := &legs[i-1]
			if IsGated(feed.Routes[before.Route].Type) && IsGated(feed.Routes[s.Route].Type) && stations.Of[before.To] == stations.Of[s.From] {
				leg.Joined, leg.Tapped = true, before.Tapped
			}
		}
		legs[i] = leg
	}
	return legs
}

// callsOnTheWay prefers a trip that runs on the date, and then the one that leaves closest in time.
func callsOnTheWay(feed *gtfs.Feed, stations network.Stations, date clock.Date, s StatedLeg) (best []gtfs.Call) {
	bestMisfit := clock.Seconds(math.MaxInt32)
	for i := range feed.Trips {
		trip := &feed.Trips[i]
		if trip.Route != s.Route {
			continue
		}
		for _, from := range stations.List[stations.Of[s.From]].Stops {
			for _, to := range stations.List[stations.Of[s.To]].Stops {
				calls := network.Between(trip.Calls, from, to)
				if calls == nil {
					continue
				}
				misfit := max(calls[0].Depart-s.Depart, s.Depart-calls[0].Depart)
				if !feed.Services[trip.Service].RunsOn(date) {
					misfit += 100 * clock.Day
				}
				if misfit < bestMisfit {
					best, bestMisfit = calls, misfit
				}
			}
		}
	}
	return best
}
