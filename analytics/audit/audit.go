// Package audit checks the back office's books against the cards.
//
// The audit takes the result of clearing, and [Evidence] that a real back office does not have: each card's closing
// state, the records that never arrived, and the records that clones made. For every card it checks that
//
//	opening balance + loads + billed - closing balance = fares + named remainders + unexplained
//
// A named remainder is money with a known cause, such as a deposit on an open ride or a charge in a lost record. Only a
// record that agrees with the charging rules can explain money. So a card that paid more or less than the rules ask
// shows as unexplained, whether or not its records show the wrong amount. Unexplained money fails the audit.
//
// If fares are priced in the back office, cards hold no money. The audit then prices each owner's taps from the
// devices' journals, and checks that
//
//	due - unbilled because of lost records and clones = billed = fares + held + prepaid
//
// For a bank card it also checks that
//
//	priced = captured + pending + written off
//
// This package is not part of the supported API.
package audit

import (
	"slices"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/keysort"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// Evidence is what the simulation knows about a set of cards and the back office does not. Each slice may be in any
// order.
type Evidence struct {
	Cards  []record.Card        // each card's opening balance, and its closing state as read from the card
	Lost   []record.Transaction // the records that never arrived, or arrived altered, as their devices made them
	Cloned []record.Transaction // the records that clones made, whether or not they arrived
	// Uploads is the records that arrived. With Lost they make up the devices' journals, which only accounts need.
	Uploads []record.Transaction
	// Rides holds, by card, the true rides of each rider who had a journey completed.
	Rides map[int64][]TrueRide
}

// Check audits every card that was cleared, and adds its findings to cleared.Books. It returns what each card really
// spent, in order of card number. Clearing must have been given config, and the issuer's list of evidence.Cards.
func Check(config *clearing.Config, cleared *clearing.Result, evidence Evidence) []record.Spending {
	a := auditor{books: cleared.Books, replayer: clearing.NewReplayer(config)}
	lost := clearing.SortedEntries(config.Rules.Layout, evidence.Lost)
	cloned := clearing.SortedEntries(config.Rules.Layout, evidence.Cloned)
	check := a.checkCard
	var journals []clearing.Entry
	if config.Rules.Policy.PricedBy == charging.BackOffice {
		check = a.checkAccounts
		if config.Form == cards.Cash {
			check = a.checkCash
		}
		a.pricer = config.Rules.NewPricer()
		a.completer = clearing.NewCompleter(config)
		journals = clearing.SortedEntries(config.Rules.Layout, evidence.journals())
	}
	if config.CollectsFromBanks() {
		a.bank = config.Bank
	}
	a.books.Records.Lost = int64(len(evidence.Lost))
	a.scoreSeals(lost, cleared.Rejected)

	states := slices.Clone(evidence.Cards)
	keysort.Stable(states, func(card *record.Card) int64 { return card.Card })
	spending := make([]record.Spending, 0, len(cleared.Cards))
	for i := range cleared.Cards {
		booked := &cleared.Cards[i]
		// A card that nobody issued keeps the zero state, so any money in its records fails the audit.
		card := cardEvidence{
			lost:    clearing.TakeEntries(&lost, booked.Number),
			cloned:  clearing.TakeEntries(&cloned, booked.Number),
			journal: clearing.TakeEntries(&journals, booked.Number),
			rides:   evidence.Rides[booked.Number],
		}
		if len(states) > 0 && states[0].Card == booked.Number {
			card.state = states[0]
			states = states[1:]
		}
		actual := check(booked, &card)
		spending = append(spending, actual.Spending(booked.Number, booked.Group.Name, card.state.Travel))
	}
	a.checkPaymentTotals()
	return spending
}

type auditor struct {
	books    *accounting.Books
	replayer *clearing.Replayer
	// The next four fields serve the audit of accounts.
	completer *clearing.Completer
	taps      []clearing.Entry // a scratch buffer
	pricer    *charging.Pricer
	account   charging.Account
	// bank is nil unless the accounts are those of bank cards. proven sums what their events show.
	bank   *clearing.BankCards
	proven accounting.Payments
}

// cardEvidence is the evidence about one card.
type cardEvidence struct {
	state        record.Card
	lost, cloned []clearing.Entry // in time order
	journal      []clearing.Entry // all its records, in time order; only for an account
	rides        []TrueRide
}

// checkCard audits one card, and returns the totals of its true history.
func (a *auditor) checkCard(result *clearing.CardResult, card *cardEvidence) clearing.CardTotals {
	books, booked := a.books, &result.Totals
	actual, lostWrite := a.trueTotals(result, card)

	// Whatever the true history spent beyond the booked history is a remainder, named after its cause.
	unbooked := actual.BalanceDecrease - booked.BalanceDecrease
	switch {
	case len(card.cloned) > 0:
		books.Money.ClonedCards += unbooked
	case len(card.lost) > 0:
		unbookedLoads := actual.Loaded - booked.Loaded
		books.Money.LostUploads += unbooked + unbookedLoads
		books.Money.LostLoads -= unbookedLoads
	default:
		books.Money.InDoubt += unbooked
	}

	// The true history must explain the whole change in the card's balance.
	opening, closing := money.Amount(card.state.OpeningBalance), money.Amount(card.state.ClosingBalance)
	books.Money.OpeningBalances += opening
	books.Money.ClosingBalances += closing
	discrepancy := opening - closing - actual.BalanceDecrease
	switch {
	case card.state.Counter == record.CounterUnread: // the card can no longer be read, so its closing balance is unknown
		books.Money.UnreadableCards += discrepancy
	case discrepancy != 0:
		books.Money.Unexplained += discrepancy
		books.Audit.CardsOutOfBalance++
		books.ListOutOfBalance(result.Number)
	}

	books.Audit.Cards++
	books.Audit.FaresMissed += actual.Fares - booked.Fares
	books.Audit.MispricedTaps += actual.MispricedTaps
	books.Differences.Validator.AddCard(actual.Overcharge)
	books.Differences.MissingRecords.AddCard(booked.IncompleteJourneys + booked.Overcharge - actual.Overcharge)
	books.Detection.LostWrites.Add(lostWrite, result.Findings.CounterGaps)
	books.Detection.ClonedCards.Add(len(card.cloned) > 0, result.Findings.Cloned)
	return actual
}

// trueTotals returns the totals of what really happened to a card, and whether the record of one of its writes was
// lost. If the back office may have seen anything else, the history is booked again: with the lost records, without the
// clone's records, and with the card's closing counter to show whether an interrupted last write took effect.
func (a *auditor) trueTotals(result *clearing.CardResult, card *cardEvidence) (_ clearing.CardTotals, lostWrite bool) {
	if len(card.lost) == 0 && len(card.cloned) == 0 && result.Findings == (clearing.Findings{}) {
		return result.Totals, false
	}
	entries := slices.DeleteFunc(slices.Concat(result.Entries, card.lost), card.madeByClone)
	slices.SortFunc(entries, clearing.CompareEntries)
	totals, writes := a.replayer.Replay(result.Group, entries, card.state.Counter)
	return totals, slices.ContainsFunc(writes, func(t *record.Transaction) bool { return t.Loss != "" })
}

// scoreSeals compares the records that clearing rejected with those that were altered after their device sealed them.
func (a *auditor) scoreSeals(lost []clearing.Entry, rejected map[clearing.RecordID]bool) {
	score := &a.books.Detection.BadSeals
	found := map[clearing.RecordID]bool{}
	for _, e := range lost {
		if e.Loss != record.Altered {
			continue
		}
		id := clearing.IDOf(e.Transaction)
		score.Add(true, rejected[id])
		if rejected[id] {
			found[id] = true
		}
	}
	score.FalseAlarms = int64(len(rejected) - len(found))
}
