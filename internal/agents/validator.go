// Package agents holds the people and machines of a fare network.
//
// A [Passenger] carries a card through planned journeys and presents it to a [Validator] or a top-up
// machine. Those decide from the card's bytes and their own tables alone: they never see the plan, or
// the chip's memory. A [Line] then queues the passages of one site, and its [Device]s number, seal and
// upload the records.
//
// Agents read no clock and draw only from streams named by seed and entity. None is safe for
// concurrent use.
package agents

import (
	"errors"

	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/cards"
	"github.com/faresim/faresim/internal/network/tapping"
)

// Validator runs the card cycle at a gate or a door.
type Validator struct {
	terminal cards.Terminal
	pricer   *tapping.Pricer
	codec    *journeyCodec
	post     tapping.Post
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
func NewValidator(terminal cards.Terminal, pricer *tapping.Pricer) *Validator {
	return &Validator{terminal: terminal, pricer: pricer, codec: newJourneyCodec(pricer.Rules)}
}

// StandAt makes it one of a site's devices, serving one kind of tap, with nothing in its memory.
func (v *Validator) StandAt(site int32, post tapping.Post, kind record.Kind) {
	v.site, v.post, v.kind, v.doubt = site, post, kind, cardCounter{}
}

// Serve runs one presentation at p.TimeMs, and fills in how it went. A card that is cut off or
// unusable is an outcome, not an error. If the balance is too low, short is what it lacks.
func (v *Validator) Serve(link cards.Link, p *record.Presentation) (short money.Amount, err error) {
	p.Kind = v.kind
	view, err := begin(v.terminal, link, p)
	if view == nil {
		return 0, err
	}
	if v.doubt == (cardCounter{view.Serial, view.Counter, true}) {
		p.Status, v.doubt = record.Confirmed, cardCounter{}
		return 0, nil
	}
	journey, ok := v.codec.decode(view)
	if !ok {
		p.Status, p.Reason = record.Refused, record.Unusable
		return 0, nil
	}
	var charge money.Amount
	var refusal tapping.Refusal
	v.update = cards.Update{Stamp: stamp(p, v.site), Event: cards.CheckIn}
	if now := v.pricer.Net.Since(p.TimeMs); v.kind == record.CheckOut {
		charge, refusal = v.pricer.Alight(&journey, v.post, now)
		v.update.Event = cards.CheckOut
	} else {
		charge, refusal = v.pricer.Board(&journey, v.post, now)
	}
	switch {
	case refusal != "":
		p.Status, p.Reason = record.Refused, string(refusal)
		return 0, nil
	case v.kind != record.CheckOut && charge > max(0, view.Balance): // nobody is kept in for want of money
		p.Status, p.Reason = record.Refused, record.LowBalance
		return charge - view.Balance, nil
	}
	v.update.Balance = view.Balance - charge
	v.update.Ticket, v.update.FareState = v.codec.encode(&journey)
	p.Ride, p.Charge = int32(journey.Count), int64(charge)
	next := cardCounter{view.Serial, view.NextCounter, true}
	err = commit(v.terminal, &v.update, view, p)
	if v.doubt = (cardCounter{}); p.Status == record.InDoubt {
		v.doubt = next
	}
	return 0, err
}

// topUp is the top-up machine: it adds an amount to the purse.
func topUp(terminal cards.Terminal, link cards.Link, site int32, amount money.Amount, p *record.Presentation) error {
	p.Kind = record.TopUp
	view, err := begin(terminal, link, p)
	if view == nil {
		return err
	}
	p.Load = int64(amount)
	return commit(terminal, &cards.Update{Stamp: stamp(p, site), Event: cards.TopUp, Balance: view.Balance + amount}, view, p)
}

func stamp(p *record.Presentation, site int32) cards.Stamp {
	return cards.Stamp{Time: p.TimeMs / 1000, Device: uint32(site)}
}

// begin reads a card. Without a view the presentation is over, and p says why.
func begin(terminal cards.Terminal, link cards.Link, p *record.Presentation) (*cards.View, error) {
	p.Counter = record.Unread
	view, err := terminal.Begin(link)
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
		p.Status = record.Aborted
	case errors.Is(err, cards.ErrUnusable):
		p.Status, p.Reason = record.Refused, record.Unusable
	default:
		return err
	}
	p.Ride, p.Charge, p.Load, p.CounterAfter = 0, 0, 0, 0
	return nil
}
