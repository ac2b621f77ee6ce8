package demand

import (
	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/scenario"
)

// This file chooses the vehicles for a passenger who would like to leave at some time.

// Assumed behaviour.
const (
	// maxWait is how long people will stand at their first stop. For a later vehicle they come later.
	maxWait = 20 * clock.Minute
	// maxOverrun is how long after their window someone still sets out who has no other way.
	maxOverrun = clock.Hour
	// smallShift is how far people move their time to suit a vehicle without changing their plans.
	smallShift = clock.Hour
	// minTurnaround is the least time between arriving and setting out again.
	minTurnaround = 10 * clock.Minute
)

// maxBatchJourneys bounds the journeys that are planned together, and so memory, where very many share a hub.
const maxBatchJourneys = 200_000

// router holds the timetable of each day of a run. It is safe for concurrent use.
type router struct {
	net        *network.Network
	timetables []*routing.Timetable // by day
	hubsAtOnce int                  // how many hubs' passengers are planned together
	walks      platformWalks
	isGated    func(run int32) bool
}

// newRouter offers the vehicles that leave at or after a time of each service day.
func newRouter(net *network.Network, changes *routing.Changes, from clock.Seconds) *router {
	r := &router{net: net, timetables: routing.NewTimetables(changes, from), hubsAtOnce: changes.HubsAtOnce()}
	if isLongRun(r.timetables) { // it keeps the searches of several services, which must be small
		r.hubsAtOnce = 1
	}
	if r.hubsAtOnce > 1 {
		routing.SaveMemory(r.timetables)
	}
	return r
}

// traveller is a passenger whose journeys are being planned.
type traveller struct {
	rng random.Stream
	// window is the part of the service day in which the next journey should start.
	window   scenario.Window
	free     clock.Seconds // the earliest next departure
	journeys []Journey
}

func newTraveller(seed uint64, number int64, window scenario.Window) traveller {
	return traveller{rng: random.New(seed, "departure", uint64(number)), window: window, free: -clock.Day}
}

// earliest returns the first time at which the traveller can leave, on the day with the given start.
func (t *traveller) earliest(dayStart clock.Seconds) clock.Seconds {
	return max(dayStart+t.window.From, t.free)
}

// leaveAt plans the first journey between a station and the hub from a wanted time of the day on, if the traveller's
// window has one, and else the best alternative.
func (r *router) leaveAt(t *traveller, search *routing.Search, station int32, day int, wanted clock.Seconds) Journey {
	dayStart := r.net.DayStarts[day]
	ready := max(dayStart+wanted, t.earliest(dayStart))
	option, found := search.FirstOption(station, ready)
	if !found || option.Depart >= dayStart+t.window.To+maxWait {
		options := search.Options(station)
		if len(options) == 0 {
			return noOption(search, station)
		}
		var why Unserved
		option, ready, why = t.fallBack(options, dayStart, wanted, ready)
		if why != Served {
			return Journey{Unserved: why}
		}
	}
	// People who have chosen their vehicle arrive for it over the whole wait, even from before the window.
	if option.Depart-ready > maxWait || option.Depart < dayStart+wanted {
		ready = t.drawArrival(option.Depart-maxWait, option)
	}
	return r.take(t, search, option, ready, option.Depart-dayStart-wanted)
}

// drawArrival draws when a traveller is ready to set out on an option, from a time on.
func (t *traveller) drawArrival(from clock.Seconds, option routing.Option) clock.Seconds {
	return clock.Seconds(t.rng.Between(int64(max(t.free, from)), int64(option.Depart)))
}

// take makes the journey of an option, which is shifted by some time from the one wanted.
func (r *router) take(t *traveller, search *routing.Search, option routing.Option, ready, shift clock.Seconds) Journey {
	t.free = option.Arrive + r.turnaround(search, option)
	legs := search.AppendLegs(nil, option)
	first, last := legs[0], legs[len(legs)-1]
	walkBefore := r.net.Call(first.Run, first.Board).Depart - option.Depart
	return Journey{
		Journey:     agents.Journey{Ready: ready + walkBefore, Legs: legs},
		WalkBefore:  walkBefore,
		WalkAfter:   option.Arrive - r.net.Call(last.Run, last.Alight).Arrive,
		Rescheduled: max(shift, -shift) > smallShift,
	}
}

// noOption is the journey to or from a station that has no options.
func noOption(search *routing.Search, station int32) Journey {
	if search.IsWalkApart(station) {
		return Journey{Unserved: SameStation}
	}
	return Journey{Unserved: NoRoute}
}

// planThoroughly plans a journey. A search from the hub may miss the last one of the day, so before it gives up for
// want of service it plans again with every option.
func planThoroughly(search *routing.Search, plan func(*routing.Search) Journey) Journey {
	journey := plan(search)
	if journey.Unserved == NoService {
		if exhaustive := search.Exhaustive(); exhaustive != search {
			return plan(exhaustive)
		}
	}
	return journey
}

// fallBack finds an option, and a time to be ready for it, for someone who would find nothing left in their window.
// People know the timetable. So they take the window's last journey if that is near the time they wanted, and otherwise
// travel earlier, spread over the day as others are.
func (t *traveller) fallBack(
	options []routing.Option, dayStart, wanted, ready clock.Seconds,
) (routing.Option, clock.Seconds, Unserved) {
	earliest, end := t.earliest(dayStart), dayStart+t.window.To
	next, last := routing.FirstFrom(options, ready), routing.FirstFrom(options, end+maxWait)-1
	switch {
	case last >= 0 && options[last].Depart >= max(earliest, dayStart+wanted-smallShift):
		return options[last], ready, Served
	case last >= 0 && options[last].Depart >= earliest:
		ready = options[last].Depart
		served := scenario.Window{
			From: (earliest - dayStart).Floor(clock.Minute),
			To:   min(ready-dayStart+clock.Minute, t.window.To),
		}
		if served.From < served.To {
			ready = min(max(dayStart+drawTime(&t.rng, served, 0, 1), earliest), ready)
		}
		return options[routing.FirstFrom(options, ready)], ready, Served
	case next == len(options) || options[next].Depart >= end+maxOverrun:
		return routing.Option{}, 0, NoService
	}
	return options[next], ready, Served
}
