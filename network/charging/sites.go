package charging

import "fmt"

// SiteKind says what equipment a site has.
type SiteKind uint8

// The kinds of site. Every station has the first four, though not every one uses its gates.
const (
	EntryGates SiteKind = iota
	ExitGates
	TopUpMachine
	Inspector // of those who board there
	Vehicle
	sitesPerStation = int32(Vehicle)
)

func (k SiteKind) String() string {
	return [...]string{"entry", "exit", "top-up", "inspector", "vehicle"}[k]
}

// Site is a gate line, a top-up machine, an inspector or a vehicle.
type Site struct {
	ID    string // "entry:STATION", "exit:STATION", "top-up:STATION", "inspector:STATION" or "vehicle:TRIP@DATE HH:MM:SS"
	Kind  SiteKind
	Index int32 // of the station, or of the run
}

// Gates reports whether the site is a gate line.
func (s Site) Gates() bool { return s.Kind <= ExitGates }

// Sites numbers a network's sites.
type Sites struct {
	List         []Site
	byID         map[string]int32
	firstVehicle int32
	routeQueues  []string // by run
}

func newSites(r *Rules) *Sites {
	s := &Sites{byID: map[string]int32{}}
	add := func(kind SiteKind, index int, name string, exists bool) {
		site := Site{Kind: kind, Index: int32(index)}
		if exists {
			site.ID = kind.String() + ":" + name
			s.byID[site.ID] = int32(len(s.List))
		}
		s.List = append(s.List, site)
	}
	for i, station := range r.Net.Stations.List {
		for kind := range Vehicle {
			add(kind, i, station.ID, kind >= TopUpMachine || r.HasGates(int32(i)))
		}
	}
	s.firstVehicle = int32(len(s.List))
	queues := make([]string, len(r.Net.Routes))
	for i, route := range r.Net.Routes {
		queues[i] = RouteQueue(route.ID)
	}
	for i, run := range r.Net.Runs {
		s.routeQueues = append(s.routeQueues, queues[r.Net.Patterns[run.Pattern].Route])
		name := fmt.Sprintf("%s@%s %s", r.Net.Trips[run.Trip].ID, r.Net.Date.Add(int(run.Day)), run.Start)
		add(Vehicle, i, name, r.ModeOf(int32(i)) != Gated)
	}
	return s
}

// At is the number of one of a station's sites.
func (s *Sites) At(station int32, kind SiteKind) int32 { return station*sitesPerStation + int32(kind) }

// OnBoard is the number of a run's vehicle.
func (s *Sites) OnBoard(run int32) int32 { return s.firstVehicle + run }

// RouteQueue names the doors of all a route's vehicles.
func RouteQueue(routeID string) string { return "route:" + routeID }

// QueueOf names what a site is equipped and judged with: its route if it is a vehicle, or else itself.
func (s *Sites) QueueOf(site int32) string {
	if site >= s.firstVehicle {
		return s.routeQueues[site-s.firstVehicle]
	}
	return s.List[site].ID
}

// Find looks a site up by its id.
func (s *Sites) Find(id string) (site int32, found bool) {
	site, found = s.byID[id]
	return site, found
}

// Retailers names, for each station, the agency that keeps its top-up machine: the one with the most calls there.
func (r *Rules) Retailers() []int32 {
	type keeper struct{ station, agency int32 }
	calls, retailers := map[keeper]int64{}, make([]int32, len(r.Net.Stations.List))
	for _, pattern := range r.Net.Patterns {
		for _, call := range pattern.Calls {
			k := keeper{r.Net.Stations.Of[call.Stop], r.Net.Routes[pattern.Route].Agency}
			if calls[k] += pattern.Runs; calls[k] > calls[keeper{k.station, retailers[k.station]}] {
				retailers[k.station] = k.agency
			}
		}
	}
	return retailers
}
