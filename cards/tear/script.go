package tear

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// This file has the cards and the transactions that are cut, and says what each should lead to.

// Config is a deployment that holds the amounts used here.
func Config(recovery cards.Recovery) cards.Config {
	return cards.Config{Keys: sam.TestKeys(1), Recovery: recovery, Amounts: cards.Amounts{Currency: money.None, Step: 1}}
}

var (
	events  = []cards.Event{cards.TopUp, cards.Sale, cards.CheckIn, cards.CheckOut, cards.Block}
	morning = en1545.Midnight(clock.NewDate(2026, 1, 5)) + 8*3600
)

// After is what a card should show once an update has committed. It knows nothing of any scheme, but for its next counter.
func After(before *cards.View, u *cards.Update) *cards.View {
	after := before.Clone()
	if after.Counter = before.NextCounter; u.Event == cards.Block {
		after.Enabled = false
		return after
	}
	if after.Balance = u.Balance; u.Event == cards.Sale {
		after.Product = u.Product
	}
	if u.Event.Rides() {
		after.Ticket, after.FareState = u.Ticket, bytes.Clone(u.FareState)
	}
	if u.TakesRide {
		after.Product.Rides--
	}
	return after
}

// next is a transaction on a card that shows this view. Every value in it differs with the turn, so
// that what one transaction left behind cannot pass for another's. A child's card gets the longer kind
// of each, and an adult's boards flat rides for nothing, with and without a fare state in turn.
func next(event cards.Event, view *cards.View, turn int) *cards.Update {
	now, step, longer := morning+1200*int64(turn), money.Amount(turn%50), view.Holder == en1545.Child
	u := &cards.Update{Stamp: cards.Stamp{Time: now, Device: uint32(100 + turn)}, Event: event, Balance: view.Balance - 100 - step}
	u.Ticket = cards.Ticket{Kind: cards.GateTicket, Open: true, Price: 100 + step, From: int32(10 + turn), Start: now}
	if longer {
		u.FareState = bytes.Repeat([]byte{byte(turn + 1)}, cards.MaxFareStateBytes-turn%2*50)
	}
	switch event {
	case cards.TopUp:
		u.Balance = view.Balance + 500 + step
	case cards.Sale:
		u.Product = cards.Product{ID: int32(1 + turn), Price: 100 + step, Start: now, End: now + 7*int64(clock.Day)}
		if u.Product.Carnet = longer; longer {
			u.Product.Rides = 10
		}
	case cards.CheckIn:
		if u.TakesRide = view.Product.Rides > 0; view.Holder == en1545.Adult {
			u.Balance, u.Ticket = view.Balance, cards.Ticket{Kind: cards.FlatTicket, From: int32(10 + turn), To: int32(500 + turn), Start: now, End: now}
			if len(view.FareState) == 0 {
				u.FareState = []byte{byte(turn + 1)}
			}
		}
	case cards.CheckOut:
		if view.Ticket.Open {
			u.Ticket = view.Ticket
		}
		u.Balance, u.Ticket.Price = view.Balance+40+step, u.Ticket.Price-40-step
		u.Ticket.Open, u.Ticket.To, u.Ticket.End = false, int32(500+turn), now
	}
	return u
}

// start is a card that a first transaction is cut on.
type start struct {
	name, about string
	holder      en1545.Profile
	history     []cards.Event
	cut         []cards.Event
}

// firstTurn is that of the transaction that is cut first. On the used card, that one takes an 8-bit counter round.
const firstTurn = 255

var starts = []start{
	{name: "new", about: "an anonymous card, just issued", cut: events},
	{
		name: "adult", about: "an adult's card that has had one flat ride, and no product", holder: en1545.Adult,
		history: []cards.Event{cards.CheckIn}, cut: []cards.Event{cards.Sale, cards.CheckIn},
	},
	{name: "used", about: "a child's card with a carnet, a long fare state and 255 transactions behind it", holder: en1545.Child, cut: events, history: func() (history []cards.Event) {
		for len(history) < firstTurn {
			history = append(history, cards.TopUp, cards.Sale, cards.CheckIn, cards.CheckOut, cards.Sale)
		}
		return history
	}()},
}

// prepare makes the card, with an open ticket if the transaction to be cut is a check-out.
func (e *explorer) prepare(s *start, event cards.Event) (cards.Chip, error) {
	chip, history := e.scheme.NewChip(1), slices.Clone(s.history)
	issue := cards.Issue{Stamp: cards.Stamp{Time: morning}, Balance: 2000, Expires: morning + 365*int64(clock.Day), Holder: s.holder}
	if event == cards.CheckOut {
		history = append(history[:max(0, len(history)-1)], cards.CheckIn)
	}
	err := e.terminal.Issue(chip, issue)
	for turn := 0; turn < len(history) && err == nil; turn++ {
		chip.Reset()
		var view *cards.View
		if view, err = e.terminal.Begin(chip); err == nil {
			err = e.terminal.Commit(next(history[turn], view, firstTurn-len(history)+turn))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("preparing the %s card: %w", s.name, err)
	}
	return chip, nil
}

// describeBeside adds whatever differs from the old state that the short form would hide.
func describeBeside(v, old *cards.View) string {
	if text := describe(v); v.Equal(old) || text != describe(old) {
		return text
	}
	return fmt.Sprintf("%s, but in full %+v and not %+v", describe(v), *v, *old)
}

func describe(v *cards.View) string {
	text := fmt.Sprintf("counter %d, balance %d", v.Counter, v.Balance)
	if !v.Enabled {
		text += ", blocked"
	}
	if p := v.Product; p.ID != 0 {
		text += fmt.Sprintf(", product %d with %d rides", p.ID, p.Rides)
	}
	switch t := v.Ticket; {
	case t.Kind == cards.NoTicket:
		return text + ", no ticket"
	case t.Open:
		text += fmt.Sprintf(", checked in at %d", t.From)
	default:
		text += fmt.Sprintf(", checked out at %d", t.To)
	}
	return fmt.Sprintf("%s, %d bytes of fare state", text, len(v.FareState))
}
