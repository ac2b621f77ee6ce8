// Package agents holds the people and machines of a fare network.
//
// A [Passenger] carries a card through planned journeys and presents it to a [Validator], a machine or
// an inspector. Those decide from the card's bytes and their own tables and [Lists] alone: they never see
// the plan, or the chip's memory. A [Line] then queues the passages of one site, and its [Device]s number
// and seal the records, and send them over an [Uplink].
//
// Agents read no clock and draw only from streams named by seed and entity. None is safe for
// concurrent use.
package agents

import (
	"errors"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// Validator runs the card cycle at a gate or a door.
type Validator struct {
	terminal cards.Terminal
	pricer   *charging.Pricer
	codec    *charging.Codec
	lists    *Lists
	post     charging.Post
	site     int32
	kind     record.Kind
	// doubt is all that it remembers: the write that it last sent without hearing the end of it.
	doubt  cardCounter
	update cards.Update
}

type cardCounter struct {
	Serial, Counter uint32
	Set             bool
}

// NewValidator makes a validator that stands nowhere yet.
func NewValidator(terminal cards.Terminal, pricer *charging.Pricer, lists *Lists) *Validator {
	return &Validator{terminal: terminal, pricer: pricer, codec: pricer.NewCodec(), lists: lists}
}

// StandAt makes it one of a site's devices, serving one kind of tap, with nothing in its memory.
func (v *Validator) StandAt(site int32, post charging.Post, kind record.Kind) {
	v.site, v.post, v.kind, v.doubt = site, post, kind, cardCounter{}
}

// Serve runs one presentation at p.TimeMs, and fills in how it went. A card that is cut off or
// unusable is an outcome, not an error. If the balance is too low, short is what it lacks.
func (v *Validator) Serve(link cards.Link, p *record.Presentation) (short money.Amount, err error) {
	if p.Kind = v.kind; v.kind == record.Inspection {
		return 0, v.inspect(link, p)
	}
	view, err := begin(v.terminal.Begin, link, p)
	if view == nil {
		return 0, err
	}
	if v.doubt == (cardCounter{view.Serial, view.Counter, true}) {
		p.Status, v.doubt = record.Confirmed, cardCounter{}
		return 0, nil
	}
	v.update = cards.Update{Stamp: stamp(p, v.site), Event: cards.Block}
	if v.kind.Boards() && v.listed(v.lists.HotlistedMs(p.Card), p) {
		p.Kind, p.Reason = record.Block, record.Hotlisted
	} else if short, err = v.charge(view, p); err != nil || p.Status == record.Refused {
		return short, err
	}
	next := cardCounter{view.Serial, view.NextCounter, true}
	err = commit(v.terminal, &v.update, view, p)
	if v.doubt = (cardCounter{}); p.Status == record.InDoubt {
		v.doubt = next
	}
	return 0, err
}

func (v *Validator) listed(entryMs int64, p *record.Presentation) bool {
	return entryMs != Never && v.lists.known(entryMs, v.pricer.Sites.List[v.site], p.TimeMs)
}

// charge prepares the update for a ride, or refuses it.
func (v *Validator) charge(view *cards.View, p *record.Presentation) (short money.Amount, err error) {
	card := v.codec.Decode(view)
	if card == nil {
		p.Status, p.Reason = record.Refused, record.Unusable
		return 0, nil
	}
	var tap charging.Tap
	if now := v.pricer.Net.Since(p.TimeMs); v.kind.Alights() {
		tap, v.update.Event = v.pricer.Alight(card, v.post, now), cards.CheckOut
	} else {
		tap, v.update.Event = v.pricer.Board(card, v.post, now), cards.CheckIn
	}
	if p.Riders = int32(card.Group.Party); tap.Refusal != "" {
		p.Status, p.Reason = record.Refused, string(tap.Refusal)
		return 0, nil
	}
	var charge, billed, load money.Amount
	if charge = tap.Charge; card.Group.Account {
		charge, billed = 0, tap.Charge
	}
	if v.kind.Boards() { // nobody is kept in for want of money
		if load = v.load(card, view.Balance, charge, p); charge > max(0, view.Balance+load) {
			p.Status, p.Reason = record.Refused, record.LowBalance
			return charge - view.Balance - load, nil
		}
	}
	v.update.Balance, v.update.Seen = view.Balance+load-charge, card.Group.BeIn
	v.update.TakesRide = card.Bought.Rides < view.Product.Rides
	v.update.Ticket, v.update.FareState, err = v.codec.Encode(card)
	p.Ride, p.Product = int32(len(card.Rides)), v.pricer.Policy.ProductName(card.Product)
	p.Charge, p.Billed, p.Load, p.Waived = int64(charge), int64(billed), int64(load), int64(tap.Waived)
	return 0, err
}

// load is what a boarding adds to the purse: a top-up that was ordered, and automatic ones until it has enough.
func (v *Validator) load(card *charging.Card, balance, charge money.Amount, p *record.Presentation) (load money.Amount) {
	if !card.Collected && v.listed(v.lists.OrderedMs(p.Card), p) {
		card.Collected, p.Reason, load = true, record.RemoteTopUp, v.lists.TopUp
	}
	if step := card.Group.AutoTopUp; step > 0 && charge > max(0, balance+load) {
		load += multiples(charge-balance-load, step)
	}
	return load
}

// multiples rounds an amount up to a step.
func multiples(amount, step money.Amount) money.Amount { return (amount + step - 1).Floor(step) }

func stamp(p *record.Presentation, site int32) cards.Stamp {
	return cards.Stamp{Time: p.TimeMs / 1000, Device: uint32(site)}
}

// begin reads a card. Without a view the presentation is over, and p says why.
func begin(read func(cards.Link) (*cards.View, error), link cards.Link, p *record.Presentation) (*cards.View, error) {
	p.Counter = record.Unread
	view, err := read(link)
	if err != nil {
		return nil, noteFailure(err, p)
	}
	p.Counter, p.Balance = int32(view.Counter), int64(view.Balance)
	if !view.Enabled || view.Expires <= p.TimeMs/1000 {
		p.Status, p.Reason = record.Refused, record.Unusable
		return nil, nil
	}
	return view, nil
}

func commit(terminal cards.Terminal, update *cards.Update, view *cards.View, p *record.Presentation) error {
	p.Status, p.CounterAfter = record.Done, int32(view.NextCounter)
	if err := terminal.Commit(update); err != nil {
		return noteFailure(err, p)
	}
	return nil
}

// noteFailure records what a card did. It returns only errors that are not the card's doing.
func noteFailure(err error, p *record.Presentation) error {
	switch {
	case errors.Is(err, cards.ErrInDoubt):
		p.Status = record.InDoubt
		return nil
	case errors.Is(err, cards.ErrRemoved):
		p.Status, p.Reason = record.Aborted, ""
	case errors.Is(err, cards.ErrUnusable):
		p.Status, p.Reason = record.Refused, record.Unusable
	default:
		return err
	}
	p.Ride, p.Charge, p.Load, p.CounterAfter, p.Product, p.Billed, p.Waived = 0, 0, 0, 0, "", 0, 0
	return nil
}
