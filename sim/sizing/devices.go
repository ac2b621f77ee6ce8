package sizing

import (
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/stationqueue"
)

// This file sizes the platform validators and the ticket machines of stations.

// deviceChoice is the number of a station's platform validators or machines, and why.
type deviceChoice struct {
	count     int
	met       bool
	decidedBy Decision
	bySeed    []int64
}

// chooseDevices sizes a queue at a station, given its visits on each seed.
func (s *sizer) chooseDevices(queueID string, seeds []stationqueue.Queue) deviceChoice {
	target := stationqueue.Target{Wait: s.Wait, Percentile: s.percentile()}
	minimum := int(s.model.Scenario.Sizing.MinPlatformValidators)
	if strings.HasPrefix(queueID, sites.MachineQueue("")) {
		target = s.model.MachineTarget()
		minimum = 1
	}
	choice := deviceChoice{decidedBy: Decision{Reason: byMinimum}}
	for seed := range seeds {
		choice.bySeed = append(choice.bySeed, int64(stationqueue.MinDevices(seeds[seed:seed+1], target, minimum, scenario.MaxLanes)))
	}
	// One more device never lengthens a wait, so the seed that needs the most decides.
	choice.count = int(slices.Max(choice.bySeed))
	seed := slices.Index(choice.bySeed, int64(choice.count))
	worstWith := func(count int) summary.WorstQuarter { return seeds[seed].Simulate(count, target, nil).Worst }
	worst := worstWith(choice.count)
	choice.met = target.MetBy(worst)
	switch {
	case !choice.met:
		choice.decidedBy = s.decidedBy(worst, seed)
	case choice.count > minimum:
		choice.decidedBy = s.decidedBy(worstWith(choice.count-1), seed)
	}
	return choice
}

// addDevices adds every station that has platform validators or machines.
func (s *sizer) addDevices(r *Result, found map[string]deviceChoice) {
	equipment := s.model.Equipment
	add := func(kind Kind, stationByQueue map[string]int32, existing map[int32]int) {
		for _, id := range slices.Sorted(maps.Keys(stationByQueue)) {
			choice, used := found[id]
			if !used {
				choice = s.chooseDevices(id, make([]stationqueue.Queue, s.Replications))
			}
			station := s.model.Rules.Net.Stations.List[stationByQueue[id]]
			place := Place{
				ID:           station.ID,
				Family:       kind.family(),
				Station:      station.ID,
				Name:         station.Name,
				Met:          choice.met,
				DecidedBy:    choice.decidedBy,
				NeededBySeed: choice.bySeed,
				queueIDs:     []string{id},
			}
			count, stated := existing[stationByQueue[id]]
			place.addKind(kind, newQuantity(int64(choice.count), int64(count), stated))
			r.Purchase = append(r.Purchase, place)
			r.fleet[id] = choice.count
		}
	}
	add(platformValidator, equipment.Platforms(), equipment.Existing().PlatformValidators)
	add(machine, equipment.Machines(), equipment.Existing().Machines)
	if len(equipment.Machines()) > 0 {
		r.Target.MachineWaitS = s.model.MachineTarget().Wait.Seconds()
	}
}
