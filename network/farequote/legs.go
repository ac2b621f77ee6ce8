package farequote

import (
	"fmt"
	"math"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// LegFormat shows how a leg (travel on one vehicle) is written: a route id, two stop ids and two times.
const LegFormat = "route|from|to|departure|arrival"

// parseLegs converts a question's legs to the form that the tariff prices. Several GTFS feeds may have been merged into
// one, each with its own time zone; all times are converted to seconds since the start of the first feed's service day.
func parseLegs(feed *gtfs.Feed, q *Question) ([]fares.Leg, error) {
	legs := make([]fares.Leg, len(q.Legs))
	for i, text := range q.Legs {
		leg, problem := parseLeg(feed, text)
		if problem != "" {
			return nil, q.legError(text, problem)
		}
		leg.Calls = findCalls(feed, q.Date, leg)

		dayStart := q.Date.Start(feed.Sources[feed.SourceOf(leg.Route)].TimeZone)
		zoneOffset := clock.Seconds(dayStart.Unix() - q.Date.Start(feed.Sources[0].TimeZone).Unix())
		leg.TapInTime += zoneOffset
		leg.TapOutTime += zoneOffset
		if leg.TapOutTime < leg.TapInTime || (i > 0 && leg.TapInTime < legs[i-1].TapOutTime) {
			const advice = "give legs in the order of travel, and times after midnight as 24:10"
			return nil, q.legError(text, "its times go backwards; "+advice)
		}

		// A station has no fare zone, so it is replaced by the platform that the trip uses.
		if leg.Calls != nil && feed.Stops[leg.From].IsStation {
			leg.From = leg.Calls[0].Stop
		}
		if leg.Calls != nil && feed.Stops[leg.To].IsStation {
			leg.To = leg.Calls[len(leg.Calls)-1].Stop
		}
		// Legs with no tap between them share the tap-in time of the first.
		if i > 0 && !hasTapBetween(feed, &legs[i-1], &leg) {
			leg.NoTapBefore = true
			leg.TapInTime = legs[i-1].TapInTime
		}
		legs[i] = leg
	}
	// They also share the tap-out time of the last.
	for i := len(legs) - 1; i > 0; i-- {
		if legs[i].NoTapBefore {
			legs[i-1].TapOutTime = legs[i].TapOutTime
		}
	}
	return legs, nil
}

// hasTapBetween reports whether a rider taps between two consecutive legs. Metro and rail routes count as gated.
func hasTapBetween(feed *gtfs.Feed, first, second *fares.Leg) bool {
	legEnd := func(route, stop int32) sites.LegEnd {
		return sites.LegEnd{Mode: sites.ModeOfRouteType(feed.Routes[route].Type), Station: feed.Stations.OfStop[stop]}
	}
	return sites.TapBetween(legEnd(first.Route, first.To), legEnd(second.Route, second.From))
}

// parseLeg reads one leg in [LegFormat]. If the text is invalid, problem says why.
func parseLeg(feed *gtfs.Feed, text string) (leg fares.Leg, problem string) {
	parts := strings.Split(text, "|")
	if len(parts) != 5 {
		return leg, fmt.Sprintf("has %d of its 5 parts; write '%s'", len(parts), LegFormat)
	}
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	var ok bool
	leg.Route, ok = feed.FindRoute(parts[0])
	if !ok {
		return leg, feed.UnknownRouteMessage(parts[0])
	}
	for i, stop := range []*int32{&leg.From, &leg.To} {
		*stop, ok = feed.FindStop(parts[1+i])
		if !ok {
			return leg, feed.UnknownStopMessage(parts[1+i])
		}
	}
	for i, time := range []*clock.Seconds{&leg.TapInTime, &leg.TapOutTime} {
		*time, ok = clock.ParseTime(parts[3+i])
		if !ok {
			return leg, fmt.Sprintf("%q is not a time; write it as 08:05 or 08:05:30", parts[3+i])
		}
	}
	return leg, ""
}

// findCalls returns the timetabled stops along a leg, which decide the fare zones that it passes through. It takes them
// from the route's trip that departs closest in time, and prefers any trip that runs on the date to one that does not.
// It returns nil if no trip of the route goes from the leg's first stop to its last.
func findCalls(feed *gtfs.Feed, date clock.Date, leg fares.Leg) (best []gtfs.Call) {
	const notRunningPenalty = 100 * clock.Day
	bestScore := clock.Seconds(math.MaxInt32)
	for i := range feed.Trips {
		trip := &feed.Trips[i]
		if trip.Route != leg.Route {
			continue
		}
		for _, from := range feed.Stations.List[feed.Stations.OfStop[leg.From]].Stops {
			for _, to := range feed.Stations.List[feed.Stations.OfStop[leg.To]].Stops {
				calls := network.CallsBetween(trip.Calls, from, to)
				if calls == nil {
					continue
				}
				score := max(calls[0].Depart-leg.TapInTime, leg.TapInTime-calls[0].Depart)
				if !feed.Services[trip.Service].RunsOn(date) {
					score += notRunningPenalty
				}
				if score < bestScore {
					best, bestScore = calls, score
				}
			}
		}
	}
	return best
}
