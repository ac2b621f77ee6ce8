package agents

import (
	"fmt"

	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/network/fares"
	"github.com/faresim/faresim/internal/network/routing"
	"github.com/faresim/faresim/internal/network/tapping"
)

// This file turns a journey's legs into turns at devices.

// Turn is a planned arrival at a site.
type Turn struct {
	Kind record.Kind
	Site int32
	Post tapping.Post
	AtMs int64
}

// Ride is the legs between one boarding tap and the next.
type Ride struct {
	Legs      int // how many
	In, Out   Turn
	ChecksOut bool // false on a flat ride, and for someone who forgets
}

// Doubts are what makes a journey's fare less than sure.
type Doubts struct {
	Unpriced     bool // the tariff has no fare for some leg
	OffUsualPath bool // the trains taken between two gates would pay otherwise than the usual ones
}

// Travel makes one journey. The passenger is at the first stop or platform at the time ready.
func (p *Passenger) Travel(ready clock.Seconds, legs []routing.Leg) (Doubts, error) {
	rides, doubts := p.Plan(ready, legs)
	take := func(turn Turn) (err error) {
		for p.Approach(turn); err == nil && !p.Through(); {
			err = p.Step()
		}
		return err
	}
	for _, ride := range rides {
		err := take(ride.In)
		if err == nil && ride.ChecksOut {
			err = take(ride.Out)
		}
		if err != nil {
			return doubts, fmt.Errorf("card %d: %w", p.Card.Card, err)
		}
	}
	return doubts, nil
}

// Plan works out a journey's rides, which are valid until the next call. Nothing that happens at a
// device changes them.
func (p *Passenger) Plan(ready clock.Seconds, legs []routing.Leg) (_ []Ride, doubts Doubts) {
	net, stations := p.pricer.Net, p.pricer.Net.Stations.Of
	p.rides, p.priced = p.rides[:0], p.priced[:0]
	entryMs := net.UnixMs(ready) + p.Walks.Below(1000) - 1000 - p.walkMs()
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
		in := Turn{record.CheckIn, p.pricer.Sites.OnBoard(first.Run), p.pricer.Door(first.Run, from.Stop), net.UnixMs(from.Depart)}
		out := Turn{record.CheckOut, in.Site, p.pricer.Door(first.Run, to.Stop), net.UnixMs(to.Arrive)}
		if in.Post.Mode == tapping.Gated {
			origin, destination := stations[from.Stop], stations[to.Stop]
			in = Turn{record.CheckIn, p.pricer.Sites.At(origin, tapping.EntryGates), p.pricer.Gate(origin), entryMs}
			out = Turn{record.CheckOut, p.pricer.Sites.At(destination, tapping.ExitGates), p.pricer.Gate(destination), out.AtMs + exitWalkMs}
			doubts.OffUsualPath = doubts.OffUsualPath || !p.pricer.PaysAsRidden(tapping.Ride{From: in.Post, To: out.Post.Stop}, p.fareLegs(trains))
		}
		entryMs = out.AtMs + entryWalkMs
		priced := tapping.Ride{From: in.Post, To: out.Post.Stop, At: net.Since(in.AtMs)}
		if in.Post.Mode == tapping.Flat {
			_, priced.To = p.pricer.Dearest(in.Post)
			in.Kind = record.Boarding
		}
		checksOut := in.Kind == record.CheckIn && !p.Misses.Chance(p.habits.Faults.MissedCheckOut)
		p.priced, p.rides = append(p.priced, priced), append(p.rides, Ride{len(trains), in, out, checksOut})
	}
	doubts.Unpriced = p.pricer.Quote(p.priced).Unpriced
	return p.rides, doubts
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
		if !sameStation || p.pricer.ModeOf(off.Run) != tapping.Gated || p.pricer.ModeOf(on.Run) != tapping.Gated {
			break
		}
	}
	return count
}
