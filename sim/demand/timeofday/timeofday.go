// Package timeofday decides when each trip of one day's table is made.
//
// This package is not part of the supported API.
package timeofday

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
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
	Trips    od.Day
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

// Kind is what a trip's time rests on.
type Kind uint8

// The kinds, from the most certain to the least.
const (
	Given   Kind = iota // the table gives the time
	Fitted              // the time is fitted to counts
	Marked              // the curve is assumed, and the direction follows from the stations' roles
	Guessed             // the curve and the direction are both assumed
)

// Basis says what the times of a day's trips rest on.
type Basis struct {
	// Kind is the least certain kind that applies to a material share of the trips.
	Kind Kind
	// Shares is the share of the trips of each kind, from 0 to 1.
	Shares [Guessed + 1]float64
}

// Misfit compares the model with the counts of one direction. All but WAPE are numbers of passengers.
type Misfit struct {
	// Counted is the sum of the counts. It is 0 if the direction was not counted.
	Counted float64
	// Modelled is the table's trips at the stations and times that were counted.
	Modelled float64
	// WAPE is the sum of the absolute errors over Counted.
	WAPE float64
}

// Model is the times of one day's trips. It is safe for concurrent use.
type Model struct{ in Input }

// Fit builds the model of one day.
func Fit(in Input) *Model { return &Model{in: in} }

// Basis says what the times rest on.
func (m *Model) Basis() Basis { return Basis{Kind: Guessed} }

// Misfit says how far the model is from the counts of one direction.
func (m *Model) Misfit(direction counts.Direction) Misfit { return Misfit{} }

// Draw appends n times for Input.Trips[tripsIndex], in order.
func (m *Model) Draw(dst []Time, tripsIndex int, n int, rng *random.Stream) []Time {
	trips := m.in.Trips[tripsIndex]
	w := trips.Time
	if w == (scenario.Window{}) {
		w = scenario.Window{From: 7 * clock.Hour, To: 20 * clock.Hour}
	}
	width := int64(w.To - w.From)
	offset := rng.Below(width)
	for i := range int64(n) {
		at := w.From + clock.Seconds((i*width+offset)/int64(n))
		dst = append(dst, Time{At: at, AtExit: trips.AtExit, Span: trips.Time})
	}
	return dst
}

// DrawOutbound draws the time at which a rider leaves home.
func DrawOutbound(rng *random.Stream, leisure bool, window scenario.Window) clock.Seconds {
	return DrawAny(rng, leisure, window)
}

// DrawReturn draws the time at which a rider starts for home.
func DrawReturn(rng *random.Stream, leisure bool, window scenario.Window) clock.Seconds {
	return DrawAny(rng, leisure, window)
}

// DrawAny draws the time at which a trip in either direction starts.
func DrawAny(rng *random.Stream, leisure bool, window scenario.Window) clock.Seconds {
	if window == (scenario.Window{}) {
		window = scenario.Window{From: 7 * clock.Hour, To: 20 * clock.Hour}
	}
	return window.From + clock.Seconds(rng.Below(int64(window.To-window.From)))
}
