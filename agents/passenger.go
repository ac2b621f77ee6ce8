package agents

import (
	"fmt"

	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
)

// Passenger simulates one person after another, each with a new card.
//
// Call Start, then Travel for each journey, then Finish. To go one tap at a time instead, call Plan, and then for
// each visit Approach once and Step until VisitOver. Between any two taps a [Snapshot] can move the person to
// another process.
type Passenger struct {
	state
	config     *Config
	pricer     *charging.Pricer // that of the current medium
	emit       func(*record.Tap)
	itinerary  itinerary
	group      int            // the index of the rider group in the policy
	allCards   []emulatedCard // one for each of the config's kinds
	card       *emulatedCard  // the one that this person carries
	phone      phone
	physical   *physicalCard // nil unless the taps are made on a reader
	meter      cards.Meter
	unusedCard charging.Card // a scratch buffer of expectedCharge
	// paid is what validators have charged since the latest call of Travel began, and fares what each call came to.
	paid    money.Amount
	fares   []money.Amount
	denials []Denial
	// keepsAccount is set during a logged journey whose taps only identify the card. No device then knows the fare,
	// so the passenger works it out on a copy of their account.
	keepsAccount bool
	account      charging.Account // also prices a cash rider's tickets
	tickets      ticketIssuer
}

// state is all that lasts from one tap to the next, apart from the chip. It is stored in workflow histories, so its
// JSON names are fixed.
type state struct {
	Card record.Card `json:"Card"`
	// KnownBalance is the balance that a device last showed. After a tear it can be wrong.
	KnownBalance money.Amount `json:"Balance"`
	// FreeMs is when the card was last taken away from a reader.
	FreeMs int64      `json:"FreeMs"`
	Tap    record.Tap `json:"Tap"` // the latest
	// BankTaps holds the taps of a bank card, or of its clone, on which the back office will act.
	BankTaps []record.Presentation `json:"BankTaps,omitempty"`
	visitState
	itineraryStreams
	faultStreams
	tokenState
	cloneNumber int32 // 1 while a clone of the card travels, else 0
}

// NewPassenger returns a passenger that hands every tap to emit, which must copy what it keeps.
func NewPassenger(config *Config, emit func(*record.Tap)) *Passenger {
	p := &Passenger{config: config, emit: emit}
	p.itinerary = itinerary{config: config, rng: &p.itineraryStreams}
	pricers := charging.Pricers{}
	for i := range config.Cards {
		kind := &config.Cards[i]
		pricer := pricers.For(kind.Rules)
		if kind.Form == cards.Cash {
			p.allCards = append(p.allCards, emulatedCard{kind: kind, pricer: pricer})
			continue
		}
		var codec *farestate.Codec
		if pricer.Policy.PricedBy != charging.BackOffice {
			codec = farestate.NewCodec(pricer.Rules)
		}
		terminal := kind.Scheme.NewTerminal()
		validator := NewValidator(terminal, pricer, &config.Lists)
		var forecast *clearing.PaymentForecast
		if bankReader, identifies := validator.(*identifier); identifies && kind.BackOffice != nil {
			forecast = clearing.NewPaymentForecast(kind.BackOffice)
			bankReader.isDenied = p.isDenied
		}
		if config.WrapValidator != nil {
			validator = config.WrapValidator(validator)
		}
		p.allCards = append(p.allCards, emulatedCard{
			kind: kind, pricer: pricer, codec: codec, terminal: terminal, validator: validator, meter: &p.meter,
			forecast: forecast,
		})
	}
	return p
}

// become turns the passenger into the person with this number, holding a card that is not yet issued.
func (p *Passenger) become(number int64, group int) {
	p.card = &p.allCards[p.config.Mix.Draw(p.config.Seed, number, group)]
	p.pricer = p.card.pricer
	p.itinerary.pricer = p.pricer
	if !p.PaysCash() {
		p.card.replaceChip(uint32(number))
	}
	p.tickets = ticketIssuer{}
	p.physical = nil
	p.fares = p.fares[:0]
	p.denials = p.denials[:0]
	p.group = group
	p.itinerary.rider = number
	p.itinerary.group = &p.pricer.Policy.Groups[p.group]
	p.account.Reset(p.itinerary.group)
	p.phone.chip = p.newPhoneChip(number)
	if p.phone.chip != nil {
		p.phone.account.Reset(p.itinerary.group)
	}
}

// DrawGroup stands for a rider group that is drawn by the groups' shares.
const DrawGroup = -1

// Start issues the card of the person with this number, counted from 1. The group is an index into the policy's
// groups, or [DrawGroup].
func (p *Passenger) Start(number int64, group int) error {
	p.become(number, p.config.groupOf(number, group))
	stream := func(purpose string) random.Stream { return random.New(p.config.Seed, purpose, uint64(number)) }
	purses := &p.config.Purses
	rng := stream("opening balance")
	opening := purses.Step * money.Amount(rng.Between(0, int64(purses.MaxOpening/purses.Step)))
	if p.pricer.Policy.PricedBy == charging.BackOffice {
		opening = 0 // other media in the mix may have purses
	}
	p.state = state{
		Card: record.Card{
			Card: number, Scheme: p.card.kind.Name, Group: p.itinerary.group.Name, OpeningBalance: int64(opening),
		},
		KnownBalance:     opening,
		itineraryStreams: newItineraryStreams(p.config.Seed, number),
		faultStreams: faultStreams{
			Tears: stream("tear"), WalkOns: stream("walk on"), Passbacks: stream("passback"), LowBalances: stream("low balance"),
		},
	}
	if p.card.kind.FailedScans > 0 {
		p.Scans = stream("failed scan")
	}
	if p.PaysCash() {
		return nil
	}
	if err := p.card.terminal.Issue(p.card.chip, p.Issue()); err != nil {
		return fmt.Errorf("issuing card %d: %w", number, err)
	}
	return p.issuePhone()
}

// Issue returns what the passenger's card starts with.
func (p *Passenger) Issue() cards.Issue {
	const cardLifeSeconds = 5 * 365 * int64(clock.Day)
	dayBeforeRun := p.pricer.Net.Epoch.Unix() - int64(clock.Day)
	return cards.Issue{
		Stamp:   cards.Stamp{Time: dayBeforeRun},
		Balance: money.Amount(p.Card.OpeningBalance),
		Expires: dayBeforeRun + cardLifeSeconds,
		Holder:  p.pricer.Policy.HolderProfile(p.group),
	}
}

// Plan returns a journey's rides, which are valid until the next call.
func (p *Passenger) Plan(journey *Journey) ([]Ride, FareWarnings) {
	p.Card.Purchase = p.pricer.Policy.PurchaseName(journey.Purchase)
	p.account.Group = p.account.Group.Buying(journey.Purchase)
	rides, warnings := p.itinerary.plan(journey)
	for i := 0; p.PaysCash() && i < len(rides); i++ {
		p.issueTicket(&rides[i])
	}
	p.chooseTokens(rides)
	return rides, warnings
}

// Travel plans a journey and makes all its taps.
func (p *Passenger) Travel(journey *Journey) (FareWarnings, error) {
	rides, warnings := p.Plan(journey)
	p.paid = 0
	p.keepsAccount = len(journey.Logged) > 0 && p.pricer.Policy.PricedBy == charging.BackOffice
	err := p.makeVisits(rides, 0)
	p.keepsAccount = false
	p.fares = append(p.fares, p.paid)
	return warnings, err
}

// Fares returns what the taps cost in each call of [Passenger.Travel] since [Passenger.Start]. If fares are priced in
// the back office, only those of logged journeys are known.
func (p *Passenger) Fares() []money.Amount { return p.fares }

// TravelOnClone has someone else make a journey on a copy of the card, half a minute behind the card's owner. The
// owner and the original card are left as they were.
func (p *Passenger) TravelOnClone(journey *Journey) error {
	const delayMs = 30_000
	if p.PaysCash() {
		return nil
	}
	owner, original := p.state, p.card.chip
	defer func() {
		owner.BankTaps = p.BankTaps // the clone's taps go onto the owner's account
		p.state = owner
		p.card.chip = original
	}()
	p.cloneNumber = 1
	p.card.chip = original.Clone()
	if phone := p.phone.chip; phone != nil {
		defer func() { p.phone.chip = phone }()
		p.phone.chip = phone.Clone()
	}
	rides, _ := p.Plan(journey)
	return p.makeVisits(rides, delayMs)
}

func (p *Passenger) makeVisits(rides []Ride, delayMs int64) error {
	for i := range rides {
		for visit := range rides[i].Visits {
			visit.AtMs += delayMs
			p.Approach(*visit)
			for !p.VisitOver() {
				if err := p.Step(); err != nil {
					return fmt.Errorf("card %d: %w", p.Card.Card, err)
				}
			}
			if p.WasDenied() {
				p.giveUp(rides[:i])
				return nil
			}
		}
	}
	return nil
}

// Finish reads the card's closing state from its bytes, for the audit to judge. Only a physical card can give an error.
func (p *Passenger) Finish() (record.Card, error) {
	if p.PaysCash() {
		return p.Card, nil
	}
	var view *cards.View
	var err error
	if p.physical != nil {
		view, err = p.physical.read()
	} else {
		view = p.card.read(p.card.chip)
	}
	p.Card.Counter = record.CounterUnread
	if view != nil {
		p.Card.ClosingBalance = int64(view.Balance)
		p.Card.Counter = int32(view.Counter)
	}
	return p.Card, err
}

// Carry has the passenger make their taps on a physical card, which must have been issued as their emulated one was.
// The result receives what the reader measures.
func (p *Passenger) Carry(card Physical) *Measured {
	p.physical = &physicalCard{link: card, mirror: p.card}
	return &p.physical.measured
}

// PartySize returns the number of people who travel on the passenger's card.
func (p *Passenger) PartySize() int32 { return max(1, int32(p.itinerary.group.PartySize)) }

// Kind returns the kind of card that the passenger carries.
func (p *Passenger) Kind() *CardKind { return p.card.kind }

// Dump copies out what is on the emulated card.
func (p *Passenger) Dump() cards.Dump { return p.card.chip.Dump() }

// RecordExchanges says whether to keep the commands of each tap, for [Passenger.Exchanges].
func (p *Passenger) RecordExchanges(on bool) { p.meter.Recording = on }

// Exchanges returns the commands and responses of the latest tap.
func (p *Passenger) Exchanges() []cards.Exchange { return p.meter.Exchanges }
