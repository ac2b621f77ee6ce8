package sites

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

// Kind says what equipment a site has.
type Kind uint8

// The kinds of site. Every station has a site of each of the first four kinds, even if it has no gates.
const (
	EntryGates Kind = iota
	ExitGates
	TopUpMachine
	Inspector // checks the riders who boarded at the station
	Vehicle
	PlatformValidators // serve both directions at a station without gates

	sitesPerStation = int32(Vehicle)
)

// String returns the prefix of the IDs of sites of this kind.
func (k Kind) String() string {
	return [...]string{"entry", "exit", "top-up", "inspector", "vehicle", "platform"}[k]
}

// Site is a place that has its own queue and equipment: a gate line, a top-up machine, an inspector or a vehicle.
type Site struct {
	// ID is "entry:STATION", "exit:STATION", "top-up:STATION", "inspector:STATION" or "vehicle:TRIP@DATE HH:MM:SS".
	// The gate lines of a named array are "entry:STATION/NAME" and "exit:STATION/NAME".
	// Platform validators are "platform:STATION".
	// It is empty if nobody can tap at the site: the gates of a station that has none, or a vehicle on a gated route.
	ID   string
	Kind Kind
	// Index is the index of the station, or for a vehicle the index of its run (one trip on one day).
	Index int32
	// Array is a gate line's index in [Table.Arrays]. It is gtfs.None for any other site.
	Array int32
}

// IsGateLine reports whether the site is an array's way in or its way out.
func (s Site) IsGateLine() bool { return s.Kind <= ExitGates }

// Table lists a network's sites. A site's number is its index in List: the sites of each station come first, then those
// of further gate arrays, and then one vehicle for each run.
// On a network for prices only, vehicles have their numbers but are not listed.
type Table struct {
	List []Site
	// Arrays lists the gate arrays, by station.
	Arrays []Array

	firstArray   []int32 // by station, with one more for the end
	byID         idIndex
	firstVehicle int32
	queueByRoute []string
	net          *network.Network
}

func newTable(l *Layout, arraysByStation map[int32][]Array) *Table {
	t := &Table{net: l.Net}
	add := func(kind Kind, index int, name string, inUse bool) {
		site := Site{Kind: kind, Index: int32(index), Array: gtfs.None}
		if inUse {
			site.ID = kind.String() + ":" + name
		}
		t.List = append(t.List, site)
	}
	for i, station := range l.Net.Stations.List {
		if l.HasPlatformValidators(int32(i)) {
			add(PlatformValidators, i, station.ID, true)
		} else {
			add(EntryGates, i, station.ID, false)
		}
		add(ExitGates, i, station.ID, false)
		add(TopUpMachine, i, station.ID, true)
		add(Inspector, i, station.ID, true)
	}
	t.firstArray = make([]int32, len(l.Net.Stations.List)+1)
	for i, station := range l.Net.Stations.List {
		if l.HasGates(int32(i)) {
			arrays := arraysByStation[int32(i)]
			if len(arrays) == 0 {
				arrays = []Array{{Share: 1}}
			}
			t.addArrays(int32(i), station.ID, arrays)
		}
		t.firstArray[i+1] = int32(len(t.Arrays))
	}

	t.firstVehicle = int32(len(t.List))
	if l.Net.PricesOnly {
		t.byID = newIDIndex(t.List)
		return t
	}
	t.List = slices.Grow(t.List, len(l.Net.Runs))
	t.queueByRoute = make([]string, len(l.Net.Routes))
	for i, route := range l.Net.Routes {
		t.queueByRoute[i] = RouteQueue(route.ID)
	}
	for i, run := range l.Net.Runs {
		name := fmt.Sprintf("%s@%s %s", l.Net.Trips[run.Trip].ID, l.Net.Date.Add(int(run.Day)), run.Start)
		add(Vehicle, i, name, l.ModeOfRun(int32(i)) != Gated)
	}
	t.byID = newIDIndex(t.List)
	return t
}

// AtStation returns the number of a station's site of one kind, which must not be Vehicle. For gates, that is
// the site of its first array, or the platform validators of a station that has those instead.
func (t *Table) AtStation(station int32, kind Kind) int32 {
	if first := station * sitesPerStation; kind == ExitGates && t.List[first].Kind == PlatformValidators {
		return first
	}
	return station*sitesPerStation + int32(kind)
}

// VehicleOf returns the number of the site that is a run's vehicle.
func (t *Table) VehicleOf(run int32) int32 { return t.firstVehicle + run }

// Find returns the number of the site with an ID.
func (t *Table) Find(id string) (site int32, found bool) {
	return t.byID.find(t.List, id)
}

// QueueOf returns the name under which a site's equipment is sized and its waiting times are reported. All the
// vehicles of a route share one name. Any other site goes by its own ID.
func (t *Table) QueueOf(site int32) string {
	if site >= t.firstVehicle {
		run := &t.net.Runs[site-t.firstVehicle]
		return t.queueByRoute[t.net.Patterns[run.Pattern].Route]
	}
	return t.List[site].ID
}

// RouteQueue returns the name that [Table.QueueOf] gives to the vehicles of a route.
func RouteQueue(routeID string) string { return "route:" + routeID }
