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
// An invalid rule stays in its list, so that a more general rule does not price its legs instead. An id that is
// referred to but never defined is added as an empty entry, such as a product without prices or an area without stops.
type FaresV2 struct {
	// Err is the input error that stopped the reading of these tables, or nil. It matters only to callers that
	// price by Fares v2; the rest of the feed is still usable.
	Err error

	Networks, Areas, LegGroups []string
	NetworkOf                  map[int32]int32          // by route
	AreasOf                    map[int32][]int32        // by stop: the stop's own areas, or else its station's
	TimeZoneOf                 map[int32]*time.Location // by stop, if the stop or its station has a stop_timezone

	Media         []Medium
	Categories    []Category
	Products      []Product
	Timeframes    []Timeframe
	LegRules      []LegRule
	HasPriorities bool // the leg rules have a rule_priority column, which changes how blank cells match
	JoinRules     []JoinRule
	TransferRules []TransferRule
}

// Medium is a row of fare_media.txt.
type Medium struct {
	ID, Name string
	Type     MediumType
}

// MediumType is the kind of a [Medium].
type MediumType uint8

// The types. After the first, they are in the order of fare_media_type's values.
const (
	UnknownMedium MediumType = iota
	NoMedium                 // as when cash is paid to the driver
	PaperTicket
	TransitCard
	BankCard
	MobileApp
)

// Category is a row of rider_categories.txt.
type Category struct {
	ID, Name  string
	IsDefault bool
}

// Product is the rows of fare_products.txt that share an id.
type Product struct {
	ID, Name string
	Prices   []ProductPrice
}

// ProductPrice is one row of fare_products.txt. Its amount may be negative.
type ProductPrice struct {
	Category, Medium int32
	Amount           money.Amount
	Currency         money.Currency
	Place            usererr.Place
}

// Timeframe is the rows of timeframes.txt that share a group id.
type Timeframe struct {
	ID      string
	Periods []Period
}

// Period is a range of local time on the dates of a service. From is inclusive and To is exclusive.
type Period struct {
	From, To clock.Seconds
	Service  int32
}

// LegRule is a row of fare_leg_rules.txt.
type LegRule struct {
	Network, FromArea, ToArea int32
	LegPricing
	Line int
}

// LegPricing is the part of a leg rule other than its network and areas.
type LegPricing struct {
	FromTimeframe, ToTimeframe int32
	Group                      int32
	Product                    int32 // None in an invalid row, which leaves its legs unpriced
	Priority                   int
	TransferOnly               bool // an MBTA extension: the rule applies only to a leg that follows a transfer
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
	Invalid                bool  // the row is invalid, so the rule never applies
	Line                   int
}

// TransferType is fare_transfer_type: which products are paid for a transfer from leg A to leg B.
type TransferType uint8

// The values of fare_transfer_type. A and B are the products of the legs, and AB is the product of the transfer.
const (
	FirstLegAndTransfer TransferType = iota // A + AB
	BothLegsAndTransfer                     // A + AB + B
	TransferAlone                           // AB
)
