package od

import "github.com/faresim/faresim/sim/scenario"

// NoGroup is the group of trips that a table does not tie to a rider group.
const NoGroup = -1

// Trips is the trips from one station to another, by one rider group, in one span of the service day.
type Trips struct {
	From, To int32 // stations
	Group    int32 // an index into the rider groups, or NoGroup
	// Time is zero if the table does not say when the trips are made. It is when they end if AtExit is set, and else
	// when they start.
	Time   scenario.Window
	AtExit bool
	// Millionths is the number of trips, in units of 1/[OneTrip]. It is above 0.
	Millionths int64
}

// Day is the trips of one day, sorted by To, From, Group, Time and AtExit. No two agree in all of those.
type Day []Trips

// Table is the trips of each day of a run, before demand.scale and the days' factors. Days that use the same rows of
// the file share one slice.
type Table []Day
