// Package gtfs reads GTFS Schedule feeds, zipped or in folders, into one [Feed].
//
// References between tables become indexes into the Feed's slices, with [None] for a blank. A
// missing table or column is an error. A bad row is skipped or mended, and counted in
// [Feed.Notices]. Where several feeds use one id for different things, each gets its feed's name
// in front: "metro:12". The ids of [FaresV2] stay with their source.
package gtfs

import (
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
)

// None stands for a blank reference or number.
const None = -1

// Feed is everything that we use of one or more feeds.
type Feed struct {
	Sources   []Source
	Agencies  []Agency
	Stops     []Stop
	Stations  Stations
	Zones     []string
	Routes    []Route
	Services  []Service
	Trips     []Trip
	Transfers []Transfer
	Fares     []Fare
	FareRules []FareRule
	Currency  money.Currency // money.None without fares
	Notices   usererr.Notices

	stopIDs, routeIDs map[string]int32
}

// Source is one zip or folder.
type Source struct {
	Path, Name string
	Zone       *time.Location
	IsFolder   bool
	HasFaresV2 bool // it has leg rules; without them, only the areas of FaresV2 are read
	FaresV2    FaresV2
}

// Agency is an operator. One without an id is known by its name.
type Agency struct {
	ID, Name string
	Source   int32
}

// Point is a position in millionths of a degree. The zero Point is an unknown one.
type Point struct{ Lat, Lon int32 }

// Stop is a row of stops.txt, of any location type.
type Stop struct {
	ID, Name     string
	Code         string // stop_code
	Point        Point
	Zone, Parent int32
	IsStation    bool
	Source       int32
}

// Route is a row of routes.txt.
type Route struct {
	ID     string
	Name   string // short and long together, or else the id
	Agency int32
	Type   int
}

// Trip has at least two calls, with times that are all known and never go back.
type Trip struct {
	ID             string
	Route, Service int32
	Calls          []Call
	// Starts lists the first departures of a trip in frequencies.txt. Its calls then give only the spacing.
	Starts []clock.Seconds
}

// Call is a trip's visit to a stop.
type Call struct {
	Stop            int32
	Arrive, Depart  clock.Seconds
	Boards, Alights bool
}

// TransferKind is transfer_type.
type TransferKind uint8

// The kinds of transfer between stops.
const (
	Recommended TransferKind = iota
	Timed
	MinimumTime
	Forbidden
)

// Transfer is a rule for changing between two stops or stations, on any routes or on the ones named.
type Transfer struct {
	From, To, FromRoute, ToRoute int32
	Kind                         TransferKind
	Minimum                      clock.Seconds
}

// Fare is a row of fare_attributes.txt.
type Fare struct {
	ID             string
	Price          money.Amount
	Transfers      int           // None for any number
	Duration       clock.Seconds // None for no limit
	Agency, Source int32
	// HasRules is true even if all its rules were skipped, since a fare without rules covers everything.
	HasRules bool
	At       usererr.Place
}

// FareRule is a row of fare_rules.txt. Origin, Destination and Contains are zones.
type FareRule struct{ Fare, Route, Origin, Destination, Contains int32 }
