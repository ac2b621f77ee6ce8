package engine

import (
	"context"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
)

// This file follows each vehicle along its trip, and writes its loads, dwells and delays.

// tripRows has the rows of some trips and their calls, by run.
type tripRows map[int32]tripWithCalls

type tripWithCalls struct {
	trip  record.Trip
	calls []record.Call
}

func (r tripRows) add(m *Model, vehicle *vehicleTrip) {
	trip, calls := vehicle.loads(m)
	if vehicle.hasValidators {
		vehicle.addDwells(m, &trip, calls)
	}
	r[vehicle.run] = tripWithCalls{trip: trip, calls: calls}
}

// write writes the tables of the trips and calls of one shard's routes. It adds the trips on which nobody taps.
func (r tripRows) write(ctx context.Context, m *Model, tables store.Store, shard int, flows map[int32][]record.Flow) error {
	var trips []record.Trip
	calls := store.NewWriter(ctx, store.Of(tables, record.Calls), shard, func(*record.Call) int { return shard })
	for _, run := range slices.Sorted(maps.Keys(flows)) {
		if _, tapped := r[run]; !tapped {
			r.add(m, newVehicleTrip(m, run, flows[run], nil))
		}
		rows := r[run]
		delete(r, run)
		trips = append(trips, rows.trip)
		for i := range rows.calls {
			calls.Add(&rows.calls[i])
		}
	}
	if err := calls.Close(); err != nil {
		return err
	}
	return store.Of(tables, record.Trips).Write(ctx, shard, trips, summaryPartition)
}

// loads returns the rows of a trip and of each of its stops, without their times.
func (t *vehicleTrip) loads(m *Model) (record.Trip, []record.Call) {
	net := m.Rules.Net
	timetabled := &net.Trips[net.Runs[t.run].Trip]
	key := record.TripKey{
		Route: net.Routes[timetabled.Route].ID, Trip: timetabled.ID, StartMs: net.UnixMs(net.Call(t.run, 0).Depart),
	}
	const unknown = record.Unknown
	trip := record.Trip{TripKey: key}
	if !t.hasValidators {
		trip = record.Trip{TripKey: key, DwellMs: unknown, FareMs: unknown, TapMs: unknown, DelayMs: unknown}
	}
	calls := make([]record.Call, len(t.stops))
	var load int32
	for i, stop := range t.stops {
		load += stop.LoadChange
		calls[i] = record.Call{
			TripKey: key, Position: stop.Position, Stop: net.Stops[timetabled.Calls[stop.Position].Stop].ID,
			Boardings: stop.Boardings, Alightings: stop.Alightings, Load: load,
			DwellMs: unknown, FareMs: unknown, DelayMs: unknown,
		}
		trip.Boardings += stop.Boardings
		trip.Unpaired += stop.Unpaired
		if load > trip.MaxLoad {
			trip.MaxLoad = load
			trip.MaxLoadStop = calls[i].Stop
		}
	}
	if trip.Unpaired > 0 {
		for i := range calls {
			calls[i].Load = unknown
		}
	}
	return trip, calls
}

// addDwells fills in the times of a trip and its calls. Every dwell adds to the delay, and the vehicle makes up time
// only where the timetable has it stand.
func (t *vehicleTrip) addDwells(m *Model, trip *record.Trip, calls []record.Call) {
	net := m.Rules.Net
	timer := newDwellTimer(t, m.Equipment.validatorsOn(routeOfRun(net, t.run)))
	next := 0
	for position := range net.CallCount(t.run) {
		call := net.Call(t.run, position)
		standMs := 1000 * int64(call.Depart-call.Arrive)
		if next == len(t.stops) || t.stops[next].Position != position {
			trip.DelayMs = max(0, trip.DelayMs-standMs)
			continue
		}
		actualMs, instantPayMs, noFareMs := timer.passengerMs(&t.stops[next])
		row := &calls[next]
		row.DwellMs = actualMs
		if len(t.stops[next].riders) > 0 {
			row.DwellMs += m.Scenario.Vehicles.DoorTime.Milliseconds()
		}
		row.FareMs = actualMs - noFareMs
		row.DelayMs = max(0, trip.DelayMs+row.DwellMs-standMs)
		trip.DwellMs += row.DwellMs
		trip.FareMs += row.FareMs
		trip.TapMs += actualMs - instantPayMs
		trip.DelayMs = row.DelayMs
		next++
	}
}
