package routing

import (
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

// Cuts is the service that disruptions take out of a network.
type Cuts interface {
	// IsCancelled reports whether a vehicle run is not made.
	IsCancelled(run int32) bool
	// IsClosed reports whether nobody may board or alight at a call, whose times are in network time.
	IsClosed(call gtfs.Call) bool
}

// Without returns the same changes for timetables that lack some service. Runs keep their numbers.
func (c *Changes) Without(cuts Cuts) *Changes {
	cut := *c
	cut.cuts = cuts
	return &cut
}

// call is the network's call, which offers no boarding or alighting if it is closed.
func (c *Changes) call(run, position int32) gtfs.Call {
	call := c.net.Call(run, position)
	if c.cuts != nil && c.cuts.IsClosed(call) {
		call.CanBoard = false
		call.CanAlight = false
	}
	return call
}

// withoutCancelled removes the cancelled runs from a list, in place.
func (c *Changes) withoutCancelled(runs []int32) []int32 {
	if c.cuts == nil {
		return runs
	}
	return slices.DeleteFunc(runs, c.cuts.IsCancelled)
}

// appendClosedCalls appends an encoding of the positions at which a run's calls are closed.
func (c *Changes) appendClosedCalls(key []byte, run int32) []byte {
	if c.cuts == nil {
		return key
	}
	for position := range c.net.CallCount(run) {
		if c.cuts.IsClosed(c.net.Call(run, position)) {
			key = binary.AppendUvarint(key, uint64(position)+1)
		}
	}
	return append(key, 0)
}
