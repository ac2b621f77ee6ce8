// Package routing finds passengers' journeys on the timetable.
//
// One [Search] answers for a whole hub: the best journey from every station to the hub at every
// time of day, or from the hub to every station. It is a single pass over the day's hops between
// stops, latest first (the profile form of the connection scan algorithm), so the cost follows the
// number of hubs and not the number of passengers. Searching from the hub is the same pass over a
// timetable that is mirrored in time.
//
// "Best" means the earliest arrival after adding a penalty for each vehicle and the time spent
// walking. The mirror charges those to the departure instead, so from the hub it may pass over a
// journey with fewer changes where another leaves later by the penalty and arrives no later.
// Passengers walk only at changes, never to the first stop or from the last.
//
// [Changes] and [Timetable] are safe for concurrent use; a Search is not.
package routing

import (
	"cmp"
	"slices"
	"sync"

	"github.com/faresim/faresim/internal/base/clock"
)

// Direction says which end of the journeys the hub is.
type Direction uint8

// The directions.
const (
	ToHub Direction = iota
	FromHub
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

// Timetable is one service day, ready to be searched.
type Timetable struct {
	changes *Changes
	hops    [2]func() []hop // by direction, latest first
}

// NewTimetable takes what leaves from a given time of the day on, with the night trips of the days around it.
func NewTimetable(changes *Changes, day int, from clock.Seconds) *Timetable {
	t := &Timetable{changes: changes}
	t.hops[ToHub] = sync.OnceValue(func() []hop { return latestFirst(changes.hops(day, from)) })
	t.hops[FromHub] = sync.OnceValue(func() []hop {
		hops := changes.hops(day, from)
		for i, h := range hops {
			hops[i] = h.mirrored()
		}
		return latestFirst(hops)
	})
	return t
}

func (c *Changes) hops(day int, from clock.Seconds) (hops []hop) {
	from += c.net.DayStarts[day]
	for i, run := range c.net.Runs {
		if int(run.Day) > day+1 || int(run.Day) > day && !run.InSmallHours() {
			continue
		}
		nodes, here := c.ofCalls[run.Pattern], c.net.Call(int32(i), 0)
		for position := range len(nodes) - 1 {
			next := c.net.Call(int32(i), int32(position+1))
			if here.Depart >= from {
				hops = append(hops, hop{here.Depart, next.Arrive, nodes[position], nodes[position+1], int32(i), int16(position), here.Boards, next.Alights})
			}
			here = next
		}
	}
	return hops
}

func latestFirst(hops []hop) []hop {
	slices.SortFunc(hops, func(a, b hop) int {
		if a.depart != b.depart {
			return cmp.Compare(b.depart, a.depart)
		}
		return cmp.Or(cmp.Compare(b.arrive, a.arrive), cmp.Compare(b.run, a.run), cmp.Compare(b.position, a.position))
	})
	return hops
}
