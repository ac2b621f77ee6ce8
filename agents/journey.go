package agents

import (
	"fmt"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/routing"
)

// This file turns a journey's legs into turns at devices.

// Turn is a planned arrival at a site.
type Turn struct {
	Kind  record.Kind
	Site  int32
	Post  charging.Post
	AtMs  int64
	DueMs int64 `json:",omitempty"` // see [record.Tap]
}

// Ride is the legs between one boarding tap and the next.
type Ride struct {
	Legs      int // how many
	In, Out   Turn
	ChecksOut bool  // false on a flat ride, and for someone who forgets
	Check     *Turn `json:",omitempty"` // with an inspector
}

// Turns lists those that are taken, in order.
func (r *Ride) Turns(yield func(*Turn) bool) {
	if yield(&r.In) && (r.Check == nil || yield(r.Check)) && r.ChecksOut {
		yield(&r.Out)
	}
}

// Doubts are what makes a journey's fare less than sure.
type Doubts struct {
	UnpricedLegs int  // those that the tariff has no fare for
	OffUsualPath bool // the trains taken between two gates would pay otherwise than the usual ones
}

// Travel makes one journey. The passenger is at the first stop or platform at the time ready.
func (p *Passenger) Travel(ready clock.Seconds, legs []routing.Leg) (Doubts, error) {
	rides, doubts := p.Plan(ready, legs)
	return doubts, p.take(rides, 0)
}

func (p *Passenger) take(rides []Ride, lateMs int64) error {
	for i := range rides {
		for turn := range rides[i].Turns {
			turn.AtMs += lateMs
			for p.Approach(*turn); !p.Through(); {
				if err := p.Step(); err != nil {
					return fmt.Errorf("card %d: %w", p.Card.Card, err)
				}
			}
		}
	}
	return nil
}

// ClonedAt says before which of so many journeys the card is copied, counted from 0, or is -1.
func (p *Passenger) ClonedAt(journeys int) int {
	if draw := random.New(p.habits.Seed, "clone", uint64(p.Card.Card)); draw.Chance(p.habits.Faults.Cloned) && !p.habits.Pooled[p.Card.Card] {
		return int(draw.Below(int64(journeys)))
	}
	return -1
}

// TravelCloned has someone else make a journey on a copy of the card, half a minute behind its owner, who is left as they were.
func (p *Passenger) TravelCloned(ready clock.Seconds, legs []routing.Leg) error {
	const behindMs = 30_000
	owner, chip := p.person, p.chip
	defer func() { p.person, p.chip = owner, chip }()
	p.copy, p.chip = 1, chip.Clone()
	rides, _ := p.Plan(ready, legs)
	return p.take(rides, behindMs)
}

// Plan works out a journey's rides, which are valid until the next call. Nothing that happens at a
// device changes them.
func (p *Passenger) Plan(ready clock.Seconds, legs []routing.Leg) (_ []Ride, doubts Doubts) {
	net, stations := p.pricer.Net, p.pricer.Net.Stations.Of
	p.rides, p.priced = p.rides[:0], p.priced[:0]
	entryMs := net.UnixMs(ready) + p.Walks.Below(1000) - 1000
	toPlatformMs := p.walkMs()
	entryMs -= toPlatformMs
	for len(legs) > 0 {
		trains := legs[:p.legsInRide(legs)]
		first, last := trains[0], trains[len(trains)-1]
		legs = legs[len(trains):]
		from, to := net.Call(first.Run, first.Board), net.Call(last.Run, last.Alight)

		// Two walks must fit into a change, however short the timetable makes it.
		exitWalkMs, entryWalkMs := p.walkMs(), p.walkMs()
		if len(legs) > 0 {
			changeMs := 1000 * int64(net.Call(legs[0].Run, legs[0].Board).Depart-to.Arrive)
			if longest := 2 * p.habits.LongestWalk.Milliseconds(); changeMs < longest {
				exitWalkMs, entryWalkMs = exitWalkMs*changeMs/longest, entryWalkMs*changeMs/longest
			}
		}
		in := Turn{record.CheckIn, p.pricer.Sites.OnBoard(first.Run), p.pricer.Door(first.Run, from.Stop), net.UnixMs(from.Depart), 0}
		out := Turn{record.CheckOut, in.Site, p.pricer.Door(first.Run, to.Stop), net.UnixMs(to.Arrive), 0}
		if in.Post.Mode == charging.Gated {
			origin, destination := stations[from.Stop], stations[to.Stop]
			in = Turn{record.CheckIn, p.pricer.Sites.At(origin, charging.EntryGates), p.pricer.Gate(origin), entryMs, in.AtMs - toPlatformMs}
			out = Turn{record.CheckOut, p.pricer.Sites.At(destination, charging.ExitGates), p.pricer.Gate(destination), out.AtMs + exitWalkMs, 0}
			if len(legs) > 0 {
				out.DueMs = net.UnixMs(net.Call(legs[0].Run, legs[0].Board).Depart) - entryWalkMs
			}
		}
		entryMs, toPlatformMs = out.AtMs+entryWalkMs, 0 // at a change, the two walks are all there is
		priced := charging.Ride{From: in.Post, To: out.Post.Stop, At: net.Since(in.AtMs), End: net.Since(out.AtMs)}
		if in.Post.Mode == charging.Flat {
			_, priced.To = p.pricer.Dearest(in.Post, priced.At, p.terms().Rider)
			priced.End, in.Kind = priced.At, record.Boarding
		} else if in.Post.Mode == charging.Gated && !doubts.OffUsualPath {
			doubts.OffUsualPath = !p.pricer.PaysAsRidden(priced, p.fareLegs(trains))
		}
		p.priced, p.rides = append(p.priced, priced), append(p.rides, p.newRide(len(trains), in, out))
	}
	doubts.UnpricedLegs = p.pricer.Quote(p.priced, p.terms().Rider).Unpriced
	return p.rides, doubts
}

// newRide draws whether the passenger checks out, and whether an inspector meets them halfway.
func (p *Passenger) newRide(legs int, in, out Turn) Ride {
	ride := Ride{Legs: legs, In: in, Out: out, ChecksOut: in.Kind == record.CheckIn}
	if p.terms().BeIn {
		ride.In.Kind, ride.Out.Kind = record.BeIn, record.BeOut
	} else if ride.ChecksOut {
		ride.ChecksOut = !p.Misses.Chance(p.habits.Faults.MissedCheckOut)
	}
	if p.Inspections.Chance(p.habits.Inspected) {
		site := p.pricer.Sites.At(p.pricer.Net.Stations.Of[in.Post.Stop], charging.Inspector)
		ride.Check = &Turn{record.Inspection, site, in.Post, (in.AtMs + out.AtMs) / 2, 0}
	}
	return ride
}

// fareLegs is valid until the next call.
func (p *Passenger) fareLegs(trains []routing.Leg) []fares.Leg {
	p.ridden = p.ridden[:0]
	for i, train := range trains {
		pattern := &p.pricer.Net.Patterns[p.pricer.Net.Runs[train.Run].Pattern]
		calls := pattern.Calls[train.Board : train.Alight+1]
		p.ridden = append(p.ridden, fares.Leg{Route: pattern.Route, From: calls[0].Stop, To: calls[len(calls)-1].Stop, Calls: calls, Joined: i > 0})
	}
	return p.ridden
}

func (p *Passenger) walkMs() int64 {
	return p.Walks.Between(p.habits.ShortestWalk.Milliseconds(), p.habits.LongestWalk.Milliseconds())
}

// legsInRide counts the leading legs that have no tap between them.
func (p *Passenger) legsInRide(legs []routing.Leg) int {
	net, count := p.pricer.Net, 1
	for ; count < len(legs); count++ {
		off, on := legs[count-1], legs[count]
		sameStation := net.Stations.Of[net.Call(off.Run, off.Alight).Stop] == net.Stations.Of[net.Call(on.Run, on.Board).Stop]
		if !sameStation || p.pricer.ModeOf(off.Run) != charging.Gated || p.pricer.ModeOf(on.Run) != charging.Gated {
			break
		}
	}
	return count
}
