package demand

import (
	"cmp"
	"context"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/demand/diary"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// repeating is the [Source] of version 1, whose results must not change. Each passenger does the same on every day:
// one trip of a table, or a synthetic rider's trip to work and back. Times follow one curve in both directions.
type repeating struct {
	*router
	cohorts   cohorts
	synthetic bool
	seed      uint64
	window    scenario.Window // the scenario's
	// untimedWindow is when trips without an hour are made.
	untimedWindow scenario.Window
	departures    []int64 // by station
}

// cohort is passengers with consecutive numbers who share their stations and their hour.
type cohort struct {
	hub    int32           // the destination, or a synthetic rider's workplace
	origin int32           // noStation for synthetic riders
	hour   scenario.Window // zero for trips without one
}

// cohorts lists the cohorts in order. Some may be empty.
type cohorts struct {
	last []int32 // the highest passenger number up to the end of each
	at   func(index int) cohort
}

// tableCohorts makes a cohort of each row. It takes over whole, which has their sizes.
func tableCohorts(trips *od.Day, whole []int32) cohorts {
	for i := 1; i < len(whole); i++ {
		whole[i] += whole[i-1]
	}
	return cohorts{last: whole, at: func(i int) cohort {
		t := trips.At(i)
		return cohort{hub: t.To, origin: t.From, hour: t.Time}
	}}
}

func syntheticCohorts(workplaces []diary.Workplace) cohorts {
	c := cohorts{at: func(i int) cohort { return cohort{hub: workplaces[i].Station, origin: noStation} }}
	for _, w := range workplaces {
		c.last = append(c.last, int32(w.Last))
	}
	return c
}

// of returns a passenger's cohort, and the highest number in it.
func (c cohorts) of(passenger int64) (_ cohort, last int64) {
	i, _ := slices.BinarySearch(c.last, int32(passenger))
	return c.at(i), int64(c.last[i])
}

func newRepeating(r *router, cohorts cohorts, window scenario.Window, seed uint64) *repeating {
	source := &repeating{router: r, cohorts: cohorts, seed: seed, window: window, untimedWindow: untimedWindow(r.net, window)}
	source.synthetic = len(cohorts.last) > 0 && cohorts.at(0).origin == noStation
	source.departures, _ = r.net.CallsByStation()
	return source
}

// Passengers implements [Source].
func (r *repeating) Passengers() int64 {
	if len(r.cohorts.last) == 0 {
		return 0
	}
	return int64(r.cohorts.last[len(r.cohorts.last)-1])
}

// Journeys implements [Source].
func (r *repeating) Journeys() int64 {
	journeys := r.Passengers() * int64(len(r.timetables))
	if r.synthetic {
		return 2 * journeys
	}
	return journeys
}

// repeater is a passenger of this source whose journeys are being planned.
type repeater struct {
	traveller
	number int64
	origin int32
	hour   scenario.Window
}

// Plan implements [Source].
func (r *repeating) Plan(ctx context.Context, first, last int64, visit func(*Rider) error) error {
	searches := &searchCache{timetables: r.timetables}
	defer searches.release()
	for first <= last {
		var b batch[repeater]
		for first <= last && b.hasRoom(r.router) {
			first = r.addHub(&b, first, last)
		}
		for day := range r.timetables {
			for i, passengers := range b.byHub {
				if err := ctx.Err(); err != nil {
					return err
				}
				r.planDay(searches.forDay(day), b.hubs[i:], day, passengers)
			}
		}
		for _, passengers := range b.byHub {
			for i := range passengers {
				rider := Rider{Number: passengers[i].number, Group: agents.DrawGroup, Journeys: passengers[i].journeys}
				if err := cmp.Or(ctx.Err(), visit(&rider)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// addHub adds to a batch the passengers from first on who share a hub, and returns the number of the next.
func (r *repeating) addHub(b *batch[repeater], first, last int64) (next int64) {
	c, lastOfCohort := r.cohorts.of(first)
	hub := c.hub
	var passengers []repeater
	for next = first; next <= last && b.journeys < maxBatchJourneys; next++ {
		if next > lastOfCohort {
			c, lastOfCohort = r.cohorts.of(next)
		}
		if c.hub != hub {
			break
		}
		passengers = append(passengers, repeater{
			traveller: newTraveller(r.seed, next, r.untimedWindow), number: next, origin: c.origin, hour: c.hour,
		})
		b.journeys += len(r.timetables)
	}
	b.add(hub, passengers)
	return next
}

// planDay plans a day for the passengers of the first of some hubs. The others come next.
func (r *repeating) planDay(searches *hubSearches, hubs []int32, day int, passengers []repeater) {
	hub := hubs[0]
	if r.synthetic {
		searches[routing.FromHub].RunFirstOf(r.timetables[day], hubs, routing.FromHub)
	}
	searches[routing.ToHub].RunFirstOf(r.timetables[day], hubs, routing.ToHub)
	if r.synthetic {
		var homes random.CumulativeWeights
		for i := range passengers {
			if p := &passengers[i]; p.origin == noStation {
				if homes == nil {
					homes = weighNearby(commutes(searches, len(r.departures)), r.departures)
				}
				p.origin = drawStation(&p.rng, homes)
			}
		}
	}
	for i := range passengers {
		p := &passengers[i]
		planned := len(p.journeys)
		r.planPassenger(p, searches, hub, day)
		for j := planned; j < len(p.journeys); j++ {
			p.journeys[j].Day = day
			p.journeys[j].ends = journeyEnds{from: p.origin, to: hub}
			if j > planned { // a synthetic rider's return
				p.journeys[j].ends = journeyEnds{from: hub, to: p.origin, fromHub: true}
			}
		}
	}
}

func (r *repeating) planPassenger(p *repeater, searches *hubSearches, hub int32, day int) {
	toHub, fromHub := &searches[routing.ToHub], &searches[routing.FromHub]
	switch {
	case p.origin == noStation:
		p.journeys = append(p.journeys, Journey{Unserved: NoRoute}, Journey{Unserved: NoRoute})
	case p.origin == hub:
		p.journeys = append(p.journeys, Journey{Unserved: SameStation})
	case r.synthetic:
		out := r.leaveAt(&p.traveller, toHub, p.origin, day, drawTime(&p.rng, p.window, 0, 2))
		back := Journey{Unserved: out.Unserved}
		if out.Unserved == Served {
			wanted := drawTime(&p.rng, p.window, 1, 2)
			back = planThoroughly(fromHub, func(search *routing.Search) Journey {
				return r.leaveAt(&p.traveller, search, p.origin, day, wanted)
			})
		}
		p.journeys = append(p.journeys, out, back)
	default:
		journey := Journey{Unserved: OutsideWindow}
		if wanted, inWindow := r.drawDeparture(p); inWindow {
			journey = r.leaveAt(&p.traveller, toHub, p.origin, day, wanted)
			journey.OtherStation = journey.usesOtherStation(r.net, p.origin, hub)
		}
		p.journeys = append(p.journeys, journey)
	}
}

// drawDeparture draws when a table's passenger would like to leave on one day, and sets the window that they then keep
// to. It reports false if that time is outside the scenario's window, so of an hour that the window cuts, only a share
// travels.
func (r *repeating) drawDeparture(p *repeater) (wanted clock.Seconds, inWindow bool) {
	if p.hour == (scenario.Window{}) {
		return drawTime(&p.rng, p.window, 0, 1), true
	}
	start := p.hour.From
	onlyAfterMidnight := start+clock.Hour <= r.untimedWindow.From && start+clock.Day < r.untimedWindow.To
	if onlyAfterMidnight {
		start += clock.Day
	}
	if start >= r.window.To {
		return 0, false
	}
	wanted = drawTime(&p.rng, scenario.Window{From: start, To: start + clock.Hour}, 0, 1)
	if wanted < r.window.From {
		start += clock.Day
		wanted += clock.Day
	}
	p.window = scenario.Window{From: max(r.window.From, start), To: min(r.window.To, start+clock.Hour)}
	return wanted, wanted >= p.window.From && wanted < p.window.To
}
