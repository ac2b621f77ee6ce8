package routing

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// nodeState is what a search has found so far for one node (a stop, or one route or trip at a stop).
type nodeState struct {
	earliest    costLabel     // the node's earliest label, which also has the lowest cost
	minDuration clock.Seconds // the shortest journey from the node, including penalties
	atHub       bool
}

// Search finds and holds the journeys to or from one station, the hub. The zero value is ready to use, and each call
// of [Search.Run] reuses the memory of the previous one.
type Search struct {
	timetable   *Timetable
	changes     *Changes
	hub         int32
	closed      int32 // a station at which nobody may alight, or gtfs.None
	direction   Direction
	penalty     clock.Seconds // for each vehicle used
	hops        []hop         // latest first
	runsBefore  map[int32][]int32
	labels      []label
	onBoard     []continuation          // by vehicle run
	nodes       []nodeState             // by node
	nearHub     []bool                  // by node: a journey may end there
	walkToHub   []clock.Seconds         // by node, where nearHub is set
	bestAtHop   []costLabel             // by hop: the best departure for a passenger at its stop when it departs
	bestChanges [maxBatchHops]costLabel // scratch buffer for the current batch
	options     map[int32][]Option      // the cached results of Options, by station
	// throughLabels counts the labels that are reached by staying aboard.
	throughLabels int
	pairs         *pairSearch
	exhaustive    bool // every station's options come from pairs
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
	s.run(t, hub, direction, gtfs.None)
}

func (s *Search) run(t *Timetable, hub int32, direction Direction, closed int32) {
	isRepeat := s.timetable != nil && s.timetable.model == t.model && s.hub == hub && s.direction == direction
	if isRepeat && s.closed == closed {
		s.moveTo(t)
		return
	}
	batches := t.prepared[direction]().batches
	s.reset(t, hub, direction, closed)
	var closedNext []bool // by run
	if closed != gtfs.None {
		closedNext = make([]bool, len(s.onBoard))
	}
	for i := range batches {
		b := &batches[i]
		if b.instant {
			s.scanUntilStable(b)
			continue
		}
		bestChanges := s.bestChanges[:b.end-b.first]
		findBestChanges(bestChanges, b, s.bestAtHop[b.base():b.first])
		if closed != gtfs.None {
			s.discardAtClosed(b, closedNext)
		}
		s.scan(b.first, bestChanges)
	}
}

// moveTo keeps the search's labels for another day with the same service.
func (s *Search) moveTo(t *Timetable) {
	s.timetable = t
	s.options = map[int32][]Option{}
	s.pairs = s.pairs.emptied()
}

func (s *Search) isClosed(node int32) bool {
	return s.closed != gtfs.None && s.changes.net.Stations.OfStop[s.changes.nodes[node].stop] == s.closed
}

// discardAtClosed discards a batch's best changes at the closed station. It does so one stop earlier too, where the
// packed connections leave out what is better done at the next stop. closedNext carries that from batch to batch.
func (s *Search) discardAtClosed(b *batch, closedNext []bool) {
	for i, h := range s.hops[b.first:b.end] {
		closed := s.isClosed(h.to)
		if closed || closedNext[h.run] {
			s.bestChanges[i] = notEvaluated
		}
		closedNext[h.run] = closed
	}
}

func (s *Search) reset(t *Timetable, hub int32, direction Direction, closed int32) {
	changes := t.changes
	prepared := t.prepared[direction]()
	hops := prepared.hops
	*s = Search{
		timetable:  t,
		changes:    changes,
		hub:        hub,
		closed:     closed,
		direction:  direction,
		penalty:    changes.config.ChangePenalty,
		hops:       hops,
		runsBefore: prepared.runsBefore,
		options:    map[int32][]Option{},
		labels:     append(s.labels[:0], label{run: -1}), // the placeholder at index noLabel
		onBoard:    resizeAndFill(s.onBoard, len(t.runs), continuation{costLabel: unreachable}),
		nodes:      resizeAndFill(s.nodes, len(changes.nodes), nodeState{earliest: unreachable, minDuration: never}),
		nearHub:    resizeAndFill(s.nearHub, len(changes.nodes), false),
		walkToHub:  resizeAndFill(s.walkToHub, len(changes.nodes), 0),
		bestAtHop:  slices.Grow(s.bestAtHop[:0], len(hops))[:len(hops)],
		pairs:      s.pairs.emptied(),
	}
	for node, walk := range changes.endNodes(hub, direction.hubEnd()) {
		s.nearHub[node] = !s.isClosed(node)
		s.walkToHub[node] = walk
		s.nodes[node].atHub = changes.net.Stations.OfStop[changes.nodes[node].stop] == hub
	}
}

// scanUntilStable processes a batch of hops that all depart and arrive at the same instant, as happens in timetables
// that are rounded to the minute. If changes can also take no time, no order of these hops is right for every journey,
// so they are scanned repeatedly until no stop gains a label.
func (s *Search) scanUntilStable(b *batch) {
	hops := s.hops[b.first:b.end]
	before, bestChanges := make([]continuation, len(hops)), resizeAndFill(nil, len(hops), notEvaluated)
	for i, h := range hops {
		before[i] = s.onBoard[h.run]
	}
	for labels := -1; labels < len(s.labels)-s.throughLabels; {
		labels = len(s.labels) - s.throughLabels
		for i, h := range hops {
			s.onBoard[h.run] = before[i]
		}
		s.scan(b.first, bestChanges)
	}
}
