package agents

// This file is a rider who has a bank card and also its copy on a phone. The phone is a second chip with a token of its
// own, so the back office keeps two accounts for the rider.

import (
	"fmt"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
)

// Phones says how the riders with bank cards use phones.
type Phones struct {
	Share    random.Rate // of those riders: they have a phone, and make their first journey with it
	Switch   random.Rate // of such a rider's journeys: the next one is made with their other token
	Mismatch random.Rate // of such a rider's check-outs: it is made with another token than the check-in
}

// phoneSerialBit marks the serial number of a phone, whose other bits are those of its card.
const phoneSerialBit = 1 << 31

// phone is what a passenger has twice if they have a phone.
type phone struct {
	chip    cards.Chip // nil without a phone
	account charging.Account
}

// tokenState is the part of a passenger's state that concerns bank cards and phones. It is zero for other media.
type tokenState struct {
	Switches   random.Stream `json:"Switches,omitzero"`
	Mismatches random.Stream `json:"Mismatches,omitzero"`
	// PrefersPhone says which token the next journey to be planned begins with.
	PrefersPhone bool `json:"PrefersPhone,omitempty"`
	// EntryRefused is set from a refused entry until the end of its ride.
	EntryRefused bool `json:"EntryRefused,omitempty"`
}

// newPhoneChip returns the phone of the person with this number before it is issued, or nil if they have none.
func (p *Passenger) newPhoneChip(number int64) cards.Chip {
	if p.card.kind.Form != cards.BankCard || p.config.Physical[number] {
		return nil
	}
	rng := random.New(p.config.Seed, "phone", uint64(number))
	if !rng.Chance(p.config.Phones.Share) {
		return nil
	}
	return p.card.kind.Scheme.NewChip(uint32(number) | phoneSerialBit)
}

// issuePhone issues the passenger's phone, if they have one.
func (p *Passenger) issuePhone() error {
	if p.phone.chip == nil {
		return nil
	}
	number := uint64(p.Card.Card)
	p.tokenState = tokenState{
		Switches:     random.New(p.config.Seed, "token switch", number),
		Mismatches:   random.New(p.config.Seed, "token mismatch", number),
		PrefersPhone: true,
	}
	if err := p.card.terminal.Issue(p.phone.chip, p.Issue()); err != nil {
		return fmt.Errorf("issuing the phone of card %d: %w", number, err)
	}
	return nil
}

// chooseTokens decides which of a journey's visits are made with the phone.
func (p *Passenger) chooseTokens(rides []Ride) {
	if p.phone.chip == nil {
		return
	}
	for i := range rides {
		ride := &rides[i]
		for visit := range ride.Visits {
			visit.OnPhone = p.PrefersPhone
		}
		if ride.Out.Kind == record.CheckOut && p.Mismatches.Chance(p.config.Phones.Mismatch) {
			ride.Out.OnPhone = !p.PrefersPhone
		}
	}
	if p.Switches.Chance(p.config.Phones.Switch) {
		p.PrefersPhone = !p.PrefersPhone
	}
}

// swapTokens exchanges the card and the phone. The phone is in the card's place only during a presentation.
func (p *Passenger) swapTokens() {
	p.card.chip, p.phone.chip = p.phone.chip, p.card.chip
	p.phone.account.Group = p.account.Group
	p.account, p.phone.account = p.phone.account, p.account
}

// voidExitAfterRefusal refuses the exit of a bank card's rider who was refused at the entry. Such a rider stays in the
// simulated queues, but has not travelled on any token, and must not pay the maximum fare for an exit with no entry.
func (p *Passenger) voidExitAfterRefusal(outcome Outcome) {
	tap := &p.Tap
	switch {
	case p.card.kind.Form != cards.BankCard:
	case tap.Kind.Boards():
		p.EntryRefused = tap.Status == record.Refused && !outcome.Admitted
	case tap.Kind.Alights() && tap.Status == record.Done && p.EntryRefused:
		refuse(&tap.Presentation, string(charging.NotCheckedIn))
		tap.Riders = 0
		p.EntryRefused = false
	}
}
