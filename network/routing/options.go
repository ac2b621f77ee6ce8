package routing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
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

// FirstOption is the first of a station's [Search.Options] that leaves from a given time on. It
// reads only a part of the station's day, whose labels lie far apart in memory.
func (s *Search) FirstOption(station int32, ready clock.Seconds) (first Option, found bool) {
	for node := range s.nodesOf(station) {
		for i := s.nodes[node].earliest.label(); i != noLabel; i = s.labels[i].later {
			option := s.option(i)
			if option.Depart >= ready && (!found || option.beats(first)) {
				first, found = option, true
			}
			// To the hub, the labels from here on cost more. From it, they arrive before the time.
			if s.direction == ToHub && option.Depart >= ready || s.direction == FromHub && option.Arrive < ready {
				break
			}
		}
	}
	return first, found
}

// beats prefers the cheaper option, and then the one that leaves later.
func (o Option) beats(other Option) bool {
	return cmp.Or(cmp.Compare(o.cost, other.cost), cmp.Compare(other.Depart, o.Depart), cmp.Compare(o.label, other.label)) < 0
}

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
