package agents

import (
	"errors"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
)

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
	Micros   int64 `json:"measured_us,omitempty"` // 0 if the tap was cut, or was made by an earlier attempt
	Removals int64 `json:"removals,omitempty"`
}

// physicalCard makes a passenger's taps on a card that lies on a reader.
//
// The emulated card is kept as a mirror: it has had exactly the taps that are on record. A dry run on the mirror
// gives the two states that the physical card may be in, and the card is read before anything is written. If it is
// already in the later state, an attempt whose outcome was lost has made this tap, and the tap is not made again.
type physicalCard struct {
	link     Physical
	mirror   *emulatedCard
	measured Measured
}

var errCutTooOften = cards.Refuse("it was cut off %d times in a row", MaxAttempts)

func errUnexpectedState(found, want *cards.View) error {
	return cards.Refuse("it shows counter %d and balance %d where its taps leave %d and %d, or differs otherwise",
		found.Counter, found.Balance, want.Counter, want.Balance)
}

// read decodes the card, and tries again if the card is removed meanwhile.
func (c *physicalCard) read() (*cards.View, error) {
	for range MaxAttempts {
		if err := c.link.Present(); err != nil {
			return nil, err
		}
		view, err := c.mirror.terminal.Read(c.link)
		if err == nil {
			return view.Clone(), nil
		}
		if !errors.Is(err, cards.ErrRemoved) {
			return nil, err
		}
		c.measured.Removals++
	}
	return nil, errCutTooOften
}

// isCommitted reads the card, and reports whether it is in the later of a dry run's two states.
func (c *physicalCard) isCommitted(expected *dryRun) (bool, error) {
	found, err := c.read()
	switch {
	case err != nil:
		return false, err
	case found.Equal(expected.before):
		return false, nil
	case found.Equal(expected.after):
		return true, nil
	}
	return false, errUnexpectedState(found, expected.before)
}

// present makes one presentation at a validator.
func (c *physicalCard) present(request Request, tap *record.Tap) (Outcome, error) {
	expected, err := c.mirror.dryRun(request, tap.Presentation)
	if err != nil {
		return Outcome{}, err
	}
	committed, err := c.isCommitted(expected)
	if err != nil {
		return Outcome{}, err
	}
	if committed {
		tap.Presentation = expected.presentation
		c.mirror.chip = expected.chip
		return Outcome{Shortfall: expected.outcome.Shortfall}, nil
	}

	if err := c.link.Present(); err != nil {
		return Outcome{}, err
	}
	outcome, err := c.mirror.serve(c.link, request, &tap.Presentation)
	switch {
	case err != nil:
		return Outcome{}, err
	case tap.Status.Torn():
		return Outcome{Pending: outcome.Pending}, c.classifyTear(expected, tap)
	case tap.Presentation != expected.presentation:
		return Outcome{}, cards.Refuse("its tap was %s %s, and should have been %s %s",
			tap.Status, tap.Reason, expected.presentation.Status, expected.presentation.Reason)
	}
	c.mirror.chip = expected.chip
	c.measured.Micros = max(1, c.link.Elapsed().Microseconds())
	return outcome, nil
}

// classifyTear waits for a card that was pulled away, and notes in the tap whether the write took effect.
func (c *physicalCard) classifyTear(expected *dryRun, tap *record.Tap) error {
	c.measured.Removals++
	committed, err := c.isCommitted(expected)
	if err != nil {
		return err
	}
	tap.Tear = record.RolledBack
	if committed {
		tap.Tear = record.Committed
		c.mirror.chip = expected.chip
	}
	if tap.Attempt == MaxAttempts {
		return errCutTooOften
	}
	return nil
}

// presentAtMachine repeats a presentation until it is not torn, since a machine makes one record for a load.
func (c *physicalCard) presentAtMachine(request Request, tap *record.Tap) error {
	blankTap := *tap
	chipBefore := c.mirror.chip
	for range MaxAttempts {
		if _, err := c.present(request, tap); err != nil || !tap.Status.Torn() {
			return err
		}
		*tap = blankTap
		c.mirror.chip = chipBefore
	}
	return errCutTooOften
}
