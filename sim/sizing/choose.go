package sizing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/sites"
)

// This file chooses the equipment from the results of the search, and then checks the choice against the target.

// chooseEquipment decides the number of gates of every gate line and the number of validators of every route, including
// those that nobody uses.
func (s *sizer) chooseEquipment(tried *trials, journeys summary.Journeys) *Result {
	w := s.model
	net := w.Rules.Net
	r := &Result{
		FormatVersion:    record.FormatVersion,
		Name:             w.Scenario.Name,
		Seed:             w.Scenario.Seed,
		Date:             net.Date.String(),
		Days:             len(net.DayStarts),
		SyntheticDemand:  w.Scenario.Demand.IsSynthetic(),
		TimeOfDayAssumed: w.DemandBasis.Times == summary.TimesGuessed || w.DemandBasis.Times == summary.TimesMarked,
		Journeys:         journeys,
		GateLines:        []GateLine{},
		Routes:           []Route{},
		Target: Target{
			Percentile:    s.percentile(),
			WaitS:         seconds(s.Wait.Milliseconds()),
			GrowthPercent: float64(s.growth) / float64(money.FactorOne/100),
			SpareGate:     s.SpareGate,
			MinGates:      s.gatesToBuy(1),
			MaxValidators: s.MaxValidators,
			FleetBy:       s.FleetBy,
		},
	}
	r.Platforms = s.chooseDevices(s.platformKind(), tried)
	r.Machines = s.chooseDevices(s.machineKind(), tried)
	// A fleet is a set of routes whose vehicles all get the same number of validators.
	fleets := map[int32][]int32{}
	for id, site := range w.Equipment.Sites() {
		if site.IsGateLine() {
			r.addGateLine(net, site, tried.byQueue[id])
			continue
		}
		route := net.Patterns[net.Runs[site.Index].Pattern].Route
		if s.FleetBy == byOperator {
			agency := net.Routes[route].Agency
			fleets[agency] = append(fleets[agency], route)
		} else {
			fleets[route] = []int32{route}
		}
	}
	vehicles := net.PeakVehicles()
	trialOf := func(route int32) trial { return tried.byQueue[sites.RouteQueue(net.Routes[route].ID)] }
	for _, routes := range fleets {
		validators := minCountMeeting(s.MaxValidators, func(count int) bool {
			return !slices.ContainsFunc(routes, func(route int32) bool {
				return !s.meetsTarget(trialOf(route).worst[count])
			})
		})
		validators = s.dropIdleValidators(validators, len(routes), func(route, validators int) int64 {
			return trialOf(routes[route]).worst[validators].WaitMs
		})
		for _, index := range routes {
			route := net.Routes[index]
			r.Routes = append(r.Routes, Route{
				SizedQueue: trialOf(index).sizedQueue(sites.RouteQueue(route.ID), route.Name, validators),
				Operator:   net.Agencies[route.Agency].Name,
				Vehicles:   vehicles[index],
			})
			r.Vehicles += vehicles[index]
			r.Validators += vehicles[index] * int64(validators)
		}
	}
	return r
}

func (r *Result) addGateLine(net *network.Network, site sites.Site, t trial) {
	const ruleGatesIfUnused = 1 // the static rule always adds one spare gate
	line := GateLine{
		SizedQueue:      t.sizedQueue(site.ID, net.Stations.List[site.Index].Name, cmp.Or(t.gates, r.Target.MinGates)),
		Side:            site.Kind.String(),
		StaticRuleGates: cmp.Or(t.staticRuleGates, ruleGatesIfUnused),
		StaticRuleWaitS: t.waitS(t.staticRuleGates),
	}
	r.GateLines = append(r.GateLines, line)
	r.Gates += int64(line.Count)
	r.StaticRuleGates += int64(line.StaticRuleGates)
}

// sizedQueue describes the queue with count lanes, and its waits with one lane fewer and one lane more.
func (t trial) sizedQueue(id, name string, count int) SizedQueue {
	return SizedQueue{
		ID:               id,
		Name:             name,
		Count:            count,
		OneFewerWaitS:    t.waitS(count - 1),
		OneMoreWaitS:     t.waitS(count + 1),
		oneFewerPassages: t.worst[count-1].Passages,
	}
}

// waitS returns the wait in the worst quarter hour with the given number of lanes. It returns nil if that number
// was not tried, which is the case for 0 lanes and for a queue that nobody uses.
func (t trial) waitS(lanes int) *float64 {
	if worst, tried := t.worst[lanes]; tried {
		return new(seconds(worst.WaitMs))
	}
	return nil
}

func seconds(ms int64) float64 { return float64(ms) / 1000 }

// checkTarget adds to r the waits that were simulated with the chosen equipment, and whether they meet the target.
// It then sorts the gate lines and the routes.
func (s *sizer) checkTarget(r *Result, queues map[string]summary.QueueTally) {
	setWaits := func(line *SizedQueue) {
		queue := queues[line.ID]
		line.Passages = queue.Passages
		line.PeakWait = queue.PeakWait(s.model.Rules.Net)
		line.Met = s.meetsTarget(queue.Worst)
	}
	for i := range r.GateLines {
		line := &r.GateLines[i]
		setWaits(&line.SizedQueue)
		if s.SpareGate && r.Target.missedBy(line.OneFewerWaitS) {
			line.Met = false
		}
		line.MissedVehicles = queues[line.ID].MissedVehicles
		r.MissedVehicles += line.MissedVehicles
	}
	for i := range r.Routes {
		route := &r.Routes[i]
		setWaits(&route.SizedQueue)
		route.Dwells = queues[route.ID].Dwells
		r.Merge(route.Dwells)
	}
	slices.SortFunc(r.GateLines, func(a, b GateLine) int { return a.compare(b.SizedQueue) })
	slices.SortFunc(r.Routes, func(a, b Route) int { return a.compare(b.SizedQueue) })
	r.Met = !slices.ContainsFunc(r.allQueues(), func(line SizedQueue) bool { return !line.Met })
}

// compare orders the queues that miss the target first, then those with the most lanes, then the busiest.
func (l SizedQueue) compare(other SizedQueue) int {
	switch {
	case other.Met && !l.Met:
		return -1
	case l.Met && !other.Met:
		return 1
	}
	return cmp.Or(other.Count-l.Count, cmp.Compare(other.Passages, l.Passages), cmp.Compare(l.ID, other.ID))
}
