package demand

import (
	"context"
	"math"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/routing"
)

// travelTimes gives the usual time from entering one station to leaving another, on the run's busiest day. It makes
// one search for each destination that is asked for. It is safe for concurrent use.
type travelTimes struct {
	timetable *routing.Timetable
	stations  int
	walks     []stationWalks // by station
	// precise averages over the day's departures, which costs several searches' time. Otherwise the time is the
	// quickest journey's, with a usual wait. It must be set before the first search.
	precise       bool
	byDestination []func() []uint16 // by origin, in units of travelTimeUnit
}

const (
	travelTimeUnit = 10 * clock.Seconds(1)
	unreachable    = math.MaxUint16
)

func newTravelTimes(r *router) *travelTimes {
	runsByDay := make([]int, len(r.timetables))
	busiest := 0
	for _, run := range r.net.Runs {
		if day := int(run.Day); day >= 0 && day < len(runsByDay) {
			runsByDay[day]++
			if runsByDay[day] > runsByDay[busiest] {
				busiest = day
			}
		}
	}
	t := &travelTimes{timetable: r.timetables[busiest], stations: len(r.net.Stations.List), walks: r.walks.byStation}
	for station := range int32(t.stations) {
		t.byDestination = append(t.byDestination, sync.OnceValue(func() []uint16 { return t.search(station) }))
	}
	return t
}

func (t *travelTimes) search(destination int32) []uint16 {
	pool := sharedSearchPool()
	searches := pool.get()
	defer pool.put(searches)
	search := &searches[routing.ToHub]
	search.Run(t.timetable, destination, routing.ToHub)
	times := make([]uint16, t.stations)
	for origin := range times {
		quickest, reachable := search.MinDuration(int32(origin))
		walks := t.walks[origin].in + t.walks[destination].out
		switch {
		case !reachable:
			times[origin] = unreachable
		case t.precise:
			times[origin] = uint16((meanTravelTime(search.Options(int32(origin))) + walks) / travelTimeUnit)
		default:
			times[origin] = uint16((quickest + maxWait/4 + walks) / travelTimeUnit)
		}
	}
	return times
}

// meanTravelTime is the mean wait and ride of people who set out evenly over the day. Those who would wait long come
// later, and are left out.
func meanTravelTime(options []routing.Option) clock.Seconds {
	var sum, weights int64
	for i, option := range options {
		headway := maxWait
		if i > 0 {
			headway = min(option.Depart-options[i-1].Depart, maxWait)
		}
		sum += int64(headway) * int64(option.Arrive-option.Depart+headway/2)
		weights += int64(headway)
	}
	return clock.Seconds(sum / max(1, weights))
}

// prepare makes the searches for some destinations, on all cores.
func (t *travelTimes) prepare(ctx context.Context, isDestination []bool) error {
	return inParallel(ctx, len(isDestination), func(station int) {
		if isDestination[station] {
			t.byDestination[station]()
		}
	})
}

// between reports false if nothing leads from one station to the other.
func (t *travelTimes) between(from, to int32) (clock.Seconds, bool) {
	units := t.byDestination[to]()[from]
	return clock.Seconds(units) * travelTimeUnit, units != unreachable
}

// usual is between, with a stand-in for trips that cannot be made, and for those that end where they start.
func (t *travelTimes) usual(from, to int32) clock.Seconds {
	if duration, reachable := t.between(from, to); reachable && from != to {
		return duration
	}
	return maxWait
}

// inParallel calls a function with each index below a count, on all cores, unless the context ends first.
func inParallel(ctx context.Context, count int, do func(index int)) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < count && ctx.Err() == nil; i++ {
		group.Go(func() error {
			do(i)
			return nil
		})
	}
	_ = group.Wait() // nothing in the group can fail
	return ctx.Err()
}
