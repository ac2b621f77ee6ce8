package sites

import (
	"slices"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
)

// Mode says where a route's riders tap.
type Mode uint8

// The modes.
const (
	Gated    Mode = iota + 1 // at the station gates, in and out
	CheckOut                 // on the vehicle, on boarding and on alighting
	Flat                     // on the vehicle, on boarding only
	// A [Location] never has the next two modes: a validator on a platform prices as a gate does, and has Gated.

	Platform     // at validators on the platform, in and out
	PlatformFlat // at validators on the platform, before boarding only
)

// ModeNames gives each mode's spelling in a scenario file.
var ModeNames = map[Mode]string{
	Gated: "gated", CheckOut: "check-out", Flat: "flat", Platform: "platform", PlatformFlat: "platform-flat",
}

// String returns the mode's spelling in a scenario file.
func (m Mode) String() string { return ModeNames[m] }

// ModeOfRouteType returns Gated for a GTFS route_type, basic or extended, that is metro or rail. It returns Flat for
// any other type.
func ModeOfRouteType(routeType int) Mode {
	const metro, rail, monorail = 1, 2, 12
	switch routeType {
	case metro, rail, monorail:
		return Gated
	}
	switch routeType / 100 {
	case 1, 3, 4, 5, 6: // the extended types for railway, suburban railway, urban railway, metro and underground
		return Gated
	}
	return Flat
}

// IsMainLine reports whether a GTFS route_type, basic or extended, is intercity or suburban rail, which often has no
// gates.
func IsMainLine(routeType int) bool {
	const rail, extendedRailways, extendedSuburban = 2, 1, 3
	return routeType == rail || routeType/100 == extendedRailways || routeType/100 == extendedSuburban
}

// chooseModes returns the mode of each route: by its type, then by whether its fares need a check-out, and last by the
// overrides.
func chooseModes(
	net *network.Network, tariffs []*fares.Tariff, through []network.Continuation, overrides map[int32]Mode,
) []Mode {
	dependsOnAlighting := func(route int32, calls []gtfs.Call) bool {
		return slices.ContainsFunc(tariffs, func(t *fares.Tariff) bool { return t.DependsOnAlighting(route, calls) })
	}
	modes := make([]Mode, len(net.Routes))
	for i, route := range net.Routes {
		modes[i] = ModeOfRouteType(route.Type)
	}
	for _, pattern := range net.Patterns {
		if modes[pattern.Route] == Flat && dependsOnAlighting(pattern.Route, pattern.Calls) {
			modes[pattern.Route] = CheckOut
		}
	}
	// A fare may also depend on the alighting stop only for those who stay aboard for the next trip.
	seen := map[[2]int32]bool{}
	for _, c := range through {
		pair := [2]int32{net.Runs[c.From].Pattern, net.Runs[c.To].Pattern}
		before, after := &net.Patterns[pair[0]], &net.Patterns[pair[1]]
		if seen[pair] || modes[before.Route] == Gated || modes[after.Route] == Gated {
			continue
		}
		seen[pair] = true
		calls := slices.Concat(before.Calls, after.Calls)
		for _, route := range []int32{before.Route, after.Route} {
			if modes[route] == Flat && dependsOnAlighting(route, calls) {
				modes[route] = CheckOut
			}
		}
	}
	for route, mode := range overrides {
		modes[route] = mode
	}
	return modes
}

// LegEnd is one end of a leg (travel on one vehicle): the mode of the leg's route, and the index of the station where
// the rider gets on or off.
type LegEnd struct {
	Mode    Mode
	Station int32
}

// Change is what lies between two consecutive legs.
type Change struct {
	Off, On     LegEnd
	StaysAboard bool // see [Layout.StaysAboard]
	LegsInRide  int  // the number of legs since the last tap-in
}

// HasTap reports whether a change ends one ride and starts another. It does not between two gated routes in the same
// station, where the rider stays behind the gates, nor for a rider who stays aboard. But where the two trips have
// different modes, the first trip's tap cannot pay for the second, and the rider taps as at any change.
func (c Change) HasTap() bool {
	switch {
	case c.Off.Mode != c.On.Mode:
		return true
	case c.On.Mode == Gated:
		return c.Off.Station != c.On.Station
	case c.On.Mode == CheckOut && c.LegsInRide >= MaxTripsInRide:
		return true
	}
	return !c.StaysAboard
}

// LegsInFirstRide returns how many legs at the start of a journey have no tap between them, and so make up one ride.
// legs must not be empty.
func (l *Layout) LegsInFirstRide(legs []routing.Leg) int {
	for i := 1; i < len(legs); i++ {
		off, on := legs[i-1], legs[i]
		offStation := l.Net.Stations.OfStop[l.Net.Call(off.Run, off.Alight).Stop]
		onStation := l.Net.Stations.OfStop[l.Net.Call(on.Run, on.Board).Stop]
		change := Change{
			Off:         LegEnd{Mode: l.ModeOfRun(off.Run), Station: offStation},
			On:          LegEnd{Mode: l.ModeOfRun(on.Run), Station: onStation},
			StaysAboard: l.StaysAboard(off, on),
			LegsInRide:  i,
		}
		if change.HasTap() {
			return i
		}
	}
	return len(legs)
}

// AppendFareLegs appends the legs of one ride in the tariff's terms, without their times.
func (l *Layout) AppendFareLegs(to []fares.Leg, legs []routing.Leg) []fares.Leg {
	for i, leg := range legs {
		pattern := &l.Net.Patterns[l.Net.Runs[leg.Run].Pattern]
		calls := pattern.Calls[leg.Board : leg.Alight+1]
		to = append(to, fares.Leg{
			Route: pattern.Route, From: calls[0].Stop, To: calls[len(calls)-1].Stop, Calls: calls, NoTapBefore: i > 0,
		})
	}
	return to
}
