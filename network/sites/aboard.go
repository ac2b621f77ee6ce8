package sites

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
)

// newFareLayover is the layover from which the next trip of a block is paid for anew. It is an assumption: a block_id
// says nothing about fares, and a vehicle that stands so long has ended its service.
const newFareLayover = 10 * clock.Minute

// findThroughRuns returns the continuations that are one ride for those who stay aboard: all that transfers.txt
// states, and those of blocks with a short layover.
func findThroughRuns(net *network.Network) (through []network.Continuation) {
	links := map[gtfs.TripLink]bool{}
	for _, link := range net.TripLinks {
		links[link] = true
	}
	for _, c := range net.Continuations {
		layover := net.Call(c.To, 0).Depart - net.Call(c.From, net.CallCount(c.From)-1).Arrive
		stated := links[gtfs.TripLink{From: net.Runs[c.From].Trip, To: net.Runs[c.To].Trip, StaysAboard: true}]
		if stated || layover < newFareLayover {
			through = append(through, c)
		}
	}
	return through
}

// StaysAboard reports whether two consecutive legs are the end of one trip and the start of the same vehicle's next,
// and may be one ride.
func (l *Layout) StaysAboard(off, on routing.Leg) bool {
	atJunction := on.Board == 0 && off.Alight == l.Net.CallCount(off.Run)-1
	return atJunction && l.vehicles.through[network.Continuation{From: off.Run, To: on.Run}]
}
