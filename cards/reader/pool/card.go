package pool

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/reader/pcsc"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
)

// Reader holds one card at a time, as pcsc.Reader does.
type Reader interface {
	cards.Link
	Name() string
	// Present starts a presentation, and keeps other programs from the card until Release.
	Present() (atr []byte, err error)
	Release()
}

// Emulator is a reader in this process, with a chip that never leaves it.
type Emulator struct{ cards.Chip }

// Name implements [Reader].
func (Emulator) Name() string { return "the emulator" }

// Present implements [Reader].
func (e Emulator) Present() ([]byte, error) {
	e.Reset()
	return iso14443.ATR(e.Chip), nil
}

// Release implements [Reader].
func (Emulator) Release() {}

// DefaultPatience is time enough to notice that a card has slipped.
const DefaultPatience = 30 * time.Second

// Terms are those on which cards are used.
type Terms struct {
	Ledger     Ledger
	WearBudget int64         // the most writes to any one place on a card; 0 for no limit
	Patience   time.Duration // for a card, a reader or the service to come back
	Note       func(string)  // tells the user what is being waited for, or was set aside
}

// Card is one that was found blank or ours. It is a link that times what crosses it, and counts the writes.
type Card struct {
	Finding
	Kind *all.Kind
	// Exchanges are those since the last Present, with their measured time, and Sent says when each began.
	Exchanges []cards.Exchange
	Sent      []time.Time

	reader Reader
	terms  Terms
	scheme cards.Scheme // under the keys of the seed
	seed   uint64
	wear   wear
}

const pollEvery = 100 * time.Millisecond

// Take holds the card on a reader. It refuses one that is neither blank nor under the test keys of this seed.
func Take(ctx context.Context, reader Reader, seed uint64, terms Terms) (*Card, error) {
	c, err := take(ctx, reader, seed, terms, false)
	if err == nil && c.State == Foreign {
		reader.Release()
		return nil, usererr.Place{File: c.Reader}.Errorf("%s", c.refusal())
	}
	return c, err
}

func (c *Card) refusal() string {
	return fmt.Sprintf("holds %s, which is left untouched: %s", c.Chip, c.Reason)
}

// take waits for a card that is expected, or that leaves while it is looked at, and briefly for another program. It may be foreign.
func take(ctx context.Context, reader Reader, seed uint64, terms Terms, expected bool) (*Card, error) {
	const briefly = 2 * time.Second
	c, err := look(reader, seed, terms.Ledger)
	for started := time.Now(); errors.As(err, new(*pcsc.Error)) && time.Since(started) < terms.Patience; c, err = look(reader, seed, terms.Ledger) {
		expected = expected || errors.Is(err, cards.ErrRemoved)
		if shared := errors.Is(err, pcsc.ErrBusy) && time.Since(started) < briefly; !expected && !shared || !conn.Pause(ctx, pollEvery) {
			break
		}
	}
	if err != nil {
		reader.Release()
		return nil, err
	}
	c.terms = terms
	return c, nil
}

// Transmit implements [cards.Link].
func (c *Card) Transmit(command []byte) ([]byte, error) {
	const usualCommands = 64
	if c.Sent == nil { // so that growing does not count as the host's work
		c.Exchanges, c.Sent = make([]cards.Exchange, 0, usualCommands), make([]time.Time, 0, usualCommands)
	}
	sent := time.Now()
	response, err := c.reader.Transmit(command)
	took := time.Since(sent)
	c.Exchanges, c.Sent = append(c.Exchanges, cards.Exchange{Command: bytes.Clone(command), Response: bytes.Clone(response), Cost: took}), append(c.Sent, sent)
	return response, err
}

// Elapsed is the time from the start of the presentation's first command to the end of its last.
func (c *Card) Elapsed() time.Duration {
	if last := len(c.Sent) - 1; last >= 0 {
		return c.Sent[last].Sub(c.Sent[0]) + c.Exchanges[last].Cost
	}
	return 0
}

// errGone means that a card did not come back in time.
var errGone = errors.New("the card did not come back")

// Present starts the next presentation. If the card has gone it waits for it, and for no other.
func (c *Card) Present(ctx context.Context) error {
	if err := c.countWear(); err != nil {
		return err
	} else if err := c.Afford(1); err != nil {
		return err
	}
	for deadline, told := time.Now().Add(c.terms.Patience), ""; ctx.Err() == nil; conn.Pause(ctx, pollEvery) {
		err := c.presentOnce()
		if err == nil {
			return nil
		} else if time.Now().After(deadline) {
			return fmt.Errorf("%w in %v: %w", errGone, c.terms.Patience, err)
		} else if err.Error() != told {
			told = err.Error()
			c.terms.Note(fmt.Sprintf("waiting for card %s: %s", c.UID, told))
		}
	}
	return ctx.Err()
}

func (c *Card) presentOnce() error {
	atr, err := c.reader.Present()
	if err != nil {
		return err
	}
	var uid []byte
	if fmt.Sprintf("%X", atr) == c.ATR {
		uid, err = iso14443.AskUID(c.reader)
	}
	if err == nil && fmt.Sprintf("%X", uid) != c.UID {
		c.reader.Release()
		return fmt.Errorf("%s: another card lies there; put that one back", c.Reader)
	}
	return err
}

// Insist runs some work in one presentation, and again from its start whenever it is cut.
func (c *Card) Insist(ctx context.Context, work func() error) error {
	const mostCuts = 8
	for cuts := 0; ; cuts++ {
		if err := c.Present(ctx); err != nil {
			return err
		} else if err := work(); cuts > 0 && errors.Is(err, cards.ErrUnusable) {
			return fmt.Errorf("it was taken away in the middle, which can spoil a Classic's sector for good, and now %w; use another card", err)
		} else if !errors.Is(err, cards.ErrRemoved) {
			return err
		} else if cuts == mostCuts {
			return cards.Refuse("it was cut off %d times in a row, the last time as: %v", cuts+1, err)
		}
	}
}

// Personalise formats the card and issues it, whatever it held of ours. The scheme must have the keys that it was taken with.
func (c *Card) Personalise(ctx context.Context, scheme cards.Scheme, issue cards.Issue) error {
	return c.Insist(ctx, func() error {
		if err := scheme.Format(c); err != nil {
			return err
		}
		return scheme.NewTerminal().Issue(c, issue)
	})
}

// Wipe returns the card to the factory's state.
func (c *Card) Wipe(ctx context.Context) error {
	return c.Insist(ctx, func() error { return c.scheme.Wipe(c) })
}

// Release lets go of the card, and fails only if its wear could not be saved.
func (c *Card) Release() error {
	defer c.reader.Release()
	return c.countWear()
}
