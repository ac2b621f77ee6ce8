package cardtest

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/scheme/emv"
)

// playedCase is the outcome of a case.
type playedCase struct {
	taps       []Tap
	steps      []string // what was done, in words
	violation  *Violation
	failed     bool // the violation is a [failure]
	last       *playedTap
	beforeLast cards.Chip // the card before the last tap
}

// serialOf returns the serial number of a case's card. A validator may remember cards, so each case has its own.
func serialOf(caseName string) uint32 { return crc32.ChecksumIEEE([]byte(caseName)) }

// play makes the taps of a case, up to the first violation. An error is no fault of the validator.
func (r *runner) play(c *testCase) (*playedCase, error) {
	serial := serialOf(c.name)
	if r.testsBankCards() {
		r.printedNumbers.lookFor(emv.Number(serial))
	}
	chip, err := c.card.make(serial)
	if err != nil {
		return nil, fmt.Errorf("making the card of the case %s: %w", c.name, err)
	}
	played := &playedCase{}
	steps := []string{fmt.Sprintf("Take %s (UID %X)", c.card.description, chip.Dump().UID)}
	e := &evidence{chip: chip, serial: serial}
	request := &message{}
	for i := 0; i < len(c.steps) && played.violation == nil; i++ {
		e.step = &c.steps[i]
		if e.step.retry && e.tap.Decision == accepted {
			continue // the rider has been let through
		}
		if err := r.expect(e); err != nil {
			return nil, fmt.Errorf("reading the card of the case %s: %w", c.name, err)
		}
		request = r.nextRequest(e, request)
		e.chipBefore = chip.Clone()
		e.tap, err = r.session.tap(chip, request, e.step.cut)
		var f *failure
		switch {
		case errors.As(err, &f):
			played.violation = &Violation{Cause: f.cause, Detail: f.detail}
			played.failed = true
		case err != nil:
			return nil, err
		default:
			played.violation = r.judge(e)
		}
		e.earlierTear = e.earlierTear || e.tap.Torn
		e.tap.Typical = c.typical() && !e.step.repeat && played.violation == nil
		played.taps = append(played.taps, e.tap.Tap)
		steps = append(steps, r.describeStep(e))
	}
	played.steps = steps
	played.last = e.tap
	played.beforeLast = e.chipBefore
	if output := r.session.output.take(); played.violation != nil {
		played.violation.Steps = steps
		played.violation.Stderr = output
		if _, areTestKeys := r.Keys.Seed(); !areTestKeys && output != "" {
			played.violation.Stderr = "(left out, because it could show the key file's keys; see it with --verbose)"
		}
	}
	return played, nil
}

// expect notes the old and the new state at the start of a transaction.
func (r *runner) expect(e *evidence) (err error) {
	if e.step.retry || e.step.ifAccepted != "" || r.testsBankCards() {
		return nil
	}
	found, err := r.read(e.chip)
	switch {
	case err != nil:
		return err
	case e.step.repeat:
		e.new = found
	default:
		e.old = found
		e.new = normalised(found.After(e.step.update(found)))
	}
	return nil
}

// nextRequest returns the message that asks for a step's transaction.
func (r *runner) nextRequest(e *evidence, previous *message) *message {
	request := &message{Type: typeTransaction, transaction: e.step.transaction}
	if e.step.retry {
		request.Attempt = previous.Attempt + 1
		request.Memo = cmp.Or(e.tap.decision.Memo, previous.Memo)
	} else {
		r.lastID++
		request.Attempt = 1
	}
	request.ID = r.lastID
	request.Scheme = r.Definition.Name
	request.Currency = currency
	request.Transport = r.result.Transport
	request.Reader = r.Reader
	if r.Reader == "" {
		request.ATR = iso14443.ATR(e.chip.Clone())
	}
	return request
}

// describeStep says what was done in a tap, for the steps that reproduce a violation.
func (r *runner) describeStep(e *evidence) string {
	text := "Ask for " + e.step.describe()
	if e.step.retry {
		text = "Present the card again for the same " + e.step.Kind
	}
	if !e.tap.Torn {
		return text
	}
	exchanges := e.tap.plainExchanges()
	at := len(exchanges) - 1
	meaning, _ := r.scheme.Explain(exchanges[:at], exchanges[at].Command)
	text += fmt.Sprintf(", and remove the card during command %d (%s)", at+1, meaning)
	if e.step.cut.writes {
		text += fmt.Sprintf(", leaving %v bytes", e.step.cut.leaves)
	}
	return text
}

// group returns the first part of the case's name.
func (c *testCase) group() string {
	group, _, _ := strings.Cut(c.name, "/")
	return group
}

// typical reports whether the case has only whole transactions on a sound card.
func (c *testCase) typical() bool {
	return slices.Contains([]string{checkIn, checkOut, topUp, "journeys", "timing"}, c.group())
}
