package counts

import (
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/scenario"
)

// File is what a file of counts holds for the days of a run. Days that use the same rows share their slices.
type File struct {
	Path     string
	Run      []days.Day
	Stations Table
	// Routes has the profiles of each day if the file gives routes' boardings and alightings, and else is nil.
	// Stations then holds the same passengers, added up over the routes.
	Routes [][]Profile
}

// Profile is the boardings and alightings along one route in one direction: on one vehicle trip, in one span of the
// day, or in the whole day.
type Profile struct {
	// Route is the route as the file writes it, or "".
	Route string
	Stops []StopCount
	// Ordered is set if Stops are in the order of travel. Otherwise that is unknown, or both directions are mixed.
	Ordered bool
}

// StopCount is one stop of a Profile. Its counts are in millionths, and a blank one is 0.
type StopCount struct {
	Station               int32
	Time                  scenario.Window // zero for the whole day
	Boardings, Alightings int64
	Line                  int // of a row that counts the stop
}
