package fares

import (
	"time"

	"github.com/faresim/faresim/internal/money"
)

// Model says which of a feed's tables price its legs.
type Model string

// The models.
const (
	Auto    Model = "auto" // V2 where the feed has leg rules, and else V1
	V1      Model = "v1"
	V2      Model = "v2"
	NoModel Model = "none"
)

// Settings holds a scenario's choices. The zero value prices each source by its own GTFS tables.
type Settings struct {
	Fallback money.Amount // the price of a leg that no fare covers
	Models   []Model      // by feed, in the order of gtfs.Feed.Sources; nil means Auto for all
	Epoch    time.Time    // the times of legs are seconds from this instant; needed if prices depend on time
	// Category and Media are the Fares v2 ids of the rider who pays the full fare. Blank values choose the feed's
	// default category, and the transit card with the full fare.
	Category, Media string
	// Exclude lists the v1 fares and v2 products to leave out: ids or patterns with * and ?, which may start with a
	// feed's name and a colon.
	Exclude []string
	// Currency chooses among the currencies in which a fare is listed. If it is zero, the fares in use must have one.
	Currency money.Currency
	Running  Running
	Own      Own
	Rules    []ScopedRule // applied in this order
	// NoFeedTransfers ends a fare of the feed's at each tap, except where Fares v2 has a transfer for cash.
	NoFeedTransfers bool
}

// SettingError is an error in [Settings]: a choice that the feeds do not allow.
type SettingError struct {
	Setting string // "model", "category", "media", "exclude" or "currency"
	Problem string // what is wrong and, after a semicolon, what to do
}

func (e *SettingError) Error() string { return e.Problem }
