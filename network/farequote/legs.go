package farequote

import (
	"fmt"
	"math"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
)

// LegFormat shows how a leg (travel on one vehicle) is written: a route id, two stop ids and two times.
const LegFormat = "route|from|to|departure|arrival"

// givenLeg is a leg of a question. Its tap times are its own departure and arrival.
type givenLeg struct {
	fares.Leg
	// onRun places the leg on a run of the day. Its Run is gtfs.None if there is none.
	onRun routing.Leg
}

func (leg *givenLeg) isTimetabled() bool { return leg.onRun.Run != gtfs.None }

// parseLegs reads a question's legs, and finds them in the timetable. Several GTFS feeds may have been merged into
// one, each with its own time zone; all times are converted to seconds since the start of the first feed's service day.
func parseLegs(net *network.Network, q *Question) ([]givenLeg, error) {
	feed := net.Feed
	legs := make([]givenLeg, len(q.Legs))
	for i, text := range q.Legs {
		parsed, problem := parseLeg(feed, text)
		if problem != "" {
			return nil, q.legError(text, problem)
		}
		leg := givenLeg{Leg: parsed, onRun: routing.Leg{Run: gtfs.None}}

		dayStart := q.Date.Start(feed.Sources[feed.SourceOf(leg.Route)].TimeZone)
		zoneOffset := clock.Seconds(dayStart.Unix() - net.Epoch.Unix())
		leg.TapInTime += zoneOffset
		leg.TapOutTime += zoneOffset
		if leg.TapOutTime < leg.TapInTime || (i > 0 && leg.TapInTime < legs[i-1].TapOutTime) {
			const advice = "give legs in the order of travel, and times after midnight as 24:10"
			return nil, q.legError(text, "its times go backwards; "+advice)
		}
		leg.findCalls(net, zoneOffset)

		// A station has no fare zone, so it is replaced by the platform that the trip uses.
		if leg.Calls != nil && feed.Stops[leg.From].IsStation {
			leg.From = leg.Calls[0].Stop
		}
		if leg.Calls != nil && feed.Stops[leg.To].IsStation {
			leg.To = leg.Calls[len(leg.Calls)-1].Stop
		}
		legs[i] = leg
	}
	return legs, nil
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

// findCalls sets the timetabled calls along a leg, which decide the fare zones that it passes through. Of all the ways
// in which the route goes from the leg's first station to its last, it takes the one closest to the leg's two times.
// It prefers any run of the day to a trip that does not run. zoneOffset converts a trip's own times to the leg's.
func (leg *givenLeg) findCalls(net *network.Network, zoneOffset clock.Seconds) {
	stationOf := net.Stations.OfStop
	apart := func(a, b clock.Seconds) clock.Seconds { return max(a-b, b-a) }
	nearest := clock.Seconds(math.MaxInt32)
	try := func(run int32, calls []gtfs.Call, shift clock.Seconds) {
		for board, from := range calls {
			if stationOf[from.Stop] != stationOf[leg.From] {
				continue
			}
			for alight := board + 1; alight < len(calls); alight++ {
				to := calls[alight]
				off := apart(from.Depart+shift, leg.TapInTime) + apart(to.Arrive+shift, leg.TapOutTime)
				if stationOf[to.Stop] == stationOf[leg.To] && off < nearest {
					nearest = off
					leg.Calls = calls[board : alight+1]
					leg.onRun = routing.Leg{Run: run, Board: int32(board), Alight: int32(alight)}
				}
			}
		}
	}
	for i, run := range net.Runs {
		if trip := &net.Trips[run.Trip]; trip.Route == leg.Route {
			try(int32(i), trip.Calls, net.Call(int32(i), 0).Depart-trip.Calls[0].Depart)
		}
	}
	if leg.isTimetabled() {
		return
	}
	for i := range net.Trips {
		if trip := &net.Trips[i]; trip.Route == leg.Route {
			try(gtfs.None, trip.Calls, zoneOffset)
		}
	}
}
