package routing

import (
	"math"

	"github.com/faresim/faresim/internal/clock"
)

const (
	never   = clock.Seconds(math.MaxInt32 / 2)
	noLabel = 0 // the first label is a blank
	noWay   = way(never) << 32
)

// way is a cost and the label of the vehicle to take for it. They share one word so that the
// processor can choose between two ways without a branch. Ways order by cost, and then by label.
type way int64

func newWay(cost clock.Seconds, label int32) way { return way(cost)<<32 | way(uint32(label)) }

func (w way) cost() clock.Seconds { return clock.Seconds(w >> 32) }

func (w way) label() int32 { return int32(w) }

func (w way) plus(cost clock.Seconds) way { return w + way(cost)<<32 }

// noDearerThan compares the costs alone.
func (w way) noDearerThan(other way) bool { return w <= other|math.MaxUint32 }

// onward is the best way on to the hub for someone aboard a vehicle.
type onward struct {
	way                  // its label is of the next vehicle
	arrive clock.Seconds // at the hub
	leave  int32         // the last hop on this vehicle
}

// label is a departure from a node that beats every later one.
type label struct {
	onward // without this vehicle's penalty
	depart clock.Seconds
	run    int32
	board  int32 // the first hop on this vehicle
	later  int32 // the label of the node's next departure
}
