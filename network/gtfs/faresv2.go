package gtfs

import (
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
)

// FaresV2 is one source's Fares v2 tables. Stops, routes and services are indexes into the [Feed];
// every other reference is an index into these lists.
//
// A bad rule keeps its place, so that no wider rule takes over its legs. An id that its own table
// lacks is added to the list with nothing behind it: a product without prices, an area without stops.
type FaresV2 struct {
	// Broken is the mistake that ended the reading. It stops only those who price by these tables.
	Broken error

	Networks, Areas, LegGroups []string
	NetworkOf                  map[int32]int32          // by route
	AreasOf                    map[int32][]int32        // by stop: its own, or else its station's
	ZoneOf                     map[int32]*time.Location // by stop, where it or its station names one

	Media         []Medium
	Categories    []Category
	Products      []Product
	Timeframes    []Timeframe
	LegRules      []LegRule
	Prioritised   bool // the leg rules have the column rule_priority, which changes what a blank means
	JoinRules     []JoinRule
	TransferRules []TransferRule
}

// Medium is a row of fare_media.txt.
type Medium struct {
	ID            string
	IsTransitCard bool
}

// Category is a row of rider_categories.txt.
type Category struct {
	ID        string
	IsDefault bool
}

// Product is the rows of fare_products.txt that share an id.
type Product struct {
	ID     string
	Prices []ProductPrice
}

// ProductPrice is one such row. Its amount may be negative.
type ProductPrice struct {
	Category, Medium int32
	Amount           money.Amount
	At               usererr.Place
}

// Timeframe is the rows of timeframes.txt that share a group id.
type Timeframe struct {
	ID      string
	Periods []Period
}

// Period is a stretch of the wall clock, without its end, on the dates of a service.
type Period struct {
	From, To clock.Seconds
	Service  int32
}

// LegRule is a row of fare_leg_rules.txt.
type LegRule struct {
	Network, FromArea, ToArea int32
	LegTerms
	Line int
}

// LegTerms is what a leg rule says, apart from where it applies.
type LegTerms struct {
	FromTimeframe, ToTimeframe int32
	Group                      int32
	Product                    int32 // None in a bad row, which prices nothing
	Priority                   int
	TransferOnly               bool // the MBTA's extension: the rule is only for a leg that a transfer leads to
}

// JoinRule is a row of fare_leg_join_rules.txt. Its stops are both given or both None.
type JoinRule struct{ FromNetwork, ToNetwork, FromStop, ToStop int32 }

// TransferRule is a row of fare_transfer_rules.txt.
type TransferRule struct {
	FromGroup, ToGroup int32
	Count              int           // None for any number
	Limit              clock.Seconds // None for no limit
	// FromArrival and ToArrival say that the limit starts or ends at a leg's arrival, not at its departure.
	FromArrival, ToArrival bool
	Type                   TransferType
	Product                int32 // None for a free transfer
	Void                   bool  // a bad row, which never applies
	Line                   int
}

// TransferType is fare_transfer_type: which products are paid for a transfer from leg A to leg B.
type TransferType uint8

// The types.
const (
	FirstLegAndTransfer TransferType = iota // A + AB
	BothLegsAndTransfer                     // A + AB + B
	TransferAlone                           // AB
)
