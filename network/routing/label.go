package routing

import (
	"iter"
	"math"

	"github.com/faresim/faresim/internal/clock"
)

// This file defines the labels in which a search records journeys to its hub, the station that is searched for. The
// cost of a journey is its arrival time plus penalties for vehicles and walking.

const (
	// never is later than any real time, and small enough that adding penalties does not overflow.
	never = clock.Seconds(math.MaxInt32 / 2)
	// noLabel is the index of the placeholder at the start of Search.labels.
	noLabel = 0
	// staysAboard is the alightHop of a passenger who stays on the vehicle for its next run.
	staysAboard = -1
	// unreachable is the costLabel of a place from which no journey is known.
	unreachable = costLabel(never) << 32
)

// costLabel packs a cost (high 32 bits) and the index of the label that achieves it (low 32 bits). They share one word
// so that the processor can choose between two values without a branch. Values order by cost, and then by label.
type costLabel int64

func newCostLabel(cost clock.Seconds, label int32) costLabel {
	return costLabel(cost)<<32 | costLabel(uint32(label))
}

func (c costLabel) cost() clock.Seconds { return clock.Seconds(c >> 32) }

func (c costLabel) label() int32 { return int32(c) }

func (c costLabel) plus(cost clock.Seconds) costLabel { return c + costLabel(cost)<<32 }

// costsAtMost reports whether c costs no more than other. It ignores the labels.
func (c costLabel) costsAtMost(other costLabel) bool { return c <= other|math.MaxUint32 }

// continuation is the best way to the hub for a passenger who is on board a vehicle.
type continuation struct {
	costLabel               // its label is the next vehicle's, or noLabel if this vehicle reaches the hub
	arrive    clock.Seconds // at the hub
	alightHop int32         // the last hop (move between two stops) on this run, or staysAboard
}

// label is a departure from a stop that has a lower cost than every later departure from that stop. A label
// that passengers reach by staying aboard belongs to no stop.
type label struct {
	continuation // its cost excludes the penalty for this vehicle
	depart       clock.Seconds
	run          int32 // the vehicle: an index into the network's Runs
	boardHop     int32 // the first hop on this vehicle
	later        int32 // the label of the next departure from the same stop
}

// labelTimes is what an option needs to know of a label. The cost excludes the penalty for its own vehicle.
type labelTimes struct {
	label                int32
	depart, arrive, cost clock.Seconds
}

// labelRide is the ride on one run that a label starts with.
type labelRide struct {
	run               int32 // index into the timetable's runs
	firstHop, lastHop int32 // as in hop.position
	// staysAboard is set if the passenger goes on with the vehicle's next run. Then lastHop and node are not set.
	staysAboard bool
	node        int32 // where the passenger alights
	next        int32 // the label of the next ride, or noLabel
}

func (s *Search) timesOf(label int32) labelTimes {
	l := &s.labels[label]
	return labelTimes{label: label, depart: l.depart, arrive: l.arrive, cost: l.cost()}
}

// rides yields the rides of a label's journey, in the search's own time.
func (s *Search) rides(label int32) iter.Seq[labelRide] {
	return func(yield func(labelRide) bool) {
		for label != noLabel {
			r := s.ride(label)
			if !yield(r) {
				return
			}
			label = r.next
		}
	}
}

func (s *Search) ride(label int32) labelRide {
	if s.inGroup() {
		r, known := s.rebuilt[label]
		if !known {
			r = s.lane.ride(label)
			s.rebuilt[label] = r
		}
		return r
	}
	l := &s.labels[label]
	r := labelRide{run: l.run, firstHop: int32(s.hops[l.boardHop].position), next: l.label()}
	r.staysAboard = l.alightHop == staysAboard
	if !r.staysAboard {
		r.lastHop = int32(s.hops[l.alightHop].position)
		r.node = s.hops[l.alightHop].to
	}
	return r
}

// bestLabel returns the label of a node that has the lowest cost, or noLabel.
func (s *Search) bestLabel(node int32) int32 {
	if s.inGroup() {
		return s.lane.bestFrom(node, -never).label
	}
	return s.nodes[node].earliest.label()
}

// minDurationFrom returns the duration of the shortest journey from a node, including penalties, or never.
func (s *Search) minDurationFrom(node int32) clock.Seconds {
	if s.inGroup() {
		return s.lane.nodes[node].minDuration[s.lane.index]
	}
	return s.nodes[node].minDuration
}
