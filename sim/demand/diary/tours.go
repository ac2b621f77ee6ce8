package diary

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/keysort"
	"github.com/faresim/faresim/internal/random"
)

// Assumed behaviour: how long riders stay before they travel again.
const (
	// morningEnd is the time before which a trip is most likely a commute.
	morningEnd = 10 * clock.Hour
	minStay    = clock.Hour
	// minMorningStay keeps the trips of a table that covers only the morning peak from being taken for round trips.
	minMorningStay = 3 * clock.Hour
)

// drawStay returns how long a rider would like to stay after a trip, and the shortest stay that is believable.
func drawStay(rng *random.Stream, starts clock.Seconds) (wanted, shortest clock.Seconds) {
	between := func(low, high clock.Seconds) clock.Seconds {
		return clock.Seconds(rng.Between(int64(low), int64(high)))
	}
	shortest = minStay
	workPercent := int64(25)
	if starts < morningEnd {
		shortest = minMorningStay
		workPercent = 80
	}
	if rng.Below(100) < workPercent {
		return between(7*clock.Hour, 10*clock.Hour), shortest
	}
	return between(shortest, 6*clock.Hour), shortest
}

// tour is a trip from the hub and a later trip back to it.
type tour struct{ out, back Trip }

func sortByStart(trips []Trip) {
	keysort.Stable(trips, func(trip *Trip) int64 { return int64(trip.Starts) })
}

func startTimes(trips []Trip) []clock.Seconds {
	times := make([]clock.Seconds, len(trips))
	for i := range trips {
		times[i] = trips[i].Starts
	}
	return times
}

// matchTours pairs the trips of two opposite directions. It goes through the day in order, and each trip that is still
// free takes the free opposite trip that comes nearest to the stay that its rider would like. If bothWays is false,
// only trips of the first direction can start a tour. No stay is shorter than minGap.
//
// It calls matched for each tour, and unmatched for each other trip, with the direction of the first or only trip.
func matchTours(
	rng *random.Stream, directions [2][]Trip, bothWays bool, minGap clock.Seconds,
	matched func(direction int, t tour), unmatched func(direction int, trip Trip),
) {
	var free [2]*freeList
	for direction, trips := range directions {
		sortByStart(trips)
		free[direction] = newFreeList(startTimes(trips))
	}
	var position [2]int
	for position[0] < len(directions[0]) || position[1] < len(directions[1]) {
		direction := 0
		if position[0] == len(directions[0]) ||
			position[1] < len(directions[1]) && directions[1][position[1]].Starts < directions[0][position[0]].Starts {
			direction = 1
		}
		index := position[direction]
		position[direction]++
		if !free[direction].isFree(index) {
			continue
		}
		trip := directions[direction][index]
		if direction == 0 || bothWays {
			wanted, shortest := drawStay(rng, trip.Starts)
			if back, found := free[1-direction].takeNearest(trip.Ends+wanted, trip.Ends+max(shortest, minGap)); found {
				matched(direction, tour{out: trip, back: directions[1-direction][back]})
				continue
			}
		}
		unmatched(direction, trip)
	}
}
