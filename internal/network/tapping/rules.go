// Package tapping says where passengers tap, and what each tap costs.
//
// A [Journey] is the rides that may share fares. [Pricer.Board] and [Pricer.Alight] move it on by one
// tap. They are the only statement of the charging rules: a validator applies them to the journey
// that it decodes from a card, and clearing applies them again to the one that it rebuilds from records.
//
// Checking in holds the price of the dearest ride that can follow, and checking out returns what is
// left of it. A flat boarding pays at once. Either way a journey has then paid exactly the cheapest
// split of its rides. If the check-out is missed, the amount held stays paid and the journey ends.
//
// [Rules] is safe for concurrent use. Each goroutine makes its own [Pricer].
package tapping

import (
	"sync"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/network"
	"github.com/faresim/faresim/internal/network/fares"
	"github.com/faresim/faresim/internal/network/gtfs"
)

// Settings are the operator's choices.
type Settings struct {
	// Passback is the least time for which a card is refused where it has just boarded.
	Passback clock.Seconds
	// ChangeWindow is how soon after its last tap a journey must go on, under a fare with no transfer_duration.
	ChangeWindow clock.Seconds
	// Modes overrides the mode of some routes.
	Modes map[int32]Mode
}

// Rules is a network with its tariff.
type Rules struct {
	Net      *network.Network
	Tariff   *fares.Tariff
	Modes    []Mode // by route
	Sites    *Sites
	settings Settings
	gates    *gatedArea
	// dearestFromGates is by station. It prices every other station, so all pricers share the answer.
	dearestFromGates []func() dearestRide
}

// NewRules gates metro and rail. On other routes passengers tap on boarding, and on alighting too
// where the fare depends on it.
func NewRules(net *network.Network, tariff *fares.Tariff, settings Settings) *Rules {
	r := &Rules{Net: net, Tariff: tariff, Modes: chooseModes(net, tariff, settings.Modes), settings: settings}
	r.gates = newGatedArea(net, tariff, r.Modes)
	r.Sites = newSites(r)
	for station := range int32(len(net.Stations.List)) {
		r.dearestFromGates = append(r.dearestFromGates, sync.OnceValue(func() dearestRide { return r.NewPricer().findDearest(r.Gate(station)) }))
	}
	return r
}

// HasGates reports whether a gated route calls at a station.
func (r *Rules) HasGates(station int32) bool { return r.gates.own[station].Route != gtfs.None }

// ModeOf says how passengers tap on a run.
func (r *Rules) ModeOf(run int32) Mode { return r.Modes[r.Net.Patterns[r.Net.Runs[run].Pattern].Route] }

// Post is what a validator knows of where it stands.
type Post struct {
	Mode    Mode
	Pattern int32 // the vehicle's; gtfs.None at a gate
	Stop    int32 // at a gate, the station's first
}

// Gate is the post of a station's gates.
func (r *Rules) Gate(station int32) Post {
	return Post{Mode: Gated, Pattern: gtfs.None, Stop: r.Net.Stations.List[station].Stops[0]}
}

// Door is the post of a vehicle's validators at a stop.
func (r *Rules) Door(run, stop int32) Post {
	return Post{Mode: r.ModeOf(run), Pattern: r.Net.Runs[run].Pattern, Stop: stop}
}

// Operator is the agency of a vehicle, or of the busiest route behind a gate.
func (r *Rules) Operator(at Post) int32 {
	if at.Mode == Gated {
		return r.Net.Routes[r.gates.own[r.Net.Stations.Of[at.Stop]].Route].Agency
	}
	return r.Net.Routes[r.Net.Patterns[at.Pattern].Route].Agency
}

// transfersAt says how long the fares of the routes at a post may run on.
func (r *Rules) transfersAt(at Post) fares.Transfers {
	switch {
	case at.Mode == Gated:
		return r.gates.transfers[r.Net.Stations.Of[at.Stop]]
	case at.Pattern == gtfs.None: // a card forgets the vehicle of a ride that no later one can join
		return fares.Transfers{}
	}
	return r.Tariff.TransfersAfter(r.Net.Patterns[at.Pattern].Route)
}

// TransfersAfter says how long a fare that covers the end of a finished ride may run on.
func (r *Rules) TransfersAfter(ride *Ride) fares.Transfers {
	end := ride.From
	end.Stop = ride.To
	return r.transfersAt(end)
}
