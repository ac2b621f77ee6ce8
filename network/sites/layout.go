// Package sites says where riders tap.
//
// Each route has a [Mode]: its riders tap at station gates, on the platform, on boarding and alighting, or on boarding
// only. A [Site] is a place that has its own queue and equipment: a gate line, a station's platform validators, a
// top-up machine, an inspector or a vehicle. A [Location] is
// what a validator knows about where it stands. A [Layout] holds all of these for one network, along with the usual
// path between each pair of gated stations.
//
// A leg is travel on one vehicle, and a ride is the legs from a tap-in to the matching exit. [Change.HasTap] is the
// one rule for whether two consecutive legs are separate rides.
//
// Stops, stations, routes, agencies, patterns (a route's sequence of stops) and runs (one vehicle's trip on one day)
// are given by their index in the [network.Network]. A Layout is safe for concurrent use.
//
// Only [Location] and [Mode], with its constants, are supported API, because a request to a validator contains them.
package sites

import (
	"slices"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// Layout says where riders tap on one network.
type Layout struct {
	Net *network.Network
	// Tapping says, by route, where riders tap. Modes says how their taps are priced: it is the same, except that
	// platform routes are Gated.
	Tapping, Modes []Mode
	Sites          *Table

	tariff        *fares.Tariff
	gateTransfers []fares.TransferLimits // by station, merged over its gated routes
	gates         *gatedArea
	vehicles      vehicleIndex

	usualJunctions  map[junction]bool
	stationRoutes   []stationRoutes
	hasPlatformFlat bool
}

// NewLayout puts metro and rail routes behind gates. On other routes riders tap on boarding, and also on alighting if
// the fare can depend on where they get off, under the tariff or any of the others. overrides replaces that choice for
// some routes.
func NewLayout(net *network.Network, tariff *fares.Tariff, overrides map[int32]Mode, others ...*fares.Tariff) *Layout {
	stated := newStatedLinks(net)
	through := findThroughRuns(net, stated)
	l := &Layout{Net: net, Tapping: chooseModes(net, append([]*fares.Tariff{tariff}, others...), through, overrides), tariff: tariff}
	l.Modes = pricingModes(l.Tapping)
	l.stationRoutes = findStationRoutes(net, l.Tapping)
	l.hasPlatformFlat = slices.Contains(l.Tapping, PlatformFlat)
	through = l.dropDearerBoardings(through, stated)
	l.usualJunctions = l.findUsualJunctions(through)
	l.gates = newGatedArea(net, l.Modes)
	l.gateTransfers = l.findGateTransfers()
	l.vehicles = newVehicleIndex(l, through)
	l.Sites = newTable(l, nil)
	return l
}

// WithTariff returns the same sites and paths under one of the other tariffs that [NewLayout] was given.
func (l *Layout) WithTariff(tariff *fares.Tariff) *Layout {
	other := *l
	other.tariff = tariff
	other.gateTransfers = other.findGateTransfers()
	return &other
}

func (l *Layout) findGateTransfers() []fares.TransferLimits {
	transfers := make([]fares.TransferLimits, len(l.Net.Stations.List))
	for _, pattern := range l.Net.Patterns {
		if l.Modes[pattern.Route] != Gated {
			continue
		}
		for _, call := range pattern.Calls {
			if station := l.Net.Stations.OfStop[call.Stop]; call.CanBoard || call.CanAlight {
				transfers[station] = transfers[station].Merge(l.tariff.TransfersAfter(pattern.Route))
			}
		}
	}
	return transfers
}

// HasGates reports whether riders can get on or off a gated route at a station.
func (l *Layout) HasGates(station int32) bool { return l.stationRoutes[station].gated != gtfs.None }

// ModeOfRun returns where the riders of a run tap.
func (l *Layout) ModeOfRun(run int32) Mode {
	return l.Modes[l.Net.Patterns[l.Net.Runs[run].Pattern].Route]
}

// Location is what a validator knows about where it stands. Its JSON form is stored in workflow histories.
type Location struct {
	Mode    Mode  `json:"Mode"`
	Pattern int32 `json:"Pattern"` // the vehicle's pattern, or gtfs.None at a gate
	Stop    int32 `json:"Stop"`    // at a gate, the station's first stop
}

// GateLocation returns the location of a station's gates, or of its platform validators.
func (l *Layout) GateLocation(station int32) Location {
	return Location{Mode: Gated, Pattern: gtfs.None, Stop: l.Net.Stations.List[station].Stops[0]}
}

// DoorLocation returns the location of the validators on a run's vehicle while it is at a stop.
func (l *Layout) DoorLocation(run, stop int32) Location {
	return Location{Mode: l.ModeOfRun(run), Pattern: l.Net.Runs[run].Pattern, Stop: stop}
}

// RouteAt returns the route of a vehicle, or at a gate the station's busiest gated route.
func (l *Layout) RouteAt(at Location) int32 {
	if at.Mode == Gated {
		return l.gates.busiest[l.Net.Stations.OfStop[at.Stop]].route
	}
	return l.Net.Patterns[at.Pattern].Route
}

// OperatorAt returns the agency that runs the route given by [Layout.RouteAt].
func (l *Layout) OperatorAt(at Location) int32 { return l.Net.Routes[l.RouteAt(at)].Agency }

// TransfersAt returns the transfer limits of the fares that can cover the routes at a location.
func (l *Layout) TransfersAt(at Location) fares.TransferLimits {
	switch {
	case at.Mode == Gated:
		return l.gateTransfers[l.Net.Stations.OfStop[at.Stop]]
	case at.Pattern == gtfs.None:
		// A card omits the pattern of a ride on a vehicle only if no transfer can follow the ride.
		return fares.TransferLimits{}
	}
	return l.tariff.TransfersAfter(l.Net.Patterns[at.Pattern].Route)
}

// StopsAhead returns the stops at which a ride from a location can end. From a gate, that is one stop in each station
// that trains can reach. For a location where [Layout.PathDependsOnTime], use [Layout.VisitPaths].
func (l *Layout) StopsAhead(at Location) []int32 {
	var stops []int32
	if at.Mode == Gated {
		for _, link := range l.gates.lastLinks[l.Net.Stations.OfStop[at.Stop]]() {
			if link != nil {
				stops = append(stops, link.leg.To)
			}
		}
		return stops
	}
	calls := l.Net.Patterns[at.Pattern].Calls
	here := slices.IndexFunc(calls, func(call gtfs.Call) bool { return call.Stop == at.Stop })
	for _, call := range calls[here+1:] {
		if call.CanAlight {
			stops = append(stops, call.Stop)
		}
	}
	return stops
}

// FindScopeConflict looks for a station where the same gates serve one route inside a scope and one route outside it.
// Gates cannot tell which of the two a rider takes, so they could not apply a cap or a product with that scope.
func (l *Layout) FindScopeConflict(scope fares.Scope) (routeInside, routeOutside, station int32, found bool) {
	for _, pattern := range l.Net.Patterns {
		if l.Modes[pattern.Route] != Gated {
			continue
		}
		for _, call := range pattern.Calls {
			if !call.CanBoard && !call.CanAlight {
				continue
			}
			station = l.Net.Stations.OfStop[call.Stop]
			busiest := l.gates.busiest[station].route
			switch {
			case scope.Has(pattern.Route) && !scope.Has(busiest):
				return pattern.Route, busiest, station, true
			case scope.Has(busiest) && !scope.Has(pattern.Route):
				return busiest, pattern.Route, station, true
			}
		}
	}
	return 0, 0, 0, false
}

// Retailers returns, for each station, the agency that operates its top-up machine. That is the agency whose vehicles
// call there most often.
func (l *Layout) Retailers() []int32 {
	type stationAgency struct{ station, agency int32 }
	calls := map[stationAgency]int64{}
	retailers := make([]int32, len(l.Net.Stations.List))
	for _, pattern := range l.Net.Patterns {
		agency := l.Net.Routes[pattern.Route].Agency
		for _, call := range pattern.Calls {
			station := l.Net.Stations.OfStop[call.Stop]
			candidate := stationAgency{station: station, agency: agency}
			leader := stationAgency{station: station, agency: retailers[station]}
			calls[candidate] += pattern.Runs
			if calls[candidate] > calls[leader] {
				retailers[station] = agency
			}
		}
	}
	return retailers
}
