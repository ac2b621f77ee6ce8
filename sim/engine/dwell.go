package engine

import (
	"cmp"
	"math"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network"
)

// dwells compares the time that tapping takes at each of a vehicle's stops with the time that the vehicle has there.
// Each stop is timed on its own, from when the doors open, so that one crowd is not counted again at later stops.
func dwells(m *Model, vehicle sitePassages, lanes int) summary.Dwells {
	net := m.Rules.Net
	run := vehicle.Index
	linesByCall := make([]*agents.Line, net.CallCount(run)-1) // the vehicle need not leave its last stop
	for i := range vehicle.passages {
		p := &vehicle.passages[i]
		position := callPosition(net, run, p)
		if !p.queues || position >= len(linesByCall) {
			continue
		}
		if linesByCall[position] == nil {
			linesByCall[position] = agents.NewLine(lanes)
		}
		linesByCall[position].Serve(0, p.serviceTime)
	}
	var result summary.Dwells
	for position, line := range linesByCall {
		if line == nil {
			continue
		}
		call := net.Call(run, int32(position))
		allowed := cmp.Or(time.Duration(call.Depart-call.Arrive)*time.Second, m.Scenario.Validators.Dwell)
		overrunMs := line.EmptyMs() - allowed.Milliseconds()
		result.Stops++
		result.LongestOverrunMs = max(result.LongestOverrunMs, overrunMs)
		countIf(overrunMs > 0, &result.DwellOverruns)
	}
	return result
}

// callPosition finds a passage's stop among the calls of a vehicle's run. On a loop, it takes the call nearest in time.
func callPosition(net *network.Network, run int32, p *passage) (position int) {
	nearestMs := int64(math.MaxInt64)
	for i, call := range net.Trips[net.Runs[run].Trip].Calls {
		if net.Stops[call.Stop].ID != p.taps[0].Stop {
			continue
		}
		call = net.Call(run, int32(i))
		if apartMs := max(net.UnixMs(call.Arrive)-p.arrivedMs, p.arrivedMs-net.UnixMs(call.Depart)); apartMs < nearestMs {
			position = i
			nearestMs = apartMs
		}
	}
	return position
}
