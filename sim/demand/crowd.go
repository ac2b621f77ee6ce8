package demand

import (
	"cmp"
	"context"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/scenario"
)

// This file puts the crowds of events on the timetable.

// maxForcedWait is how long people wait for a vehicle when they could not choose their time: after an event, or in a
// disruption. It is an assumption.
const maxForcedWait = 2 * clock.Hour

// withCrowds is a [Source] whose last passengers are those of events. The others keep their numbers, and so their draws.
type withCrowds struct {
	Source
	crowds  []*crowd
	planner *diarySource // has no diaries, and only chooses vehicles
}

// crowd is the riders of one event. It holds rows and no riders, so its size costs no memory.
type crowd struct {
	name   string
	event  int16 // see [Journey.Event]
	day    int
	seed   uint64
	before int64 // the passengers with lower numbers
	rows   []crowdRow
	riders random.CumulativeWeights // by row
	// spans are when riders reach their origin. They are nil if each row has its own.
	spans       []scenario.Window
	spanWeights random.CumulativeWeights
	// leaving covers all the spans. arriving is zero unless the riders also travel to the event.
	leaving, arriving scenario.Window
}

type crowdRow struct {
	from, to int32
	group    int
	span     scenario.Window
}

// Passengers implements [Source].
func (w *withCrowds) Passengers() int64 {
	if len(w.crowds) == 0 {
		return w.Source.Passengers()
	}
	last := w.crowds[len(w.crowds)-1]
	return last.before + last.riders.Total()
}

// Journeys implements [Source].
func (w *withCrowds) Journeys() int64 {
	journeys := w.Source.Journeys()
	for _, c := range w.crowds {
		journeys += c.riders.Total()
		if c.arriving != (scenario.Window{}) {
			journeys += c.riders.Total()
		}
	}
	return journeys
}

// Plan implements [Source].
func (w *withCrowds) Plan(ctx context.Context, first, last int64, visit func(*Rider) error) error {
	if lastNormal := min(last, w.Source.Passengers()); first <= lastNormal {
		if err := w.Source.Plan(ctx, first, lastNormal, visit); err != nil {
			return err
		}
	}
	cache := &searchCache{timetables: w.planner.timetables}
	defer cache.release()
	for _, c := range w.crowds {
		var searches *hubSearches
		hub := int32(noStation)
		for number := max(first, c.before+1); number <= min(last, c.before+c.riders.Total()); number++ {
			row := &c.rows[c.riders.IndexAt(number-c.before-1)]
			if row.from != hub {
				hub = row.from
				searches = cache.forDay(c.day)
				searches[routing.FromHub].Run(w.planner.timetables[c.day], hub, routing.FromHub)
				if c.arriving != (scenario.Window{}) {
					searches[routing.ToHub].Run(w.planner.timetables[c.day], hub, routing.ToHub)
				}
			}
			rider := Rider{Number: number, Group: row.group, Journeys: w.planRider(c, row, number, searches)}
			if err := cmp.Or(ctx.Err(), visit(&rider)); err != nil {
				return err
			}
		}
	}
	return nil
}

// planRider returns the journey from an event, after the one to it if there is one.
func (w *withCrowds) planRider(c *crowd, row *crowdRow, number int64, searches *hubSearches) (journeys []Journey) {
	// The stream does not depend on the passenger's number, so a crowd keeps its times when the normal demand changes.
	t := traveller{rng: random.New(c.seed, "event "+c.name, uint64(number-c.before)), free: -clock.Day}
	dayStart := w.planner.net.DayStarts[c.day]
	drawIn := func(span scenario.Window) clock.Seconds {
		return dayStart + clock.Seconds(t.rng.Between(int64(span.From), int64(span.To-1)))
	}
	add := func(journey Journey, ends journeyEnds) {
		journey.Day = c.day
		journey.Event = c.event
		journey.ends = ends
		journey.OtherStation = journey.usesOtherStation(w.planner.net, ends.from, ends.to)
		journeys = append(journeys, journey)
	}
	span := row.span
	if c.spans != nil {
		span = c.spans[c.spanWeights.IndexAt(t.rng.Below(c.spanWeights.Total()))]
	}
	leaves := drawIn(span)
	if c.arriving != (scenario.Window{}) {
		within := scenario.Window{From: dayStart + c.arriving.From, To: dayStart + c.arriving.To}
		add(w.arrive(&t, &searches[routing.ToHub], row.to, drawIn(c.arriving), within), journeyEnds{from: row.to, to: row.from})
	}
	away := planThoroughly(&searches[routing.FromHub], func(search *routing.Search) Journey {
		return w.leave(&t, search, row.to, leaves)
	})
	add(away, journeyEnds{from: row.from, to: row.to, fromHub: true})
	return journeys
}

// arrive plans a journey to the hub that exits near a time, and within a span if it can.
func (w *withCrowds) arrive(t *traveller, search *routing.Search, station int32, at clock.Seconds, span scenario.Window) Journey {
	options := search.Options(station)
	if len(options) == 0 {
		return noOption(search, station)
	}
	c, found := w.planner.chooseByExit(t, search, options, at, span)
	if !found {
		return Journey{Unserved: NoService}
	}
	return w.planner.take(t, search, c.option, c.ready, c.shift)
}

// leave plans the journey of someone who reaches the hub at a time, and takes the first vehicle from then on. Unlike
// other riders, they do not move their time to suit the timetable.
func (w *withCrowds) leave(t *traveller, search *routing.Search, station int32, at clock.Seconds) Journey {
	r := w.planner.router
	options := search.Options(station)
	if len(options) == 0 {
		return noOption(search, station)
	}
	for _, option := range options[routing.FirstFrom(options, max(at, t.free)):] {
		if option.Depart > at+maxForcedWait {
			break
		}
		var walk walkSeconds
		if w.planner.startsAtGates(search, option) {
			walk, _ = r.walksOf(search, option)
		}
		if ready := max(at+walk.mean(), t.free); ready <= option.Depart {
			return r.take(t, search, option, ready, 0)
		}
	}
	return Journey{Unserved: NoService}
}
