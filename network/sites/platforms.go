package sites

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

// A validator on a platform sees no more of a ride than a gate does, so both price alike: a [Location] at either has
// the mode Gated, and so has a platform route in [Layout.Modes]. This file says which of the two a station has.

// onPlatform reports whether a mode has validators on the platform.
func (m Mode) onPlatform() bool { return m == Platform || m == PlatformFlat }

// IsRail reports whether a GTFS route_type, basic or extended, is metro, rail, monorail or tram.
func IsRail(routeType int) bool {
	const tram, extendedTrams = 0, 9
	return ModeOfRouteType(routeType) == Gated || routeType == tram || routeType/100 == extendedTrams
}

// stationRoutes has, for each mode in which riders tap at a station, one route that calls there, or gtfs.None.
type stationRoutes struct{ gated, platform, platformFlat int32 }

// findStationRoutes returns the routes of each station, given each route's mode as the scenario has it.
func findStationRoutes(net *network.Network, tapping []Mode) []stationRoutes {
	none := stationRoutes{gated: gtfs.None, platform: gtfs.None, platformFlat: gtfs.None}
	byStation := slices.Repeat([]stationRoutes{none}, len(net.Stations.List))
	for _, pattern := range net.Patterns {
		for _, call := range pattern.Calls {
			if !call.CanBoard && !call.CanAlight {
				continue
			}
			routes := &byStation[net.Stations.OfStop[call.Stop]]
			switch tapping[pattern.Route] {
			case Gated:
				routes.gated = pattern.Route
			case Platform:
				routes.platform = pattern.Route
			case PlatformFlat:
				routes.platformFlat = pattern.Route
			}
		}
	}
	return byStation
}

// pricingModes returns the modes by which routes are priced.
func pricingModes(tapping []Mode) []Mode {
	modes := slices.Clone(tapping)
	for route, mode := range modes {
		if mode.onPlatform() {
			modes[route] = Gated
		}
	}
	return modes
}

// TapsAtStation reports whether a station has gates or platform validators.
func (l *Layout) TapsAtStation(station int32) bool {
	return l.gates.busiest[station].route != gtfs.None
}

// HasPlatformValidators reports whether riders tap on a station's platforms. If a gated route calls there too, the
// station has gates instead, and the riders of both routes pass them.
func (l *Layout) HasPlatformValidators(station int32) bool {
	return l.TapsAtStation(station) && !l.HasGates(station)
}

// HasGatedPlatformRoute reports whether a platform route calls at a station that has gates.
func (l *Layout) HasGatedPlatformRoute(station int32) bool {
	return l.HasGates(station) && l.stationRoutes[station].platform != gtfs.None
}

// TapsInOnly reports whether a ride that starts at a location has no check-out.
func (l *Layout) TapsInOnly(at Location) bool {
	if at.Mode == Gated && l.hasPlatformFlat {
		return l.stationRoutes[l.Net.Stations.OfStop[at.Stop]].platformFlat != gtfs.None
	}
	return at.Mode == Flat
}

// HasCheckOut reports whether a route's riders tap at the end of a ride.
func (l *Layout) HasCheckOut(route int32) bool {
	return l.Tapping[route] != Flat && l.Tapping[route] != PlatformFlat
}

// FindCheckOutConflict looks for a station whose validators would serve one route without a check-out and one with.
// They cannot tell which of the two a rider takes.
func (l *Layout) FindCheckOutConflict() (flatRoute, otherRoute, station int32, found bool) {
	for i, routes := range l.stationRoutes {
		if other := max(routes.gated, routes.platform); routes.platformFlat != gtfs.None && other != gtfs.None {
			return routes.platformFlat, other, int32(i), true
		}
	}
	return 0, 0, 0, false
}

// PlatformQueue returns the ID of the site, and of the queue, that is a station's platform validators.
func PlatformQueue(stationID string) string { return PlatformValidators.String() + ":" + stationID }

// MachinePrefix starts the ID of the queue at a station's ticket machines.
const MachinePrefix = "machines"

// MachineQueue returns the ID of the queue at a station's ticket machines.
func MachineQueue(stationID string) string { return MachinePrefix + ":" + stationID }

// IsStationDeviceQueue reports whether an ID is that of a queue at platform validators or at ticket machines.
func IsStationDeviceQueue(id string) bool {
	return strings.HasPrefix(id, PlatformQueue("")) || strings.HasPrefix(id, MachineQueue(""))
}
