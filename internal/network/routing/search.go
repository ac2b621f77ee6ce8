package routing

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/faresim/faresim/internal/base/clock"
)

const (
	never   = clock.Seconds(math.MaxInt32 / 2)
	noLabel = -1
)

// onward is the best way on to the hub for someone aboard a vehicle.
type onward struct {
	cost   clock.Seconds
	arrive clock.Seconds // at the hub
	next   int32         // the label of the next vehicle
	leave  int16         // the position of the last hop on this one
}

// label is a departure from a node that beats every later one.
type label struct {
	onward
	depart clock.Seconds
	run    int32
	later  int32 // the node's next departure
	board  int16
}

// Leg is a ride on one vehicle, between two of its calls.
type Leg struct{ Run, Board, Alight int32 }

// Option is one journey between a station and the hub.
type Option struct {
	Depart, Arrive clock.Seconds
	cost           clock.Seconds
	label          int32
}

// Search holds the journeys of one hub. Its zero value is ready, and it reuses its memory.
type Search struct {
	changes   *Changes
	direction Direction
	labels    []label
	aboard    []onward        // by run
	earliest  []int32         // by node: its earliest label so far
	cheapest  []clock.Seconds // by node: that label's cost
	quickest  []clock.Seconds // by node
	atHub     []bool          // by node
	options   map[int32][]Option
}

func refill[T any](s []T, size int, value T) []T {
	s = slices.Grow(s[:0], size)[:size]
	for i := range s {
		s[i] = value
	}
	return s
}

// Run finds all journeys to or from a station, and forgets the previous ones.
func (s *Search) Run(t *Timetable, hub int32, direction Direction) {
	nodes := len(t.changes.nodes)
	*s = Search{
		changes: t.changes, direction: direction, labels: s.labels[:0], options: map[int32][]Option{},
		aboard:   refill(s.aboard, len(t.changes.net.Runs), onward{cost: never}),
		earliest: refill(s.earliest, nodes, noLabel), cheapest: refill(s.cheapest, nodes, never),
		quickest: refill(s.quickest, nodes, never), atHub: refill(s.atHub, nodes, false),
	}
	for node := range s.nodesOf(hub) {
		s.atHub[node] = true
	}
	hops := t.hops[direction]()
	for t.changes.instant {
		first := slices.IndexFunc(hops, func(h hop) bool { return h.depart == h.arrive })
		if first < 0 {
			break
		}
		end := first + 1
		for end < len(hops) && hops[end].depart == hops[first].depart {
			end++
		}
		s.scan(hops[:first])
		s.scanInstant(hops[first:end])
		hops = hops[end:]
	}
	s.scan(hops)
}

// scanInstant takes hops that leave and arrive at one instant, as in timetables rounded to the
// minute. With changes that take no time they have no right order, so it goes over them until nothing improves.
func (s *Search) scanInstant(hops []hop) {
	before := make([]onward, len(hops))
	for i, h := range hops {
		before[i] = s.aboard[h.run]
	}
	for labels := -1; labels < len(s.labels); {
		labels = len(s.labels)
		for i, h := range hops {
			s.aboard[h.run] = before[i]
		}
		s.scan(hops)
	}
}

func (s *Search) scan(hops []hop) {
	edges, penalty := s.changes.edges[s.direction], s.changes.settings.ChangePenalty
	for i := range hops {
		h := &hops[i]
		best := &s.aboard[h.run]
		switch {
		case !h.alights:
		case s.atHub[h.to]:
			*best = onward{cost: h.arrive, arrive: h.arrive, next: noLabel, leave: h.position}
		default:
			s.tryChanges(best, h, edges[h.to])
		}
		if cost := best.cost + penalty; h.boards && cost < s.cheapest[h.from] && !s.atHub[h.from] {
			s.labels = append(s.labels, label{onward: *best, depart: h.depart, run: h.run, later: s.earliest[h.from], board: h.position})
			s.labels[len(s.labels)-1].cost = cost
			s.earliest[h.from], s.cheapest[h.from] = int32(len(s.labels)-1), cost
			s.quickest[h.from] = min(s.quickest[h.from], cost-h.depart)
		}
	}
}

// tryChanges gets off after a hop if that is no worse than staying on. On a tie the earlier stop
// wins, so that nobody rides past a change only to come back through it.
func (s *Search) tryChanges(best *onward, h *hop, changes []change) {
	for _, c := range changes {
		if cheapest := s.cheapest[c.node]; cheapest == never || cheapest+c.walk > best.cost {
			continue
		}
		next, ready := s.earliest[c.node], h.arrive+c.takes
		for next != noLabel && s.labels[next].depart < ready {
			next = s.labels[next].later
		}
		if next == noLabel {
			continue
		}
		if l := &s.labels[next]; l.cost+c.walk <= best.cost && l.run != h.run {
			*best = onward{cost: l.cost + c.walk, arrive: l.arrive, next: next, leave: h.position}
		}
	}
}

func (s *Search) nodesOf(station int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, stop := range s.changes.net.Stations.List[station].Stops {
			for _, node := range s.changes.atStop[stop] {
				if !yield(node) {
					return
				}
			}
		}
	}
}

// Quickest is the shortest time, with penalties, of any journey between a station and the hub.
func (s *Search) Quickest(station int32) (clock.Seconds, bool) {
	quickest := never
	for node := range s.nodesOf(station) {
		quickest = min(quickest, s.quickest[node])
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
		for i := s.earliest[node]; i != noLabel; i = s.labels[i].later {
			l := &s.labels[i]
			option := Option{Depart: l.depart, Arrive: l.arrive, label: i}
			if s.direction == FromHub {
				option.Depart, option.Arrive = -l.arrive, -l.depart
			}
			option.cost = option.Arrive + l.cost - l.arrive
			all = append(all, option)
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

// AppendLegs appends an option's legs, in the order of travel.
func (s *Search) AppendLegs(legs []Leg, option Option) []Leg {
	first := len(legs)
	for i := option.label; i != noLabel; i = s.labels[i].next {
		l := &s.labels[i]
		if s.direction == FromHub {
			legs = append(legs, Leg{l.run, int32(^l.leave), int32(^l.board) + 1})
		} else {
			legs = append(legs, Leg{l.run, int32(l.board), int32(l.leave) + 1})
		}
	}
	if s.direction == FromHub {
		slices.Reverse(legs[first:])
	}
	return legs
}
