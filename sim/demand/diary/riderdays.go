package diary

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
)

// tripPool is the trips of one hub, day and group that are not yet part of a rider-day.
type tripPool struct {
	tours           []tour
	singles         []Trip
	minGapElsewhere clock.Seconds // see [Table]
}

func (p *tripPool) size() int { return 2*len(p.tours) + len(p.singles) }

// matchSingles makes tours of trips that leave the hub for one station and return from another. Without them, a table
// with few trips for each pair of stations would have hardly any round trips.
func (p *tripPool) matchSingles(rng *random.Stream) {
	var directions [2][]Trip
	for _, trip := range p.singles {
		if trip.FromHub {
			directions[0] = append(directions[0], trip)
		} else {
			directions[1] = append(directions[1], trip)
		}
	}
	p.singles = p.singles[:0]
	matchTours(rng, directions, false, p.minGapElsewhere,
		func(_ int, t tour) { p.tours = append(p.tours, t) },
		func(_ int, trip Trip) { p.singles = append(p.singles, trip) })
}

// appendRiderDays uses up the pool. Where its trips cannot make a day as long as the one drawn, that day is shorter.
func (p *tripPool) appendRiderDays(days []riderDay, rng, offsets *random.Stream, kinds *dayKinds) []riderDay {
	for p.size() > 0 {
		for _, kind := range kinds.draw(rng, offsets, kinds.ridersFor(p.size())) {
			if p.size() == 0 {
				break
			}
			days = append(days, riderDay{group: kind.group, trips: p.takeDay(rng, kind.journeys)})
		}
	}
	return days
}

// takeDay removes between one trip and so many from the pool: as many tours as fit, and one single trip if the number
// is odd. A long day needs tours that leave room for more, so after a day that falls short it starts afresh.
func (p *tripPool) takeDay(rng *random.Stream, journeys int) []Trip {
	const maxAttempts = 8
	for attempt := 1; ; attempt++ {
		trips := p.takeTours(rng, journeys)
		if journeys%2 == 1 || len(trips) == 0 {
			if single, found := p.takeSingle(rng, trips); found {
				trips = append(trips, single)
				sortByStart(trips)
				return trips
			}
		}
		if len(trips) == journeys || attempt == maxAttempts {
			return trips
		}
		for pair := range slices.Chunk(trips, 2) {
			p.tours = append(p.tours, tour{out: pair[0], back: pair[1]})
		}
	}
}

// takeTours removes tours that do not overlap, up to so many trips, and returns their trips in order of time.
func (p *tripPool) takeTours(rng *random.Stream, maxTrips int) []Trip {
	trips := make([]Trip, 0, maxTrips)
	for len(trips)+2 <= maxTrips {
		t, found := takeRandom(rng, &p.tours, func(t *tour) bool { return fitsBetween(trips, t) })
		if !found {
			break
		}
		trips = append(trips, t.out, t.back)
	}
	sortByStart(trips)
	return trips
}

// takeSingle removes a trip that can start or end a day. If no single trip can, it splits a tour.
func (p *tripPool) takeSingle(rng *random.Stream, day []Trip) (Trip, bool) {
	if single, found := takeRandom(rng, &p.singles, func(trip *Trip) bool { return p.fitsAtEnd(day, trip) }); found {
		return single, true
	}
	t, found := takeRandom(rng, &p.tours, func(t *tour) bool { return p.fitsAtEnd(day, &t.out) || p.fitsAtEnd(day, &t.back) })
	if !found {
		return Trip{}, false
	}
	taken, left := t.out, t.back
	if !p.fitsAtEnd(day, &taken) {
		taken, left = left, taken
	}
	p.singles = append(p.singles, left)
	return taken, true
}

// fitsBetween reports whether a tour overlaps none of a day's tours, given as pairs of trips.
func fitsBetween(day []Trip, t *tour) bool {
	for pair := range slices.Chunk(day, 2) {
		if t.out.Starts < pair[1].Ends+minStay && pair[0].Starts < t.back.Ends+minStay {
			return false
		}
	}
	return true
}

// fitsAtEnd reports whether a trip can be made before a day's tours or after them. It may go either way, since its rider
// goes the other way by other means.
func (p *tripPool) fitsAtEnd(day []Trip, trip *Trip) bool {
	gapBefore, gapAfter := minStay, p.minGapElsewhere // the day's tours start and end at the hub
	if trip.FromHub {
		gapBefore, gapAfter = gapAfter, gapBefore
	}
	return len(day) == 0 || trip.Ends+gapBefore <= day[0].Starts || trip.Starts >= day[len(day)-1].Ends+gapAfter
}

// takeRandom removes a random item that fits. It tries a bounded number of items, so that it stays quick where few fit.
func takeRandom[T any](rng *random.Stream, items *[]T, fits func(*T) bool) (item T, found bool) {
	const maxTries = 64
	list := *items
	if len(list) == 0 {
		return item, false
	}
	start := int(rng.Below(int64(len(list))))
	for try := range min(maxTries, len(list)) {
		i := (start + try) % len(list)
		if fits(&list[i]) {
			item = list[i]
			list[i] = list[len(list)-1]
			*items = list[:len(list)-1]
			return item, true
		}
	}
	return item, false
}
