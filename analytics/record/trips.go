package record

// This file has the rows that describe vehicles' trips.

// Unknown is the value of a load or a time that a run cannot tell.
const Unknown = -1

// Flow counts the people of one shard of the ride stage who get on and off a vehicle at one stop, whether or not they
// tap. It is an input of the queue stage; [Call] has the totals.
type Flow struct {
	// VehicleRun is the trip's index among all the trips of the simulated days.
	VehicleRun int32 `parquet:"vehicle_run" proto:"1"`
	// Position is the stop's place along the trip, from 0.
	Position int32 `parquet:"position" proto:"2"`
	// Boardings is the number of people who get on.
	Boardings int32 `parquet:"boardings" proto:"3"`
	// Alightings is the number of people who get off.
	Alightings int32 `parquet:"alightings" proto:"4"`
	// LoadChange is the change in the number aboard. It includes those who stay aboard from the previous trip, and
	// leaves out unpaired taps.
	LoadChange int32 `parquet:"load_change" proto:"5"`
	// Unpaired is the number of boardings and alightings of a tap log whose other end is not known on this trip.
	Unpaired int32 `parquet:"unpaired" proto:"6"`
}

// TripKey identifies one vehicle's trip on one day. It is the common part of [Trip] and [Call].
type TripKey struct {
	// Route is the GTFS id of the route.
	Route string `parquet:"route,dict" proto:"1"`
	// Trip is the GTFS id of the trip.
	Trip string `parquet:"trip,dict" proto:"2"`
	// StartMs is the timetabled departure from the first stop, in milliseconds since 1970 in UTC.
	StartMs int64 `parquet:"start,timestamp(millisecond)" proto:"3"`
}

// Call is one stop of a trip at which anyone got on or off, or the load changed. Its times are simulated, and are -1
// on a route without validators on board.
type Call struct {
	TripKey
	// Position is the stop's place along the trip, from 0.
	Position int32 `parquet:"position" proto:"4"`
	// Stop is the GTFS id of the stop.
	Stop string `parquet:"stop,dict" proto:"5"`
	// Boardings is the number of people who got on.
	Boardings int32 `parquet:"boardings" proto:"6"`
	// Alightings is the number of people who are known to have got off.
	Alightings int32 `parquet:"alightings" proto:"7"`
	// Load is the number of people aboard from here to the trip's next row, or -1 if a tap log leaves it unknown.
	Load int32 `parquet:"load" proto:"8"`
	// DwellMs is the time that the riders and the doors took, in milliseconds.
	DwellMs int64 `parquet:"dwell_ms" proto:"9"`
	// FareMs is the part of the dwell that fare collection caused, in milliseconds.
	FareMs int64 `parquet:"fare_ms" proto:"10"`
	// DelayMs is how far behind the timetable the doors closed, in milliseconds.
	DelayMs int64 `parquet:"delay_ms" proto:"11"`
}

// Trip is one vehicle's trip that anyone rode. Its times are simulated, and are -1 on a route without validators on
// board.
type Trip struct {
	TripKey
	// Boardings is the number of people who got on.
	Boardings int32 `parquet:"boardings" proto:"4"`
	// MaxLoad is the most people who are known to have been aboard at once. It is too low if Unpaired is not 0.
	MaxLoad int32 `parquet:"max_load" proto:"5"`
	// MaxLoadStop is the GTFS id of the first stop that the vehicle left with that load.
	MaxLoadStop string `parquet:"max_load_stop,dict" proto:"6"`
	// Unpaired is the number of boardings and alightings of a tap log whose other end is not known on this trip.
	Unpaired int32 `parquet:"unpaired" proto:"7"`
	// DwellMs is the sum of the dwells at all stops, in milliseconds.
	DwellMs int64 `parquet:"dwell_ms" proto:"8"`
	// FareMs is that sum less the sum for the same people with no fare collection, at all doors, in milliseconds.
	FareMs int64 `parquet:"fare_ms" proto:"9"`
	// TapMs is the part of FareMs that would go if taps took no time and the same doors were used, in milliseconds.
	TapMs int64 `parquet:"tap_ms" proto:"10"`
	// DelayMs is how far behind the timetable the trip ended, once everyone was off, in milliseconds.
	DelayMs int64 `parquet:"delay_ms" proto:"11"`
}
