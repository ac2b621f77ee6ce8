package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// This file notes which of a run's equipment is assumed, and which of its settings had no effect.

func noteEquipment(m *Model, s *summary.Summary, notices *usererr.Notices) {
	if m.Scenario.PricesOnly {
		return
	}
	noteAssumedCounts(m, s, notices)
	noteUnusedGateKeys(m, s, notices)
	noteUnusedPlans(m, s, notices)
	noteUnusedDevices(m, notices)
	noteValidatorsOnBoard(m, s, notices)
}

// noteUnused adds a notice on a key if it is set to no effect.
func noteUnused(notices *usererr.Notices, isSet bool, key, reason string) {
	if isSet {
		notices.Add(usererr.Place{File: key}, "has no effect, since "+reason)
	}
}

// noteAssumedCounts says how much of the equipment in use was left on auto. Such counts follow the demand, so they hide
// the queues of riders whom a disruption moves.
func noteAssumedCounts(m *Model, s *summary.Summary, notices *usererr.Notices) {
	var parts []string
	add := func(what string, assumed, all int, places string) {
		if assumed > 0 {
			parts = append(parts, fmt.Sprintf("%s at %d of %d %s", what, assumed, all, places))
		}
	}
	addDevices := func(what string, queues []summary.StationQueue) {
		assumed := 0
		for _, queue := range queues {
			if m.Equipment.statedDevices(queue.ID) == 0 {
				assumed++
			}
		}
		add(what, assumed, len(queues), "stations")
	}
	autoArrays := 0
	for _, array := range s.GateArrays {
		index, _ := m.Rules.Sites.FindArray(array.ID)
		if isAuto(m.Equipment.statedGates(index)) {
			autoArrays++
		}
	}
	add("gates", autoArrays, len(s.GateArrays), "arrays")
	if s.Platforms != nil {
		addDevices("platform validators", s.Platforms.Stations)
	}
	hidesQueues := len(parts) > 0 && slices.ContainsFunc(s.Disruptions, func(d summary.Disruption) bool {
		return d.Diverted+d.Rerouted > 0
	})
	if s.Machines != nil {
		addDevices("ticket machines", s.Machines.Stations)
	}
	if len(parts) == 0 {
		return
	}
	at := usererr.Place{File: "equipment"}
	text := "counts are assumed from the demand for " + strings.Join(parts, " and ")
	const fix = "; give what exists in stations.assets or validators.fleet"
	if hidesQueues {
		notices.Warn(at, text+", so they grow for the riders that disruptions move, and hide their queues"+fix)
	} else {
		notices.Add(at, text+fix)
	}
	if autoArrays > 0 && m.Scenario.Version == 1 {
		notices.Add(usererr.Place{File: "validators.gates"}, "auto under version 1 does not allow for a train's surge, "+
			"and can give too few exit gates; set version: 2, or use faresim size")
	}
}

func noteUnusedGateKeys(m *Model, s *summary.Summary, notices *usererr.Notices) {
	given, defaults := m.Scenario, scenario.New("")
	use := &given.GateUse
	hasDefault := given.Validators.Gates != defaults.Validators.Gates
	if len(m.Rules.Sites.Arrays) == 0 {
		const reason = "no station has gates; see validators.tapping"
		noteUnused(notices, hasDefault, "validators.gates", reason)
		noteUnused(notices, given.Validators.GateWalk != defaults.Validators.GateWalk, "validators.gate_walk", reason)
		noteUnused(notices, use.WideShare > 0, "stations.wide_share", reason)
		noteUnused(notices, use.AreaPerPerson != defaults.GateUse.AreaPerPerson, "stations.area_per_person", reason)
		return
	}
	listed, hasStatedWide := 0, false
	for _, array := range s.GateArrays {
		index, _ := m.Rules.Sites.FindArray(array.ID)
		if existing, _ := m.Equipment.ExistingGates(index); existing.Total() > 0 {
			listed++
		}
		hasStatedWide = hasStatedWide || m.Equipment.statedGates(index).Wide > 0
	}
	if hasDefault && listed > 0 {
		notices.Add(usererr.Place{File: "validators.gates"}, fmt.Sprintf("the asset list comes before its default at %d of "+
			"%d arrays; name a station to change its gates", listed, len(s.GateArrays)))
	}
	if hasStatedWide && use.WideShare == 0 {
		notices.Add(usererr.Place{File: "stations.wide_share"}, "is 0, so nobody is assumed to need a wide gate, or to be "+
			"slower in one; set it to see their waits")
	}
}

// noteUnusedPlans notes the stated plans that turn gates which an array lacks.
func noteUnusedPlans(m *Model, s *summary.Summary, notices *usererr.Notices) {
	_, hasDefault := m.Scenario.GateUse.ReversibleEntry["default"]
	var without, tooFew []string
	isUsed := false
	for _, array := range s.GateArrays {
		index, _ := m.Rules.Sites.FindArray(array.ID)
		turnsTooMany := slices.ContainsFunc(m.Equipment.plans[index], func(p scenario.EntryPeriod) bool {
			return p.Gates != scenario.MaxLanes && p.Gates > int64(array.Reversible)
		})
		isUsed = isUsed || array.PlanStated && array.Reversible > 0
		switch {
		case array.PlanStated && array.Reversible == 0:
			without = append(without, array.ID)
		case turnsTooMany:
			tooFew = append(tooFew, array.ID)
		}
	}
	at := usererr.Place{File: "stations.reversible_entry"}
	switch {
	case len(m.Scenario.GateUse.ReversibleEntry) > 0 && !isUsed:
		notices.Add(at, "not used, since no such array has reversible gates")
	case len(without) > 0 && !hasDefault:
		notices.Add(at, "not used at "+words.FirstFew(without)+", where no gate is reversible")
	}
	if len(tooFew) > 0 {
		notices.Add(at, "turns more gates than are reversible at "+words.FirstFew(tooFew)+", so all of them are turned")
	}
}

// noteUnusedDevices notes the asset list's platform validators and machines at stations that have none in the run.
func noteUnusedDevices(m *Model, notices *usererr.Notices) {
	e := m.Equipment
	note := func(listed map[int32]int, used deviceCounts, queueID func(string) string, what, key string) {
		var ids []string
		for station, count := range listed {
			id := m.Rules.Net.Stations.List[station].ID
			if _, isUsed := used.stations[queueID(id)]; count > 0 && !isUsed {
				ids = append(ids, id)
			}
		}
		if len(ids) > 0 {
			slices.Sort(ids)
			notices.Add(usererr.Place{File: "stations.assets"},
				"nobody uses its "+what+" at "+words.FirstFew(ids)+"; see "+key)
		}
	}
	note(e.existing.PlatformValidators, e.platforms, sites.PlatformQueue, "platform validators", "validators.tapping")
	note(e.existing.Machines, e.machines, sites.MachineQueue, "ticket machines",
		"stations.machine_share and validators.tapping")
}

// noteValidatorsOnBoard notes where validators.per_vehicle is overridden, and where doors lack a validator although
// riders may board there.
func noteValidatorsOnBoard(m *Model, s *summary.Summary, notices *usererr.Notices) {
	validators := map[string]int{}
	for _, route := range s.DoorRoutes {
		validators[route.ID] = int(route.Validators)
	}
	var listed, lacking []string
	for index, route := range m.Rules.Net.Routes {
		count, isUsed := validators[route.ID]
		if !isUsed {
			continue
		}
		if m.Equipment.existing.VehicleValidators[int32(index)] > 0 {
			listed = append(listed, route.ID)
		}
		vehicle := m.vehicles[index]
		layout := vehicle.layout(count)
		if vehicle.Boarding == scenario.AllDoors && !vehicle.sharedQueue && min(count, layout.ValidatorDoors) < layout.Doors {
			lacking = append(lacking, route.ID)
		}
	}
	if len(listed) > 0 && m.Scenario.Validators.PerVehicle != scenario.New("").Validators.PerVehicle {
		notices.Add(usererr.Place{File: "validators.per_vehicle"},
			"the asset list comes before it on route "+words.FirstFew(listed))
	}
	if len(lacking) > 0 {
		notices.Add(usererr.Place{File: "vehicles.boarding"}, "is all, but some doors have no validator on route "+
			words.FirstFew(lacking)+", so riders who tap cannot use them; "+
			"see validators.per_vehicle and vehicles.validators_at")
	}
}
