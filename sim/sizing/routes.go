package sizing

import (
	"fmt"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/engine"
)

// This file sizes the validators on vehicles.

// routeTrials has a route's worst quarter hour by seed, and then by the number of validators on a vehicle. A seed on
// which nobody rides the route has a nil map.
type routeTrials []map[int]summary.WorstQuarter

// tryValidators simulates a route with every number up to one more than the maximum, because the choice may depend on
// other seeds and on the operator's other routes.
func (s *sizer) tryValidators(queue *engine.Queue) map[int]summary.WorstQuarter {
	worst := map[int]summary.WorstQuarter{}
	for validators := 1; validators <= s.MaxValidators+1; validators++ {
		worst[validators] = queue.WorstQuarter(validators, s.percentile())
	}
	return worst
}

// worst returns the worst quarter hour of any seed with a number of validators, and the index of that seed.
func (t routeTrials) worst(validators int) (worst summary.WorstQuarter, seed int) {
	for i, byCount := range t {
		if byCount[validators].WaitMs > worst.WaitMs {
			worst, seed = byCount[validators], i
		}
	}
	return worst, seed
}

// ofSeed returns the trials of one seed alone.
func (t routeTrials) ofSeed(seed int) routeTrials {
	if t == nil {
		return nil
	}
	return t[seed : seed+1]
}

// waitS returns the first seed's wait with a number of validators, or nil if that was not tried.
func (t routeTrials) waitS(validators int) *float64 {
	if t == nil {
		return nil
	}
	if worst, tried := t[0][validators]; tried {
		return new(seconds(worst.WaitMs))
	}
	return nil
}

// minValidators returns the smallest number with which some routes all meet the target, or else that comes nearest.
func (s *sizer) minValidators(routes []routeTrials) int {
	for validators := 1; validators < s.MaxValidators; validators++ {
		misses := func(t routeTrials) bool {
			worst, _ := t.worst(validators)
			return !s.meetsTarget(worst)
		}
		if !slices.ContainsFunc(routes, misses) {
			return validators
		}
	}
	return s.dropIdleValidators(s.MaxValidators, len(routes), func(route, validators int) int64 {
		worst, _ := routes[route].worst(validators)
		return worst.WaitMs
	})
}

// fleets returns the sets of routes whose vehicles get the same number of validators, in a fixed order.
func (s *sizer) fleets() (fleets [][]int32) {
	net := s.model.Rules.Net
	byKey := map[int32][]int32{}
	for _, site := range s.model.Equipment.Sites() {
		if site.Kind != sites.Vehicle {
			continue
		}
		route := net.Patterns[net.Runs[site.Index].Pattern].Route
		key := route
		if s.FleetBy == byOperator {
			key = net.Routes[route].Agency
		}
		byKey[key] = append(byKey[key], route)
	}
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		fleets = append(fleets, slices.Sorted(slices.Values(byKey[key])))
	}
	return fleets
}

// addRoutes adds every route whose vehicles carry validators.
func (s *sizer) addRoutes(r *Result, found map[string]routeTrials) {
	net := s.model.Rules.Net
	inService := net.PeakVehicles()
	for _, routes := range s.fleets() {
		var trials []routeTrials
		for _, route := range routes {
			trials = append(trials, found[sites.RouteQueue(net.Routes[route].ID)])
		}
		validators := s.minValidators(trials)
		var bySeed []int
		for seed := range s.Replications {
			var alone []routeTrials
			for _, t := range trials {
				alone = append(alone, t.ofSeed(seed))
			}
			bySeed = append(bySeed, s.minValidators(alone))
		}
		for i, route := range routes {
			s.addRoute(r, route, inService[route], trials[i], validators, bySeed)
		}
	}
}

func (s *sizer) addRoute(r *Result, index int32, inService int64, trials routeTrials, validators int, bySeed []int) {
	net, existing := s.model.Rules.Net, s.model.Equipment.Existing()
	route := net.Routes[index]
	queueID := sites.RouteQueue(route.ID)
	r.fleet[queueID] = validators
	r.Vehicles += inService
	r.Validators += inService * int64(validators)
	worst, seed := trials.worst(validators)
	r.Routes = append(r.Routes, Route{
		SizedQueue: SizedQueue{
			ID: queueID, Name: route.Name, Count: validators, Met: s.meetsTarget(worst),
			OneFewerWaitS: trials.waitS(validators - 1), OneMoreWaitS: trials.waitS(validators + 1),
		},
		Operator: net.Agencies[route.Agency].Name,
		Vehicles: inService,
	})

	owned, fleetStated := existing.Vehicles[index]
	if !fleetStated {
		owned = int(inService)
	}
	vehicles := max(inService, int64(owned))
	place := Place{
		ID:        route.ID,
		Family:    vehicleFamily,
		Name:      route.Name,
		Layout:    fmt.Sprintf("%d a vehicle, on %s", validators, report.Plural(vehicles, "vehicle")),
		Met:       s.meetsTarget(worst),
		DecidedBy: Decision{Reason: byMinimum},
		queueIDs:  []string{queueID},
	}
	if place.Met {
		worst, seed = trials.worst(validators - 1)
	}
	if !s.meetsTarget(worst) {
		place.DecidedBy = s.decidedBy(worst, seed)
	} else if validators > 1 {
		place.DecidedBy.Reason = byOperator
	}
	onEach, stated := existing.VehicleValidators[index]
	place.addKind(vehicleValidator, newQuantity(vehicles*int64(validators), int64(owned*onEach), stated))
	for _, alone := range bySeed {
		place.NeededBySeed = append(place.NeededBySeed, vehicles*int64(alone))
	}
	r.Purchase = append(r.Purchase, place)
}
