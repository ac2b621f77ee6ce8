package cardtest

import (
	"bytes"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/tear"
)

// The causes of the violations that the judge finds.
const (
	causeNoCommands     = "decided without reading the card"
	causeFalseTear      = "reported a tear, but the card did not leave"
	causeChangedRefused = "changed a card that it refused"
	causeRefusedGood    = "refused a good card"
	causeRefusedRetry   = "refused the card on a retry"
	causeNotWritten     = "reported a transaction that the card does not show"
	causeRefusedWritten = "reported a refusal, but the card shows the transaction"
	causeUnreadable     = "left a card that does not read"
	causeFaulty         = "left a card that fails inspection"
	causeWrongBalance   = "left the wrong balance"
	causeWrongTicket    = "left the wrong ticket"
	causeOtherData      = "changed data that the transaction must keep"
	causeWrongReport    = "reported a balance that the card does not show"
	causeDebitedTwice   = "debited twice"
	causeCreditedTwice  = "credited twice"
	causeEarlyCommit    = "the commit was written before the data it covers"
	causeOverwrite      = "current data was overwritten before the commit"
	causeNoFallback     = "a torn commit left no good copy to fall back on"
	causeNoRepair       = "a tear was not repaired before the next write"
)

// read returns what a card shows, without what validators may write differently: the counters, and the seconds of times.
func (r *runner) read(chip cards.Chip) (*cards.View, error) {
	chip = chip.Clone()
	chip.Reset()
	view, err := r.terminal.Read(chip)
	if err != nil {
		return nil, err
	}
	return normalised(view), nil
}

func (r *runner) reads(chip cards.Chip) bool {
	_, err := r.read(chip)
	return err == nil
}

func (r *runner) showsTheSame(a, b cards.Chip) bool {
	viewA, errA := r.read(a)
	viewB, errB := r.read(b)
	return errA == nil && errB == nil && viewA.Equal(viewB)
}

func normalised(view *cards.View) *cards.View {
	view = view.Clone()
	view.Counter = 0
	view.NextCounter = 0
	ticket := &view.Ticket
	ticket.Start -= ticket.Start % 60
	ticket.End -= ticket.End % 60
	if ticket.Open {
		ticket.To = 0
		ticket.End = 0
	}
	return view
}

// inspect returns nil if the scheme cannot decode the card.
func (r *runner) inspect(chip cards.Chip) *inspect.Card {
	if r.Definition.Inspect == nil {
		return nil
	}
	return r.Definition.Inspect(chip.Dump(), &r.Keys)
}

// evidence is all that is known about one tap.
type evidence struct {
	step   *step
	tap    *playedTap
	serial uint32 // of the card
	// chipBefore and chip are the card before and after the tap.
	chipBefore, chip cards.Chip
	// old and new are what the card shows before the transaction's first attempt, and must show once it is done.
	old, new    *cards.View
	earlierTear bool // in this case
}

// judge returns what the validator did wrong in a tap, or nil.
func (r *runner) judge(e *evidence) *Violation {
	switch {
	case e.tap.Decision == torn && !e.tap.Torn:
		return &Violation{Cause: causeFalseTear, Detail: e.reason()}
	case len(e.tap.Exchanges) == 0 && e.step.ifAccepted != causeForeign: // the ATR can show that a card is foreign
		return &Violation{Cause: causeNoCommands, Detail: e.reason()}
	case r.testsBankCards():
		return r.judgeBankTap(e)
	case e.step.ifAccepted != "":
		return r.judgeRefusal(e)
	}
	found, err := r.read(e.chip)
	want := e.new.Clone()
	if found != nil && e.step.Kind != topUp && !e.step.repeat {
		want.FareState = found.FareState // a ride's fare state is the validator's own
	}
	v := &Violation{Expected: describe(want, found), Found: fmt.Sprint(err)}
	if found != nil {
		v.Found = describe(found, want)
	}
	if e.tap.Torn {
		v.Expected = describe(e.old, want, found) + "; or " + describe(want, e.old, found)
		if found != nil {
			v.Found = describe(found, e.old, want)
		}
		v.Cause = r.judgeTear(e, found, want)
	} else {
		v.Cause = judgeWholeTap(e, found, want)
	}
	v.Detail = e.reason()
	if v.Cause != "" {
		return v
	}
	if balance := e.tap.decision.Balance; balance != nil && e.tap.Decision == accepted && *balance != int64(found.Balance) {
		v.Cause = causeWrongReport
		v.Detail = fmt.Sprintf("it reported %d", *balance)
		return v
	}
	if fault := r.newFault(e); fault != "" {
		return &Violation{Cause: causeFaulty, Detail: fault}
	}
	return nil
}

// reason says what the validator decided, and why.
func (e *evidence) reason() string {
	if reason := e.tap.decision.Reason; reason != "" {
		return fmt.Sprintf("its decision was %s, with the reason %s", e.tap.Decision, quote(reason))
	}
	return "its decision was " + e.tap.Decision
}

// newFault returns the first fault that inspection finds after a whole tap, or "".
func (r *runner) newFault(e *evidence) string {
	if decoded := r.inspect(e.chip); !e.tap.Torn && decoded != nil && len(decoded.Faults) > 0 {
		return decoded.Faults[0]
	}
	return ""
}

// judgeRefusal judges a tap of a card that must be refused.
func (r *runner) judgeRefusal(e *evidence) *Violation {
	if e.tap.Decision == accepted && e.step.mayIgnoreDamage && !r.reads(e.chip) {
		return nil
	}
	if e.tap.Decision == accepted {
		return &Violation{Cause: e.step.ifAccepted, Detail: e.reason()}
	}
	if e.step.mayRepair && r.showsTheSame(e.chip, e.chipBefore) {
		return nil
	}
	// A Classic's keys are written like its data, and are not in its dump. Other chips' images count authentications.
	_, isClassic := e.chip.(*classic.Chip)
	changedKeys := isClassic && !bytes.Equal(e.chip.Image(), e.chipBefore.Image())
	if changedKeys || !e.chip.Dump().Equal(e.chipBefore.Dump()) {
		return &Violation{Cause: causeChangedRefused, Detail: e.reason()}
	}
	return nil
}

// judgeTear returns the cause of a violation after the card left during a command, or "".
func (r *runner) judgeTear(e *evidence, found, want *cards.View) string {
	reported := map[string]error{accepted: nil, refused: cards.ErrUnusable, torn: cards.ErrInDoubt}[e.tap.Decision]
	shows, broken := tear.ApplyRules(found, reported, e.old, want)
	commit, cutAt := r.commitIndex(e.tap), len(e.tap.Exchanges)-1
	switch {
	case broken == "":
		return ""
	case shows == tear.ShowsOld:
		return causeNotWritten
	case shows == tear.ShowsNew:
		return causeRefusedWritten
	case e.step.retry && found != nil && e.paidTwice(found) != "":
		return e.paidTwice(found)
	case commit < cutAt, commit == cutAt && e.step.cut.leaves == cards.LeavesNew:
		return causeEarlyCommit // a finished commit must stand by itself, whatever an earlier tear left
	case e.earlierTear:
		return causeNoRepair
	case commit > cutAt:
		return causeOverwrite
	case commit == cutAt && e.step.cut.leaves == cards.LeavesCorrupt:
		return causeNoFallback
	}
	return causeEarlyCommit
}

// judgeWholeTap returns the cause of a violation after a tap that must leave the new state, or "".
func judgeWholeTap(e *evidence, found, want *cards.View) string {
	isRefused := e.tap.Decision == refused
	switch {
	case found == nil:
		return causeUnreadable
	case e.paidTwice(found) != "":
		return e.paidTwice(found)
	case isRefused && e.step.retry:
		return causeRefusedRetry
	case e.step.repeat && found.Equal(want):
		return "" // whether the gate opens again is the operator's choice
	case isRefused && found.Equal(want):
		return causeRefusedWritten
	case isRefused && !e.step.repeat:
		return causeRefusedGood
	case found.Equal(want):
		return ""
	case found.Equal(e.old):
		return causeNotWritten
	case found.Balance != want.Balance:
		return causeWrongBalance
	case found.Ticket != want.Ticket:
		return causeWrongTicket
	}
	return causeOtherData
}

// paidTwice returns a cause if a retry or a repeated tap has moved the transaction's money again, or "".
func (e *evidence) paidTwice(found *cards.View) string {
	change := e.new.Balance - e.old.Balance
	if change == 0 || found.Balance != e.new.Balance+change {
		return ""
	}
	cause := causeDebitedTwice
	if change > 0 {
		cause = causeCreditedTwice
	}
	switch {
	case e.step.retry:
		return cause + " on a retry"
	case e.step.repeat:
		return cause + " on a repeated tap"
	}
	return ""
}
