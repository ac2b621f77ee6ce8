package demand

import (
	"context"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
)

// Source supplies a run's passengers and their journeys. It is safe for concurrent use.
type Source interface {
	// Passengers returns their number. They are numbered from 1, and each has one card.
	Passengers() int64
	// Journeys returns the number that they ask for over the whole run.
	Journeys() int64
	// Plan calls visit for each passenger from first to last, in order. A passenger's plan is the same whatever the
	// range, and is valid only during the call.
	Plan(ctx context.Context, first, last int64, visit func(*Rider) error) error
}

// Rider is one passenger's plan for the whole run.
type Rider struct {
	Number int64
	// Group is the index of the passenger's rider group, or [agents.DrawGroup].
	Group    int
	Journeys []Journey // in order of time
	// BeforeResponse is what Journeys was before the rider responded to prices, or nil.
	BeforeResponse []Journey
	// ResponseCost is how much more Journeys cost than those would have.
	ResponseCost money.Amount
}

// Planned returns the journeys that the demand asked for, whatever their prices.
func (r *Rider) Planned() []Journey {
	if r.BeforeResponse != nil {
		return r.BeforeResponse
	}
	return r.Journeys
}

// Journey is one passenger's plan to get somewhere. If it is not served, it has nothing to ride.
type Journey struct {
	agents.Journey
	Day      int // the index of the run's day that it belongs to
	Unserved Unserved
	// WalkBefore is the walk from the origin to the first stop, which ends at Ready. WalkAfter is the walk from the last
	// stop to the destination.
	WalkBefore, WalkAfter clock.Seconds
	// Rescheduled is set if the journey leaves more than an hour from the time that the passenger wanted.
	Rescheduled bool
	// OtherStation is set if the journey boards or alights at another station than its origin or destination. It need
	// not be set for synthetic riders.
	OtherStation bool
	// Added is set if the journey is made only because prices fell. A log has no row for it.
	Added bool
	// Event is the position of its rider's event among the scenario's, counted from 1, or 0 for normal demand.
	Event  int16
	Change Change
	ends   journeyEnds // not set for a log
}

// usesOtherStation reports whether a journey has legs that start elsewhere than at one station, or end elsewhere than
// at another.
func (j *Journey) usesOtherStation(net *network.Network, from, to int32) bool {
	if len(j.Legs) == 0 {
		return false
	}
	first, last := j.Legs[0], j.Legs[len(j.Legs)-1]
	stationOf := net.Stations.OfStop
	return stationOf[net.Call(first.Run, first.Board).Stop] != from || stationOf[net.Call(last.Run, last.Alight).Stop] != to
}

// Unserved is why a journey is not made, or Served.
type Unserved uint8

// The reasons.
const (
	Served        Unserved = iota
	SameStation            // origin and destination are one station, or a walk apart with no direct ride
	OutsideWindow          // the journey's time is outside demand.window
	NoRoute                // nothing leads there for the rest of the day
	NoService              // something leads there, but not in time
	Disrupted              // a closed station or cancelled trips prevent it
	Denied                 // the bank card is on the deny list, which only the ride stage can know
)

// String returns the reason's name in summary.json.
func (u Unserved) String() string {
	return [...]string{"", "same_station", "outside_window", "no_route", "no_service", "disrupted", "denied"}[u]
}
