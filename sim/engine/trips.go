package engine

import (
	"context"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
)

// This file follows each vehicle along its trip, and writes its loads, dwells and delays.

// writeTrips writes the tables of the trips and calls of one shard's routes, including those on which nobody taps.
func writeTrips(ctx context.Context, m *Model, tables store.Store, shard int, queues []*Queue) error {
	flows, err := readFlows(ctx, m, tables, shard)
	if err != nil {
		return err
	}
	tapped := map[int32]*vehicleTrip{}
	for _, queue := range queues {
		for _, site := range queue.sites {
			if site.trip != nil {
				tapped[site.Index] = site.trip
			}
		}
	}
	var trips []record.Trip
	var calls []record.Call
	for _, run := range slices.Sorted(maps.Keys(flows)) {
		vehicle := tapped[run]
		if vehicle == nil {
			vehicle = newVehicleTrip(m, run, flows[run], nil)
		}
		trip, tripCalls := vehicle.loads(m)
		if vehicle.hasValidators {
			vehicle.addDwells(m, &trip, tripCalls)
		}
		trips = append(trips, trip)
		calls = append(calls, tripCalls...)
	}
	if err := store.Of(tables, record.Calls).Write(ctx, shard, calls, func(*record.Call) int { return shard }); err != nil {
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
