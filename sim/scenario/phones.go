package scenario

import (
	"time"

	"github.com/faresim/faresim/internal/random"
)

// Tokens holds the keys of bank_cards that concern phones and incomplete journeys.
type Tokens struct {
	PhoneShare, SwitchRate, MismatchRate random.Rate
	MaxRideTime                          time.Duration
	CompleteJourneys                     bool
}

// DefaultMaxRideTime is the default of bank_cards.max_ride_time. It is an assumption.
const DefaultMaxRideTime = 6 * time.Hour

func (s *Scenario) tokenKeys() []key {
	t := &s.BankCards.Tokens
	return []key{
		newKey("bank_cards.phone_share", rate(&t.PhoneShare),
			"the share of riders with a bank card who also have it on a phone, and start with that").
			withDetails("A phone is another token than its card, with its own caps, products and daily charge."),
		newKey("bank_cards.switch_rate", rate(&t.SwitchRate),
			"the share of those riders' journeys after which they change between phone and card"),
		newKey("bank_cards.mismatch_rate", rate(&t.MismatchRate),
			"the share of those riders' check-outs that are made with another token than the check-in").
			withDetails("Each makes two incomplete journeys."),
		newKey("bank_cards.max_ride_time", duration(&t.MaxRideTime, time.Minute, 24*time.Hour),
			"the longest time from an entry to its exit, or 0s for no limit; the default is assumed").
			withDetails("A later exit makes two incomplete journeys."),
		newKey("bank_cards.complete_journeys", yesOrNo(&t.CompleteJourneys),
			"whether the back office completes an incomplete journey from the account's habits"),
	}
}
