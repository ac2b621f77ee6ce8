package agents

import (
	"errors"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
)

// This file is a passenger whose card lies on a reader.
//
// The emulated chip stays, as that card's twin: it has had exactly the taps that are on record. Each tap is
// rehearsed on a copy of it, which gives the two states that the card may be in. The card is read before
// anything is written. If it is in the later state, an attempt whose outcome was lost has made this tap already.

// Physical is a card on a reader.
type Physical interface {
	cards.Link
	// Present starts a presentation, waiting for the card if it has gone.
	Present() error
	// Elapsed is the time that the presentation's commands have spanned.
	Elapsed() time.Duration
}

// Measured is what a clock and a reader saw of one tap.
type Measured struct {
	Micros   int64 `json:"measured_us,omitempty"` // 0 if it was cut, or was made by an earlier attempt
	Removals int64 `json:"removals,omitempty"`
}

// Carry gives the passenger a physical card that was issued as theirs was, or with nil none.
func (p *Passenger) Carry(card Physical) { p.physical = card }

type service func(*Validator, cards.Link, *record.Presentation) (short money.Amount, err error)

func (p *Passenger) readPhysical() (*cards.View, error) {
	for range MaxAttempts {
		if err := p.physical.Present(); err != nil {
			return nil, err
		} else if view, err := p.validator.terminal.Read(p.physical); err == nil {
			return view.Clone(), nil
		} else if !errors.Is(err, cards.ErrRemoved) {
			return nil, err
		}
		p.Measured.Removals++
	}
	return nil, errCutTooOften
}

var errCutTooOften = cards.Refuse("it was cut off %d times in a row", MaxAttempts)

func errUnexpected(found *cards.View, want *cards.View) error {
	return cards.Refuse("it shows counter %d and balance %d where its taps leave %d and %d, or differs otherwise", found.Counter, found.Balance, want.Counter, want.Balance)
}

func (p *Passenger) presentPhysical(serve service) (short money.Amount, err error) {
	before, twin, understudy, rehearsed := p.state(p.chip), p.chip.Clone(), *p.validator, p.Tap.Presentation
	twin.Reset()
	understudy.doubt.Serial = before.Serial
	if short, err = serve(&understudy, p.timed(twin), &rehearsed); err != nil {
		return 0, err
	}
	whole := p.state(twin)
	switch found, err := p.readPhysical(); {
	case err != nil:
		return 0, err
	case found.Equal(before):
	case found.Equal(whole):
		p.Tap.Presentation, p.chip, p.validator.doubt = rehearsed, twin, cardCounter{}
		return short, nil
	default:
		return 0, errUnexpected(found, before)
	}
	if err := p.physical.Present(); err != nil {
		return 0, err
	} else if short, err = serve(p.validator, p.timed(p.physical), &p.Tap.Presentation); err != nil {
		return 0, err
	} else if p.Tap.Status.Torn() {
		return 0, p.settleTear(before, whole, twin)
	} else if p.Tap.Presentation != rehearsed {
		return 0, cards.Refuse("its tap was %s %s, and should have been %s %s", p.Tap.Status, p.Tap.Reason, rehearsed.Status, rehearsed.Reason)
	}
	p.chip, p.Measured.Micros = twin, max(1, p.physical.Elapsed().Microseconds())
	return short, nil
}

// settleTear waits for the card, and sees which way the cut went.
func (p *Passenger) settleTear(before, whole *cards.View, twin cards.Chip) error {
	p.Measured.Removals++
	switch found, err := p.readPhysical(); {
	case err != nil:
		return err
	case found.Equal(before):
		p.Tap.Tear = record.RolledBack
	case found.Equal(whole):
		p.Tap.Tear, p.chip = record.Committed, twin
	default:
		return errUnexpected(found, whole)
	}
	if p.Tap.Attempt == MaxAttempts {
		return errCutTooOften
	}
	return nil
}

// loadPhysical has the machine see a load through whatever happens, so that it makes one record.
func (p *Passenger) loadPhysical(serve service) error {
	fresh, chip := p.Tap, p.chip
	for range MaxAttempts {
		if _, err := p.presentPhysical(serve); err != nil || !p.Tap.Status.Torn() {
			return err
		}
		p.Tap, p.chip = fresh, chip
	}
	return errCutTooOften
}

// FinishPhysical is [Passenger.Finish] by the physical card's bytes. The audit judges what it finds.
func (p *Passenger) FinishPhysical() (record.Card, error) {
	view, err := p.readPhysical()
	if err == nil {
		p.Card.ClosingBalance, p.Card.Counter = int64(view.Balance), int32(view.Counter)
	}
	return p.Card, err
}
