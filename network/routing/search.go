package routing

import (
	"iter"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// progress is what a search has found so far for one node.
type progress struct {
	earliest way // and so the cheapest
	quickest clock.Seconds
}

// Search holds the journeys of one hub. Its zero value is ready, and it reuses its memory.
type Search struct {
	changes   *Changes
	direction Direction
	penalty   clock.Seconds
	hops      []hop
	labels    []label
	aboard    []onward // by run
	nodes     []progress
	atHub     []bool // by node
	ways      []way  // by hop: the best for someone at its stop in time for it
	offers    [longestStretch]way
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
	hops, stretches := t.prepared[direction]()
	s.reset(t.changes, hops, hub, direction)
	for i := range stretches {
		if st := &stretches[i]; st.instant {
			s.settle(st)
		} else {
			offers := s.offers[:st.end-st.first]
			priceChanges(offers, st, s.ways[st.base():st.first])
			s.scan(st.first, offers)
		}
	}
}

func (s *Search) reset(changes *Changes, hops []hop, hub int32, direction Direction) {
	*s = Search{
		changes: changes, direction: direction, penalty: changes.settings.ChangePenalty, hops: hops, options: map[int32][]Option{},
		labels: append(s.labels[:0], label{run: -1}),
		aboard: refill(s.aboard, len(changes.net.Runs), onward{way: noWay}),
		nodes:  refill(s.nodes, len(changes.nodes), progress{earliest: noWay, quickest: never}),
		atHub:  refill(s.atHub, len(changes.nodes), false),
		ways:   slices.Grow(s.ways[:0], len(hops))[:len(hops)],
	}
	for node := range s.nodesOf(hub) {
		s.atHub[node] = true
	}
}

// settle takes hops that leave and arrive at one instant, as in timetables rounded to the
// minute. With changes that take no time they have no right order, so it goes over them until nothing improves.
func (s *Search) settle(st *stretch) {
	hops := s.hops[st.first:st.end]
	before, offers := make([]onward, len(hops)), refill(nil, len(hops), unpriced)
	for i, h := range hops {
		before[i] = s.aboard[h.run]
	}
	for labels := -1; labels < len(s.labels); {
		labels = len(s.labels)
		for i, h := range hops {
			s.aboard[h.run] = before[i]
		}
		s.scan(st.first, offers)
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
