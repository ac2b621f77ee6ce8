package engine

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand"
)

// describeTravel sums up the journeys that one passenger makes, for the tables of cards and spending.
func describeTravel(net *network.Network, rider *demand.Rider) (travel record.Travel) {
	journeys := rider.Journeys
	travel.ResponseCost = int64(rider.ResponseCost)
	var metres, measured int64
	for i := range journeys {
		if journeys[i].Unserved != demand.Served {
			continue
		}
		travel.Journeys++
		from, to := endsOf(net, &journeys[i])
		if from == gtfs.None {
			continue
		}
		if travel.Origin == "" {
			travel.Origin = net.Stations.List[net.Stations.OfStop[from]].ID
		}
		if to != gtfs.None && net.Stops[from].Point.Known() && net.Stops[to].Point.Known() {
			metres += net.Stops[from].Point.MetresTo(net.Stops[to].Point)
			measured++
		}
	}
	if measured > 0 {
		travel.MeanJourneyMetres = int32(max(1, metres/measured)) // 0 would mean unknown
	}
	return travel
}

// endsOf returns the first and the last stop of a journey. An end that a log does not have is [gtfs.None].
func endsOf(net *network.Network, journey *demand.Journey) (from, to int32) {
	if legs := journey.Legs; len(legs) > 0 {
		first, last := legs[0], legs[len(legs)-1]
		return net.Call(first.Run, first.Board).Stop, net.Call(last.Run, last.Alight).Stop
	}
	from, to = gtfs.None, gtfs.None
	if rides := journey.Logged; len(rides) > 0 {
		if in := &rides[0].In; in.Exists() {
			from = in.Location.Stop
		}
		if out := &rides[len(rides)-1].Out; out.Exists() {
			to = out.Location.Stop
		}
	}
	return from, to
}
