package routing

import (
	"cmp"
	"iter"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// hop is a vehicle's move between two consecutive calls.
type hop struct {
	depart, arrive  clock.Seconds
	from, to        int32 // nodes
	run             int32
	position        int16 // of its earlier call; negated and less one in the mirror, to keep the order
	boards, alights bool
}

func (h hop) mirrored() hop {
	return hop{depart: -h.arrive, arrive: -h.depart, from: h.to, to: h.from, run: h.run, position: ^h.position, boards: h.alights, alights: h.boards}
}

// hops yields a day's hops from a given time of it on, mirrored for searches from the hub.
func (c *Changes) hops(day int, from clock.Seconds, direction Direction) iter.Seq[hop] {
	from += c.net.DayStarts[day]
	return func(yield func(hop) bool) {
		for i, run := range c.net.Runs {
			if int(run.Day) > day+1 || int(run.Day) > day && !run.InSmallHours() {
				continue
			}
			nodes, here := c.ofCalls[run.Pattern], c.net.Call(int32(i), 0)
			for position := range len(nodes) - 1 {
				next := c.net.Call(int32(i), int32(position+1))
				h := hop{here.Depart, next.Arrive, nodes[position], nodes[position+1], int32(i), int16(position), here.Boards, next.Alights}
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

// latestFirst puts hops in the order of the search. It deals them out by their second of departure,
// which leaves only a few at a time to sort.
func latestFirst(unsorted iter.Seq[hop]) []hop {
	earliest, latest, count := never, -never, 0
	for h := range unsorted {
		earliest, latest, count = min(earliest, h.depart), max(latest, h.depart), count+1
	}
	if count == 0 {
		return nil
	}
	perSecond := make([]int32, latest-earliest+1)
	for h := range unsorted {
		perSecond[latest-h.depart]++
	}
	hops, seconds := make([]hop, count), make([][]hop, len(perSecond))
	free := hops
	for i, size := range perSecond {
		seconds[i], free = free[:0], free[size:]
	}
	for h := range unsorted {
		seconds[latest-h.depart] = append(seconds[latest-h.depart], h)
	}
	for _, second := range seconds {
		slices.SortFunc(second, func(a, b hop) int {
			if a.arrive != b.arrive {
				return cmp.Compare(b.arrive, a.arrive)
			}
			return cmp.Or(cmp.Compare(b.run, a.run), cmp.Compare(b.position, a.position))
		})
	}
	return hops
}
