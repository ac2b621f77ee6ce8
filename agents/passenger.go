package agents

import (
	"crypto/subtle"
	"fmt"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// Assumed times and habits.
const (
	// RetryPause is how long someone takes to notice a failed tap and present the card again.
	RetryPause = 1500 * time.Millisecond
	// MaxAttempts is how often they try before they give up and go on.
	MaxAttempts = 8
	// Topping up takes a minute at a station, and 8 seconds on a vehicle.
	stationTopUpMs, onBoardTopUpMs = 60_000, 8_000
	cardLifeSeconds                = 5 * 365 * int64(clock.Day)
)

// Faults are the rates at which passengers do things wrong.
type Faults struct {
	Tear           random.Rate // of presentations at validators
	WalkOn         random.Rate // of tears: no second try
	MissedCheckOut random.Rate // of check-outs
	Passback       random.Rate // of accepted boardings: the card is presented once more
	LowBalance     random.Rate // of boardings without enough money: it is the validator that says so
	Cloned         random.Rate // of cards: a copy makes one of its journeys too
}

// CardKind is one of the schemes that passengers may carry, with the time that its commands take.
type CardKind struct {
	Name    string
	Scheme  cards.Scheme
	Profile cards.Profile
}

// Habits is what all the passengers of a run have in common.
type Habits struct {
	Seed  uint64
	Rules *charging.Rules
	// Each passenger's card is drawn from Cards, by Shares.
	Cards  []CardKind
	Shares random.Weights
	// Their group is drawn from the policy's, by GroupShares.
	GroupShares random.Weights
	Lists       Lists
	Inspected   random.Rate // of rides
	// Processing is the validator's own computing, added to each presentation.
	Processing time.Duration
	Faults     Faults
	// Pooled are the passengers whose cards are torn only in fact and never by a draw, and are not cloned.
	Pooled map[int64]bool
	// The walk between gates and platform is drawn evenly from this range.
	ShortestWalk, LongestWalk time.Duration
	// Opening balances are multiples of MoneyStep, drawn evenly from zero to MaxOpening. Loads are multiples of TopUp.
	MoneyStep, MaxOpening, TopUp money.Amount
}

// Passenger plays one person after another, each with a new card. [Passenger.Travel] makes a whole
// journey. To go a tap at a time, call Plan, and then Approach and Step for each turn; between any two
// taps the person can be saved, and resumed in another process.
type Passenger struct {
	habits    *Habits
	pricer    *charging.Pricer
	terminals []cards.Terminal // for each kind of card
	kind      *CardKind
	group     int
	validator *Validator
	emit      func(*record.Tap)
	meter     cards.Meter
	rides     []Ride
	priced    []charging.Ride
	ridden    []fares.Leg
	chip      cards.Chip
	Measured  Measured // of the latest tap
	physical  Physical // nil unless the chip is only its twin
	person
}

// person is all that lasts from one tap to the next, but for the chip and the validator's doubt.
type person struct {
	Card    record.Card
	Balance money.Amount // as last shown, which a tear can make wrong
	FreeMs  int64        // when the card was last taken away from a reader
	Tap     record.Tap   // the latest
	copy    int32        // 1 while a clone travels
	progress

	Walks, Tears, WalkOns, Misses, Passbacks, Oversights, Inspections random.Stream
}

// NewPassenger hands every tap to emit, which must copy what it keeps.
func NewPassenger(habits *Habits, emit func(*record.Tap)) *Passenger {
	p := &Passenger{habits: habits, pricer: habits.Rules.NewPricer(), emit: emit}
	for _, kind := range habits.Cards {
		p.terminals = append(p.terminals, kind.Scheme.NewTerminal())
	}
	p.validator = NewValidator(nil, p.pricer, &habits.Lists)
	return p
}

// CardOf says which of the Cards a passenger has. That has a stream of its own, so the mix changes nothing else about anyone.
func (h *Habits) CardOf(number int64) int {
	draw := random.New(h.Seed, "card scheme", uint64(number))
	return h.Shares.At(draw.Below(h.Shares.Total()))
}

// GroupOf says which of the policy's groups they are in, which changes nothing else either.
func (h *Habits) GroupOf(number int64) int {
	draw := random.New(h.Seed, "rider group", uint64(number))
	return h.GroupShares.At(draw.Below(h.GroupShares.Total()))
}

func (p *Passenger) terms() *charging.Group { return &p.pricer.Policy.Groups[p.group] }

// takeCard gives the passenger with this number an unissued card, and validators that speak to it.
func (p *Passenger) takeCard(number int64) {
	drawn := p.habits.CardOf(number)
	p.kind, p.validator.terminal = &p.habits.Cards[drawn], p.terminals[drawn]
	p.chip, p.physical, p.group = p.kind.Scheme.NewChip(uint32(number)), nil, p.habits.GroupOf(number)
}

// Kind is that of the passenger's card.
func (p *Passenger) Kind() *CardKind { return p.kind }

// Dump copies out what is on the card.
func (p *Passenger) Dump() cards.Dump { return p.chip.Dump() }

// Start issues the card of the passenger with this number, counted from 1.
func (p *Passenger) Start(number int64) error {
	h := p.habits
	stream := func(purpose string) random.Stream { return random.New(h.Seed, purpose, uint64(number)) }
	purse := stream("opening balance")
	p.takeCard(number)
	p.person = person{
		Balance: h.MoneyStep * money.Amount(purse.Between(0, int64(h.MaxOpening/h.MoneyStep))),
		Walks:   stream("walk"), Tears: stream("tear"), WalkOns: stream("walk on"),
		Misses: stream("missed check-out"), Passbacks: stream("passback"), Oversights: stream("low balance"), Inspections: stream("inspection"),
	}
	p.Card = record.Card{Card: number, Scheme: p.kind.Name, Group: p.terms().Name, OpeningBalance: int64(p.Balance)}
	if err := p.validator.terminal.Issue(p.chip, p.Issue()); err != nil {
		return fmt.Errorf("issuing card %d: %w", number, err)
	}
	return nil
}

// Issue is what the passenger's card starts with.
func (p *Passenger) Issue() cards.Issue {
	issued := p.habits.Rules.Net.Epoch.Unix() - int64(clock.Day)
	return cards.Issue{
		Stamp: cards.Stamp{Time: issued}, Balance: money.Amount(p.Card.OpeningBalance), Expires: issued + cardLifeSeconds, Holder: p.pricer.Policy.Holder(p.group),
	}
}

// Finish reads the card's closing state from its bytes.
func (p *Passenger) Finish() record.Card {
	p.Card.Counter = record.Unread
	if view := p.peek(p.chip); view != nil {
		p.Card.ClosingBalance, p.Card.Counter = int64(view.Balance), int32(view.Counter)
	}
	return p.Card
}

// peek reads a chip without writing to it. It returns nil if the card is unusable.
func (p *Passenger) peek(chip cards.Chip) *cards.View {
	chip.Reset()
	view, _ := p.validator.terminal.Read(chip) // an emulated chip fails for no other reason
	return view
}

// state is peek, in a copy that lasts.
func (p *Passenger) state(chip cards.Chip) *cards.View {
	if view := p.peek(chip); view != nil {
		return view.Clone()
	}
	return nil
}

// Saved is a person between two taps. It can go through JSON.
type Saved struct {
	person
	Doubt cardCounter
	// Written is the chip's image, exclusive-or that of a card not yet issued. The keys cancel out.
	Written []byte
}

func (p *Passenger) againstUnissued(image []byte) []byte {
	difference := make([]byte, len(image))
	subtle.XORBytes(difference, image, p.kind.Scheme.NewChip(uint32(p.Card.Card)).Image())
	return difference
}

// Save copies the person and their card.
func (p *Passenger) Save() Saved {
	return Saved{person: p.person, Doubt: p.validator.doubt, Written: p.againstUnissued(p.chip.Image())}
}

// Resume carries on from a copy, made under the same habits.
func (p *Passenger) Resume(saved Saved) error {
	p.person = saved.person
	p.validator.StandAt(p.Turn.Site, p.Turn.Post, p.Turn.Kind)
	p.validator.doubt = saved.Doubt
	p.takeCard(p.Card.Card)
	if len(saved.Written) != len(p.chip.Image()) {
		return fmt.Errorf("card %d was saved under other habits: it is no %s card", p.Card.Card, p.kind.Name)
	}
	return p.chip.Restore(p.againstUnissued(saved.Written))
}

// Record says whether the passenger keeps the commands of each tap, for [Passenger.Exchanges].
func (p *Passenger) Record(on bool) { p.meter.Recording = on }

// Exchanges are those of the latest tap.
func (p *Passenger) Exchanges() []cards.Exchange { return p.meter.Exchanges }
