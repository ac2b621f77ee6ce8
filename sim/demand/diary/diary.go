// Package diary joins trips into riders' days, and riders' days into cards.
//
// Every trip of a card starts or ends at one station, its hub: the rider's home if the trips come from a table, or the
// workplace if they are synthetic. So a card's journeys can be planned with two timetable searches a day, shared with
// all the hub's other cards, and each hub's cards can be made on their own, in any process.
//
// A table's trips become cards in three steps. No step adds, drops or moves a trip.
//
//  1. Each trip is matched, where possible, with a later trip in the opposite direction, to make a tour (tours.go).
//  2. A hub's tours and unmatched trips are put together into rider-days, with the wanted numbers of journeys
//     (riderdays.go).
//  3. Each rider-day is given to a card: a known one that is due to travel that day, or else a new one (cards.go).
//
// Synthetic riders start at step 3 (synthetic.go).
//
// This package is not part of the supported API.
package diary

import (
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/demand/timeofday"
)

// Trip is a wish to travel between the card's hub and another station.
type Trip struct {
	timeofday.Time
	// Starts and Ends are estimates of when the rider enters and exits, as times of the service day.
	Starts, Ends clock.Seconds
	Other        int32 // a station, or for a synthetic rider [Home] or [Elsewhere]
	Day          int16 // the index of the run's day
	FromHub      bool
	// Timed is set if the table gave the trip's time, which must then be kept to.
	Timed bool
}

// The other ends of a synthetic rider's trips. The planner chooses the stations, since that takes a search.
const (
	Home      = -1
	Elsewhere = -2
)

// AnyGroup is the group of a card whose rider group makes no difference to its travel, and is drawn later.
const AnyGroup = -1

// Card is one rider's trips over the whole run, in order of time.
type Card struct {
	Group int
	Trips []Trip
}

// Day is a day of the run, as far as it matters to who travels.
type Day struct {
	// Weekday is the day of the week, or Sunday on a holiday.
	Weekday time.Weekday
}

func (d Day) isLeisure() bool { return d.Weekday == time.Saturday || d.Weekday == time.Sunday }

// Diaries makes the cards of a run, one hub at a time. It is safe for concurrent use.
type Diaries interface {
	// Hubs returns the number of hubs.
	Hubs() int
	// Cards returns the station and the cards of the hub with an index. It makes them again at each call.
	Cards(hub int) (station int32, cards []Card)
}

// riderDay is the trips of one rider on one day, in order of time.
type riderDay struct {
	group int
	trips []Trip
}

// entity names a random stream after up to three small numbers.
func entity(a, b int32, day int) uint64 { return uint64(a)<<36 | uint64(b)<<8 | uint64(day) }
