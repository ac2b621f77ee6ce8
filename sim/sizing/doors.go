package sizing

import (
	"fmt"
	"sync"

	"github.com/faresim/faresim/sim/engine"
)

// This file is for the routes on which no number of validators meets the target, because their doors limit the flow.

// doorRemedies holds what would help each such route, by queue id. It is safe for concurrent use.
type doorRemedies struct{ byQueue sync.Map }

// findDoorRemedy looks for a remedy if a route misses the target with the most validators allowed.
func (s *sizer) findDoorRemedy(queue *engine.Queue) {
	if s.meetsTarget(queue.WorstQuarter(s.MaxValidators, s.percentile())) {
		return
	}
	if remedy := queue.FindDoorRemedy(s.MaxValidators, s.percentile(), s.Wait); remedy != (engine.DoorRemedy{}) {
		s.remedies.byQueue.LoadOrStore(queue.ID, remedy)
	}
}

// doorNotes names the remedies of the first few routes that miss the target.
func (s *sizer) doorNotes(r *Result) (notes []string) {
	const maxNotes = 3
	helped := 0
	for _, route := range r.Routes {
		remedy, found := s.remedies.byQueue.Load(route.ID)
		if !found {
			continue
		}
		helped++
		if helped <= maxNotes {
			notes = append(notes, fmt.Sprintf("on route %s validators alone do not meet the target, but %s would; see vehicles.types",
				route.Name, remedy))
		}
	}
	if helped > maxNotes {
		notes = append(notes, fmt.Sprintf("all-door boarding or more doors would also meet it on %d more of the routes",
			helped-maxNotes))
	}
	return notes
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
