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
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
)

// A presentation is one time that a card is held to a reader. Test keys are the card keys that faresim derives from a
// seed number. A foreign card is neither blank nor has those keys. A scheme is a card layout on a kind of chip. The ATR
// (answer to reset) is the bytes by which a reader reports the type of a card.

// Reader is a card reader that holds one card at a time. [pcsc.Reader] implements it.
type Reader interface {
	cards.Link
	Name() string
	// Present starts a presentation and returns the card's answer to reset. Other programs cannot use the card until
	// Release.
	Present() (atr []byte, err error)
	Release()
}

// Emulator is an in-process [Reader] whose emulated chip is never removed.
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

// DefaultTimeout is long enough for a user to notice that a card has slipped off its reader, and put it back.
const DefaultTimeout = 30 * time.Second

// Config configures how physical cards are used.
type Config struct {
	WearDir    WearDir       // where write counts are kept
	WearBudget int64         // the maximum number of writes to any one place on a card; 0 for no limit
	Timeout    time.Duration // how long to wait for a card, a reader or the PC/SC service to come back
	Notify     func(string)  // tells the user that a card is being waited for, or was set aside
	// Keys, if set, are those that a pool's cards are to be issued with, in place of each run's test keys.
	Keys *sam.Keys
}

// Card is a physical card that is blank or has the given keys. It is a [cards.Link] that times each exchange and
// counts the writes.
type Card struct {
	CardInfo
	Kind *cards.Definition
	// Exchanges lists the exchanges since the last Present, each with its measured time as its Cost. Sent holds the
	// time at which each began.
	Exchanges []cards.Exchange
	Sent      []time.Time

	reader Reader
	config Config
	scheme cards.Scheme // the card's scheme, with the keys below
	keys   sam.Keys
	wear   wearRecord
}

const pollInterval = 100 * time.Millisecond

// Acquire gets exclusive access to the card on a reader, until [Card.Release]. It refuses a card that is not blank and
// does not have the keys.
func Acquire(ctx context.Context, reader Reader, keys sam.Keys, config Config) (*Card, error) {
	c, err := identifyWithRetry(ctx, reader, keys, config, false)
	if err == nil && c.State == Foreign {
		reader.Release()
		return nil, usererr.Place{File: c.Reader}.Errorf("%s", c.refusal())
	}
	return c, err
}

// refusal explains why a foreign card is not used.
func (c *Card) refusal() string {
	return fmt.Sprintf("holds %s, which is left untouched: %s", c.Chip, c.Reason)
}

// identifyWithRetry identifies the card on a reader, which may be foreign. After a PC/SC error it retries until the
// configured timeout if a card is expected, or was removed while being identified. If another program is using the
// card, it retries briefly.
func identifyWithRetry(ctx context.Context, reader Reader, keys sam.Keys, config Config, expected bool) (*Card, error) {
	const busyTimeout = 2 * time.Second
	c, err := identify(reader, keys, config.WearDir)
	started := time.Now()
	for errors.As(err, new(*pcsc.Error)) && time.Since(started) < config.Timeout {
		expected = expected || errors.Is(err, cards.ErrRemoved)
		busy := errors.Is(err, pcsc.ErrBusy) && time.Since(started) < busyTimeout
		if !expected && !busy {
			break
		}
		if !conn.Sleep(ctx, pollInterval) {
			break
		}
		c, err = identify(reader, keys, config.WearDir)
	}
	if err != nil {
		reader.Release()
		return nil, err
	}
	c.config = config
	return c, nil
}

// Transmit implements [cards.Link].
func (c *Card) Transmit(command []byte) ([]byte, error) {
	const typicalCommands = 64
	if c.Sent == nil {
		// Allocate up front, so that growing the slices is not measured as the host's work between commands.
		c.Exchanges = make([]cards.Exchange, 0, typicalCommands)
		c.Sent = make([]time.Time, 0, typicalCommands)
	}
	sent := time.Now()
	response, err := c.reader.Transmit(command)
	took := time.Since(sent)
	exchange := cards.Exchange{Command: bytes.Clone(command), Response: bytes.Clone(response), Cost: took}
	c.Exchanges = append(c.Exchanges, exchange)
	c.Sent = append(c.Sent, sent)
	return response, err
}

// Elapsed is the time from the start of the presentation's first command to the end of its last.
func (c *Card) Elapsed() time.Duration {
	if last := len(c.Sent) - 1; last >= 0 {
		return c.Sent[last].Sub(c.Sent[0]) + c.Exchanges[last].Cost
	}
	return 0
}

// errCardNotBack means that a removed card was not put back within the timeout.
var errCardNotBack = errors.New("the card did not come back")

// Present starts the next presentation. If the card has been removed, Present waits for the same card to be put back,
// and does not accept another.
func (c *Card) Present(ctx context.Context) error {
	if err := c.recordWrites(); err != nil {
		return err
	}
	if err := c.CheckWearBudget(1); err != nil {
		return err
	}
	deadline := time.Now().Add(c.config.Timeout)
	lastNoted := ""
	for ctx.Err() == nil {
		err := c.presentOnce()
		if err == nil {
			return nil
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("%w in %v: %w", errCardNotBack, c.config.Timeout, err)
		}
		if err.Error() != lastNoted {
			lastNoted = err.Error()
			c.config.Notify(fmt.Sprintf("waiting for card %s: %s", c.UID, lastNoted))
		}
		conn.Sleep(ctx, pollInterval)
	}
	return ctx.Err()
}

// presentOnce presents the card on the reader, and checks that its ATR and UID are those of c.
func (c *Card) presentOnce() error {
	atr, err := c.reader.Present()
	if err != nil {
		return err
	}
	var uid []byte
	if fmt.Sprintf("%X", atr) == c.ATR {
		uid, err = iso14443.ReadAnyUID(c.reader)
	}
	if err == nil && fmt.Sprintf("%X", uid) != c.UID {
		c.reader.Release()
		return fmt.Errorf("%s: another card lies there; put that one back", c.Reader)
	}
	return err
}

// RunWithRetry calls work in a new presentation. Whenever the card is removed during the work, it waits for the card
// and calls work again, up to a limit.
func (c *Card) RunWithRetry(ctx context.Context, work func() error) error {
	const maxInterruptions = 8
	for interruptions := 0; ; interruptions++ {
		if err := c.Present(ctx); err != nil {
			return err
		}
		err := work()
		switch {
		case interruptions > 0 && errors.Is(err, cards.ErrUnusable):
			return fmt.Errorf("it was taken away in the middle, which can spoil a Classic's sector for good, "+
				"and now %w; use another card", err)
		case !errors.Is(err, cards.ErrRemoved):
			return err
		case interruptions == maxInterruptions:
			return cards.Refuse("it was cut off %d times in a row, the last time as: %v", interruptions+1, err)
		}
	}
}

// Personalise formats the card, erasing any earlier test data, and issues it. The scheme must have the keys that
// were passed to [Acquire].
func (c *Card) Personalise(ctx context.Context, scheme cards.Scheme, issue cards.Issue) error {
	return c.RunWithRetry(ctx, func() error {
		if err := scheme.Format(c); err != nil {
			return err
		}
		return scheme.NewTerminal().Issue(c, issue)
	})
}

// Wipe returns the card to the factory's state.
func (c *Card) Wipe(ctx context.Context) error {
	return c.RunWithRetry(ctx, func() error { return c.scheme.Wipe(c) })
}

// Release lets other programs use the card. It fails only if the write counts could not be saved.
func (c *Card) Release() error {
	defer c.reader.Release()
	return c.recordWrites()
}
