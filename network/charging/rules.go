// Package charging says where passengers tap, and what each tap costs.
//
// A [Card] is what the rules know of one: its group, its product, its counts and its [Journey], the rides
// that may share fares. [Pricer.Board] and [Pricer.Alight] move it on by one tap. They are the only statement
// of the charging rules: a validator applies them to what a [Codec] reads from a card, and clearing applies
// them again to the card that it rebuilds from records.
//
// A ride is paid by the first of the group's products that is valid for it, or else from the purse. There,
// checking in holds the price of the dearest ride that can follow, and checking out returns what is left of
// it. A flat boarding pays at once. Either way the tariff prices the journey's rides, the group's discount
// comes off each fare, and what the ride adds to that goes through the frequency discount and the caps.
// If the check-out is missed, the amount held stays paid and the journey ends.
//
// [Rules] is safe for concurrent use. Each goroutine makes its own [Pricer].
package charging

import (
	"sync"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// Settings are the operator's choices.
type Settings struct {
	// Passback is the least time for which a card is refused where it has just boarded.
	Passback clock.Seconds
	// ChangeWindow is how soon after its last tap a journey must go on, under a fare with no transfer_duration.
	ChangeWindow clock.Seconds
	// Modes overrides the mode of some routes.
	Modes  map[int32]Mode
	Policy Policy
}

// Rules is a network with its tariff.
type Rules struct {
	Net    *network.Network
	Tariff *fares.Tariff
	Modes  []Mode // by route
	Sites  *Sites
	Policy Policy
	// RidesOnCard is the most that a card holds of one journey: eight, or fewer beside many notes on a very large network.
	RidesOnCard int

	settings         Settings
	gates            *gatedArea
	dearestFromGates *sync.Map // by outlook
}

// NewRules gates metro and rail. On other routes passengers tap on boarding, and on alighting too
// where the fare depends on it.
func NewRules(net *network.Network, tariff *fares.Tariff, settings Settings) *Rules {
	r := &Rules{Net: net, Tariff: tariff, Modes: chooseModes(net, tariff, settings.Modes), Policy: settings.Policy, settings: settings}
	if len(r.Policy.Groups) == 0 {
		r.Policy.Groups = []Group{Standard}
	}
	r.gates, r.dearestFromGates = newGatedArea(net, tariff, r.Modes), new(sync.Map)
	r.Sites, r.RidesOnCard = newSites(r), r.NewCodec().capacity()
	return r
}

// HasGates reports whether passengers get on or off a gated route at a station.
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

// RouteAt is the route of a vehicle, or the busiest one behind a gate.
func (r *Rules) RouteAt(at Post) int32 {
	if at.Mode == Gated {
		return r.gates.own[r.Net.Stations.Of[at.Stop]].Route
	}
	return r.Net.Patterns[at.Pattern].Route
}

// Operator is that route's agency.
func (r *Rules) Operator(at Post) int32 { return r.Net.Routes[r.RouteAt(at)].Agency }

// Inseparable finds two routes behind the same gates of which a scope has only one. No gate could apply such a scope.
func (r *Rules) Inseparable(scope fares.Scope) (in, out, station int32, found bool) {
	for _, pattern := range r.Net.Patterns {
		for i := 0; r.Modes[pattern.Route] == Gated && i < len(pattern.Calls); i++ {
			call := pattern.Calls[i]
			if station = r.Net.Stations.Of[call.Stop]; !call.Boards && !call.Alights {
				continue
			}
			if in, out = pattern.Route, r.gates.own[station].Route; scope.Has(out) {
				in, out = out, in
			}
			if scope.Has(in) && !scope.Has(out) {
				return in, out, station, true
			}
		}
	}
	return 0, 0, 0, false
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

// transfersAfter says how long a fare that covers the end of a finished ride may run on.
func (r *Rules) transfersAfter(ride *Ride) fares.Transfers {
	end := ride.From
	end.Stop = ride.To
	return r.transfersAt(end)
}
