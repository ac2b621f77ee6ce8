package audit

import (
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/internal/money"
)

// checkCash audits one cash rider. The devices' journals stand for the count of the fareboxes and machines: what they
// took must be the price of the rider's tickets, and all of it must be in the books.
func (a *auditor) checkCash(result *clearing.CardResult, card *cardEvidence) clearing.CardTotals {
	books, totals := a.books, result.Totals
	var taken, due money.Amount
	a.account.Reset(result.Group)
	for ticket := range clearing.Tickets(card.journal) {
		taken += ticket.Paid()
		for e := range ticket.Ends {
			tap := e.ChargeTo(&a.account, a.pricer)
			due += tap.Total()
		}
	}
	if len(card.lost) > 0 {
		totals.Paid += a.replayer.BookUnrecordedCash(books, result.Group, card.lost)
	}

	overpaid := taken - due
	unbooked := taken - (totals.Paid + totals.Prepaid)
	if overpaid != 0 || unbooked != 0 || card.state.Card != result.Number {
		books.Money.Unexplained += overpaid + unbooked
		books.Audit.CardsOutOfBalance++
		books.ListOutOfBalance(result.Number)
	}
	books.Cash.JournalRecords += int64(len(card.journal))
	books.Audit.Cards++
	books.Audit.MispricedTaps += totals.MispricedTaps
	books.Differences.Validator.AddCard(overpaid)
	return totals
}
