package summary

import "time"

// Vehicles totals [Summary.VehicleRoutes].
type Vehicles struct {
	// [TripTotals] covers all routes.
	TripTotals
	// DoorTimeS is the assumed time to open and close the doors at a stop, in seconds.
	DoorTimeS float64 `json:"door_time_s"`
	// MaxLoad is the highest load of any route. It is nil if that of some route is unknown, or nobody rode.
	MaxLoad *int64 `json:"max_load"`
}

// TripTotals sums over the trips that anyone rode. Its times are simulated. They cover only vehicles that carry
// validators, and are 0 for others.
type TripTotals struct {
	// Trips is the number of trips that anyone rode.
	Trips int64 `json:"trips"`
	// Boardings is the number of people who got on.
	Boardings int64 `json:"boardings"`
	// DwellMinutes is the time that riders and doors took at stops.
	DwellMinutes float64 `json:"dwell_minutes"`
	// FareMinutes is what fare collection costs: DwellMinutes, less the dwell of the same people if they paid nothing
	// and used all doors.
	FareMinutes float64 `json:"fare_minutes"`
	// TapMinutes is the part of FareMinutes that the taps themselves take. The rest comes from using fewer doors.
	TapMinutes float64 `json:"tap_minutes"`
	// DelayMinutes is the sum of the trips' delays against the timetable at their ends.
	DelayMinutes float64 `json:"delay_minutes"`
	// MaxDelayMinutes is the longest of those delays.
	MaxDelayMinutes float64 `json:"max_delay_minutes"`
	// MaxFareMinutes is the most that fare collection costs one trip.
	MaxFareMinutes float64 `json:"max_fare_minutes"`
	// ExtraVehicles is the time that fare collection adds to a route's cycle, divided by its headway, in its busiest
	// hour. That equals the fare minutes of the trips that start in the hour, divided by 60. It is not rounded up.
	ExtraVehicles float64 `json:"extra_vehicles"`
	// TripsOverCapacity counts the trips whose load exceeded a stated capacity.
	TripsOverCapacity int64 `json:"trips_over_capacity"`
	// TripsWithUnknownLoad counts the trips on which a tap log lacks one end of some ride.
	TripsWithUnknownLoad int64 `json:"trips_with_unknown_load"`
}

// VehicleRoute describes the dwells and loads of one route's vehicles.
type VehicleRoute struct {
	// ID is the feed's route_id.
	ID string `json:"id"`
	// Name is the route's name.
	Name string `json:"name"`
	// Doors is the number of doors. It is 0 if the vehicles carry no validators, and their dwell is then not simulated.
	Doors int64 `json:"doors"`
	// Boarding is "front" or "all", or empty if Doors is 0.
	Boarding string `json:"boarding"`
	// [TripTotals] covers the route's trips.
	TripTotals
	// BusiestHourStart is the hour of the clock whose departures lose the most time to fare collection.
	BusiestHourStart time.Time `json:"busiest_hour_start,omitzero"`
	// BusiestHourFareMinutes is the time that they lose.
	BusiestHourFareMinutes float64 `json:"busiest_hour_fare_minutes"`
	// PeakVehicles is the most vehicles that the timetable has in service on the route at once.
	PeakVehicles int64 `json:"peak_vehicles"`
	// Capacity is the number of people that a vehicle holds. It is nil unless the scenario states it.
	Capacity *int64 `json:"capacity"`
	// MaxLoad is the most people aboard one vehicle. It is nil if the load of any trip is unknown.
	MaxLoad *int64 `json:"max_load"`
	// MaxLoadStop is the name of the stop that the vehicle left with that load.
	MaxLoadStop string `json:"max_load_stop,omitempty"`
	// MaxLoadTripStart is when that vehicle's trip started.
	MaxLoadTripStart time.Time `json:"max_load_trip_start,omitzero"`
}
