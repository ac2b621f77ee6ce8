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

// Settings are a scenario's choices. The zero value prices by each feed's own tables.
type Settings struct {
	Fallback money.Amount // for an unpriced leg
	Models   []Model      // by source; nil is Auto for all
	Epoch    time.Time    // from which the times of legs are counted; timeframes and spans need it
	// Category and Media are those of the full fare. Blank is the default category, and the transit card with the full fare.
	Category, Media string
	Own             Own
}

// SettingError is a choice that the feeds do not allow.
type SettingError struct {
	Setting string // "model", "category" or "media"
	Problem string // what is wrong and, after a semicolon, what to do
}

func (e *SettingError) Error() string { return e.Problem }
