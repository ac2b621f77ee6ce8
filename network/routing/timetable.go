// Package routing finds passengers' journeys on the timetable.
//
// One [Search] covers one station, called the hub. It finds the best journey from every station to the hub at every
// time of day, or from the hub to every station. A hop is a vehicle's move from one stop to the next, and a change is
// a passenger's transfer between two vehicles. The search is a single pass over the day's hops, latest first (the
// profile variant of the connection scan algorithm). The total cost therefore grows with the number of hubs, not with
// the number of passengers. A search from the hub is the same pass over a timetable that is mirrored in time.
//
// Work that does not depend on the hub is done once, when a [Timetable] is first searched in a direction. That work
// finds the first departure that each change can reach, and splits the hops into batches whose changes can be
// evaluated together. It takes about as long as twenty searches.
//
// The best journey has the lowest cost: its arrival time, plus a penalty for each vehicle, plus the time spent
// walking. The mirrored search applies the penalties to the departure time instead. So a search from the hub may miss
// a journey with fewer changes, if another journey leaves later by at least the penalty and arrives no later.
// [Search.Exhaustive] finds those too.
//
// Passengers walk at changes, to their first stop and from their last, except that a journey which names a gated
// station starts or ends there. A journey has at least one leg, and never alights at its origin or boards at its
// destination. Between stations that are a walk apart it has exactly one, which must save some of the walk. Staying
// aboard from one run to the next (a continuation) is no change, and has no penalty.
//
// [Changes] and [Timetable] are safe for concurrent use; a Search is not.
//
// This package is not part of the supported API.
package routing

import (
	"sync"

	"github.com/faresim/faresim/internal/clock"
)

// Direction says whether journeys end or start at the hub.
type Direction uint8

// The directions.
const (
	ToHub Direction = iota
	FromHub
)

// Timetable is one service day, ready to be searched.
type Timetable struct {
	changes  *Changes
	day      int
	from     clock.Seconds              // the earliest departure, in network time
	prepared [2]func() ([]hop, []batch) // by direction
}

// NewTimetable returns the timetable of one simulated day, from the given time of that day onward. It includes the
// night trips of the neighbouring days.
func NewTimetable(changes *Changes, day int, from clock.Seconds) *Timetable {
	t := &Timetable{changes: changes, day: day, from: changes.net.DayStarts[day] + from}
	for direction := range FromHub + 1 {
		t.prepared[direction] = sync.OnceValues(func() ([]hop, []batch) {
			hops := sortLatestFirst(t.hops(direction), changes.depths(direction))
			return hops, splitIntoBatches(changes, hops, direction)
		})
	}
	return t
}
