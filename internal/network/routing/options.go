package routing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/base/clock"
)

// Leg is a ride on one vehicle, between two of its calls.
type Leg struct{ Run, Board, Alight int32 }

// Option is one journey between a station and the hub.
type Option struct {
	Depart, Arrive clock.Seconds
	cost           clock.Seconds
	label          int32
}

// Quickest is the shortest time, with penalties, of any journey between a station and the hub.
func (s *Search) Quickest(station int32) (clock.Seconds, bool) {
	quickest := never
	for node := range s.nodesOf(station) {
		quickest = min(quickest, s.nodes[node].quickest)
	}
	return quickest, quickest != never
}

// Options lists journeys between a station and the hub, by departure. Each is better than all later
// ones, so the first that a passenger can catch is the one to take.
func (s *Search) Options(station int32) []Option {
	if options, known := s.options[station]; known {
		return options
	}
	all := s.candidates[:0]
	for node := range s.nodesOf(station) {
		for i := s.nodes[node].earliest.label(); i != noLabel; i = s.labels[i].later {
			l := &s.labels[i]
			option := Option{Depart: l.depart, Arrive: l.arrive, label: i}
			if s.direction == FromHub {
				option.Depart, option.Arrive = -l.arrive, -l.depart
			}
			option.cost = option.Arrive + l.cost() - l.arrive
			all = append(all, option)
		}
	}
	slices.SortFunc(all, func(a, b Option) int {
		if a.Depart != b.Depart {
			return cmp.Compare(b.Depart, a.Depart)
		}
		return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.label, b.label))
	})
	options := all[:0]
	for _, option := range all {
		if len(options) == 0 || option.cost < options[len(options)-1].cost {
			options = append(options, option)
		}
	}
	s.candidates, options = all, slices.Clone(options)
	slices.Reverse(options)
	s.options[station] = options
	return options
}

// AppendLegs appends an option's legs, in the order of travel.
func (s *Search) AppendLegs(legs []Leg, option Option) []Leg {
	first := len(legs)
	for i := option.label; i != noLabel; i = s.labels[i].label() {
		l := &s.labels[i]
		board, leave := int32(s.hops[l.board].position), int32(s.hops[l.leave].position)
		if s.direction == FromHub {
			legs = append(legs, Leg{l.run, ^leave, ^board + 1})
		} else {
			legs = append(legs, Leg{l.run, board, leave + 1})
		}
	}
	if s.direction == FromHub {
		slices.Reverse(legs[first:])
	}
	return legs
}
