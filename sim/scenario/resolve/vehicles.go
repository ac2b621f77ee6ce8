package resolve

import (
	"cmp"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// Vehicles returns what a scenario states about the vehicles of each route. It fills in no default.
func Vehicles(s *scenario.Scenario, feed *gtfs.Feed, notices *usererr.Notices) ([]scenario.Vehicle, error) {
	r := &resolver{Scenario: s, feed: feed}
	byRoute := make([]scenario.Vehicle, len(feed.Routes))
	for _, entry := range s.Vehicles.Types {
		r.require(entry.Vehicle != scenario.Vehicle{}, entry.Key, "says nothing of the vehicles; give doors, boarding or capacity")
		scope := r.scope(entry.Key+".covers", entry.Covers)
		used := false
		for i := range feed.Routes {
			if scope.Has(int32(i)) && (entry.Mode == "" || scenario.RouteTypes[entry.Mode] == feed.Routes[i].BasicType()) {
				filled := fillVehicle(byRoute[i], entry.Vehicle)
				used = used || filled != byRoute[i]
				byRoute[i] = filled
			}
		}
		if !used {
			notices.Warn(usererr.Place{File: entry.Key}, "not used: it selects no route, or earlier entries come first on all of them")
		}
	}
	for i := range byRoute {
		byRoute[i] = fillVehicle(byRoute[i], s.Vehicles.Vehicle)
	}
	return byRoute, r.err
}

// fillVehicle takes the settings that v does not state from another vehicle.
func fillVehicle(v, from scenario.Vehicle) scenario.Vehicle {
	return scenario.Vehicle{
		Doors:        cmp.Or(v.Doors, from.Doors),
		DoorStreams:  cmp.Or(v.DoorStreams, from.DoorStreams),
		Boarding:     cmp.Or(v.Boarding, from.Boarding),
		ValidatorsAt: cmp.Or(v.ValidatorsAt, from.ValidatorsAt),
		Capacity:     cmp.Or(v.Capacity, from.Capacity),
	}
}
