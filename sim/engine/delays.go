package engine

import (
	"cmp"
	"math"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
)

// This file says whom and what a queue would have made late, if waits moved anything.

// missesVehicle reports whether it is the wait that makes someone late, and not a visit to the machine before it.
func (p *passage) missesVehicle(waitMs int64) bool {
	dueMs := p.taps[0].DueMs
	return p.arrivedMs <= dueMs && dueMs < p.arrivedMs+waitMs
}

// dwells holds each of a vehicle's stops against the time that it has there. A stop is timed on its own, from
// when the doors open on all who get off and on, so that one crowd is not counted again at the stops after it.
func (w *World) dwells(vehicle visited, lanes int) (d summary.Dwells) {
	net := w.Rules.Net
	doors := make([]*agents.Line, net.CallCount(vehicle.Index)-1) // nothing waits to leave the last stop
	for i := range vehicle.passages {
		p := &vehicle.passages[i]
		if call := w.callOf(vehicle.Index, p); p.waits && call < len(doors) {
			if doors[call] == nil {
				doors[call] = agents.NewLine(lanes)
			}
			doors[call].Serve(0, p.busy)
		}
	}
	for position, door := range doors {
		if door != nil {
			call := net.Call(vehicle.Index, int32(position))
			allowed := cmp.Or(time.Duration(call.Depart-call.Arrive)*time.Second, w.Scenario.Validators.Dwell)
			overrunMs := door.EmptyMs() - allowed.Milliseconds()
			d.Stops, d.LongestOverrunMs = d.Stops+1, max(d.LongestOverrunMs, overrunMs)
			countIf(overrunMs > 0, &d.Overruns)
		}
	}
	return d
}

// callOf finds the position of a passage's stop in a run. On a loop, it is the visit nearest in time.
func (w *World) callOf(run int32, p *passage) (position int) {
	net, nearestMs := w.Rules.Net, int64(math.MaxInt64)
	for i, call := range net.Trips[net.Runs[run].Trip].Calls {
		if net.Stops[call.Stop].ID != p.taps[0].Stop {
			continue
		}
		call = net.Call(run, int32(i))
		if apartMs := max(net.UnixMs(call.Arrive)-p.arrivedMs, p.arrivedMs-net.UnixMs(call.Depart)); apartMs < nearestMs {
			position, nearestMs = i, apartMs
		}
	}
	return position
}
