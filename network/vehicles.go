package network

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// maxLayoverInService is the longest break between two trips of a block during which the vehicle still counts as in
// service. It is an assumption: after a longer break, the vehicle could have served elsewhere.
const maxLayoverInService = clock.Hour

// PeakVehicles returns, for each route, the most vehicles that it has in service at the same time. Where the feed has
// blocks, a vehicle stays with a route during the layover before its next trip.
//
// Every day counts as 24 hours long. In real time, GTFS makes the first hour of the day on which the clocks go forward
// overlap the last hour of the day before, which would add vehicles.
func (n *Network) PeakVehicles() []int64 {
	type span struct {
		start, end clock.Seconds
		route      int32
	}
	type block struct {
		id          string
		source, day int32
	}
	spansByBlock := map[block][]span{}
	for i, run := range n.Runs {
		trip := &n.Trips[run.Trip]
		start := clock.Seconds(run.Day)*clock.Day + run.Start
		end := start + max(1, n.lastCall(int32(i)).Arrive-n.firstCall(int32(i)).Depart)
		key := block{id: trip.Block, source: n.SourceOf(trip.Route), day: run.Day}
		if trip.Starts != nil { // a trip in frequencies.txt is made by many vehicles
			key.id = ""
		}
		spansByBlock[key] = append(spansByBlock[key], span{start: start, end: end, route: trip.Route})
	}

	type event struct {
		at     clock.Seconds
		change int64
		route  int32
	}
	events := make([]event, 0, 2*len(n.Runs))
	for key, spans := range spansByBlock {
		slices.SortStableFunc(spans, func(a, b span) int { return cmp.Compare(a.start, b.start) })
		for i, s := range spans {
			if key.id != "" && i+1 < len(spans) && spans[i+1].start-s.end <= maxLayoverInService {
				s.end = max(s.end, spans[i+1].start)
			}
			events = append(events, event{at: s.start, change: 1, route: s.route}, event{at: s.end, change: -1, route: s.route})
		}
	}
	slices.SortFunc(events, func(a, b event) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.change, b.change))
	})
	inService := make([]int64, len(n.Routes))
	peak := make([]int64, len(n.Routes))
	for _, e := range events {
		inService[e.route] += e.change
		peak[e.route] = max(peak[e.route], inService[e.route])
	}
	return peak
}
