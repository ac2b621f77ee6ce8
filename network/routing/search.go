package routing

import (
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
	timetable *Timetable
	changes   *Changes
	hub       int32
	direction Direction

	// lane holds the results if they come from a pass for several hubs. The fields of a single pass are then unused.
	lane    lane
	group   *group              // the last such pass, or nil
	rebuilt map[int32]labelRide // the lane's rides so far, by label

	isClosed    []bool        // by node: nobody may alight there
	penalty     clock.Seconds // for each vehicle used
	hops        []hop         // latest first
	hopBuffer   hopBuffer
	runsBefore  map[int32][]int32
	labels      []label
	onBoard     []continuation          // by vehicle run
	nodes       []nodeState             // by node
	nearHub     []bool                  // by node: a journey may end there
	walkToHub   []clock.Seconds         // by node, where nearHub is set
	bestAtHop   []costLabel             // by hop: the best departure for a passenger at its stop when it departs
	bestChanges [maxBatchHops]costLabel // scratch buffer for the current batch
	// throughLabels counts the labels that are reached by staying aboard.
	throughLabels int

	options    map[int32][]Option        // the cached results of Options, by station
	requests   map[int32]stationRequests // by station
	pairs      *pairSearch
	exhaustive bool // every station's options come from pairs
}

// resize returns a slice of a size with any contents, reusing the memory of s if possible.
func resize[T any](s []T, size int) []T {
	if cap(s) < size {
		return make([]T, size, size+size/16) // the next day may be a little larger
	}
	return s[:size]
}

// resizeAndFill returns a slice of size copies of value, reusing the memory of s if possible.
func resizeAndFill[T any](s []T, size int, value T) []T {
	s = resize(s, size)
	for i := range s {
		s[i] = value
	}
	return s
}

// Run finds all journeys to or from the station hub, and discards the results of the previous search.
func (s *Search) Run(t *Timetable, hub int32, direction Direction) {
	s.RunFirstOf(t, []int32{hub}, direction)
}

// RunFirstOf is [Search.Run] for the first of some hubs. The others are those that the caller will ask for next. Up to
// [Changes.HubsAtOnce] of them share the pass, and then cost nothing when their turn comes.
func (s *Search) RunFirstOf(t *Timetable, hubs []int32, direction Direction) {
	hub := hubs[0]
	hubs = hubs[:min(len(hubs), t.changes.hubsAtOnce)]
	s.pairs = s.pairs.emptied()
	switch {
	case s.timetable != nil && s.timetable.model == t.model && s.hub == hub && s.direction == direction:
		// Another day with the same service has the same labels.
	case s.group.laneOf(t, hub, direction) >= 0:
		s.useGroup(t, hub, direction)
	case len(hubs) > 1 || t.changes.hubsAtOnce > 1 && (s.group != nil || t.isCompact):
		// One hub uses a group too if its memory is there already, or if there is no room for that of both kinds of pass.
		if s.group == nil {
			// This frees the memory of earlier passes for one hub, since every later pass is the group's.
			*s = Search{pairs: s.pairs, group: &group{hopBuffer: &s.pairs.scratch.hopBuffer}}
		}
		s.group.run(t, hubs, direction)
		s.useGroup(t, hub, direction)
	default:
		s.runAlone(t, hub, direction, gtfs.None, wholeDay)
	}
	s.timetable = t
	s.options = map[int32][]Option{}
	s.requests = map[int32]stationRequests{}
}

// ShareScratch makes two new searches share the memory that is needed only during a pass. They must not be used
// concurrently. If both are run on a new service, it saves time to run the one to the hub last.
func (s *Search) ShareScratch(other *Search) {
	other.pairs = other.pairs.emptied()
	s.pairs = other.pairs.emptied()
}

func (s *Search) useGroup(t *Timetable, hub int32, direction Direction) {
	s.changes = t.changes
	s.hub = hub
	s.direction = direction
	s.lane = lane{group: s.group, index: s.group.laneOf(t, hub, direction)}
	if s.rebuilt == nil {
		s.rebuilt = map[int32]labelRide{}
	}
	clear(s.rebuilt)
}

func (s *Search) inGroup() bool { return s.lane.group != nil }

// span is a range of departure times, in a search's own time. It includes both ends.
type span struct{ from, to clock.Seconds }

var wholeDay = span{from: -never, to: never}

// runAlone makes a pass for one hub, in which nobody may alight at the station closed. It may leave out the hops that
// depart outside a span. That changes no label which departs within the span and costs no more than its end.
func (s *Search) runAlone(t *Timetable, hub int32, direction Direction, closed int32, departing span) {
	s.reset(t, hub, direction, closed)
	batches := batchesWithin(t.prepared[direction]().batches, s.hops, departing)
	if len(batches) > 0 {
		base := batches[0].base
		for i := range batches {
			base = min(base, batches[i].base)
		}
		resizeAndFill(s.bestAtHop[base:], int(batches[0].first-base), unreachable)
	}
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
		findBestChanges(bestChanges, b, s.bestAtHop[b.base:b.first])
		if closed != gtfs.None {
			s.discardAtClosed(b, closedNext)
		}
		s.scan(b.first, bestChanges)
	}
}

// discardAtClosed discards a batch's best changes at the closed station. It does so one stop earlier too, where the
// packed connections leave out what is better done at the next stop. closedNext carries that from batch to batch.
func (s *Search) discardAtClosed(b *batch, closedNext []bool) {
	for i, h := range s.hops[b.first:b.end] {
		closed := s.isClosed[h.to]
		if closed || closedNext[h.run] {
			s.bestChanges[i] = notEvaluated
		}
		closedNext[h.run] = closed
	}
}

func (s *Search) reset(t *Timetable, hub int32, direction Direction, closed int32) {
	changes := t.changes
	prepared := t.prepared[direction]()
	hops := s.hopBuffer.load(t, direction)
	*s = Search{
		timetable:  t,
		changes:    changes,
		hub:        hub,
		isClosed:   resizeAndFill(s.isClosed, len(changes.nodes), false),
		direction:  direction,
		penalty:    changes.config.ChangePenalty,
		hops:       hops,
		runsBefore: prepared.runsBefore,
		hopBuffer:  s.hopBuffer,
		group:      s.group,
		labels:     append(resize(s.labels, len(hops)/2)[:0], label{run: -1}), // the placeholder at index noLabel
		onBoard:    resizeAndFill(s.onBoard, len(t.runs), continuation{costLabel: unreachable}),
		nodes:      resizeAndFill(s.nodes, len(changes.nodes), nodeState{earliest: unreachable, minDuration: never}),
		nearHub:    resizeAndFill(s.nearHub, len(changes.nodes), false),
		walkToHub:  resizeAndFill(s.walkToHub, len(changes.nodes), 0),
		bestAtHop:  resize(s.bestAtHop, len(hops)),
		pairs:      s.pairs,
	}
	if closed != gtfs.None {
		for node := range s.isClosed {
			s.isClosed[node] = changes.stationOf(int32(node)) == closed
		}
	}
	for node, walk := range changes.endNodes(hub, direction.hubEnd()) {
		s.nearHub[node] = !s.isClosed[node]
		s.walkToHub[node] = walk
		s.nodes[node].atHub = changes.stationOf(node) == hub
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
