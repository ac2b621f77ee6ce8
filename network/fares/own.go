package fares

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// Own holds the fares that a scenario defines itself, as opposed to those of its GTFS feeds. Route names have been
// resolved to indexes. In each list, the first entry that matches applies, along with each adjustment
// that stacks.
type Own struct {
	Prices      []Price
	Adjustments []Adjustment
	Transfers   []Transfer
	Exits       []Exit

	Holidays []clock.Date // sorted
	// Selectors are those that other rules, such as caps, pass to [Tariff.Selects]. The tariff reports what they
	// depend on along with its own dependencies, so that a route whose zones matter gets a check-out.
	Selectors []When
}

// Scope is a set of routes, by route index. The nil Scope contains every route.
type Scope []bool

// Has reports whether a route is in the scope.
func (s Scope) Has(route int32) bool { return s == nil || s[route] }

// Includes reports whether a scope has all the routes of another.
func (s Scope) Includes(other Scope) bool {
	for route, has := range s {
		if !has && other.Has(int32(route)) {
			return false
		}
	}
	return true
}

// Reduction takes a share and then an amount off a price. The result is never below zero.
type Reduction struct {
	Share  money.Factor
	Amount money.Amount
}
