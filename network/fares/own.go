package fares

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// Own holds the fares that a scenario defines itself, as opposed to those of its GTFS feeds. Route names have been
// resolved to indexes. In each list, the first entry that matches applies.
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

// Price replaces the feed's fare. Consecutive legs that match the same Price, with no tap between them, pay it once.
type Price struct {
	Name string
	When
	Base, PerKm, PerMinute money.Amount
	// ByZones is the amount added for calling in one zone, in two zones and so on. The last also applies to more zones.
	ByZones []money.Amount
	// The sum is rounded up to a multiple of Step, and then limited by Min and Max. A Max of 0 means no maximum.
	Step, Min, Max money.Amount
}

// Adjustment changes each fare whose first leg matches, whether the fare comes from a feed or from a [Price].
type Adjustment struct {
	Name string
	When
	Add       money.Amount
	Reduction Reduction    // applied after Add
	Step      money.Amount // the result is rounded down to a multiple of this, but a rise never becomes a fall
}

// Reduction takes a share and then an amount off a price. The result is never below zero.
type Reduction struct {
	Share  money.Factor
	Amount money.Amount
}
