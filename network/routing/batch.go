package routing

import (
	"math"
	"slices"
	"sort"

	"github.com/faresim/faresim/internal/clock"
)

// This file prepares a day's hops (moves of a vehicle between two stops) for fast searching. It splits them into
// batches, and packs each hop's connections (the departures that can be reached by changing after it).

const (
	// maxBatchHops keeps a batch's results small enough for the processor's first-level cache.
	maxBatchHops = 512
	// walkBits is the width of the walking time, in seconds, in a packedConnection.
	walkBits = 11
	// maxLookbackHops is how far before the start of its batch a packedConnection can point.
	maxLookbackHops = 1 << (32 - walkBits)
	// batchPeriod is how often a batch ends whatever its size, so that similar days are divided at the same hops.
	batchPeriod = 10 * clock.Minute
)

// batch is a range of consecutive hops whose connections all lead to hops that are scanned before the batch. The
// connections of a batch can therefore be evaluated in any order.
type batch struct {
	first, end int32 // end is exclusive
	// instant marks the exception: hops that all depart and arrive at one instant, in a network where changes can take
	// no time. These hops can lead to each other, so the batch has no packed connections.
	instant bool
	// unpacked lists the hops whose connections do not fit the packed form, counted from first.
	unpacked []int32
	// base is the hop from which the packed connections count. It is the first that any of them leads to.
	base int32
	packedBatch
}

// packedBatch is the connections of a batch. It does not depend on where the batch lies, so timetables can share it.
type packedBatch struct {
	// byCount lists the hops sorted by their number of connections. That order lets the processor predict where the
	// loop over each hop's connections ends.
	byCount []connectionCount
	// connections holds the connections of all hops, in the order of byCount.
	connections []packedConnection
}

// lookbackLimit is the first hop that the batch's packed connections could lead to.
func (b *batch) lookbackLimit() int32 { return max(0, b.first-maxLookbackHops) }

// batchesWithin returns the batches that have hops which depart within a span.
func batchesWithin(batches []batch, hops []hop, departing span) []batch {
	if len(hops) == 0 {
		return nil
	}
	first := sort.Search(len(batches), func(i int) bool {
		return batches[i].end > 0 && hops[batches[i].end-1].depart <= departing.to
	})
	batches = batches[first:]
	end := sort.Search(len(batches), func(i int) bool { return hops[batches[i].first].depart < departing.from })
	return batches[:end]
}

// connectionCount is the number of packed connections of one hop. The hop is counted from the start of its batch.
type connectionCount struct{ hop, count uint16 }

// packedConnection is a [connection] in four bytes, because one day in a large city has millions of them.
type packedConnection uint32

// hop returns the departing hop, counted from the batch's base.
func (c packedConnection) hop() uint32 { return uint32(c) >> walkBits }

func (c packedConnection) walk() clock.Seconds { return clock.Seconds(c % (1 << walkBits)) }

// batchBuilder collects hops into batches.
type batchBuilder struct {
	done    []batch
	current batch
	packed  [maxBatchHops][]packedConnection // by hop of the current batch, counted from its lookback limit
	scratch packedBatch
	shared  *sharedBatches
}

// splitIntoBatches divides hops, which must be sorted latest first, into batches.
func splitIntoBatches(t *Timetable, hops []hop, direction Direction) []batch {
	b := batchBuilder{shared: t.shared}
	start := t.from // in the search's own time
	if direction == FromHub {
		start = -start
	}
	periodOf := func(hop int32) clock.Seconds { return (hops[hop].depart - start) / batchPeriod }
	finder := newConnectionFinder(t, hops, direction)
	for i := range int32(len(hops)) {
		h := &hops[i]
		connections := finder.connectionsAfter(i)
		if t.changes.hasInstantChange && h.depart == h.arrive {
			if !b.current.instant || h.depart != hops[b.current.first].depart {
				b.endBatch(i)
				b.current.instant = true
			}
			continue
		}
		dependsOnCurrent := slices.ContainsFunc(connections, func(c connection) bool { return c.hop >= b.current.first })
		isFull := i-b.current.first == maxBatchHops || periodOf(i) != periodOf(b.current.first)
		if dependsOnCurrent || b.current.instant || isFull {
			b.endBatch(i)
		}
		if !b.pack(i, connections) {
			b.current.unpacked = append(b.current.unpacked, i-b.current.first)
		}
	}
	b.endBatch(int32(len(hops)))
	return b.done
}

// pack stores a hop's connections in packed form. It returns false if there are too many, if a walk is too long, or
// if a departure lies before the batch's lookback limit.
func (b *batchBuilder) pack(hop int32, connections []connection) bool {
	packed, base := &b.packed[hop-b.current.first], b.current.lookbackLimit()
	*packed = (*packed)[:0]
	for _, next := range connections {
		if next.hop < base || next.walk >= 1<<walkBits || len(*packed) == math.MaxUint16 {
			return false
		}
		*packed = append(*packed, packedConnection(next.hop-base)<<walkBits|packedConnection(next.walk))
	}
	return true
}

// endBatch finishes the current batch before the hop end, and starts the next batch there.
func (b *batchBuilder) endBatch(end int32) {
	finished := b.current
	finished.end = end
	finished.base = finished.first
	if !finished.instant {
		b.gather(&finished)
	}
	b.done = append(b.done, finished)
	b.current = batch{first: end}
}

// gather gives a batch the connections that were packed for its hops, and its base.
func (b *batchBuilder) gather(finished *batch) {
	byCount := b.scratch.byCount[:0]
	for i := range finished.end - finished.first {
		byCount = append(byCount, connectionCount{hop: uint16(i), count: uint16(len(b.packed[i]))})
	}
	slices.SortFunc(byCount, func(x, y connectionCount) int { return int(x.count) - int(y.count) })
	connections := b.scratch.connections[:0]
	for _, entry := range byCount {
		connections = append(connections, b.packed[entry.hop]...)
	}
	if len(connections) > 0 {
		lowest := slices.Min(connections).hop()
		finished.base = finished.lookbackLimit() + int32(lowest)
		for i := range connections {
			connections[i] -= packedConnection(lowest << walkBits)
		}
	}
	b.scratch = packedBatch{byCount: byCount, connections: connections}
	finished.packedBatch = b.shared.copyOf(b.scratch)
}
