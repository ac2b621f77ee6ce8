package fares

import (
	"errors"
	"time"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/base/money"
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

// Settings are a scenario's choices. The zero value prices by each feed's own tables.
type Settings struct {
	Fallback money.Amount // for an unpriced leg
	Models   []Model      // by source; nil is Auto for all
	Epoch    time.Time    // from which the times of legs are counted
	// Category and Media are those of the full fare. Blank is the default category, and the transit card with the full fare.
	Category, Media string
	Own             Own
}

// Rider is a rider category on a fare medium, as [Tariff.FindRider] numbers them. The zero Rider pays the full fare.
type Rider int32

// FindRider looks up a category and a medium of Fares v2. A blank stands for that of the full fare.
// It must not be called while the tariff is in use.
func (t *Tariff) FindRider(category, media string) (Rider, error) {
	if category != "" || media != "" {
		return 0, errors.New("no feed is priced by Fares v2")
	}
	return 0, nil
}

// ModelOf says what prices a source: V1, V2 or NoModel.
func (t *Tariff) ModelOf(source int32) Model { return V1 }

// Timed reports whether the price of one leg alone can depend on when it starts or ends.
func (t *Tariff) Timed() bool { return false }

// UsesEnds reports whether any price can depend on [Leg.Ended].
func (t *Tariff) UsesEnds() bool { return false }

// Since returns the latest time, at or before the one given, at which a timeframe or a span begins or ends. It is 0 for a tariff that has none.
func (t *Tariff) Since(clock.Seconds) clock.Seconds { return 0 }

// Amount is a figure of the tariff, and where it was written.
type Amount struct {
	Name  string
	Value money.Amount // not negative
	At    input.Place  // zero for a scenario's own
}

// Amounts lists figures whose greatest common divisor divides every price that the tariff can give to
// the riders found so far. A price with no step of its own counts by its step.
func (t *Tariff) Amounts() (amounts []Amount) {
	for _, fare := range t.feed.Fares {
		amounts = append(amounts, Amount{fare.ID, fare.Price, fare.At})
	}
	return amounts
}

// SettingError is a choice that the feeds do not allow.
type SettingError struct {
	Setting string // "model", "category" or "media"
	Problem string // what is wrong and, after a semicolon, what to do
}

func (e *SettingError) Error() string { return e.Problem }
