package routing

import (
	"cmp"
	"iter"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// hop is a vehicle's move between two consecutive stops.
type hop struct {
	depart, arrive clock.Seconds
	from, to       int32 // nodes: indexes into Changes.nodes
	run            int32 // index into the timetable's runs
	// position is the index of the departure among the run's calls. A mirrored hop stores the bitwise complement, so
	// that positions still increase with mirrored time.
	position  int16
	canAlight bool    // at to
	entries   entries // at from
}

// entries is the set of ways in which a passenger can come to be on a hop, other than from the run's previous hop.
type entries uint8

const (
	byBoarding      entries = 1 << iota
	byStayingAboard         // from another run of the same vehicle
)

func (h *hop) canBoard() bool { return h.entries&byBoarding != 0 }

// hops yields the timetable's hops. For searches from the hub they are mirrored, as if time ran backwards.
func (t *Timetable) hops(direction Direction, runsBefore map[int32][]int32) iter.Seq[hop] {
	c := t.changes
	return func(yield func(hop) bool) {
		for i, run := range t.runs {
			nodes, here := c.nodesOfRun(run), c.call(run, 0)
			for position := range len(nodes) - 1 {
				next := c.call(run, int32(position+1))
				h := hop{
					depart:    here.Depart,
					arrive:    next.Arrive,
					from:      nodes[position],
					to:        nodes[position+1],
					run:       int32(i),
					position:  int16(position),
					canAlight: next.CanAlight,
				}
				canBoard, isFirst := here.CanBoard, position == 0
				if direction == FromHub {
					h.depart, h.arrive = -h.arrive, -h.depart
					h.from, h.to = h.to, h.from
					h.position = ^h.position
					h.canAlight = here.CanBoard
					canBoard, isFirst = next.CanAlight, position == len(nodes)-2
				}
				if canBoard {
					h.entries |= byBoarding
				}
				if isFirst && len(runsBefore[h.run]) > 0 {
					h.entries |= byStayingAboard
				}
				if here.Depart >= t.from && !yield(h) {
					return
				}
				here = next
			}
		}
	}
}

// sortLatestFirst returns the hops in search order, latest departure first. It is a bucket sort on the second of
// departure, which leaves only a few hops in each bucket to compare. Of hops at one instant, those of a vehicle's
// later run come first; depthOf gives each run's place among the runs of its vehicle.
func sortLatestFirst(unsorted iter.Seq[hop], depthOf func(run int32) int32) []hop {
	earliest, latest := never, -never
	count := 0
	for h := range unsorted {
		earliest = min(earliest, h.depart)
		latest = max(latest, h.depart)
		count++
	}
	if count == 0 {
		return nil
	}
	perSecond := make([]int32, latest-earliest+1)
	for h := range unsorted {
		perSecond[latest-h.depart]++
	}
	hops, buckets := make([]hop, count), make([][]hop, len(perSecond))
	free := hops // each bucket is an empty slice over its own part of hops
	for i, size := range perSecond {
		buckets[i], free = free[:0], free[size:]
	}
	for h := range unsorted {
		buckets[latest-h.depart] = append(buckets[latest-h.depart], h)
	}
	for _, bucket := range buckets {
		slices.SortFunc(bucket, func(a, b hop) int {
			if a.arrive != b.arrive {
				return cmp.Compare(b.arrive, a.arrive)
			}
			if a.depart == a.arrive && depthOf(a.run) != depthOf(b.run) {
				return cmp.Compare(depthOf(b.run), depthOf(a.run))
			}
			return cmp.Or(cmp.Compare(b.run, a.run), cmp.Compare(b.position, a.position))
		})
	}
	return hops
}
