// Package counts reads observed counts of passengers: entries and exits at stations, or boardings and alightings along
// routes.
//
// [Read] works in four stages:
//
//  1. Find the header, and the role of each column (captions.go, layout.go). A column of counts may carry a direction,
//     a time or a day in its caption; a row gives whatever the caption does not. So lists and wide tables read alike.
//  2. Read each count into a record, under its raw labels (rows.go).
//  3. Pick the records of each day of the run (pick.go).
//  4. Match the labels to stations, and add up by station (add.go) and along each route (profiles.go). A count
//     under a name that neighbouring stops share goes to one of them only if its route shows which (sides.go).
//
// A blank cell was not observed, and is not 0. Whatever is assumed or skipped is reported in a notice.
//
// This package is not part of the supported API.
package counts

import "github.com/faresim/faresim/sim/scenario"

// Direction says whether passengers were counted going in or coming out.
type Direction uint8

// The directions. On a route without gates, an entry is a boarding and an exit is an alighting.
const (
	Entries Direction = iota
	Exits
)

// String returns "entries" or "exits".
func (d Direction) String() string { return [...]string{"entries", "exits"}[d] }

// Count is the passengers who went one way at one station, in one span of the service day.
type Count struct {
	Station   int32
	Direction Direction
	// Time is zero for a count of the whole day.
	Time scenario.Window
	// Millionths is the number of passengers, in millionths. It may be 0: a station or a time that has no Count at
	// all was not observed.
	Millionths int64
}

// Day is the counts of one day, sorted by Station, Direction and Time. The spans of one station and direction do not
// overlap.
type Day []Count

// Table is the counts for each day of a run. It has nil for a day that the file does not cover.
type Table []Day
