// Package timeofday decides when each trip of one day's table is made.
//
// [Fit] builds a model of the day, and [Model.Draw] draws the times of one row of the table from it. The model only
// spreads each row over the day, so the number of trips between two stations is always the table's. A row's density
// at a time is a product of three terms:
//
//	(share * outbound curve at the exit + (1 - share) * return curve at the entry)
//	  * the origin's factor at the entry * the destination's factor at the exit
//
// The share is that of the row's trips that lead away from home. It follows from one number for each station, its
// attraction. Without counts, the curves and the attractions are assumed, and the factors are 1. With counts, the
// curves and the attractions are estimated first, which carries what was counted over to the other direction and to
// other stations. Iterative proportional fitting of the factors then matches the counts themselves.
//
// A row that has a time stays inside it. In place of the curves, it follows a smooth profile through all such rows of
// its station.
//
// Memory grows with stations times slots of time, and not with the rows. Floating-point products are rounded
// explicitly, so that every processor gives the same times.
//
// This package is not part of the supported API.
package timeofday

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// Role is what the user says that a station mostly serves.
type Role uint8

// The roles.
const (
	Unmarked Role = iota
	Home
	Workplace
)

// Input is all that is known about one day. The model keeps Trips and Travel, so they must not change.
type Input struct {
	Trips    *od.Day
	Counts   counts.Day // nil if there are none
	Leisure  bool       // a weekend day or a holiday
	Stations int
	// Roles is by station. It is nil if the user marked none.
	Roles []Role
	// Service is by station: from the day's first departure to its last, or zero if there is none.
	Service []scenario.Window
	// Window holds all the trips that have neither a time nor counts. Zero means the whole day.
	Window scenario.Window
	// Travel is the usual time from the entry tap to the exit tap, waiting included. It must be cheap, and safe for
	// concurrent use.
	Travel func(from, to int32) clock.Seconds
}

// Time is when one trip is made.
type Time struct {
	// At is a time of the service day: of the exit tap if AtExit is set, and else of the entry tap.
	At     clock.Seconds
	AtExit bool
	// Span is the interval of the table or of the counts that the tap must stay in, or zero.
	Span scenario.Window
}

// Model is the times of one day's trips. It is safe for concurrent use.
type Model struct {
	in      Input
	grid    grid
	service scenario.Window // from the first departure at any station to the last
	// hasTimedCounts is set if the counts say anything about the time of day.
	hasTimedCounts bool

	// outbound is by the slot of the exit, since people have to arrive on time. back is by the slot of the entry.
	outbound, back []float64
	// attraction is by station. The odds that a trip is outbound are its destination's over its origin's.
	attraction []float64
	// ends is by [counts.Direction], and then by station.
	ends [2][]end
	ones []float64 // the factors of an end without counts

	basis  Basis
	misfit [2]Misfit
}

// end is the entries or the exits of one station. Its slices of floats are by slot.
type end struct {
	// reach is when the service lets the table's trips tap here.
	reach scenario.Window
	// profile is the shape of the rows whose time is given at this end. It is nil if there are none.
	profile []float64

	// The rest is zero at an end without counts.
	counts   []count   // in order of time
	factor   []float64 // what proportional fitting multiplies the density by
	modelled []float64 // the trips, as of the last call of [Model.load]
	ratio    []float64 // the counts over modelled, as of the last call of [end.compare]
	// coverage is the share of the trips that are made at times with a count, by the assumed curves. It is 0 if the
	// counts give no shape.
	coverage float64
	// scale converts the counts into the table's trips, where coverage is not complete.
	scale float64
}

// Fit builds the model of one day. With counts, it passes over the rows from about 10 to 60 times.
func Fit(in Input) *Model {
	m := &Model{in: in}
	for direction := range m.ends {
		m.ends[direction] = make([]end, in.Stations)
	}
	m.findReach()
	m.placeCounts()
	m.grid = m.newGrid()
	m.ones = m.grid.filled(1)

	assumed := curvesFor(in.Leisure)
	m.outbound = m.grid.sample(assumed.outbound)
	m.back = m.grid.sample(assumed.back)
	m.attraction = assumeAttraction(in, assumedPower)
	m.buildProfiles(m.grid.sample(assumed.either))
	if len(in.Counts) > 0 {
		m.fitCounts()
	}
	m.basis = m.findBasis()
	return m
}

// number converts millionths into trips or passengers.
func number(millionths int64) float64 { return float64(millionths) / od.OneTrip }
