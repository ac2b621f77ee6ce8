package demand

import (
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/routing"
)

// withoutDetours drops the legs that only come back to a journey's first station, or that set out from its last. The
// search allows a walk only at a change, and so adds such legs to gain one. Nobody would pay for them.
func withoutDetours(net *network.Network, j Journey) Journey {
	station := func(run, position int32) int32 { return net.Stations.OfStop[net.Call(run, position).Stop] }
	from := func(leg routing.Leg) int32 { return station(leg.Run, leg.Board) }
	to := func(leg routing.Leg) int32 { return station(leg.Run, leg.Alight) }
	first, end := 0, len(j.Legs)
	for i, leg := range j.Legs {
		if to(leg) == from(j.Legs[0]) {
			first = i + 1
		}
		if i < end && from(leg) == to(j.Legs[len(j.Legs)-1]) {
			end = i
		}
	}
	if first >= end {
		return Journey{Unserved: SameStation}
	}
	j.Ready += net.Call(j.Legs[first].Run, j.Legs[first].Board).Depart - net.Call(j.Legs[0].Run, j.Legs[0].Board).Depart
	j.Legs = j.Legs[first:end]
	return j
}
