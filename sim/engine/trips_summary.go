package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
)

// This file sums the table of trips by route.

// describeVehicles fills in the summary's dwells and loads. tripsByRoute has the trips of the routes to list, by id.
func describeVehicles(m *Model, s *summary.Summary, tripsByRoute map[string][]record.Trip) {
	if m.Scenario.PricesOnly {
		return
	}
	net := m.Rules.Net
	peakVehicles := net.PeakVehicles()
	var total tripSums
	s.Vehicles = &summary.Vehicles{DoorTimeS: m.Scenario.Vehicles.DoorTime.Seconds()}
	// A log's taps at stations name no vehicle.
	loadsKnown := m.Scenario.Demand.Log == "" || !slices.ContainsFunc(net.Patterns, func(p network.Pattern) bool {
		return !m.vehicles[p.Route].hasValidators
	})
	var maxLoad int64
	for i, route := range net.Routes {
		trips, listed := tripsByRoute[route.ID]
		if !listed {
			continue
		}
		described, sums := describeRoute(m, int32(i), trips)
		described.PeakVehicles = peakVehicles[i]
		s.VehicleRoutes = append(s.VehicleRoutes, described)
		total.merge(sums)
		maxLoad = max(maxLoad, *cmp.Or(described.MaxLoad, new(int64)))
	}
	s.Vehicles.TripTotals = total.totals()
	if loadsKnown && total.trips > 0 && total.unknownLoads == 0 {
		s.Vehicles.MaxLoad = &maxLoad
	}
	slices.SortStableFunc(s.VehicleRoutes, func(a, b summary.VehicleRoute) int {
		return cmp.Or(cmp.Compare(b.FareMinutes, a.FareMinutes), cmp.Compare(b.Boardings, a.Boardings))
	})
}

// groupTrips groups trips by the id of their route, in order of time.
func groupTrips(trips []record.Trip) map[string][]record.Trip {
	slices.SortFunc(trips, func(a, b record.Trip) int {
		return cmp.Or(cmp.Compare(a.StartMs, b.StartMs), cmp.Compare(a.Trip, b.Trip))
	})
	byRoute := map[string][]record.Trip{}
	for _, trip := range trips {
		byRoute[trip.Route] = append(byRoute[trip.Route], trip)
	}
	return byRoute
}

// everyRoute lists all routes for [describeVehicles], with no trips.
func everyRoute(m *Model) map[string][]record.Trip {
	byRoute := map[string][]record.Trip{}
	for _, route := range m.Rules.Net.Routes {
		byRoute[route.ID] = nil
	}
	return byRoute
}

// describeRoute sums a route's trips, which are in order of time.
func describeRoute(m *Model, route int32, trips []record.Trip) (summary.VehicleRoute, tripSums) {
	net, vehicle := m.Rules.Net, m.vehicles[route]
	zone := net.Sources[0].TimeZone
	r := summary.VehicleRoute{ID: net.Routes[route].ID, Name: net.Routes[route].Name}
	if vehicle.hasValidators {
		r.Doors = int64(vehicle.layout(m.Equipment.validatorsOn(route)).Doors)
		r.Boarding = string(vehicle.Boarding)
	}
	if vehicle.Capacity > 0 {
		r.Capacity = new(vehicle.Capacity)
	}
	var sums tripSums
	var fullest record.Trip
	fareMsByHour := map[int64]int64{}
	for _, trip := range trips {
		sums.merge(sumsOfTrip(trip, vehicle.Capacity))
		if trip.MaxLoad > fullest.MaxLoad {
			fullest = trip
		}
		start := time.UnixMilli(trip.StartMs).In(zone)
		hour := start.Add(-time.Duration(start.Minute())*time.Minute - time.Duration(start.Second())*time.Second)
		fareMsByHour[hour.Unix()] += trip.FareMs
		if fareMs := fareMsByHour[hour.Unix()]; fareMs > sums.busiestHourFareMs {
			sums.busiestHourFareMs = fareMs
			r.BusiestHourStart = hour
		}
	}
	r.TripTotals = sums.totals()
	r.BusiestHourFareMinutes = inUnits(sums.busiestHourFareMs, time.Minute)
	if stop, found := net.FindStop(fullest.MaxLoadStop); found && sums.unknownLoads == 0 {
		r.MaxLoad = new(int64(fullest.MaxLoad))
		r.MaxLoadStop = net.Stops[stop].Name
		r.MaxLoadTripStart = time.UnixMilli(fullest.StartMs).In(zone)
	}
	return r, sums
}

// tripSums is [summary.TripTotals] before rounding.
type tripSums struct {
	trips, boardings, overCapacity, unknownLoads int64
	dwellMs, fareMs, tapMs, delayMs              int64
	maxFareMs, maxDelayMs, busiestHourFareMs     int64
}

func sumsOfTrip(trip record.Trip, capacity int64) tripSums {
	s := tripSums{trips: 1, boardings: int64(trip.Boardings)}
	countIf(capacity > 0 && int64(trip.MaxLoad) > capacity, &s.overCapacity)
	countIf(trip.Unpaired > 0, &s.unknownLoads)
	if trip.DwellMs != record.Unknown {
		s.dwellMs = trip.DwellMs
		s.fareMs = trip.FareMs
		s.tapMs = trip.TapMs
		s.delayMs = trip.DelayMs
		s.maxFareMs = trip.FareMs
		s.maxDelayMs = trip.DelayMs
	}
	return s
}

func (s *tripSums) merge(other tripSums) {
	s.trips += other.trips
	s.boardings += other.boardings
	s.overCapacity += other.overCapacity
	s.unknownLoads += other.unknownLoads
	s.dwellMs += other.dwellMs
	s.fareMs += other.fareMs
	s.tapMs += other.tapMs
	s.delayMs += other.delayMs
	s.busiestHourFareMs += other.busiestHourFareMs
	s.maxFareMs = max(s.maxFareMs, other.maxFareMs)
	s.maxDelayMs = max(s.maxDelayMs, other.maxDelayMs)
}

func (s *tripSums) totals() summary.TripTotals {
	return summary.TripTotals{
		Trips:                s.trips,
		Boardings:            s.boardings,
		DwellMinutes:         inUnits(s.dwellMs, time.Minute),
		FareMinutes:          inUnits(s.fareMs, time.Minute),
		TapMinutes:           inUnits(s.tapMs, time.Minute),
		DelayMinutes:         inUnits(s.delayMs, time.Minute),
		MaxDelayMinutes:      inUnits(s.maxDelayMs, time.Minute),
		MaxFareMinutes:       inUnits(s.maxFareMs, time.Minute),
		ExtraVehicles:        inUnits(s.busiestHourFareMs, time.Hour),
		TripsOverCapacity:    s.overCapacity,
		TripsWithUnknownLoad: s.unknownLoads,
	}
}

// inUnits converts milliseconds to another unit, with three decimals.
func inUnits(ms int64, unit time.Duration) float64 {
	return math.Round(1000*float64(ms)/float64(unit.Milliseconds())) / 1000
}

// warnOfLoads warns if any trip carried more people than its stated capacity, and names the route with the most such trips.
func warnOfLoads(s *summary.Summary, notices *usererr.Notices) {
	if s.Vehicles == nil || s.Vehicles.TripsOverCapacity == 0 {
		return
	}
	worst := slices.MaxFunc(s.VehicleRoutes, func(a, b summary.VehicleRoute) int {
		return cmp.Compare(a.TripsOverCapacity, b.TripsOverCapacity)
	})
	text := fmt.Sprintf("the load exceeds the capacity on %d of %d trips, most often on route %s",
		s.Vehicles.TripsOverCapacity, s.Vehicles.Trips, cmp.Or(worst.Name, worst.ID))
	if worst.MaxLoad != nil {
		text += fmt.Sprintf(" (up to %d people for %d places)", *worst.MaxLoad, *worst.Capacity)
	}
	notices.Warn(usererr.Place{File: "vehicles"}, text+"; nobody is left behind in the simulation")
}
