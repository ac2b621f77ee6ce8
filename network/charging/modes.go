package charging

import (
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
)

// Mode says where a route's passengers tap.
type Mode uint8

// The modes.
const (
	Gated    Mode = iota + 1 // at the station gates, in and out
	CheckOut                 // on the vehicle, boarding and alighting
	Flat                     // on the vehicle, boarding only
)

// ModeNames are the modes as scenarios spell them.
var ModeNames = map[Mode]string{Gated: "gated", CheckOut: "check-out", Flat: "flat"}

func (m Mode) String() string { return ModeNames[m] }

// IsGated reports whether a GTFS route type is metro or rail, among the basic or the extended types.
func IsGated(routeType int) bool {
	const metro, rail, monorail = 1, 2, 12
	switch routeType / 100 {
	case 1, 3, 4, 5, 6: // railway, suburban railway, urban railway, metro, underground
		return true
	}
	return routeType == metro || routeType == rail || routeType == monorail
}

func chooseModes(net *network.Network, tariff *fares.Tariff, overrides map[int32]Mode) []Mode {
	modes := make([]Mode, len(net.Routes))
	for i, route := range net.Routes {
		if modes[i] = Flat; IsGated(route.Type) {
			modes[i] = Gated
		}
	}
	for _, pattern := range net.Patterns {
		if modes[pattern.Route] == Flat && tariff.DependsOnAlighting(pattern.Route, pattern.Calls) {
			modes[pattern.Route] = CheckOut
		}
	}
	for route, mode := range overrides {
		modes[route] = mode
	}
	return modes
}
