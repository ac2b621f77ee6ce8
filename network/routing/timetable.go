// Package routing finds passengers' journeys on the timetable.
//
// One [Search] answers for a whole hub: the best journey from every station to the hub at every
// time of day, or from the hub to every station. It is a single pass over the day's hops between
// stops, latest first (the profile form of the connection scan algorithm), so the cost follows the
// number of hubs and not the number of passengers. Searching from the hub is the same pass over a
// timetable that is mirrored in time.
//
// What does not depend on the hub is done once, when a [Timetable] is first searched in a direction:
// it finds the departure that each change after each hop is in time for, and cuts the day into
// stretches whose changes can be priced together. That costs as much as some twenty searches.
//
// "Best" means the earliest arrival after adding a penalty for each vehicle and the time spent
// walking. The mirror charges those to the departure instead, so from the hub it may pass over a
// journey with fewer changes where another leaves later by the penalty and arrives no later.
// Passengers walk only at changes, never to the first stop or from the last.
//
// [Changes] and [Timetable] are safe for concurrent use; a Search is not.
package routing

import (
	"sync"

	"github.com/faresim/faresim/internal/clock"
)

// Direction says which end of the journeys the hub is.
type Direction uint8

// The directions.
const (
	ToHub Direction = iota
	FromHub
)

// Timetable is one service day, ready to be searched.
type Timetable struct {
	changes  *Changes
	prepared [2]func() ([]hop, []stretch) // by direction
}

// NewTimetable takes what leaves from a given time of the day on, with the night trips of the days around it.
func NewTimetable(changes *Changes, day int, from clock.Seconds) *Timetable {
	t := &Timetable{changes: changes}
	for direction := range FromHub + 1 {
		t.prepared[direction] = sync.OnceValues(func() ([]hop, []stretch) {
			hops := latestFirst(changes.hops(day, from, direction))
			return hops, cutStretches(changes, hops, direction)
		})
	}
	return t
}
