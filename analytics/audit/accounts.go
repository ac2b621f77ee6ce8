package audit

// This file audits accounts, whose cards hold no money. The evidence is the devices' journals: every record as its
// device made it. The audit sorts and prices them itself, and uses none of clearing's intake, billing or booking.

import (
	"slices"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// journals returns each record that the devices made, once.
func (e *Evidence) journals() []record.Transaction {
	lost := make(map[clearing.RecordID]bool, len(e.Lost))
	for i := range e.Lost {
		lost[clearing.IDOf(&e.Lost[i])] = true
	}
	records := append(make([]record.Transaction, 0, len(e.Lost)+len(e.Uploads)), e.Lost...)
	for i := range e.Uploads {
		// An altered record is uploaded too, but only its copy among the lost records is genuine.
		if t := &e.Uploads[i]; t.Upload == 1 && !lost[clearing.IDOf(t)] {
			records = append(records, *t)
		}
	}
	return records
}

// checkAccounts audits a rider's accounts against their records in the journals, and returns what they were billed for.
func (a *auditor) checkAccounts(result *clearing.CardResult, card *cardEvidence) clearing.CardTotals {
	books, booked := a.books, &result.Totals
	var total accountPrices
	balanced := true
	for token, journal := range clearing.ByToken(card.journal) {
		prices := a.priceAccount(result.Group, journal, card)
		total.due += prices.due
		total.ownArrived += prices.ownArrived
		total.allArrived += prices.allArrived
		if result.Findings.Incomplete && a.pricer.Policy.ChargesIncompleteJourneys {
			a.countIncomplete(result.Group, a.acceptedTaps(journal, arrived), card.rides)
		}
		// Errors that cancel out between a rider's accounts do not pass.
		account := result.Account(token)
		balanced = balanced && account.Billed == prices.allArrived && account.Billed == account.Totals.Paid+account.Totals.Prepaid
		balanced = a.checkPayments(result.Number, &account, prices.allArrived) && balanced
	}
	books.Accounts.JournalRecords += int64(len(card.journal))
	books.Accounts.Due += total.due
	books.Accounts.LostRecords += total.due - total.ownArrived
	books.Accounts.ClonedCards += total.ownArrived - total.allArrived

	// The bills must equal the price of the taps that arrived, and the books must account for all of the bills.
	unbilled := total.allArrived - result.Billed
	unbooked := result.Billed - (booked.Paid + booked.Prepaid)
	wasWritten := card.state.Counter > 0 || card.state.ClosingBalance != card.state.OpeningBalance
	neverIssued := card.state.Card != result.Number
	if !balanced || unbilled != 0 || unbooked != 0 || wasWritten || neverIssued {
		books.Money.Unexplained += unbilled + unbooked
		books.Audit.CardsOutOfBalance++
		books.ListOutOfBalance(result.Number)
	}

	books.Audit.Cards++
	books.Audit.FaresMissed += total.due - total.allArrived
	books.Audit.MispricedTaps += booked.MispricedTaps
	for _, e := range card.journal {
		if e.Charge != 0 || e.Load != 0 || e.Billed != 0 { // a device that only identifies moves no money
			books.Audit.MispricedTaps++
		}
	}
	books.Differences.MissingRecords.AddCard(total.ownArrived - total.due)
	books.Detection.ClonedCards.Add(len(card.cloned) > 0, result.Findings.EnteredTwice)
	return *booked
}

// accountPrices are the prices of three sets of an account's taps. Each leaves out or adds one kind of record, so each
// difference between them has one cause.
type accountPrices struct {
	due        money.Amount // all of the owner's taps
	ownArrived money.Amount // those of them that reached the back office
	allArrived money.Amount // those, and the taps of clones that reached it
}

// priceAccount prices the journal of one of a rider's tokens.
func (a *auditor) priceAccount(group *charging.Group, journal []clearing.Entry, card *cardEvidence) (prices accountPrices) {
	byOwner := func(e *clearing.Entry) bool { return !card.madeByClone(*e) }
	prices.due = a.price(group, journal, byOwner)
	prices.ownArrived = prices.due
	if len(card.lost) > 0 {
		prices.ownArrived = a.price(group, journal, func(e *clearing.Entry) bool { return byOwner(e) && arrived(e) })
	}
	prices.allArrived = prices.ownArrived
	if len(card.cloned) > 0 {
		prices.allArrived = a.price(group, journal, arrived)
	}
	return prices
}

func arrived(e *clearing.Entry) bool { return e.Loss == "" }

// acceptedTaps returns those accepted taps of a journal that are wanted. They are valid until the next call.
func (a *auditor) acceptedTaps(journal []clearing.Entry, wanted func(*clearing.Entry) bool) []clearing.Entry {
	a.taps = a.taps[:0]
	for i := range journal {
		if e := &journal[i]; e.IsAcceptedTap() && wanted(e) {
			a.taps = append(a.taps, *e)
		}
	}
	return a.taps
}

// price returns what a new account owes for those accepted taps of a journal that are wanted, once any incomplete
// journeys among them have been completed.
func (a *auditor) price(group *charging.Group, journal []clearing.Entry, wanted func(*clearing.Entry) bool) money.Amount {
	taps, _ := a.completer.Complete(a.acceptedTaps(journal, wanted))
	return a.priceEach(group, taps, nil)
}

// priceEach puts taps on a new account, and returns what it owes. It hands each outcome to visit, unless that is nil.
func (a *auditor) priceEach(group *charging.Group, taps []clearing.Entry, visit func(int, charging.AccountTap)) money.Amount {
	var total money.Amount
	a.account.Reset(group)
	for i := range taps {
		tap := taps[i].ChargeTo(&a.account, a.pricer)
		total += tap.Total()
		if visit != nil {
			visit(i, tap)
		}
	}
	return total
}

func (c *cardEvidence) madeByClone(e clearing.Entry) bool {
	_, found := slices.BinarySearchFunc(c.cloned, e, clearing.CompareEntries)
	return found
}
