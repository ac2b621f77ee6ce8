package fares

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// This file is a scenario's own fares, with every name resolved.

// Own is what a scenario adds to the feeds' fares, or puts in their place. In each list the first rule that matches applies.
type Own struct {
	Prices      []Price
	Adjustments []Adjustment
	Transfers   []TransferDiscount
}

// Scope marks routes by their index. The nil Scope has them all.
type Scope []bool

// Has reports whether a route is in the scope.
func (s Scope) Has(route int32) bool { return s == nil || s[route] }

// Span is a part of some days of the week, on the first feed's clock. It lacks its end, which may lie in the next day.
type Span struct {
	Days     [7]bool // by time.Weekday
	From, To clock.Seconds
}

// When chooses legs by their route, and by the time of the tap-in.
type When struct {
	Routes          Scope
	During, Outside []Span // nil asks nothing
}

// Price takes the place of the feed's fare. Legs with no tap between them that match the same Price pay it once.
type Price struct {
	Name string
	When
	Base, PerKm, PerMinute money.Amount
	// ByZones is added by the number of zones called in, from one. The last is for any more.
	ByZones []money.Amount
	// The sum is rounded up to Step, and then held between Least and Most. A Most of 0 is no limit.
	Step, Min, Max money.Amount
}

// Adjustment changes a fare, the feed's or our own, whose first leg matches.
type Adjustment struct {
	Name string
	When
	Add money.Amount
	// Reduction is then taken off. A fare that this changes is rounded down to Step.
	Reduction Reduction
	Step      money.Amount
}

// Reduction is a share of a price and then an amount, which together take off no more than all of it.
type Reduction struct {
	Share  money.Factor
	Amount money.Amount
}

// TransferDiscount makes one fare of two that follow each other.
type TransferDiscount struct {
	Name         string
	From, To     Scope         // the last leg of the earlier fare, and the first of the later
	Within       clock.Seconds // from the first tap-in of the fares so far joined to the later one's; 0 lasts until a stopover
	MaxTransfers int           // the most fares that may follow the first; 0 for any number
	// Reduction comes off the later fare, which is then rounded down to Step. With Dearest, the fares cost the dearest of them instead.
	Reduction Reduction
	Step      money.Amount
	Dearest   bool
}
