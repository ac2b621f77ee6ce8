package routing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// Leg is travel on one vehicle. Run is an index into the network's Runs, and Board and Alight are positions among that
// run's calls.
type Leg struct {
	Run, Board, Alight int32
	// StaysAboard is set if the rider stayed on the vehicle from the previous leg, which ended at its run's last call.
	StaysAboard bool
}

// Option is one journey between a station and the hub.
type Option struct {
	Depart, Arrive clock.Seconds
	cost           clock.Seconds // the arrival time plus penalties
	label          int32         // index into Search.labels, from which the legs are rebuilt
}

// MinDuration returns the shortest duration, including penalties, of any journey between a station and the hub. It
// returns false if there is no journey.
func (s *Search) MinDuration(station int32) (clock.Seconds, bool) {
	shortest := never
	for node := range s.nodesOf(station) {
		shortest = min(shortest, s.nodes[node].minDuration)
	}
	return shortest, shortest != never
}

// Options returns the journeys between a station and the hub, in order of departure. Each has a lower cost than all
// later ones, so a passenger should take the first that they can catch.
func (s *Search) Options(station int32) []Option {
	if options, known := s.options[station]; known {
		return options
	}
	var all []Option
	for node := range s.nodesOf(station) {
		for i := s.nodes[node].earliest.label(); i != noLabel; i = s.labels[i].later {
			all = append(all, s.option(i))
		}
	}
	slices.SortFunc(all, func(a, b Option) int {
		return cmp.Or(cmp.Compare(b.Depart, a.Depart), cmp.Compare(a.cost, b.cost), cmp.Compare(a.label, b.label))
	})
	options := all[:0]
	for _, option := range all {
		if len(options) == 0 || option.cost < options[len(options)-1].cost {
			options = append(options, option)
		}
	}
	slices.Reverse(options)
	s.options[station] = options
	return options
}

// FirstOption returns the first of a station's [Search.Options] that departs at or after the time ready. It is faster
// than Options because it reads only some of the station's labels, which are scattered in memory.
func (s *Search) FirstOption(station int32, ready clock.Seconds) (first Option, found bool) {
	for node := range s.nodesOf(station) {
		for i := s.nodes[node].earliest.label(); i != noLabel; i = s.labels[i].later {
			option := s.option(i)
			if option.Depart >= ready && (!found || option.betterThan(first)) {
				first, found = option, true
			}
			// Towards the hub, all remaining labels cost more. From the hub, they all arrive before ready.
			if s.direction == ToHub && option.Depart >= ready || s.direction == FromHub && option.Arrive < ready {
				break
			}
		}
	}
	return first, found
}

// betterThan reports whether o has the lower cost or, at equal cost, the later departure.
func (o Option) betterThan(other Option) bool {
	return cmp.Or(cmp.Compare(o.cost, other.cost), cmp.Compare(other.Depart, o.Depart),
		cmp.Compare(o.label, other.label)) < 0
}

// option converts a label to an Option, and undoes the mirroring of a search from the hub.
func (s *Search) option(label int32) Option {
	l := &s.labels[label]
	option := Option{Depart: l.depart, Arrive: l.arrive, label: label}
	if s.direction == FromHub {
		option.Depart, option.Arrive = -l.arrive, -l.depart
	}
	option.cost = option.Arrive + l.cost() - l.arrive
	return option
}

// AppendLegs appends an option's legs, in the order of travel.
func (s *Search) AppendLegs(legs []Leg, option Option) []Leg {
	first := len(legs)
	for i := option.label; i != noLabel; i = s.labels[i].label() {
		l := &s.labels[i]
		board, alight := int32(s.hops[l.boardHop].position), int32(s.hops[l.alightHop].position)
		if s.direction == FromHub { // mirrored hops store their positions complemented
			legs = append(legs, Leg{Run: l.run, Board: ^alight, Alight: ^board + 1})
		} else {
			legs = append(legs, Leg{Run: l.run, Board: board, Alight: alight + 1})
		}
	}
	if s.direction == FromHub {
		slices.Reverse(legs[first:])
	}
	return legs
}
