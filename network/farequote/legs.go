package farequote

import (
	"fmt"
	"math"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// LegForm is how a leg is written.
const LegForm = "route|from|to|departure|arrival"

// parseLegs reads legs for pricing, with times from the start of the first feed's service day.
// Metro and rail legs that meet in one station have no tap between them.
func parseLegs(feed *gtfs.Feed, q *Question) ([]fares.Leg, error) {
	legs := make([]fares.Leg, len(q.Legs))
	for i, text := range q.Legs {
		leg, problem := parseLeg(feed, text)
		if problem != "" {
			return nil, q.legMistake(text, problem)
		}
		leg.Calls = callsOnTheWay(feed, q.Date, leg)
		dayStart := q.Date.Start(feed.Sources[feed.SourceOf(leg.Route)].Zone)
		shift := clock.Seconds(dayStart.Unix() - q.Date.Start(feed.Sources[0].Zone).Unix())
		if leg.Tapped, leg.Ended = leg.Tapped+shift, leg.Ended+shift; leg.Ended < leg.Tapped || i > 0 && leg.Tapped < legs[i-1].Ended {
			return nil, q.legMistake(text, "its times go backwards; give legs in the order of travel, and times after midnight as 24:10")
		}
		// A station has no zone, so it stands for the platform that the trip uses.
		if leg.Calls != nil && feed.Stops[leg.From].IsStation {
			leg.From = leg.Calls[0].Stop
		}
		if leg.Calls != nil && feed.Stops[leg.To].IsStation {
			leg.To = leg.Calls[len(leg.Calls)-1].Stop
		}
		if i > 0 {
			before := &legs[i-1]
			gated := charging.IsGated(feed.Routes[before.Route].Type) && charging.IsGated(feed.Routes[leg.Route].Type)
			if gated && feed.Stations.Of[before.To] == feed.Stations.Of[leg.From] {
				leg.Joined, leg.Tapped = true, before.Tapped
			}
		}
		legs[i] = leg
	}
	for i := len(legs) - 1; i > 0; i-- {
		if legs[i].Joined {
			legs[i-1].Ended = legs[i].Ended
		}
	}
	return legs, nil
}

func parseLeg(feed *gtfs.Feed, text string) (leg fares.Leg, problem string) {
	parts := strings.Split(text, "|")
	if len(parts) != 5 {
		return leg, fmt.Sprintf("has %d of its 5 parts; write '%s'", len(parts), LegForm)
	}
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	var ok bool
	if leg.Route, ok = feed.FindRoute(parts[0]); !ok {
		return leg, feed.UnknownRoute(parts[0])
	}
	for i, stop := range []*int32{&leg.From, &leg.To} {
		if *stop, ok = feed.FindStop(parts[1+i]); !ok {
			return leg, feed.UnknownStop(parts[1+i])
		}
	}
	for i, time := range []*clock.Seconds{&leg.Tapped, &leg.Ended} {
		if *time, ok = clock.ParseTime(parts[3+i]); !ok {
			return leg, fmt.Sprintf("%q is not a time; write it as 08:05 or 08:05:30", parts[3+i])
		}
	}
	return leg, ""
}

// callsOnTheWay takes them from the route's trip that fits best: one that runs on the date, and then
// the one that leaves closest in time. It returns nil if no trip makes the leg.
func callsOnTheWay(feed *gtfs.Feed, date clock.Date, leg fares.Leg) (best []gtfs.Call) {
	bestMisfit := clock.Seconds(math.MaxInt32)
	for i := range feed.Trips {
		trip := &feed.Trips[i]
		if trip.Route != leg.Route {
			continue
		}
		for _, from := range feed.Stations.List[feed.Stations.Of[leg.From]].Stops {
			for _, to := range feed.Stations.List[feed.Stations.Of[leg.To]].Stops {
				calls := network.Between(trip.Calls, from, to)
				if calls == nil {
					continue
				}
				misfit := max(calls[0].Depart-leg.Tapped, leg.Tapped-calls[0].Depart)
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
