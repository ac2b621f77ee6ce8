package diary

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/demand/timeofday"
	"github.com/faresim/faresim/sim/scenario"
)

// Synthetic makes the cards of riders who come from no file. Its hubs are workplaces.
type Synthetic struct {
	Config
	Workplaces []Workplace
	// Factors multiplies the riders of each of the config's days, and Windows is when they travel.
	Factors []scenario.Scale
	Windows []scenario.Window
}

// Workplace is a station, and the riders who go there on a day with the factor 1. Riders are counted through all the
// workplaces in turn, so that rounding loses none: this one has those after Before, up to and including Last.
type Workplace struct {
	Station      int32
	Before, Last int64
}

// Hubs implements [Diaries].
func (s *Synthetic) Hubs() int { return len(s.Workplaces) }

// Cards implements [Diaries].
func (s *Synthetic) Cards(hub int) (int32, []Card) {
	workplace := s.Workplaces[hub]
	byDay := make([][]riderDay, len(s.Days))
	for day, factor := range s.Factors {
		rng := random.New(s.Seed, "synthetic days", entity(workplace.Station, int32(hub), day))
		kinds := s.dayKindsOf(AnyGroup, s.Days[day].isLeisure())
		offsets := random.New(s.Seed, "diary kinds", uint64(hub))
		for _, kind := range kinds.draw(&rng, &offsets, factor.Of(workplace.Last, 1)-factor.Of(workplace.Before, 1)) {
			byDay[day] = append(byDay[day], riderDay{group: kind.group, trips: s.drawTrips(&rng, day, kind.journeys)})
		}
	}
	return workplace.Station, assignCards(&s.Config, workplace.Station, hub, byDay)
}

// drawTrips makes a day that goes to the workplace and leaves it in turn. The first trip is from home, and the last one
// is back home if the number is even. Those in between are errands. A day of one trip may go either way.
func (s *Synthetic) drawTrips(rng *random.Stream, day, journeys int) []Trip {
	leisure, window := s.Days[day].isLeisure(), s.Windows[day]
	times := []clock.Seconds{timeofday.DrawOutbound(rng, leisure, window), timeofday.DrawReturn(rng, leisure, window)}
	for len(times) < journeys {
		times = append(times, timeofday.DrawAny(rng, leisure, window))
	}
	slices.Sort(times)
	trips := make([]Trip, len(times))
	for i, at := range times {
		trips[i] = Trip{Time: timeofday.Time{At: at}, Starts: at, Ends: at, Other: Elsewhere, Day: int16(day), FromHub: i%2 == 1}
	}
	trips[0].Other = Home
	if last := &trips[len(trips)-1]; last.FromHub {
		last.Other = Home
	}
	if journeys == 1 {
		return []Trip{trips[rng.Below(2)]}
	}
	return trips
}
