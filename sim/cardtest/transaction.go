package cardtest

import (
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
)

// This file defines the transactions that the cases ask for, and their effect on a card.

// The kinds of transaction.
const (
	checkIn  = "check-in"
	checkOut = "check-out"
	topUp    = "top-up"
)

const (
	currency       = "EUR"
	openingBalance = 2000
	maxBalance     = 30_000
	hour           = 3600
	day            = 24 * hour
	// retrySeconds is the time between two attempts, and before a repeated tap. All of them fall in one minute, which is
	// the finest time that a card must keep.
	retrySeconds = 5
)

// testTime is 2026-01-05 08:00:10 UTC.
var testTime = en1545.Midnight(cards.NewDate(2026, 1, 5)) + 8*hour + 10

// The usual transactions.
var (
	usualCheckIn  = transaction{Kind: checkIn, Time: testTime, Device: 101, Stop: 12, Amount: 350}
	usualCheckOut = transaction{Kind: checkOut, Time: testTime + 25*60, Device: 102, Stop: 34, Amount: 200}
	usualTopUp    = transaction{Kind: topUp, Time: testTime + hour, Device: 103, Stop: 34, Amount: 1000}
)

// newScheme returns a scheme whose cards count in the minor units of a currency.
func newScheme(definition *cards.Definition, keys sam.Keys, currencyCode string) (cards.Scheme, error) {
	amounts := cards.Amounts{Step: 1, MaxBalance: maxBalance}
	amounts.Currency, _ = money.Lookup(currencyCode)
	return definition.New(cards.Config{Keys: keys, Recovery: cards.RecoveryRepair, Amounts: amounts})
}

func (t transaction) later(seconds int64) transaction {
	t.Time += seconds
	return t
}

func (t transaction) withAmount(amount int64) transaction {
	t.Amount = amount
	return t
}

// update returns the transaction's change to a card that shows this view. It keeps the card's fare state.
func (t transaction) update(view *cards.View) *cards.Update {
	amount := cards.Amount(t.Amount)
	update := &cards.Update{
		Stamp:     cards.Stamp{Time: t.Time, Device: t.Device, Sequence: t.ID},
		FareState: view.Clone().FareState,
	}
	switch t.Kind {
	case checkIn:
		update.Event = cards.CheckIn
		update.Balance = view.Balance - amount
		update.Ticket = cards.Ticket{Kind: cards.GateTicket, Open: true, Price: amount, From: t.Stop, Start: t.Time}
	case checkOut:
		update.Event = cards.CheckOut
		update.Balance = view.Balance + view.Ticket.Price - amount
		update.Ticket = view.Ticket
		update.Ticket.Open = false
		update.Ticket.Price = amount
		update.Ticket.To = t.Stop
		update.Ticket.End = t.Time
	default:
		update.Event = cards.TopUp
		update.Balance = view.Balance + amount
	}
	return update
}

// describe names the transaction in the steps of a violation.
func (t transaction) describe() string {
	text := fmt.Sprintf("a %s at stop %d", t.Kind, t.Stop)
	if t.Amount != 0 {
		text += fmt.Sprintf(" with the amount %d", t.Amount)
	}
	if t.DenyList != nil {
		text += fmt.Sprintf(" with the deny list %v", t.DenyList)
	}
	return text + ", at " + en1545.FormatMinute(t.Time)
}
