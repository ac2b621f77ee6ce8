package scenario

import (
	"maps"
	"slices"
	"time"
)

// This file has the keys that describe vehicles.

// Vehicles holds the settings for the whole network, and those for some of its routes.
type Vehicles struct {
	Vehicle
	DoorTime time.Duration
	Types    []VehicleType
}

// Vehicle describes the vehicles of a route. A zero field is not stated.
type Vehicle struct {
	Doors, DoorStreams     int64
	Boarding, ValidatorsAt DoorChoice
	Capacity               int64
}

// DoorChoice is the doors at which something happens.
type DoorChoice string

// The choices of doors.
const (
	FrontDoor DoorChoice = "front"
	AllDoors  DoorChoice = "all"
)

// Limits on a vehicle.
const (
	maxDoors       = 64
	maxDoorStreams = 4
	maxCapacity    = 100_000
)

// RouteTypes has the basic route_type of each mode of transport.
var RouteTypes = map[string]int{
	"tram": 0, "metro": 1, "rail": 2, "bus": 3, "ferry": 4, "cable_tram": 5, "lift": 6, "funicular": 7,
	"trolleybus": 11, "monorail": 12,
}

// VehicleType replaces the network's settings on some routes.
type VehicleType struct {
	Entry
	Vehicle
	Covers []string
	Mode   string
}

func (t *VehicleType) fields() []key {
	mode := func(m *string) value { return choice(m, slices.Sorted(maps.Keys(RouteTypes))...) }
	return append([]key{
		field("covers", &t.Covers, names, "the routes, operators or feeds that use this type; all if left out"),
		field("mode", &t.Mode, mode, "applies only to routes of this mode of transport, such as bus, tram, metro or rail"),
	}, t.keys("")...)
}

func (v *Vehicle) keys(prefix string) []key {
	doorChoice := func(c *DoorChoice) value { return choice(c, FrontDoor, AllDoors) }
	return []key{
		newKey(prefix+"doors", orAuto(&v.Doors, upTo(maxDoors)), "the number of doors that open at a stop").
			withDetails("`auto` is 4 on a tram and otherwise 2. Under version 1, doors limit no queue until a key describes them."),
		newKey(prefix+"door_streams", orAuto(&v.DoorStreams, upTo(maxDoorStreams)),
			"how many people pass through one door side by side; auto is 1"),
		newKey(prefix+"boarding", orAuto(&v.Boarding, doorChoice),
			"the doors at which riders board: front or all; auto is front on a bus, and otherwise all"),
		newKey(prefix+"validators_at", orAuto(&v.ValidatorsAt, doorChoice),
			"the doors over which a vehicle's validators are spread: front or all").
			withDetails("`auto` is `front` if riders board there and do not tap out, and otherwise `all`."),
		newKey(prefix+"capacity", orAuto(&v.Capacity, upTo(maxCapacity)),
			"the people that a vehicle holds, seated and standing; auto is no limit").
			withDetails("A higher load gives a warning. Nobody is left behind."),
	}
}

func (s *Scenario) vehicleKeys() []key {
	v := &s.Vehicles
	return append(v.keys("vehicles."),
		newKey("vehicles.door_time", duration(&v.DoorTime, time.Millisecond, 10*time.Minute),
			"assumed: the time to open and close the doors, at each stop where anyone boards or alights"),
		entriesKey(s, "vehicles.types", &v.Types, "other vehicles by route, operator or mode",
			"{long: {covers: [E], doors: 3, boarding: all, capacity: 110}}").
			withDetails("Each setting comes from the first entry that selects the route and states it."),
	)
}

// DwellAllowance returns validators.dwell_allowance, or the version's default.
func (s *Scenario) DwellAllowance() time.Duration {
	if s.Validators.Dwell == 0 && s.Version == 1 {
		return 30 * time.Second
	}
	return s.Validators.Dwell
}
