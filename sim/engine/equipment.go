package engine

import (
	"maps"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/assets"
	"github.com/faresim/faresim/sim/gates"
	"github.com/faresim/faresim/sim/scenario"
)

// Equipment says how many gates each gate line has, and how many validators each vehicle.
type Equipment struct {
	rules        *charging.Rules
	defaultGates scenario.Gates
	perVehicle   int
	stationGates map[int32]scenario.Gates // for the stations that validators.gates names
	fleet        Fleet
	// buildableAuto is set if "gates: auto" follows [gates.Array.Buildable].
	buildableAuto bool
	plans         []gates.Plan              // by array; nil if none is stated
	outages       map[string][]gates.Outage // by the id of the array's entry site
	existing      assets.Existing
	platforms     deviceCounts
	machines      deviceCounts
}

func compileEquipment(
	s *scenario.Scenario, rules *charging.Rules, existing assets.Existing, notices *usererr.Notices,
) (*Equipment, error) {
	e := &Equipment{
		existing:     existing,
		rules:        rules,
		defaultGates: s.Validators.Gates,
		perVehicle:   int(s.Validators.PerVehicle),
		stationGates: map[int32]scenario.Gates{},
	}
	net := rules.Net
	for _, id := range slices.Sorted(maps.Keys(s.Validators.StationGates)) {
		key := "validators.gates." + id
		stop, found := net.FindStop(id)
		if !found {
			return nil, s.Errorf(key, "%s", net.UnknownStopMessage(id))
		}
		station := net.Stations.OfStop[stop]
		if _, twice := e.stationGates[station]; twice {
			return nil, s.Errorf(key, "is part of station %s, whose gates are set already; keep one of the two",
				net.Stations.List[station].ID)
		}
		if !rules.HasGates(station) {
			return nil, s.Errorf(key, "no gated route calls there on that date; remove it, or gate a route with validators.tapping")
		}
		e.stationGates[station] = s.Validators.StationGates[id]
	}
	if err := e.compileGateUse(s, notices); err != nil {
		return nil, err
	}
	if err := e.compileStationDevices(s, notices); err != nil {
		return nil, err
	}
	if s.Validators.Fleet == "" {
		return e, nil
	}
	if err := e.readFleet(s, notices); err != nil {
		return nil, err
	}
	e.noteFleetOverrides(s, notices)
	return e, nil
}

// WithFleet returns a copy of a model that is equipped by a fleet alone, and whose devices never run out of memory.
func WithFleet(m *Model, fleet Fleet) *Model {
	equipment := *m.Equipment
	equipment.fleet = fleet
	equipment.stationGates = nil
	equipment.platforms.named = nil
	equipment.machines.named = nil
	equipped := *m
	equipped.Equipment = &equipment
	equipped.Agents.Lists.BufferRecords = math.MaxInt64
	return &equipped
}

// Sites returns one site of each [Queue] that needs gates or validators, used or not, by the queue's id.
func (e *Equipment) Sites() map[string]sites.Site {
	byQueue := map[string]sites.Site{}
	for i, site := range e.rules.Sites.List {
		if site.ID != "" && (site.IsGateLine() || site.Kind == sites.Vehicle) {
			byQueue[e.rules.Sites.QueueOf(int32(i))] = site
		}
	}
	return byQueue
}

// lanes returns the number at each site of a queue that is not a gate array. The fleet file comes before the default.
func (e *Equipment) lanes(queue *Queue) int {
	site := queue.sites[0].Site
	if site.Kind == sites.Vehicle {
		return e.validatorsOn(routeOfRun(e.rules.Net, site.Index))
	}
	return 1
}

// namedGates returns the count that validators.gates gives a site under its station's name, or else DefaultGates.
func (e *Equipment) namedGates(site sites.Site) scenario.GateCount {
	if !site.IsGateLine() {
		return scenario.DefaultGates
	}
	return gatesAt(e.stationGates[site.Index], site)
}

// gatesAt picks the entry count or the exit count, whichever fits a gate line.
func gatesAt(counts scenario.Gates, line sites.Site) scenario.GateCount {
	if line.Kind == sites.ExitGates {
		return counts.Exit
	}
	return counts.Entry
}
