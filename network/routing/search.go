package routing

import (
	"iter"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// nodeState is what a search has found so far for one node (a stop, or one route at a stop).
type nodeState struct {
	earliest    costLabel     // the node's earliest label, which also has the lowest cost
	minDuration clock.Seconds // the shortest journey from the node, including penalties
}

// Search finds and holds the journeys to or from one station, the hub. The zero value is ready to use, and each call
// of [Search.Run] reuses the memory of the previous one.
type Search struct {
	changes     *Changes
	direction   Direction
	penalty     clock.Seconds // for each vehicle used
	hops        []hop         // latest first
	labels      []label
	onBoard     []continuation          // by vehicle run
	nodes       []nodeState             // by node
	atHub       []bool                  // by node
	bestAtHop   []costLabel             // by hop: the best departure for a passenger at its stop when it departs
	bestChanges [maxBatchHops]costLabel // scratch buffer for the current batch
	options     map[int32][]Option      // the cached results of Options, by station
}

// resizeAndFill returns a slice of size copies of value, reusing the memory of s if possible.
func resizeAndFill[T any](s []T, size int, value T) []T {
	s = slices.Grow(s[:0], size)[:size]
	for i := range s {
		s[i] = value
	}
	return s
}

// Run finds all journeys to or from the station hub, and discards the results of the previous search.
func (s *Search) Run(t *Timetable, hub int32, direction Direction) {
	hops, batches := t.prepared[direction]()
	s.reset(t.changes, hops, hub, direction)
	for i := range batches {
		if b := &batches[i]; b.instant {
			s.scanUntilStable(b)
		} else {
			bestChanges := s.bestChanges[:b.end-b.first]
			findBestChanges(bestChanges, b, s.bestAtHop[b.base():b.first])
			s.scan(b.first, bestChanges)
		}
	}
}

func (s *Search) reset(changes *Changes, hops []hop, hub int32, direction Direction) {
	*s = Search{
		changes:   changes,
		direction: direction,
		penalty:   changes.config.ChangePenalty,
		hops:      hops,
		options:   map[int32][]Option{},
		labels:    append(s.labels[:0], label{run: -1}), // the placeholder at index noLabel
		onBoard:   resizeAndFill(s.onBoard, len(changes.net.Runs), continuation{costLabel: unreachable}),
		nodes:     resizeAndFill(s.nodes, len(changes.nodes), nodeState{earliest: unreachable, minDuration: never}),
		atHub:     resizeAndFill(s.atHub, len(changes.nodes), false),
		bestAtHop: slices.Grow(s.bestAtHop[:0], len(hops))[:len(hops)],
	}
	for node := range s.nodesOf(hub) {
		s.atHub[node] = true
	}
}

// scanUntilStable processes a batch of hops that all depart and arrive at the same instant, as happens in timetables
// that are rounded to the minute. If changes can also take no time, no order of these hops is right for every journey,
// so they are scanned repeatedly until no label is added.
func (s *Search) scanUntilStable(b *batch) {
	hops := s.hops[b.first:b.end]
	before, bestChanges := make([]continuation, len(hops)), resizeAndFill(nil, len(hops), notEvaluated)
	for i, h := range hops {
		before[i] = s.onBoard[h.run]
	}
	for labels := -1; labels < len(s.labels); {
		labels = len(s.labels)
		for i, h := range hops {
			s.onBoard[h.run] = before[i]
		}
		s.scan(b.first, bestChanges)
	}
}

// nodesOf yields the nodes of all stops of a station.
func (s *Search) nodesOf(station int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for _, stop := range s.changes.net.Stations.List[station].Stops {
			for _, node := range s.changes.nodesAtStop[stop] {
				if !yield(node) {
					return
				}
			}
		}
	}
}
