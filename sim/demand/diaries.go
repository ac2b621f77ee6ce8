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
	"github.com/faresim/faresim/sim/scenario"
)

// diarySource is the [Source] that puts diaries on the timetable. It keeps the cards of only some hubs, and makes
// the others again when they are planned, so memory does not grow with the run.
type diarySource struct {
	*router
	hubs   *hubCache
	seed   uint64
	window scenario.Window // the scenario's
	// untimedWindow is when trips are made whose time is only a guess.
	untimedWindow scenario.Window
	// minGapElsewhere is the least time from an arrival to a departure from another station. A table's trips are
	// separate journeys, and must not be priced as one.
	minGapElsewhere clock.Seconds
	// homeWeights and errandWeights weigh the stations that synthetic riders may use. They are nil for a table.
	homeWeights, errandWeights []int64

	cardsByHub random.CumulativeWeights
	journeys   int64
	cardDays   int64 // the days of use of all the cards
	// repeats is the number of passengers that each card stands for in a check of a large run, and otherwise 0.
	repeats int64
}

// count makes every hub's cards once, to number them.
func (d *diarySource) count(ctx context.Context) error {
	type size struct{ cards, cardDays, journeys int64 }
	sizes := make([]size, d.hubs.diaries.Hubs())
	err := inParallel(ctx, len(sizes), func(i int) {
		hub := len(sizes) - 1 - i // the hubs that are planned first are made last, and so stay in the cache
		cards := d.hubs.get(hub).cards
		sizes[hub].cards = int64(len(cards))
		for _, card := range cards {
			sizes[hub].journeys += int64(len(card.Trips))
			for i, trip := range card.Trips {
				if i == 0 || trip.Day != card.Trips[i-1].Day {
					sizes[hub].cardDays++
				}
			}
		}
	})
	for _, s := range sizes {
		d.cardsByHub.Add(s.cards)
		d.journeys += s.journeys
		d.cardDays += s.cardDays
	}
	return err
}

// Passengers implements [Source].
func (d *diarySource) Passengers() int64 { return d.cardsByHub.Total() }

// Journeys implements [Source].
func (d *diarySource) Journeys() int64 { return d.journeys }

// diarist is a passenger of this source whose journeys are being planned.
type diarist struct {
	traveller
	number int64
	group  int
	trips  []diary.Trip // those that are not planned yet
	// home and errand are the stations of a synthetic rider. The errand is drawn anew each day.
	home, errand int32
	// station is where the passenger last arrived, or noStation.
	station int32
}

// Plan implements [Source].
func (d *diarySource) Plan(ctx context.Context, first, last int64, visit func(*Rider) error) error {
	searches := &searchCache{timetables: d.timetables}
	defer searches.release()
	var hub int32
	var cards []diary.Card // the hub's, from first on
	for first <= last {
		var b batch[diarist]
		for first <= last && b.hasRoom(d.router) {
			if len(cards) == 0 {
				index := d.cardsByHub.IndexAt(first - 1)
				before := d.cardsByHub.SumBefore(index)
				hub, cards = d.takeCards(index, first-1-before, last-before)
			}
			added := d.addCards(&b, hub, cards, first)
			cards = cards[added:]
			first += int64(added)
		}
		if err := d.planBatch(ctx, searches, &b, visit); err != nil {
			return err
		}
	}
	return nil
}

// addCards adds as many of a hub's cards to a batch as it can take, and returns how many. The first has the given number.
func (d *diarySource) addCards(b *batch[diarist], hub int32, cards []diary.Card, number int64) int {
	count, trips := 0, 0
	for ; count < len(cards) && b.journeys+trips < maxBatchJourneys; count++ {
		trips += len(cards[count].Trips)
	}
	b.journeys += trips
	passengers := make([]diarist, count)
	journeys := make([]Journey, trips)
	for i, card := range cards[:count] {
		group := card.Group
		if group == diary.AnyGroup {
			group = agents.DrawGroup
		}
		passengers[i] = diarist{
			traveller: newTraveller(d.seed, number, AnyHour),
			number:    number,
			group:     group,
			trips:     card.Trips,
			home:      noStation,
			station:   noStation,
		}
		passengers[i].journeys = journeys[:0:len(card.Trips)]
		journeys = journeys[len(card.Trips):]
		number++
	}
	b.add(hub, passengers)
	return len(passengers)
}

func (d *diarySource) planBatch(ctx context.Context, searches *searchCache, b *batch[diarist], visit func(*Rider) error) error {
	nearby := nearbyByHub{}
	for day := range d.timetables {
		for i, passengers := range b.byHub {
			if err := ctx.Err(); err != nil {
				return err
			}
			d.planDay(searches.forDay(day), nearby, b.hubs[i:], day, passengers)
		}
	}
	for _, passengers := range b.byHub {
		for i := range passengers {
			p := &passengers[i]
			if err := cmp.Or(ctx.Err(), visit(&Rider{Number: p.number, Group: p.group, Journeys: p.journeys})); err != nil {
				return err
			}
		}
	}
	return nil
}

// tripsOn returns the passenger's trips on a day, which must be the earliest that is not planned yet.
func (p *diarist) tripsOn(day int) []diary.Trip {
	count := 0
	for count < len(p.trips) && int(p.trips[count].Day) == day {
		count++
	}
	return p.trips[:count]
}

func directionOf(trip *diary.Trip) routing.Direction {
	if trip.FromHub {
		return routing.FromHub
	}
	return routing.ToHub
}

// nearbyByHub holds the weights of the stations for synthetic riders.
type nearbyByHub map[hubAndService]struct{ homes, errands random.CumulativeWeights }

type hubAndService struct {
	hub     int32
	service *routing.Timetable
}

// planDay plans a day for the passengers of the first of some hubs. The others come next.
func (d *diarySource) planDay(searches *hubSearches, nearby nearbyByHub, hubs []int32, day int, passengers []diarist) {
	hub := hubs[0]
	synthetic := d.homeWeights != nil
	var needed [2]bool // by direction
	for i := range passengers {
		for _, trip := range passengers[i].tripsOn(day) {
			needed[directionOf(&trip)] = true
		}
	}
	if needed == [2]bool{} {
		return
	}
	for _, direction := range []routing.Direction{routing.FromHub, routing.ToHub} { // see Search.ShareScratch
		if needed[direction] || synthetic {
			searches[direction].RunFirstOf(d.timetables[day], hubs, direction)
		}
	}
	key := hubAndService{hub: hub, service: d.timetables[day].Service()}
	weights, known := nearby[key]
	if synthetic && !known {
		byStation := commutes(searches, len(d.homeWeights))
		weights.homes = weighNearby(byStation, withoutStation(d.homeWeights, hub))
		weights.errands = weighNearby(byStation, withoutStation(d.errandWeights, hub))
		nearby[key] = weights
	}
	for i := range passengers {
		p := &passengers[i]
		trips := p.tripsOn(day)
		if len(trips) == 0 {
			continue
		}
		if p.home == noStation {
			p.home = drawStation(&p.rng, weights.homes)
		}
		p.errand = drawStation(&p.rng, weights.errands)
		d.planTrips(p, searches, hub, day, trips)
		p.trips = p.trips[len(trips):]
	}
}

func withoutStation(weights []int64, station int32) []int64 {
	weights = slices.Clone(weights)
	weights[station] = 0
	return weights
}

// planTrips appends the journeys of one passenger's day.
func (d *diarySource) planTrips(p *diarist, searches *hubSearches, hub int32, day int, trips []diary.Trip) {
	first := len(p.journeys)
	freeAtDawn := p.free + d.minGapElsewhere
	for i := range trips {
		trip := &trips[i]
		station := trip.Other
		switch station {
		case diary.Home:
			station = p.home
		case diary.Elsewhere:
			station = p.errand
		}
		var journey Journey
		switch search := &searches[directionOf(trip)]; station {
		case noStation:
			journey.Unserved = NoRoute
		case hub:
			journey.Unserved = SameStation
		default:
			journey = planThoroughly(search, func(search *routing.Search) Journey {
				return d.planAfterLast(p, search, hub, station, trip)
			})
			if journey.Unserved == NoService && trip.Other >= 0 {
				journey = planThoroughly(search, func(search *routing.Search) Journey {
					return d.planInGap(&p.traveller, search, station, day, trip, freeAtDawn, p.journeys[first:])
				})
			}
		}
		from, to := endsOf(trip, hub, station)
		journey.OtherStation = journey.usesOtherStation(d.net, from, to)
		journey.Day = day
		journey.ends = journeyEnds{from: from, to: to, fromHub: trip.FromHub}
		p.journeys = append(p.journeys, journey)
	}
	sortByTime(p.journeys[first:])
}

// endsOf returns the origin and destination of a trip between the hub and a station.
func endsOf(trip *diary.Trip, hub, station int32) (from, to int32) {
	if trip.FromHub {
		return hub, station
	}
	return station, hub
}

// planAfterLast plans a trip between the hub and a station, to follow the passenger's last journey.
func (d *diarySource) planAfterLast(p *diarist, search *routing.Search, hub, station int32, trip *diary.Trip) Journey {
	from, to := endsOf(trip, hub, station)
	free := p.free
	if p.station != noStation && p.station != from {
		p.free += max(0, d.minGapElsewhere-minTurnaround)
	}
	journey := d.planTrip(&p.traveller, search, station, int(trip.Day), trip)
	if journey.Unserved == Served {
		p.station = to
	} else {
		p.free = free
	}
	return journey
}

// sortByTime puts a day's journeys in order, with those that are not served last.
func sortByTime(journeys []Journey) {
	slices.SortStableFunc(journeys, func(a, b Journey) int {
		return cmp.Or(cmp.Compare(min(a.Unserved, 1), min(b.Unserved, 1)), cmp.Compare(a.Ready, b.Ready))
	})
}
