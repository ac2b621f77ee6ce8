package sizing

import (
	"fmt"
	"slices"
	"sync"

	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// This file is for the routes on which no number of validators meets the target, because their doors limit the flow.

// doorRemedies holds what would help each such route on each seed, by queue id. It is safe for concurrent use.
type doorRemedies struct {
	mutex   sync.Mutex
	byQueue map[string][]engine.DoorRemedy
}

// findDoorRemedy looks for a remedy if a route misses the target with the most validators allowed.
func (s *sizer) findDoorRemedy(queue *engine.Queue) {
	if s.meetsTarget(queue.WorstQuarter(s.MaxValidators, s.percentile())) {
		return
	}
	remedy := queue.FindDoorRemedy(s.MaxValidators, s.percentile(), s.Wait)
	s.remedies.mutex.Lock()
	defer s.remedies.mutex.Unlock()
	if s.remedies.byQueue == nil {
		s.remedies.byQueue = map[string][]engine.DoorRemedy{}
	}
	s.remedies.byQueue[queue.ID] = append(s.remedies.byQueue[queue.ID], remedy)
}

// combineRemedies returns the most doors and validators of any remedy.
func combineRemedies(remedies ...engine.DoorRemedy) (all engine.DoorRemedy) {
	for _, remedy := range remedies {
		all.Doors = max(all.Doors, remedy.Doors)
		all.Validators = max(all.Validators, remedy.Validators)
		all.AddsDoors = all.AddsDoors || remedy.AddsDoors
	}
	return all
}

// doorNotes names the remedies of the first few routes that miss the target, and says how to size them.
func (s *sizer) doorNotes(r *Result) (notes []string) {
	const maxNamed = 4
	var all engine.DoorRemedy
	helped := 0
	var unhelped []Route
	for _, route := range r.Routes {
		if route.Met {
			continue
		}
		bySeed := s.remedies.byQueue[route.ID]
		if len(bySeed) == 0 || slices.Contains(bySeed, engine.DoorRemedy{}) {
			unhelped = append(unhelped, route)
			continue
		}
		helped++
		remedy := combineRemedies(bySeed...)
		all = combineRemedies(all, remedy)
		if helped <= maxNamed {
			notes = append(notes, fmt.Sprintf("on route %s, %s would meet the target", route.Name, remedy))
		}
	}
	if helped > maxNamed {
		notes = append(notes, fmt.Sprintf("all-door boarding would also meet it on %d more of the routes", helped-maxNamed))
	}
	if helped > 0 {
		notes = append(notes, s.describeRemedyFlags(all))
	}
	if len(unhelped) > 0 {
		notes = append(notes, describeOtherRemedies(unhelped))
	}
	return notes
}

// describeOtherRemedies advises on the routes for which no doors were found that meet the target.
func describeOtherRemedies(routes []Route) string {
	where := "route " + routes[0].Name
	if len(routes) > 1 {
		where += fmt.Sprintf(" and %d more", len(routes)-1)
	}
	advice := "more trips, a longer --wait"
	oneMoreHelps := func(r Route) bool {
		return r.OneMoreWaitS != nil && r.WorstQuarterS != nil && *r.OneMoreWaitS < *r.WorstQuarterS
	}
	if slices.ContainsFunc(routes, oneMoreHelps) {
		advice = "a higher --max-validators, " + advice
	}
	return fmt.Sprintf("everyone at a stop reaches a vehicle's doors at once; on %s, consider %s, or "+
		"validators.tapping: {ROUTE: platform}", where, advice)
}

// describeRemedyFlags says how to size every route with a remedy.
func (s *sizer) describeRemedyFlags(remedy engine.DoorRemedy) string {
	vehicles := &s.model.Scenario.Vehicles
	flags := "--set vehicles.boarding=all"
	if vehicles.ValidatorsAt == scenario.FrontDoor {
		flags += " --set vehicles.validators_at=all"
	}
	if remedy.AddsDoors {
		flags += fmt.Sprintf(" --set vehicles.doors=%d", remedy.Doors)
	}
	if remedy.Validators > s.MaxValidators {
		flags += fmt.Sprintf(" --max-validators %d", remedy.Validators)
	}
	if len(vehicles.Types) > 0 {
		return "to size that, change the entries of vehicles.types to match, and add " + flags
	}
	return "to size that on every route, add " + flags + "; vehicles.types can set each route apart"
}

// dropIdleValidators lowers a number of validators while that lengthens no wait on any of a fleet's routes, which are
// counted from 0. Version 1 keeps the maximum for a route that misses the target.
func (s *sizer) dropIdleValidators(validators, routes int, waitMs func(route, validators int) int64) int {
	for ; validators > 1 && s.model.Scenario.Version >= 2; validators-- {
		for route := range routes {
			if waitMs(route, validators-1) > waitMs(route, validators) {
				return validators
			}
		}
	}
	return validators
}
