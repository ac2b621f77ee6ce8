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

// checkAccount audits one account against its card's records in the journals, and returns what it was billed for.
func (a *auditor) checkAccount(result *clearing.CardResult, card *cardEvidence) clearing.CardTotals {
	books, booked := a.books, &result.Totals
	byOwner := func(e *clearing.Entry) bool { return !card.madeByClone(*e) }
	arrived := func(e *clearing.Entry) bool { return e.Loss == "" }

	// Each price leaves out or adds one kind of record, so each difference has one cause.
	due := a.price(result.Group, card.journal, byOwner)
	ownArrived := due
	if len(card.lost) > 0 {
		ownArrived = a.price(result.Group, card.journal, func(e *clearing.Entry) bool { return byOwner(e) && arrived(e) })
	}
	allArrived := ownArrived
	if len(card.cloned) > 0 {
		allArrived = a.price(result.Group, card.journal, arrived)
	}
	books.Accounts.JournalRecords += int64(len(card.journal))
	books.Accounts.Due += due
	books.Accounts.LostRecords += due - ownArrived
	books.Accounts.ClonedCards += ownArrived - allArrived

	// The bills must equal the price of the taps that arrived, and the books must account for all of the bills.
	unbilled := allArrived - result.Billed
	unbooked := result.Billed - (booked.Paid + booked.Prepaid)
	wasWritten := card.state.Counter > 0 || card.state.ClosingBalance != card.state.OpeningBalance
	neverIssued := card.state.Card != result.Number
	if unbilled != 0 || unbooked != 0 || wasWritten || neverIssued {
		books.Money.Unexplained += unbilled + unbooked
		books.Audit.CardsOutOfBalance++
		books.ListOutOfBalance(result.Number)
	}

	books.Audit.Cards++
	books.Audit.FaresMissed += due - allArrived
	books.Audit.MispricedTaps += booked.MispricedTaps
	for _, e := range card.journal {
		if e.Charge != 0 || e.Load != 0 || e.Billed != 0 { // a device that only identifies moves no money
			books.Audit.MispricedTaps++
		}
	}
	books.Differences.MissingRecords.AddCard(ownArrived - due)
	books.Detection.ClonedCards.Add(len(card.cloned) > 0, result.Findings.EnteredTwice)
	return *booked
}

// price returns what a new account owes for those accepted taps of a journal that are wanted.
func (a *auditor) price(group *charging.Group, journal []clearing.Entry, wanted func(*clearing.Entry) bool) money.Amount {
	var total money.Amount
	a.account.Reset(group)
	for i := range journal {
		if e := &journal[i]; e.IsAcceptedTap() && wanted(e) {
			tap := e.ChargeTo(&a.account, a.pricer)
			total += tap.Total()
		}
	}
	return total
}

func (c *cardEvidence) madeByClone(e clearing.Entry) bool {
	_, found := slices.BinarySearchFunc(c.cloned, e, clearing.CompareEntries)
	return found
}
