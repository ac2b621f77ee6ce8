package taplog

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// This file finds the gates or the vehicle where a ride's taps were made.

// How far from the timetable a tap on a vehicle may be. More is allowed if the log names the trip.
const (
	maxOffTimetable = 30 * clock.Minute
	maxOffNamedTrip = 3 * clock.Hour
)

// placer is safe for concurrent use. Its indexes cover only the routes whose riders tap on the vehicle.
type placer struct {
	*sites.Layout
	patternsOfRoute   [][]int32
	patternsAtStation [][]int32
	runsOfPattern     [][]int32 // in order of departure
	runsOfTrip        [][]int32
	// onlyVehicles marks the stops that such routes serve and that lie outside their station's gates.
	onlyVehicles []bool
}

func newPlacer(layout *sites.Layout) *placer {
	net := layout.Net
	p := &placer{
		Layout:            layout,
		patternsOfRoute:   make([][]int32, len(net.Routes)),
		patternsAtStation: make([][]int32, len(net.Stations.List)),
		runsOfPattern:     make([][]int32, len(net.Patterns)),
		runsOfTrip:        make([][]int32, len(net.Trips)),
		onlyVehicles:      make([]bool, len(net.Stops)),
	}
	behindGates := make([]bool, len(net.Stops))
	for i, pattern := range net.Patterns {
		if layout.Modes[pattern.Route] == sites.Gated {
			for _, call := range pattern.Calls {
				behindGates[call.Stop] = true
			}
			continue
		}
		p.patternsOfRoute[pattern.Route] = append(p.patternsOfRoute[pattern.Route], int32(i))
		for _, call := range pattern.Calls {
			station := net.Stations.OfStop[call.Stop]
			p.patternsAtStation[station] = slices.Compact(append(p.patternsAtStation[station], int32(i)))
			p.onlyVehicles[call.Stop] = call.Stop != net.Stations.List[station].Stops[0] // which names the gates too
		}
	}
	for stop, behind := range behindGates {
		p.onlyVehicles[stop] = p.onlyVehicles[stop] && !behind
	}
	for run := range int32(len(net.Runs)) {
		if r := &net.Runs[run]; layout.ModeOfRun(run) != sites.Gated {
			p.runsOfPattern[r.Pattern] = append(p.runsOfPattern[r.Pattern], run)
			p.runsOfTrip[r.Trip] = append(p.runsOfTrip[r.Trip], run)
		}
	}
	for _, runs := range slices.Concat(p.runsOfPattern, p.runsOfTrip) {
		slices.SortFunc(runs, func(a, b int32) int {
			return cmp.Or(cmp.Compare(net.Call(a, 0).Depart, net.Call(b, 0).Depart), cmp.Compare(a, b))
		})
	}
	return p
}

// place sets a ride's taps, and returns complete. If there is no place for them, it returns the reason.
func (p *placer) place(taps pair, ride *agents.LoggedRide) outcome {
	for _, e := range []*event{taps.in, taps.out} {
		if e != nil && e.checkNames() != complete {
			return e.checkNames()
		}
	}
	first := taps.first()
	fitsGates := p.fitsGates(taps.in) && p.fitsGates(taps.out)
	prefersVehicle := first.kind == boarding || first.route == blank && first.exact != blank && p.onlyVehicles[first.exact]
	switch {
	case first.route == unknown && (prefersVehicle || !fitsGates):
		return unknownRoute
	case (prefersVehicle || !fitsGates) && p.onVehicle(taps, ride):
		return complete
	case !fitsGates:
		return noTrip
	}
	ride.In = p.atGates(taps.in, sites.EntryGates)
	ride.Out = p.atGates(taps.out, sites.ExitGates)
	return complete
}

// checkNames returns complete if a tap names enough of the feed to look for its place, or else what it lacks.
func (e *event) checkNames() outcome {
	switch {
	case e.station == blank && e.route == unknown:
		return unknownRoute
	case e.station == unknown || e.station == blank && e.route == blank:
		return unknownStop
	}
	return complete
}

// fitsGates reports whether a tap, if there is one, can have been made at gates.
func (p *placer) fitsGates(e *event) bool {
	return e == nil || e.station >= 0 && p.TapsAtStation(e.station) && (e.route < 0 || p.Modes[e.route] == sites.Gated)
}

func (p *placer) atGates(e *event, side sites.Kind) agents.LoggedTap {
	if e == nil {
		return agents.LoggedTap{}
	}
	return agents.LoggedTap{Site: p.Sites.AtStation(e.station, side), Location: p.GateLocation(e.station), AtMs: e.unixMs()}
}

func (e *event) unixMs() int64 { return 1000 * int64(e.unix) }

// match is a vehicle run that fits a ride, with the positions along it of the ride's first tap and its last.
type match struct {
	run, first, last int32
	cost             clock.Seconds // the lowest is the best fit
}

// onVehicle sets a ride's taps to those on the run that fits best, and reports whether there is one.
func (p *placer) onVehicle(taps pair, ride *agents.LoggedRide) bool {
	first := taps.first()
	if in, out := taps.in, taps.out; in != nil && out != nil {
		if out.route != blank && in.route != blank && out.route != in.route {
			return false
		}
	}
	best := match{run: gtfs.None, cost: math.MaxInt32}
	if first.trip != blank && len(p.runsOfTrip[first.trip]) > 0 {
		p.search(taps, p.runsOfTrip[first.trip], maxOffNamedTrip, &best)
	}
	if best.run == gtfs.None {
		for _, pattern := range p.candidates(first) {
			if first.route == blank || first.route == p.Net.Patterns[pattern].Route {
				p.search(taps, p.runsOfPattern[pattern], maxOffTimetable, &best)
			}
		}
	}
	if best.run == gtfs.None {
		return false
	}
	ride.In = p.atDoor(taps.in, best.run, best.first)
	ride.Out = p.atDoor(taps.out, best.run, best.last)
	return true
}

func (p *placer) candidates(e *event) (patterns []int32) {
	if e.station == blank {
		return p.patternsOfRoute[e.route]
	}
	if e.neighbours == nil {
		return p.patternsAtStation[e.station]
	}
	for _, station := range *e.neighbours {
		patterns = append(patterns, p.patternsAtStation[station]...)
	}
	return patterns
}

func (p *placer) atDoor(e *event, run, position int32) agents.LoggedTap {
	if e == nil {
		return agents.LoggedTap{}
	}
	location := p.DoorLocation(run, p.Net.Call(run, position).Stop)
	return agents.LoggedTap{Site: p.Sites.VehicleOf(run), Location: location, AtMs: e.unixMs()}
}

// search improves on the best match so far, among runs of one pattern that are in order of departure.
func (p *placer) search(taps pair, runs []int32, maxOff clock.Seconds, best *match) {
	e := taps.first()
	at := p.Net.FromUnixMs(e.unixMs())
	calls := p.Net.Patterns[p.Net.Runs[runs[0]].Pattern].Calls
	for position := range int32(len(calls)) {
		boardsAtEnd := taps.in != nil && int(position) == len(calls)-1
		if boardsAtEnd || !p.isAt(e, calls[position].Stop) {
			continue
		}
		// The nearest runs are the last to leave before the tap, and the first after it.
		next := sort.Search(len(runs), func(i int) bool { return p.Net.Call(runs[i], position).Depart >= at })
		for _, run := range runs[max(0, next-1):min(len(runs), next+1)] {
			off, cost := p.fit(e, run, position)
			found := match{run: run, first: position, last: position, cost: cost}
			if off > maxOff || found.cost >= best.cost {
				continue
			}
			if taps.in != nil && taps.out != nil && !p.findExit(taps, &found) {
				continue
			}
			if found.cost < best.cost {
				*best = found
			}
		}
	}
}

// findExit extends a match to the call that fits the ride's exit best, and reports whether there is one.
func (p *placer) findExit(taps pair, m *match) bool {
	lowest := clock.Seconds(math.MaxInt32)
	for position := m.first; position < p.Net.CallCount(m.run); position++ {
		if !p.isAt(taps.out, p.Net.Call(m.run, position).Stop) {
			continue
		}
		// An exit that the log did not join to the entry may belong to a later ride.
		if off, cost := p.fit(taps.out, m.run, position); cost < lowest && (off <= maxOffNamedTrip || taps.isOneRow()) {
			lowest = cost
			m.last = position
		}
	}
	if lowest == math.MaxInt32 {
		return false
	}
	m.cost += lowest
	return true
}

// isAt reports whether a tap can have been made at a stop.
func (p *placer) isAt(e *event, stop int32) bool {
	station := p.Net.Stations.OfStop[stop]
	return e.station == blank || e.station == station || e.neighbours != nil && slices.Contains(*e.neighbours, station)
}

// fit returns how long before or after a call a tap was made. The cost is that time, and more at another stop of the
// station than the log names, which is often the one across the road.
func (p *placer) fit(e *event, run, position int32) (off, cost clock.Seconds) {
	call, at := p.Net.Call(run, position), p.Net.FromUnixMs(e.unixMs())
	off = max(0, call.Arrive-at, at-call.Depart)
	if e.exact != blank && e.exact != call.Stop {
		return off, off + maxOffTimetable
	}
	return off, off
}
