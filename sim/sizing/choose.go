package sizing

import (
	"cmp"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/engine"
)

// This file builds the result from the findings of the search, and then checks it against the target.

// chooseEquipment decides the equipment of every place, including those that nobody uses. The order of the places
// does not depend on the findings.
func (s *sizer) chooseEquipment(found findings, journeys summary.Journeys) *Result {
	m := s.model
	r := &Result{
		FormatVersion:    record.FormatVersion,
		Name:             m.Scenario.Name,
		Seed:             m.Scenario.Seed,
		Date:             m.Rules.Net.Date.String(),
		Days:             len(m.Rules.Net.DayStarts),
		SyntheticDemand:  m.Scenario.Demand.IsSynthetic(),
		TimeOfDayAssumed: m.DemandBasis.Times == summary.TimesGuessed || m.DemandBasis.Times == summary.TimesMarked,
		Journeys:         journeys,
		Purchase:         []Place{},
		GateLines:        []GateLine{},
		Routes:           []Route{},
		Target: Target{
			Percentile:            s.percentile(),
			WaitS:                 seconds(s.Wait.Milliseconds()),
			GrowthPercent:         percent(s.growth),
			SpareGate:             s.rules.SpareGate && len(m.Rules.Sites.Arrays) > 0,
			MinGates:              s.rules.MinGates,
			MinArrayGates:         s.rules.MinArrayGates,
			MinWideGates:          s.rules.MinWideGates,
			Reversible:            s.rules.Reversible,
			MinPlatformValidators: int(s.model.Scenario.Sizing.MinPlatformValidators),
			MaxValidators:         s.MaxValidators,
			FleetBy:               s.FleetBy,
		},
		fleet: engine.Fleet{},
	}
	for i := range s.Replications {
		r.Seeds = append(r.Seeds, r.Seed+int64(i))
	}
	s.addArrays(r, found.arrays)
	s.addDevices(r, found.devices)
	s.addRoutes(r, found.routes)
	r.Totals = totalsOf(r.Purchase)
	return r
}

// decidedBy describes a quarter hour that misses the target, on the seed with an index.
func (s *sizer) decidedBy(worst summary.WorstQuarter, seed int) Decision {
	return Decision{
		Reason:       byDemand,
		QuarterStart: time.UnixMilli(worst.StartMs).In(s.model.Rules.Net.Sources[0].TimeZone),
		Seed:         new(s.model.Scenario.Seed + int64(seed)),
		Passages:     worst.Passages,
		WaitS:        new(seconds(worst.WaitMs)),
	}
}

func seconds(ms int64) float64 { return float64(ms) / 1000 }

func percent(share money.Factor) float64 { return float64(share) / float64(money.FactorOne/100) }

// checkTarget adds to r what the queue stage counted with the chosen equipment. A place whose waits there miss the
// target is marked as not met, whatever the search found. It then sorts the lists.
func (s *sizer) checkTarget(r *Result, tally *summary.Tally) {
	setWaits := func(line *SizedQueue) {
		queue := tally.Queues[line.ID]
		line.Passages = queue.Passages
		line.PeakWait = queue.PeakWait(s.model.Rules.Net)
		line.Met = line.Met && s.meetsTarget(queue.Worst)
	}
	for i := range r.GateLines {
		line := &r.GateLines[i]
		setWaits(&line.SizedQueue)
		line.MissedVehicles = tally.Queues[line.ID].MissedVehicles
		r.MissedVehicles += line.MissedVehicles
	}
	for i := range r.Routes {
		route := &r.Routes[i]
		setWaits(&route.SizedQueue)
		route.Dwells = tally.Queues[route.ID].Dwells
		r.Merge(route.Dwells)
	}
	for i := range r.Purchase {
		place := &r.Purchase[i]
		for _, id := range place.queueIDs {
			place.Passages += tally.Queues[id].Passages + tally.StationQueues.ByID[id].Passages
			place.Met = place.Met && s.meetsTarget(tally.Queues[id].Worst)
		}
	}
	slices.SortFunc(r.GateLines, func(a, b GateLine) int { return a.compare(b.SizedQueue) })
	slices.SortFunc(r.Routes, func(a, b Route) int { return a.compare(b.SizedQueue) })
	sortPlaces(r.Purchase)
	r.Met = r.countPlaces(func(p Place) bool { return !p.Met }) == 0
}

// missedFirst orders what misses the target before what meets it.
func missedFirst(aMet, bMet bool) int {
	switch {
	case aMet == bMet:
		return 0
	case aMet:
		return 1
	}
	return -1
}

// compare orders the queues that miss the target first, then those with the most lanes, then the busiest.
func (q SizedQueue) compare(other SizedQueue) int {
	return cmp.Or(missedFirst(q.Met, other.Met), other.Count-q.Count, cmp.Compare(other.Passages, q.Passages),
		cmp.Compare(q.ID, other.ID))
}

// sortPlaces orders each family's places: those that miss the target first, and then by how much their station or route
// needs. A station's arrays stay together.
func sortPlaces(places []Place) {
	type group struct {
		family Family
		id     string
	}
	groupOf := func(p Place) group { return group{family: p.Family, id: cmp.Or(p.Station, p.ID)} }
	needed := map[group]int64{}
	for _, place := range places {
		needed[groupOf(place)] += place.Needed
	}
	slices.SortFunc(places, func(a, b Place) int {
		return cmp.Or(
			slices.Index(families, a.Family)-slices.Index(families, b.Family),
			missedFirst(a.Met, b.Met),
			cmp.Compare(needed[groupOf(b)], needed[groupOf(a)]),
			cmp.Compare(a.Name, b.Name),
			cmp.Compare(a.ID, b.ID),
		)
	})
}
