package sizing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
)

// This file turns the trials into a fleet, and judges that.

// choose equips every gate line and route, used or not.
func (s *study) choose(tried *trials, journeys summary.Journeys) *Result {
	w, net := s.world, s.world.Rules.Net
	r := &Result{
		FormatVersion: record.FormatVersion, Name: w.Scenario.Name, Seed: w.Scenario.Seed, Date: net.Date.String(), Days: len(net.DayStarts),
		Synthetic: w.Scenario.Demand.OD == "", TimesAssumed: w.Demand.TimesAssumed(), Journeys: journeys, GateLines: []GateLine{}, Routes: []Route{},
		Target: Target{
			Percentile: s.percentile(), WaitS: seconds(s.Wait.Milliseconds()), GrowthPercent: float64(s.growth) / float64(money.Whole/100),
			GateOut: s.GateOut, MinGates: s.gatesFor(1), MaxValidators: s.MaxValidators, FleetBy: s.FleetBy,
		},
	}
	fleets := map[int32][]int32{} // the routes whose vehicles get the same number
	for id, site := range w.Equipment() {
		if site.Gates() {
			r.addGateLine(net, site, tried.byQueue[id])
		} else if route := net.Patterns[net.Runs[site.Index].Pattern].Route; s.FleetBy == byOperator {
			fleets[net.Routes[route].Agency] = append(fleets[net.Routes[route].Agency], route)
		} else {
			fleets[route] = []int32{route}
		}
	}
	vehicles := peakVehicles(net)
	for _, routes := range fleets {
		trialOf := func(route int32) trial { return tried.byQueue[charging.RouteQueue(net.Routes[route].ID)] }
		validators := fewest(s.MaxValidators, func(count int) bool {
			return !slices.ContainsFunc(routes, func(route int32) bool { return !s.meets(trialOf(route).worst[count]) })
		})
		for _, index := range routes {
			route := net.Routes[index]
			r.Routes = append(r.Routes, Route{
				Sized: trialOf(index).sized(charging.RouteQueue(route.ID), route.Name, validators), Operator: net.Agencies[route.Agency].Name, Vehicles: vehicles[index],
			})
			r.Vehicles, r.Validators = r.Vehicles+vehicles[index], r.Validators+vehicles[index]*int64(validators)
		}
	}
	return r
}

func (r *Result) addGateLine(net *network.Network, site charging.Site, t trial) {
	const ruleIfUnused = 1 // its spare
	line := GateLine{
		Sized: t.sized(site.ID, net.Stations.List[site.Index].Name, cmp.Or(t.gates, r.Target.MinGates)), Side: site.Kind.String(),
		ByRule: cmp.Or(t.rule, ruleIfUnused), ByRuleS: t.waitS(t.rule),
	}
	r.GateLines, r.Gates, r.GatesByRule = append(r.GateLines, line), r.Gates+int64(line.Count), r.GatesByRule+int64(line.ByRule)
}

func (t trial) sized(id, name string, count int) Sized {
	return Sized{ID: id, Name: name, Count: count, OneFewerS: t.waitS(count - 1), OneMoreS: t.waitS(count + 1), oneFewerPassages: t.worst[count-1].Passages}
}

// waitS is nil for no lanes, and where nobody came.
func (t trial) waitS(lanes int) *float64 {
	if worst, tried := t.worst[lanes]; tried {
		return new(seconds(worst.WaitMs))
	}
	return nil
}

func seconds(ms int64) float64 { return float64(ms) / 1000 }

// judge fills in what the queue stage found with the fleet in place, and puts the lines in order: misses first, then by size.
func (s *study) judge(r *Result, queues map[string]summary.QueueTally) {
	fill := func(line *Sized) summary.QueueTally {
		t := queues[line.ID]
		line.Passages, line.Peak, line.Met = t.Passages, t.Peak(s.world.Rules.Net), s.meets(t.Worst)
		return t
	}
	for i := range r.GateLines {
		line := &r.GateLines[i]
		line.MissedVehicles = fill(&line.Sized).MissedVehicles
		if s.GateOut && r.Target.missedBy(line.OneFewerS) {
			line.Met = false
		}
		r.MissedVehicles += line.MissedVehicles
	}
	for i := range r.Routes {
		r.Routes[i].Dwells = fill(&r.Routes[i].Sized).Dwells
		r.Merge(r.Routes[i].Dwells)
	}
	slices.SortFunc(r.GateLines, func(a, b GateLine) int { return a.compare(b.Sized) })
	slices.SortFunc(r.Routes, func(a, b Route) int { return a.compare(b.Sized) })
	r.Met = !slices.ContainsFunc(r.lines(), func(line Sized) bool { return !line.Met })
}

func (l Sized) compare(other Sized) int {
	switch {
	case other.Met && !l.Met:
		return -1
	case l.Met && !other.Met:
		return 1
	}
	return cmp.Or(other.Count-l.Count, cmp.Compare(other.Passages, l.Passages), cmp.Compare(l.ID, other.ID))
}

// peakVehicles is, for each route, the most trips that are under way at once. It takes every day as 24 hours long, since
// GTFS lays the first hour of the day on which the clocks go forward over the last hour of the day before.
func peakVehicles(net *network.Network) []int64 {
	type event struct {
		at     clock.Seconds
		change int64
		route  int32
	}
	var events []event
	for i, run := range net.Runs {
		route, start := net.Patterns[run.Pattern].Route, clock.Seconds(run.Day)*clock.Day+run.Start
		end := start + max(1, net.Call(int32(i), net.CallCount(int32(i))-1).Arrive-net.Call(int32(i), 0).Depart)
		events = append(events, event{start, 1, route}, event{end, -1, route})
	}
	slices.SortFunc(events, func(a, b event) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.change, b.change)) })
	now, most := make([]int64, len(net.Routes)), make([]int64, len(net.Routes))
	for _, e := range events {
		now[e.route] += e.change
		most[e.route] = max(most[e.route], now[e.route])
	}
	return most
}
