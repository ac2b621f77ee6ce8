package engine

import (
	"cmp"
	"slices"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/scenario"
)

// This file sorts a vehicle's riders by stop, and queues them at its doors.

// vehicleTrip is one run of a vehicle, with the stops at which anything happens.
type vehicleTrip struct {
	vehicleType
	run   int32
	stops []vehicleStop // in order
}

// vehicleStop is everyone who gets on or off at one call.
type vehicleStop struct {
	record.Flow
	riders []doorRider // in order of arrival
}

// doorRider is a use of a door, with its passage if the rider taps or pays the driver.
type doorRider struct {
	agents.DoorUse
	passage *passage
}

// newVehicleTrip joins a run's flows and passages.
func newVehicleTrip(m *Model, run int32, flows []record.Flow, passages []passage) *vehicleTrip {
	net := m.Rules.Net
	stops := make([]vehicleStop, net.CallCount(run))
	for _, flow := range flows {
		stops[flow.Position].Flow = flow
	}
	for i := range passages {
		if p := &passages[i]; p.queues {
			stop := &stops[callPosition(net, run, p.taps[0].Stop, p.arrivedMs)]
			pay := agents.ServiceTime(p.taps, 0)
			paysDriver := p.isUngatedTicket()
			stop.riders = append(stop.riders, doorRider{passage: p, DoorUse: agents.DoorUse{
				ArrivedMs: p.arrivedMs, Pay: pay, Step: p.serviceTime - pay, Alights: p.taps[0].Kind.Alights(),
				NeedsValidator: !paysDriver, FrontOnly: paysDriver, PaysDriver: paysDriver,
			}})
		}
	}
	trip := &vehicleTrip{vehicleType: m.vehicles[routeOfRun(net, run)], run: run}
	for position, stop := range stops {
		if len(stop.riders) == 0 && stop.Boardings == 0 && stop.Alightings == 0 && stop.LoadChange == 0 {
			continue
		}
		stop.Position = int32(position)
		if trip.hasValidators {
			stop.addUntapped(m, run)
		}
		trip.stops = append(trip.stops, stop)
	}
	return trip
}

// addUntapped adds the people who use a door without a tap: those who leave a flat-fare vehicle, those who forget to
// check out, cash riders who leave, and be-in riders. Those who alight go first, and those who board go last.
func (s *vehicleStop) addUntapped(m *Model, run int32) {
	net := m.Rules.Net
	call := net.Call(run, s.Position)
	step := m.Scenario.Validators.DoorStep
	alighting := doorRider{DoorUse: agents.DoorUse{ArrivedMs: net.UnixMs(call.Arrive), Step: step, Alights: true}}
	boarding := doorRider{DoorUse: agents.DoorUse{ArrivedMs: net.UnixMs(call.Depart), Step: step}}
	off, on := int(s.Alightings), int(s.Boardings)
	for _, rider := range s.riders {
		alighting.ArrivedMs = min(alighting.ArrivedMs, rider.ArrivedMs)
		switch taps := rider.passage.taps; {
		case taps[0].Copy > 0: // the holder of a cloned card is in no flow
		case rider.Alights:
			off -= agents.PeopleThrough(taps)
		default:
			on -= agents.PeopleThrough(taps)
		}
	}
	s.riders = slices.Concat(
		slices.Repeat([]doorRider{alighting}, max(0, off)), s.riders, slices.Repeat([]doorRider{boarding}, max(0, on)))
}

// uses appends the stop's uses of doors under a boarding policy.
func (s *vehicleStop) uses(to []agents.DoorUse, boarding scenario.DoorChoice) []agents.DoorUse {
	for _, rider := range s.riders {
		use := rider.DoorUse
		use.FrontOnly = use.FrontOnly || !use.Alights && boarding == scenario.FrontDoor
		to = append(to, use)
	}
	return to
}

// serve takes a vehicle's passages through its doors, and calls served for each in order of arrival. The vehicle waits
// for its riders, so no queue is left over for the next stop.
func (t *vehicleTrip) serve(
	passages []passage, validators int, quarters summary.QuarterWaits, served func(p *passage, lane int, waitMs int64),
) {
	type turn struct {
		passage *passage
		lane    int
		waitMs  int64
	}
	turns := make([]turn, 0, len(passages))
	for i := range passages {
		if !passages[i].queues {
			turns = append(turns, turn{passage: &passages[i]})
		}
	}
	doors := agents.NewDoors(t.layout(validators))
	var uses []agents.DoorUse
	for _, stop := range t.stops {
		uses = stop.uses(uses[:0], t.Boarding)
		doors.Serve(uses, func(index, validator int, wait time.Duration) {
			if p := stop.riders[index].passage; p != nil {
				quarters.Add(p.arrivedMs, wait.Milliseconds())
				turns = append(turns, turn{passage: p, lane: validator, waitMs: wait.Milliseconds()})
			}
		})
	}
	slices.SortStableFunc(turns, func(a, b turn) int { return cmp.Compare(a.passage.arrivedMs, b.passage.arrivedMs) })
	for _, turn := range turns {
		served(turn.passage, turn.lane, turn.waitMs)
	}
}
