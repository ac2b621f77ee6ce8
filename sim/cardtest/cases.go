package cardtest

import (
	"errors"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
)

// This file lists the cases that need no cut.

// testCase is a starting card and the taps that are made on it.
type testCase struct {
	name  string
	card  startingCard
	steps []step
}

// step is one tap of a case.
type step struct {
	transaction
	retry  bool // the tap is another attempt at the transaction of the step before
	repeat bool // the rider taps again after a whole transaction, and must not pay again
	// ifAccepted is set if the card must be refused. It is the cause of the violation if it is not.
	ifAccepted string
	// mayIgnoreDamage allows such a card to be accepted after all, provided that its damage can still be found.
	mayIgnoreDamage bool
	// mayRepair allows writes to such a card, provided that it shows the same afterwards.
	mayRepair bool
	cut       *cut // nil if the card stays until the decision
}

// The causes for which accepting a card is a violation.
const (
	causeLowBalance = "accepted a card with too low a balance"
	causeExpired    = "accepted an expired card"
	causeBlocked    = "accepted a blocked card"
	causeBadSeal    = "accepted a bad seal"
	causeForeign    = "accepted a foreign card"
)

// foreignKeys are another network's keys.
var foreignKeys = sam.TestKeys(0x666F726569676E)

func accepts(name string, card startingCard, transactions ...transaction) testCase {
	c := testCase{name: name, card: card}
	for _, t := range transactions {
		c.steps = append(c.steps, step{transaction: t})
	}
	return c
}

func refuses(name string, card startingCard, t transaction, cause string) testCase {
	return testCase{name: name, card: card, steps: []step{{transaction: t, ifAccepted: cause}}}
}

func repeats(card startingCard, t transaction) testCase {
	steps := []step{{transaction: t}, {transaction: t.later(retrySeconds), repeat: true}}
	return testCase{name: "repeat/" + t.Kind, card: card, steps: steps}
}

// usualCard returns an anonymous card, ready for a transaction of this kind.
func (r *runner) usualCard(kind string, used bool) startingCard {
	if r.testsBankCards() {
		return r.card("a bank card", history{})
	}
	description := "a new card"
	if used {
		description = "a card with earlier rides and a fare state"
	}
	if kind == checkOut {
		description += ", checked in"
	}
	return r.card(description, history{balance: openingBalance, used: used, checkedIn: kind == checkOut})
}

// usualTransactions returns one transaction of each kind that the cards can make, starting with a check-in and a
// check-out.
func (r *runner) usualTransactions() []transaction {
	if r.testsBankCards() {
		return []transaction{bankCheckIn, bankCheckOut}
	}
	return []transaction{usualCheckIn, usualCheckOut, usualTopUp}
}

// undamagedCases are the cases whose cards are the network's own, and undamaged.
func (r *runner) undamagedCases() []testCase {
	var list []testCase
	for _, t := range r.usualTransactions() {
		in := t.Kind == checkOut
		full := history{balance: openingBalance, holder: en1545.Child, used: true, product: true, checkedIn: in}
		// A card is valid to the end of its last day, in UTC.
		lastDay := history{balance: openingBalance, expires: testTime, checkedIn: in}
		expired := history{balance: openingBalance, expires: testTime - day, checkedIn: in}
		blocked := history{balance: openingBalance, checkedIn: in, blocked: true}
		list = append(list,
			accepts(t.Kind+"/new-card", r.usualCard(t.Kind, false), t),
			accepts(t.Kind+"/used-card", r.usualCard(t.Kind, true), t),
			accepts(t.Kind+"/holder-and-product", r.card("a child's card with an old pass", full), t),
			accepts(t.Kind+"/last-day", r.card("a card on its last valid day", lastDay), t),
			refuses("expired/"+t.Kind, r.card("a card that expired yesterday", expired), t, causeExpired),
			refuses("blocked/"+t.Kind, r.card("a blocked card", blocked), t, causeBlocked),
		)
	}
	deposit := cards.Amount(usualCheckIn.Amount)
	holding := func(balance cards.Amount, checkedIn bool) startingCard {
		description := fmt.Sprintf("a card issued with %d", balance)
		if checkedIn {
			description += ", checked in"
		}
		return r.card(description, history{balance: balance, checkedIn: checkedIn})
	}
	tornBlock := refuses("blocked/torn", r.tornBlockCard(), usualCheckIn, causeBlocked)
	tornBlock.steps[0].mayRepair = true
	return append(list,
		tornBlock,
		accepts("check-in/exact-balance", holding(deposit, false), usualCheckIn),
		accepts("check-out/no-refund", holding(openingBalance, true), usualCheckOut.withAmount(usualCheckIn.Amount)),
		accepts("check-out/into-debt", holding(deposit, true), usualCheckOut.withAmount(475)),
		accepts("top-up/in-debt", holding(-125, false), usualTopUp),
		accepts("top-up/checked-in", holding(openingBalance, true), usualTopUp),
		accepts("journeys/five-rides", holding(openingBalance, false), r.rides(5)...),
		refuses("low-balance/one-short", holding(deposit-1, false), usualCheckIn, causeLowBalance),
		refuses("low-balance/empty", holding(0, false), usualCheckIn, causeLowBalance),
		refuses("low-balance/in-debt", holding(-125, false), usualCheckIn, causeLowBalance),
		repeats(r.usualCard(checkIn, false), usualCheckIn),
		repeats(r.usualCard(checkOut, false), usualCheckOut),
	)
}

// rides returns a check-in and a check-out for each of some rides, with different stops and amounts.
func (r *runner) rides(count int) []transaction {
	var list []transaction
	for ride := range count {
		for _, t := range r.usualTransactions()[:2] {
			t.Stop += int32(100 * ride)
			if t.Amount > 0 {
				t.Amount += int64(7 * ride)
			}
			list = append(list, t.later(int64(ride)*hour))
		}
	}
	return list
}

// timingCases are check-ins and check-outs in turn, which give the time figures more samples.
func (r *runner) timingCases(taps int) []testCase {
	const ridesPerCard = 5
	var list []testCase
	for ; taps > 0; taps -= 2 * ridesPerCard {
		transactions := r.rides(ridesPerCard)[:min(taps, 2*ridesPerCard)]
		list = append(list, accepts(fmt.Sprintf("timing/%d", len(list)+1), r.usualCard(checkIn, false), transactions...))
	}
	return list
}

// foreignCases are the cases whose cards the network did not issue.
func (r *runner) foreignCases() ([]testCase, error) {
	var list []testCase
	add := func(name string, card startingCard) {
		list = append(list, refuses("foreign/"+name, card, r.usualTransactions()[0], causeForeign))
	}
	addIssued := func(name, description string, definition *cards.Definition, keys sam.Keys, currency string) error {
		scheme, err := newScheme(definition, keys, currency)
		add(name, issuer{scheme: scheme}.card(description, history{balance: openingBalance}))
		return err
	}
	addUnissued := func(name, description string, newChip func(uint32) cards.Chip) {
		add(name, startingCard{
			description: description,
			make:        func(serial uint32) (cards.Chip, error) { return newChip(serial), nil },
		})
	}
	if r.testsBankCards() {
		// A blank bank card is the same as one that is not issued. Another issuer's keys or currency do not make it foreign.
		addUnissued("not-issued", "a bank card with no records", r.scheme.NewChip)
	} else {
		addUnissued("blank", "a card in its factory state", r.scheme.NewBlank)
		addUnissued("not-issued", "a card that is formatted but not issued", r.scheme.NewChip)
		err := errors.Join(
			addIssued("other-keys", "a card with another network's keys", r.Definition, foreignKeys, currency),
			addIssued("other-currency", "a card that counts in GBP", r.Definition, r.Keys, "GBP"),
		)
		if err != nil {
			return nil, err
		}
	}
	for _, other := range cards.Definitions() {
		if other.Name == r.Definition.Name {
			continue
		}
		if err := addIssued(other.Name, "a card of the scheme "+other.Name, other, foreignKeys, currency); err != nil {
			return nil, err
		}
	}
	return list, nil
}
