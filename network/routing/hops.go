package routing

import (
	"cmp"
	"iter"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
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

// runHops makes the hops of one run. For searches from the hub they are mirrored, as if time ran backwards.
type runHops struct {
	calls     []gtfs.Call // the trip's
	nodes     []int32
	cuts      Cuts
	run       int32
	shift     clock.Seconds // from the trip's times to network time
	direction Direction
	continues bool // passengers may stay aboard for it
}

func (t *Timetable) hopsOfRun(run int32, direction Direction, runsBefore map[int32][]int32) runHops {
	c, inNetwork := t.changes, t.runs[run]
	calls := c.net.Trips[c.net.Runs[inNetwork].Trip].Calls
	return runHops{
		calls:     calls,
		nodes:     c.nodesOfRun(inNetwork),
		cuts:      c.cuts,
		run:       run,
		shift:     c.net.Call(inNetwork, 0).Depart - calls[0].Depart,
		direction: direction,
		continues: len(runsBefore[run]) > 0,
	}
}

func (r *runHops) isOpen(call gtfs.Call) bool {
	call.Arrive += r.shift
	call.Depart += r.shift
	return !r.cuts.IsClosed(call)
}

// fill sets h to the hop that leaves the call at a position.
func (r *runHops) fill(h *hop, position int) {
	here, next := &r.calls[position], &r.calls[position+1]
	canBoard := here.CanBoard && (r.cuts == nil || r.isOpen(*here))
	h.canAlight = next.CanAlight && (r.cuts == nil || r.isOpen(*next))
	h.run = r.run
	isFirst := position == 0
	if r.direction == ToHub {
		h.depart, h.arrive = here.Depart+r.shift, next.Arrive+r.shift
		h.from, h.to = r.nodes[position], r.nodes[position+1]
		h.position = int16(position)
	} else {
		h.depart, h.arrive = -next.Arrive-r.shift, -here.Depart-r.shift
		h.from, h.to = r.nodes[position+1], r.nodes[position]
		h.position = ^int16(position)
		canBoard, h.canAlight = h.canAlight, canBoard
		isFirst = position == len(r.nodes)-2
	}
	h.entries = 0
	if canBoard {
		h.entries |= byBoarding
	}
	if isFirst && r.continues {
		h.entries |= byStayingAboard
	}
}

// hops yields the timetable's hops.
func (t *Timetable) hops(direction Direction, runsBefore map[int32][]int32) iter.Seq[hop] {
	return func(yield func(hop) bool) {
		var h hop
		for run := range t.runs {
			r := t.hopsOfRun(int32(run), direction, runsBefore)
			for position := range len(r.nodes) - 1 {
				r.fill(&h, position)
				if r.calls[position].Depart+r.shift >= t.from && !yield(h) {
					return
				}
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
