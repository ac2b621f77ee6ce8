package demand

import (
	"cmp"
	"context"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/routing"
)

// rerouted is the [Source] of a day with closed stations or cancelled trips. Riders plan the normal day, and only the
// journeys that a disruption prevents are planned again, on what is left. That draws nothing, so all the other
// journeys stay exactly as they were.
type rerouted struct {
	Source
	*router // of the service that is left
	cuts    *cuts
}

// reroutedRider is a rider whose journeys are being checked, a day at a time.
type reroutedRider struct {
	Rider
	checked int // the number of journeys
	// lateBecause is set if the last journey made was planned again. The next cannot then start before free.
	lateBecause *cause
	free        clock.Seconds
}

// Plan implements [Source].
func (r *rerouted) Plan(ctx context.Context, first, last int64, visit func(*Rider) error) error {
	const maxJourneys = maxBatchJourneys / 10
	searches := &recentSearches{timetables: r.timetables}
	var batch []reroutedRider
	journeys := 0
	// A batch is taken a day at a time, so that the riders of a hub share that day's searches.
	flush := func() error {
		for day := range r.timetables {
			for i := 0; i < len(batch) && ctx.Err() == nil; i++ {
				r.checkDay(&batch[i], day, searches)
			}
		}
		for i := range batch {
			if err := cmp.Or(ctx.Err(), visit(&batch[i].Rider)); err != nil {
				return err
			}
		}
		batch = batch[:0]
		journeys = 0
		return nil
	}
	err := r.Source.Plan(ctx, first, last, func(rider *Rider) error {
		kept := *rider
		kept.Journeys = slices.Clone(rider.Journeys)
		batch = append(batch, reroutedRider{Rider: kept})
		journeys += len(kept.Journeys)
		if journeys < maxJourneys {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// checkDay plans again those of a rider's journeys on one day that are prevented, or that an earlier one now overlaps.
func (r *rerouted) checkDay(p *reroutedRider, day int, searches *recentSearches) {
	for ; p.checked < len(p.Journeys) && p.Journeys[p.checked].Day == day; p.checked++ {
		j := &p.Journeys[p.checked]
		if j.Unserved != Served {
			continue
		}
		setsOut := j.Ready - j.WalkBefore
		why := r.cuts.blocker(j)
		if p.lateBecause != nil && p.free > setsOut {
			why = cmp.Or(why, p.lateBecause)
			setsOut = p.free
		}
		if why == nil {
			p.lateBecause = nil
			continue
		}
		t := traveller{free: setsOut}
		again := r.planAgain(&t, j, why, searches)
		again.Day = j.Day
		again.Event = j.Event
		again.ends = j.ends
		if again.Unserved == Served {
			again.Rescheduled = j.Rescheduled
			again.Change.Delay = max(0, r.arrival(&again)-r.arrival(j))
			p.lateBecause = why
			p.free = t.free
			if slices.Equal(again.Legs, j.Legs) { // the rider was late, but in time for the same vehicles
				again.Change = Change{}
			}
		}
		*j = again
	}
}

// arrival returns when a journey reaches its destination.
func (r *rerouted) arrival(j *Journey) clock.Seconds {
	last := j.Legs[len(j.Legs)-1]
	return r.net.Call(last.Run, last.Alight).Arrive + j.WalkAfter
}

// planAgain returns what becomes of a journey whose rider sets out as soon as they are free.
func (r *rerouted) planAgain(t *traveller, planned *Journey, why *cause, searches *recentSearches) Journey {
	setsOut, lead := t.free, r.cuts.entryLead(planned)
	change := Change{Disruption: why.number, Effect: Rerouted}
	notMade := func(effect Effect) Journey {
		return Journey{Unserved: Disrupted, Change: Change{Disruption: change.Disruption, Effect: effect}}
	}
	first, last := planned.Legs[0], planned.Legs[len(planned.Legs)-1]
	plannedArrival := r.net.Call(last.Run, last.Alight)
	// The spans in which the rider needs each end to be open. They grow if the first try gives a later journey.
	atOrigin := Period{From: setsOut - lead, To: max(setsOut, r.net.Call(first.Run, first.Board).Depart)}
	atDestination := Period{From: plannedArrival.Arrive, To: plannedArrival.Depart}
	var tried journeyEnds
	var journey Journey
	const maxTries = 4
	for try := range maxTries {
		origin, originClosure := r.openStation(planned.ends.from, atOrigin)
		destination, destinationClosure := r.openStation(planned.ends.to, atDestination)
		for _, closure := range []*cause{destinationClosure, originClosure} {
			if closure == nil {
				continue
			}
			change = Change{Disruption: closure.number, Effect: Diverted}
			if closure.staysAway {
				return notMade(StayedAway)
			}
		}
		ends := journeyEnds{from: origin.station, to: destination.station, fromHub: planned.ends.fromHub}
		if ends.from == noStation || ends.to == noStation {
			return notMade(Stranded)
		}
		if ends.from == ends.to { // the way to the other station is the whole trip
			return notMade(StayedAway)
		}
		if try > 0 && ends == tried {
			break
		}
		tried = ends
		ready := setsOut + origin.time
		journey = r.firstFrom(t, searches, planned.Day, ends, ready)
		if journey.Unserved != Served {
			atOrigin.To = max(atOrigin.To, ready+maxForcedWait)
			atDestination.To = max(atDestination.To, plannedArrival.Depart+maxForcedWait)
			continue
		}
		atOrigin.To = max(atOrigin.To, r.net.Call(journey.Legs[0].Run, journey.Legs[0].Board).Depart)
		atDestination.To = max(atDestination.To, r.arrival(&journey))
		journey.OtherStation = journey.usesOtherStation(r.net, ends.from, ends.to)
		journey.WalkBefore += origin.time
		journey.WalkAfter += destination.time
		t.free += destination.time
	}
	if journey.Unserved != Served {
		return notMade(Stranded)
	}
	if r.cuts.closureOnEntry(&journey) != nil { // the rider walked to a station that reopens, and waits outside it
		journey.Ready = r.net.Call(journey.Legs[0].Run, journey.Legs[0].Board).Depart
	}
	journey.Change = change
	return journey
}

// openStation returns the station to use for one that is needed during a span, and the closure if that is another.
// The station is noStation if none is open.
func (r *rerouted) openStation(station int32, during Period) (alternative, *cause) {
	why := r.cuts.closure(station, during.From, during.To)
	if why == nil {
		return alternative{station: station}, nil
	}
	for _, other := range why.alternatives[station] {
		if r.cuts.closure(other.station, during.From, during.To+other.time) == nil {
			return other, why
		}
	}
	return alternative{station: noStation}, why
}

// firstFrom plans the first journey between two stations for someone who is ready at a time, and waits there.
func (r *rerouted) firstFrom(t *traveller, searches *recentSearches, day int, ends journeyEnds, ready clock.Seconds) Journey {
	key, station := searchKey{day: day, hub: ends.to, direction: routing.ToHub}, ends.from
	if ends.fromHub {
		key, station = searchKey{day: day, hub: ends.from, direction: routing.FromHub}, ends.to
	}
	return planThoroughly(searches.get(key), func(search *routing.Search) Journey {
		option, found := search.FirstOption(station, ready)
		if !found || option.Depart > ready+maxForcedWait {
			return Journey{Unserved: NoService}
		}
		return r.take(t, search, option, ready, 0)
	})
}

// recentSearches runs searches when they are first needed, and keeps enough for a hub and its alternative.
type recentSearches struct {
	timetables []*routing.Timetable // by day
	kept       []keyedSearch        // the most recently used comes last
}

type searchKey struct {
	day       int
	hub       int32
	direction routing.Direction
}

type keyedSearch struct {
	key    searchKey
	search *routing.Search
}

func (s *recentSearches) get(key searchKey) *routing.Search {
	const capacity = 4
	i := slices.IndexFunc(s.kept, func(k keyedSearch) bool { return k.key == key })
	if i < 0 {
		if len(s.kept) < capacity {
			s.kept = slices.Insert(s.kept, 0, keyedSearch{search: new(routing.Search)})
		}
		i = 0
		s.kept[i].key = key
		s.kept[i].search.Run(s.timetables[key.day], key.hub, key.direction)
	}
	used := s.kept[i]
	s.kept = append(slices.Delete(s.kept, i, i+1), used)
	return used.search
}
