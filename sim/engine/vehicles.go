package engine

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// vehicleType describes a route's vehicles, with the defaults filled in. ValidatorsAt may still be on auto.
type vehicleType struct {
	scenario.Vehicle
	hasValidators, checksOut bool
	// sharedQueue is the default of version 1: all validators serve one queue, which no door limits.
	sharedQueue bool
}

// compileVehicles returns the type of each route's vehicles.
func compileVehicles(s *scenario.Scenario, rules *charging.Rules, notices *usererr.Notices) ([]vehicleType, error) {
	stated, err := resolve.Vehicles(s, rules.Net.Feed, notices)
	if err != nil {
		return nil, err
	}
	types := make([]vehicleType, len(stated))
	var statesDoors, usesDoors bool
	for route, v := range stated {
		hasDoors := v != scenario.Vehicle{Capacity: v.Capacity}
		mode := rules.Modes[route]
		t := vehicleType{
			Vehicle:       v,
			hasValidators: mode == sites.Flat || mode == sites.CheckOut,
			checksOut:     mode == sites.CheckOut,
			sharedQueue:   s.Version == 1 && !hasDoors,
		}
		statesDoors = statesDoors || hasDoors
		usesDoors = usesDoors || hasDoors && t.hasValidators
		doors, boarding := int64(2), scenario.AllDoors
		switch rules.Net.Routes[route].BasicType() {
		case scenario.RouteTypes["tram"]:
			doors = 4
		case scenario.RouteTypes["bus"], scenario.RouteTypes["trolleybus"]:
			boarding = scenario.FrontDoor
		}
		t.Doors = cmp.Or(v.Doors, doors)
		t.DoorStreams = cmp.Or(v.DoorStreams, 1)
		t.Boarding = cmp.Or(v.Boarding, boarding)
		if t.sharedQueue {
			t.Boarding = scenario.AllDoors
		}
		types[route] = t
	}
	if statesDoors && !usesDoors {
		notices.Add(usererr.Place{File: "vehicles"}, "doors and boarding not used: those vehicles carry no validators")
	}
	if s.Demand.Log != "" && slices.ContainsFunc(stated, func(v scenario.Vehicle) bool { return v.Capacity > 0 }) {
		notices.Add(usererr.Place{File: "vehicles"}, "capacity is checked only against rides that the log has at both ends, on board")
	}
	return types, nil
}

// layout places a number of validators at the doors.
func (t vehicleType) layout(validators int) agents.DoorLayout {
	doors := int(t.Doors)
	if t.sharedQueue {
		doors = max(doors, validators)
	}
	layout := agents.DoorLayout{Doors: doors, Streams: int(t.DoorStreams), Validators: validators, ValidatorDoors: doors}
	onlyFrontIsTapped := t.Boarding == scenario.FrontDoor && !t.checksOut
	if t.ValidatorsAt == scenario.FrontDoor || t.ValidatorsAt == "" && onlyFrontIsTapped {
		layout.ValidatorDoors = 1
	}
	return layout
}

// validatorsOn returns the number on each vehicle of a route. The fleet file comes first, then the asset list, then
// validators.per_vehicle.
func (e *Equipment) validatorsOn(route int32) int {
	return cmp.Or(e.fleet[sites.RouteQueue(e.rules.Net.Routes[route].ID)], e.Existing().VehicleValidators[route], e.perVehicle)
}

func routeOfRun(net *network.Network, run int32) int32 { return net.Trips[net.Runs[run].Trip].Route }
