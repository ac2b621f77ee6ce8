package tear

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/clock"
)

// This file defines the cards that the exploration starts from, and the transactions that it cuts.
//
// To cut a transaction is to simulate removing the card during one of its commands. A view is a card's decoded state,
// in the same form for every card layout. The fare state is the bytes that validators keep on a card between taps, for
// transfers and fare caps. A flat ride has a tap only on boarding.

var (
	allEvents = []cards.Event{cards.TopUp, cards.Sale, cards.CheckIn, cards.CheckOut, cards.Block}
	issueTime = en1545.Midnight(cards.NewDate(2026, 1, 5)) + 8*3600
)

// firstCutNumber is the number of the first transaction that is cut. On the used card, which has this many
// transactions behind it, that transaction makes an 8-bit counter wrap around.
const firstCutNumber = 255

// startingCard describes a card before the first cut.
type startingCard struct {
	name, description string
	holder            en1545.Profile
	history           []cards.Event // the transactions that the card has completed
	eventsToCut       []cards.Event // the kinds of first transaction
	taps              int           // the history of a bank card
}

var startingCards = []startingCard{
	{
		name:        "new",
		description: "an anonymous card, just issued",
		eventsToCut: allEvents,
	},
	{
		name:        "adult",
		description: "an adult's card that has had one flat ride, and no product",
		holder:      en1545.Adult,
		history:     []cards.Event{cards.CheckIn},
		eventsToCut: []cards.Event{cards.Sale, cards.CheckIn},
	},
	{
		name:        "used",
		description: "a child's card with a carnet, a long fare state and 255 transactions behind it",
		holder:      en1545.Child,
		history: slices.Repeat(
			[]cards.Event{cards.TopUp, cards.Sale, cards.CheckIn, cards.CheckOut, cards.Sale}, firstCutNumber/5),
		eventsToCut: allEvents,
	},
}

// prepare issues a card and plays its history. If a check-out is to be cut, the history ends with a check-in.
func (e *explorer) prepare(start *startingCard, eventToCut cards.Event) (cards.Chip, error) {
	history := slices.Clone(start.history)
	if eventToCut == cards.CheckOut {
		history = append(history[:max(0, len(history)-1)], cards.CheckIn)
	}
	chip := e.scheme.NewChip(1)
	err := e.terminal.Issue(chip, cards.Issue{
		Stamp:   cards.Stamp{Time: issueTime},
		Balance: 2000,
		Expires: issueTime + 365*int64(clock.Day),
		Holder:  start.holder,
	})
	for i := 0; i < len(history) && err == nil; i++ {
		chip.Reset()
		var view *cards.View
		view, err = e.terminal.Begin(chip)
		if err == nil {
			err = e.terminal.Commit(e.newUpdate(history[i], view, firstCutNumber-len(history)+i))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("preparing the %s card: %w", start.name, err)
	}
	return chip, nil
}

// newUpdate returns a transaction for a card that shows this view. Every value depends on the transaction's number, so
// that bytes left by one transaction cannot be mistaken for those of another.
//
// The holder selects the variant. A child's card gets the longest data: carnets and long fare states. An adult's card
// gets free flat rides, alternately with and without a fare state.
func (e *explorer) newUpdate(event cards.Event, view *cards.View, number int) *cards.Update {
	now := issueTime + 1200*int64(number)
	extra := cards.Amount(number % 50)
	from, to := int32(10+number), int32(500+number)
	update := &cards.Update{
		Stamp:   cards.Stamp{Time: now, Device: uint32(100 + number)},
		Event:   event,
		Balance: view.Balance - 100 - extra,
		Ticket:  cards.Ticket{Kind: cards.GateTicket, Open: true, Price: 100 + extra, From: from, Start: now},
	}
	if view.Holder == en1545.Child {
		length := e.fareStateBytes
		if number%2 == 1 {
			length = length * 2 / 5
		}
		update.FareState = bytes.Repeat([]byte{byte(number + 1)}, length)
	}
	switch event {
	case cards.TopUp:
		update.Balance = view.Balance + 500 + extra
	case cards.Sale:
		update.Product = cards.Product{ID: int32(1 + number), Price: 100 + extra, Start: now, End: now + 7*int64(clock.Day)}
		if view.Holder == en1545.Child {
			update.Product.Carnet = true
			update.Product.Rides = 10
		}
	case cards.CheckIn:
		update.UsesCarnetRide = view.Product.Rides > 0
		if view.Holder == en1545.Adult {
			update.Balance = view.Balance
			update.Ticket = cards.Ticket{Kind: cards.FlatTicket, From: from, To: to, Start: now, End: now}
			if len(view.FareState) == 0 {
				update.FareState = []byte{byte(number + 1)}
			}
		}
	case cards.CheckOut:
		if view.Ticket.Open {
			update.Ticket = view.Ticket
		}
		refund := 40 + extra
		update.Balance = view.Balance + refund
		update.Ticket.Price -= refund
		update.Ticket.Open = false
		update.Ticket.To = to
		update.Ticket.End = now
	}
	return update
}
