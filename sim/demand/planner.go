package demand

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/scenario"
)

// Assumed habits.
const (
	// longestWait is how long people will stand at their first stop. For a later vehicle they come later.
	longestWait = 20 * clock.Minute
	// longestOverrun is how far past the window someone travels who has no other way.
	longestOverrun = clock.Hour
	// smallMove is how far people shift their time for a vehicle without changing their plans.
	smallMove    = clock.Hour
	shortestStay = 10 * clock.Minute
	// Homes further than this from work become rarer with the fourth power of the journey time.
	easyCommute = 25 * clock.Minute
)

// Planner puts passengers on the timetable. It is safe for concurrent use.
type Planner struct {
	*Demand
	net        *network.Network
	window     scenario.Window
	hourless   scenario.Window // that of trips without an hour
	seed       uint64
	timetables []*routing.Timetable // by day
	departures []int64              // by station
}

// NewPlanner prepares the searches, but makes none.
func NewPlanner(d *Demand, net *network.Network, changes *routing.Changes, window scenario.Window, seed uint64) *Planner {
	p := &Planner{Demand: d, net: net, window: window, hourless: window, seed: seed}
	if service := ServiceWindow(net); window == AnyHour && service.From < service.To {
		p.hourless = service
	}
	p.departures, _ = net.CallsByStation()
	for day := range net.DayStarts {
		p.timetables = append(p.timetables, routing.NewTimetable(changes, day, window.From))
	}
	return p
}

func (p *Planner) Journeys() int64 { return p.JourneysPerDay() * int64(len(p.timetables)) }

// traveller is a passenger while being planned.
type traveller struct {
	number   int64
	home     int32
	hour     int32 // or gtfs.None
	window   scenario.Window
	draw     random.Stream
	free     clock.Seconds // the earliest next departure
	journeys []Journey
}

// spareSearches passes a search's memory, which is as large as a day's timetable, from one range of passengers to the next.
var spareSearches = sync.Pool{New: func() any { return new([2]routing.Search) }}

// Plan calls visit for each passenger from first to last, with their journeys in order of time.
func (p *Planner) Plan(ctx context.Context, first, last int64, visit func(*Rider) error) error {
	const batchJourneys = 200_000 // bounds memory where very many share a hub
	searches := spareSearches.Get().(*[2]routing.Search)
	defer spareSearches.Put(searches)
	var travellers []traveller
	for first <= last {
		g := p.groupOf(first)
		hub := p.groups[g].hub
		for travellers = travellers[:0]; first <= last && len(travellers)*len(p.timetables) < batchJourneys; first++ {
			if first > p.groups[g].last {
				g++
			}
			if p.groups[g].hub != hub {
				break
			}
			travellers = append(travellers, p.newTraveller(first, p.groups[g]))
		}
		for day := range p.timetables {
			if err := ctx.Err(); err != nil {
				return err
			}
			p.planDay(searches, hub, day, travellers)
		}
		for i := range travellers {
			if err := cmp.Or(ctx.Err(), visit(&Rider{Number: travellers[i].number, Group: agents.DrawGroup, Journeys: travellers[i].journeys})); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *Planner) newTraveller(number int64, g group) traveller {
	return traveller{number: number, home: g.origin, hour: g.hour, window: p.hourless, free: -clock.Day, draw: random.New(p.seed, "departure", uint64(number))}
}

func (p *Planner) planDay(searches *[2]routing.Search, hub int32, day int, travellers []traveller) {
	there, back := &searches[routing.ToHub], &searches[routing.FromHub]
	there.Run(p.timetables[day], hub, routing.ToHub)
	if p.synthetic {
		back.Run(p.timetables[day], hub, routing.FromHub)
		p.findHomes(there, back, travellers)
	}
	for i := range travellers {
		t := &travellers[i]
		switch {
		case t.home == gtfs.None:
			t.journeys = append(t.journeys, Journey{Unserved: NoRoute}, Journey{Unserved: NoRoute})
		case t.home == hub:
			t.journeys = append(t.journeys, Journey{Unserved: SameStation})
		case !p.synthetic:
			journey := Journey{Unserved: OutsideWindow}
			if wished, inWindow := p.wish(t); inWindow {
				journey = p.choose(t, there, day, wished)
			}
			t.journeys = append(t.journeys, journey)
		default:
			out := p.choose(t, there, day, drawTime(&t.draw, t.window, 0, 2))
			home := Journey{Unserved: out.Unserved}
			if out.Unserved == Served {
				home = p.choose(t, back, day, drawTime(&t.draw, t.window, 1, 2))
			}
			t.journeys = append(t.journeys, out, home)
		}
	}
}

// findHomes gives a home to each rider who has none, by the vehicles that leave it and the time to
// work. It takes one with no way back only if no station has one.
func (p *Planner) findHomes(there, back *routing.Search, travellers []traveller) {
	bothWays, oneWay := make(random.CumulativeWeights, 0, len(p.departures)), make(random.CumulativeWeights, 0, len(p.departures))
	for station, departures := range p.departures {
		var weight int64
		if takes, reachable := there.MinDuration(int32(station)); reachable {
			share := 100 * int64(easyCommute) / int64(max(takes, easyCommute))
			weight = departures * max(1, share*share*share*share/1000)
		}
		oneWay.Add(weight)
		if _, reachable := back.MinDuration(int32(station)); !reachable {
			weight = 0
		}
		bothWays.Add(weight)
	}
	homes := bothWays
	if homes.Total() == 0 {
		homes = oneWay
	}
	for i := range travellers {
		if t := &travellers[i]; t.home == gtfs.None && homes.Total() > 0 {
			t.home = int32(homes.IndexAt(t.draw.Below(homes.Total())))
		}
	}
}

// choose takes the first journey from the wished time on, if the window has one.
func (p *Planner) choose(t *traveller, search *routing.Search, day int, wished clock.Seconds) Journey {
	start := p.net.DayStarts[day]
	ready := max(start+wished, t.earliest(start))
	option, found := search.FirstOption(t.home, ready)
	if !found || option.Depart >= start+t.window.To+longestWait {
		var why Unserved
		option, ready, why = t.makeDo(search.Options(t.home), start, wished, ready)
		if why != Served {
			return Journey{Unserved: why}
		}
	}
	// Those who have chosen their vehicle come for it over the whole wait, even from before the window.
	if option.Depart-ready > longestWait || option.Depart < start+wished {
		ready = clock.Seconds(t.draw.Between(int64(max(t.free, option.Depart-longestWait)), int64(option.Depart)))
	}
	t.free = option.Arrive + shortestStay
	shift := option.Depart - start - wished
	return p.withoutDetours(Journey{Journey: agents.Journey{Ready: ready, Legs: search.AppendLegs(nil, option)}, Rescheduled: max(shift, -shift) > smallMove})
}

// earliest is the first time at which a traveller can leave, on the day with the given start.
func (t *traveller) earliest(start clock.Seconds) clock.Seconds {
	return max(start+t.window.From, t.free)
}

// makeDo finds an option, and a time to be ready, for someone who would find nothing left in the
// window. People know the timetable, so they take its last journey if that is near, and else travel
// earlier, spread as the others are.
func (t *traveller) makeDo(options []routing.Option, start, wished, ready clock.Seconds) (routing.Option, clock.Seconds, Unserved) {
	if len(options) == 0 {
		return routing.Option{}, 0, NoRoute
	}
	firstFrom := func(at clock.Seconds) int {
		i, _ := slices.BinarySearchFunc(options, at, func(o routing.Option, at clock.Seconds) int { return cmp.Compare(o.Depart, at) })
		return i
	}
	earliest, end := t.earliest(start), start+t.window.To
	i, last := firstFrom(ready), firstFrom(end+longestWait)-1
	switch {
	case last >= 0 && options[last].Depart >= max(earliest, start+wished-smallMove):
		i = last
	case last >= 0 && options[last].Depart >= earliest:
		served := scenario.Window{From: (earliest - start).Floor(clock.Minute), To: min(options[last].Depart-start+clock.Minute, t.window.To)}
		ready = options[last].Depart
		if served.From < served.To {
			ready = min(max(start+drawTime(&t.draw, served, 0, 1), earliest), ready)
		}
		i = firstFrom(ready)
	case i == len(options) || options[i].Depart >= end+longestOverrun:
		return routing.Option{}, 0, NoService
	}
	return options[i], ready, Served
}
