package agents

import (
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
)

// Config is what all the passengers of a run have in common.
type Config struct {
	Seed  uint64
	Rules *charging.Rules
	// Each passenger's medium is drawn by Mix. Cards has an element for each, except in a run that only prices.
	Cards []CardKind
	Mix   Mix
	// Each passenger's rider group is drawn from the policy's groups, with these weights.
	GroupShares random.CumulativeWeights
	Purses      Purses
	Lists       Lists
	Faults      Faults
	Phones      Phones
	// InspectionRate is the share of rides on which an inspector reads the card.
	InspectionRate random.Rate
	// Processing is the validator's own computing time, added to each presentation.
	Processing time.Duration
	Cash       CashTimes
	PlatformWalks
	// Physical marks the passengers who get a physical card. No tear or clone is simulated for them.
	Physical map[int64]bool
	// WrapValidator, if set, is given each built-in validator and returns the one to use in its place.
	WrapValidator func(Validator) Validator
}

// CardKind is a scheme that passengers may carry, with the time that its commands take.
type CardKind struct {
	Name    string
	Form    cards.Form
	Rules   *charging.Rules // by which its riders pay
	Scheme  cards.Scheme
	Profile cards.TimingProfile
	// Validator is set if someone else's validator gives taps and top-ups their times, in place of Profile.
	Validator *timing.Validator
	// RecordsInspections says that inspectors write to these cards.
	RecordsInspections bool
	// FailedScans is the share of a barcode's presentations at validators in which nothing is read.
	FailedScans random.Rate
	// BackOffice is set for a bank card. It says how fares are collected, from which the deny list follows.
	BackOffice *clearing.Config
}

// Purses says what money passengers put on their cards.
type Purses struct {
	// Opening balances are multiples of Step, drawn evenly from zero to MaxOpening.
	Step, MaxOpening money.Amount
	// TopUp is the smallest load at a machine. Larger loads are multiples of it.
	TopUp money.Amount
}

// Faults are the rates at which passengers do things wrong.
type Faults struct {
	Tear           random.Rate // of presentations at validators: the card is pulled away too soon
	WalkOn         random.Rate // of tears: the passenger does not try again
	MissedCheckOut random.Rate // of check-outs
	Passback       random.Rate // of accepted boardings: the card is presented once more
	LowBalance     random.Rate // of boardings without enough money: the passenger finds out only at the validator
	Cloned         random.Rate // of cards: a copy of the card makes one of its journeys too
}

// CardIndex returns the index in Cards of the card of a passenger whose group has no mix of its own.
func (c *Config) CardIndex(passenger int64) int { return c.Mix.Draw(c.Seed, passenger, DrawGroup) }

// GroupIndex returns the index of a passenger's rider group in the policy, from a stream of its own.
func (c *Config) GroupIndex(passenger int64) int {
	rng := random.New(c.Seed, "rider group", uint64(passenger))
	return c.GroupShares.IndexAt(rng.Below(c.GroupShares.Total()))
}

// groupOf returns the index of the group that a passenger is given, or draws one for [DrawGroup].
func (c *Config) groupOf(passenger int64, given int) int {
	if given == DrawGroup {
		return c.GroupIndex(passenger)
	}
	return given
}

// ClonedJourney returns the index of the journey that a copy of a passenger's card also makes, or -1 if the card is
// not cloned.
func (c *Config) ClonedJourney(passenger int64, journeys int) int {
	rng := random.New(c.Seed, "clone", uint64(passenger))
	if rng.Chance(c.Faults.Cloned) && !c.Physical[passenger] {
		return int(rng.Below(int64(journeys)))
	}
	return -1
}
