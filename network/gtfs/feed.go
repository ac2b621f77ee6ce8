// Package gtfs reads GTFS Schedule feeds, zipped or in folders, and merges them into one [Feed].
//
// References between tables become indexes into the Feed's slices, with [None] for a blank. A missing required table
// or column is an error. An invalid row is skipped or repaired, and counted in [Feed.Notices]. If several feeds use
// the same id, each use is prefixed with its feed's name, as in "metro:12". The ids in [FaresV2] are local to their
// source, and get no prefix.
//
// This package is not part of the supported API.
package gtfs

import (
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
)

// None stands for a blank reference or number.
const None = -1

// Feed holds the parts of one or more GTFS feeds that the simulation uses.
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
	TripLinks []TripLink
	Fares     []Fare
	FareRules []FareRule
	Currency  money.Currency // the first fare's, or [money.NoCurrency], until a scenario chooses one
	Notices   usererr.Notices

	stopIDs, routeIDs map[string]int32
	hopMetres         map[hop]int32
	platformWalks     map[Pair]clock.Seconds
	entranceWalks     map[int32]entranceWalk
	gateArrays        map[int32][]*GateArray // by parent station
}

// Source is one of the zips or folders that were merged into a [Feed].
type Source struct {
	Path, Name string
	TimeZone   *time.Location
	IsFolder   bool
	HasFaresV2 bool // whether the source has leg rules; if not, FaresV2 holds only areas
	FaresV2    FaresV2
}

// Agency is an operator. If agency_id is blank, ID holds the agency's name.
type Agency struct {
	ID, Name string
	Source   int32
}

// Point is a position in millionths of a degree. The zero Point means that the position is unknown.
type Point struct{ Lat, Lon int32 }

// Stop is a row of stops.txt, of any location type.
type Stop struct {
	ID, Name     string
	Code         string // stop_code
	Point        Point
	Zone, Parent int32
	IsStation    bool
	IsEntry      bool // an entrance or exit of a station
	Source       int32
}

// Route is a row of routes.txt.
type Route struct {
	ID     string
	Name   string // the short and long names joined, or the id if both are blank
	Agency int32
	Type   int
}

// BasicType returns the basic route_type of the route's mode of transport, which may be given by an extended type.
func (r *Route) BasicType() int {
	const tram, metro, rail, bus, ferry, lift, funicular, trolleybus, monorail = 0, 1, 2, 3, 4, 6, 7, 11, 12
	switch r.Type / 100 {
	case 1, 3:
		return rail
	case 2, 7:
		return bus
	case 4, 5, 6:
		if r.Type == 405 {
			return monorail
		}
		return metro
	case 8:
		return trolleybus
	case 9:
		return tram
	case 10, 12:
		return ferry
	case 13:
		return lift
	case 14:
		return funicular
	}
	return r.Type
}

// Trip is a row of trips.txt with its stop times. It has at least two calls, whose times are all known and never
// decrease.
type Trip struct {
	ID             string
	Route, Service int32
	Block          string // block_id, which is local to the trip's source
	Calls          []Call
	// Starts lists the first departures of a trip in frequencies.txt. Calls then gives only relative times.
	Starts []clock.Seconds
}

// Call is one stop that a trip makes: a row of stop_times.txt.
type Call struct {
	Stop                int32
	Arrive, Depart      clock.Seconds
	CanBoard, CanAlight bool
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

// Transfer is a rule for changing between two stops or stations, on any routes and trips or on the ones named.
type Transfer struct {
	From, To, FromRoute, ToRoute int32
	FromTrip, ToTrip             int32 // where a trip is named, the route on that side is None
	Kind                         TransferKind
	Minimum                      clock.Seconds
}

// TripLink says that one vehicle makes two trips in a row: transfer_type 4 if riders may stay aboard, and else 5.
type TripLink struct {
	From, To    int32
	StaysAboard bool
}

// Fare is a row of fare_attributes.txt.
type Fare struct {
	ID             string
	Price          money.Amount
	Currency       money.Currency
	Transfers      int           // None for any number
	Duration       clock.Seconds // None for no limit
	Agency, Source int32
	// HasRules is true even if all the fare's rules were skipped, because a fare without rules applies everywhere.
	HasRules bool
	Place    usererr.Place
}

// FareRule is a row of fare_rules.txt. Origin, Destination and Contains are zones.
type FareRule struct{ Fare, Route, Origin, Destination, Contains int32 }
