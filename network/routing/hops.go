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
	run            int32 // index into the network's Runs
	// position is the index of the departure among the run's calls. A mirrored hop stores the bitwise complement, so
	// that positions still increase with mirrored time.
	position  int16
	canBoard  bool // at from
	canAlight bool // at to
}

// mirrored returns the hop as it would be if time ran backwards.
func (h hop) mirrored() hop {
	return hop{
		depart:    -h.arrive,
		arrive:    -h.depart,
		from:      h.to,
		to:        h.from,
		run:       h.run,
		position:  ^h.position,
		canBoard:  h.canAlight,
		canAlight: h.canBoard,
	}
}

// hops yields the hops that depart at or after the given time of a day, including the early morning of the next day.
// For searches from the hub, the hops are mirrored.
func (c *Changes) hops(day int, from clock.Seconds, direction Direction) iter.Seq[hop] {
	from += c.net.DayStarts[day]
	return func(yield func(hop) bool) {
		for i, run := range c.net.Runs {
			if int(run.Day) > day+1 || int(run.Day) > day && !run.StartsInEarlyMorning() {
				continue
			}
			nodes, here := c.patternNodes[run.Pattern], c.net.Call(int32(i), 0)
			for position := range len(nodes) - 1 {
				next := c.net.Call(int32(i), int32(position+1))
				h := hop{
					depart:    here.Depart,
					arrive:    next.Arrive,
					from:      nodes[position],
					to:        nodes[position+1],
					run:       int32(i),
					position:  int16(position),
					canBoard:  here.CanBoard,
					canAlight: next.CanAlight,
				}
				if direction == FromHub {
					h = h.mirrored()
				}
				if here.Depart >= from && !yield(h) {
					return
				}
				here = next
			}
		}
	}
}

// sortLatestFirst returns the hops in search order, latest departure first. It is a bucket sort on the second of
// departure, which leaves only a few hops in each bucket to compare.
func sortLatestFirst(unsorted iter.Seq[hop]) []hop {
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
			return cmp.Or(cmp.Compare(b.run, a.run), cmp.Compare(b.position, a.position))
		})
	}
	return hops
}
