package cardtest

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
)

// This file plants faults in an RKF validator.

func newTerminal(t *testing.T, s Settings, recovery cards.Recovery) cards.Terminal {
	t.Helper()
	euro, _ := money.Lookup(currency)
	scheme, err := s.Definition.New(cards.Config{Keys: s.Keys, Recovery: recovery, Amounts: cards.Amounts{Currency: euro, Step: 1}})
	if err != nil {
		t.Fatal(err)
	}
	return scheme.NewTerminal()
}

// faultyTerminal changes what a terminal shows to the validator, and what it writes.
type faultyTerminal struct {
	cards.Terminal
	onRead  func(*cards.View)
	onWrite func(*cards.Update)
}

func (f faultyTerminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := f.Terminal.Begin(link)
	if err == nil && f.onRead != nil {
		view = view.Clone()
		f.onRead(view)
	}
	return view, err
}

func (f faultyTerminal) Commit(u *cards.Update) error {
	if f.onWrite != nil {
		f.onWrite(u)
	}
	return f.Terminal.Commit(u)
}

// heldWrites is a link to a Classic that holds back the writes, and answers as if they had been made.
type heldWrites struct {
	cards.Link
	loadKey, authenticate []byte
	writes                [][3][]byte // each write, after the two commands that open its sector
}

const firstStatusBlock, secondStatusBlock = 2, 8

func (h *heldWrites) Transmit(command []byte) ([]byte, error) {
	const loadKey, authenticate, read, write = 0x82, 0x86, 0xB0, 0xD6
	command = bytes.Clone(command)
	switch {
	case command[1] == loadKey:
		h.loadKey = command
	case command[1] == authenticate:
		h.authenticate = command
	case command[1] == write:
		h.writes = append(h.writes, [3][]byte{h.loadKey, h.authenticate, command})
		return []byte{0x90, 0}, nil
	case command[1] == read && len(h.writes) > 0:
		if last := h.writes[len(h.writes)-1][2]; last[3] == command[3] {
			return slices.Concat(last[5:], []byte{0x90, 0}), nil
		}
	}
	return h.Link.Transmit(command)
}

// rewriting returns a validator that makes other writes than ours, or makes them in another order.
func rewriting(terminal cards.Terminal, change func(writes [][3][]byte) [][3][]byte) decideFunc {
	return func(link cards.Link, request *message) (*message, error) {
		held := &heldWrites{Link: link}
		decision, err := transact(terminal, held, request)
		if err != nil || decision.Decision != accepted || len(held.writes) == 0 {
			return decision, err
		}
		for _, commands := range change(held.writes) {
			for _, command := range commands {
				if _, err := link.Transmit(command); err != nil {
					return decisionAfter(err, "")
				}
			}
		}
		return decision, nil
	}
}

func TestPlantedFaultsAreNamedAndReproduced(t *testing.T) {
	settings := newSettings(t, "rkf")
	terminal := newTerminal(t, settings, cards.RecoveryRepair)
	using := func(terminal cards.Terminal) decideFunc {
		return func(link cards.Link, request *message) (*message, error) { return transact(terminal, link, request) }
	}
	reading := func(change func(*cards.View)) decideFunc {
		return using(faultyTerminal{Terminal: terminal, onRead: change})
	}
	writing := func(change func(*cards.Update)) decideFunc {
		return using(faultyTerminal{Terminal: terminal, onWrite: change})
	}
	reporting := func(change func(*message)) decideFunc {
		return func(link cards.Link, request *message) (*message, error) {
			decision, err := transact(terminal, link, request)
			if err == nil {
				change(decision)
			}
			return decision, err
		}
	}
	forgetful := func(link cards.Link, request *message) (*message, error) {
		request.Memo = ""
		return transact(terminal, link, request)
	}
	forgetTicket := faultyTerminal{Terminal: terminal, onRead: func(v *cards.View) { v.Ticket.Open = false }}
	careless := func(link cards.Link, request *message) (*message, error) {
		request.Memo = ""
		return transact(forgetTicket, link, request)
	}
	acceptAll := reporting(func(m *message) { m.Decision = accepted })
	without := func(blocks ...byte) decideFunc {
		return rewriting(terminal, func(writes [][3][]byte) [][3][]byte {
			return slices.DeleteFunc(writes, func(w [3][]byte) bool { return slices.Contains(blocks, w[2][3]) })
		})
	}
	commitFirst := rewriting(terminal, func(writes [][3][]byte) [][3][]byte {
		return slices.Concat(writes[len(writes)-2:], writes[:len(writes)-2])
	})
	// The purse's two copies are blocks 13 and 14.
	bothPurses := rewriting(terminal, func(writes [][3][]byte) [][3][]byte {
		other := writes[0]
		other[2] = bytes.Clone(other[2])
		other[2][3] ^= 13 ^ 14
		return slices.Insert(writes, 0, other)
	})
	zeroesFallback := rewriting(terminal, func(writes [][3][]byte) [][3][]byte {
		second := writes[len(writes)-1]
		second[2] = slices.Concat(second[2][:5], make([]byte, 16))
		return slices.Insert(writes, 0, second)
	})
	garblesLog := rewriting(terminal, func(writes [][3][]byte) [][3][]byte {
		writes[len(writes)-3][2][10] ^= 1 // the log is written just before the two status blocks
		return writes
	})
	logsRefusals := func(link cards.Link, request *message) (*message, error) {
		view, err := terminal.Begin(link)
		if err == nil {
			err = terminal.Commit(&cards.Update{Stamp: cards.Stamp{Time: request.Time}, Balance: view.Balance})
		}
		return &message{Decision: refused}, err
	}

	for _, test := range []struct {
		cause, cases string
		decide       decideFunc
	}{
		{"the commit was written before the data it covers", "tear/check-in", commitFirst},
		{"the commit was written before the data it covers", "tear-twice/top-up/*/retry", commitFirst},
		{"current data was overwritten before the commit", "tear/top-up", bothPurses},
		{"a torn commit left no good copy to fall back on", "tear/top-up/*-corrupt", zeroesFallback},
		{"a tear was not repaired before the next write", "tear-twice/top-up", using(newTerminal(t, settings, cards.RecoveryLiteral))},
		{"debited twice on a retry", "tear/check-in", careless},
		{"debited twice on a repeated tap", "repeat", careless},
		{"credited twice on a retry", "tear/top-up", forgetful},
		{"refused the card on a retry", "tear/check-out", forgetful},
		{"accepted a bad seal", "damaged/check-in/tcpu", acceptAll},
		{"accepted a foreign card", "foreign", acceptAll},
		{"reported a transaction that the card does not show", "tear/top-up", acceptAll},
		{"reported a transaction that the card does not show", "top-up", without(firstStatusBlock, secondStatusBlock)},
		{"left a card that does not read", "top-up", without(13, 14)},
		{"left a card that fails inspection", "top-up/new-card", garblesLog},
		{"accepted a blocked card", "blocked", reading(func(v *cards.View) { v.Enabled = true })},
		{"accepted an expired card", "expired", reading(func(v *cards.View) { v.Expires += day })},
		{"refused a good card", "check-in", reading(func(v *cards.View) { v.Expires -= day })},
		{"accepted a card with too low a balance", "low-balance", reading(func(v *cards.View) { v.Balance++ })},
		{"left the wrong balance", "check-out", writing(func(u *cards.Update) { u.Balance-- })},
		{"left the wrong ticket", "check-out", writing(func(u *cards.Update) { u.Ticket.To++ })},
		{"changed a card that it refused", "low-balance", logsRefusals},
		{"reported a balance that the card does not show", "top-up", reporting(func(m *message) { *m.Balance++ })},
		{"reported a refusal, but the card shows the transaction", "top-up", reporting(func(m *message) { m.Decision = refused })},
		{"reported a tear, but the card did not leave", "foreign", reporting(func(m *message) { m.Decision = torn })},
		{"decided without reading the card", "blocked", func(cards.Link, *message) (*message, error) {
			return &message{Decision: refused}, nil
		}},
	} {
		t.Run(test.cause, func(t *testing.T) {
			s := newSettings(t, "rkf", test.cases)
			s.decide = test.decide
			failed := firstViolation(t, mustRun(t, s))
			if failed.Violation.Cause != test.cause || !strings.HasPrefix(failed.Violation.Steps[0], "Take a") {
				t.Fatalf("%s: %+v", failed.Name, failed.Violation)
			}
			s.Cases = []string{failed.Violation.Command}
			again := mustRun(t, s)
			if again.Cases != 1 || !slices.Equal(firstViolation(t, again).Violation.Steps, failed.Violation.Steps) {
				t.Errorf("%s alone gives %+v", failed.Name, again.Results)
			}
		})
	}
}

// RKF marks a block in the purse, and then in the card information.
func TestATornBlockMayBeRepairedButNotAccepted(t *testing.T) {
	s := newSettings(t, "rkf", "blocked")
	terminal := newTerminal(t, s, cards.RecoveryRepair)
	s.decide = func(link cards.Link, request *message) (*message, error) {
		recorded := &heldWrites{Link: link}
		if _, err := terminal.Begin(recorded); err != nil || len(recorded.writes) == 0 {
			return transact(terminal, link, request)
		}
		return &message{Decision: accepted}, nil
	}
	result := mustRun(t, s)
	if failed := firstViolation(t, result); result.Violations != 1 || failed.Name != "blocked/torn" {
		t.Errorf("%d violations, first in %s: only that card needs a repair", result.Violations, failed.Name)
	}
	s = newSettings(t, "rkf", "blocked")
	expectPass(t, mustRun(t, s))
}

func TestAViolationShowsTheBalanceAndOnlyWhatElseDiffers(t *testing.T) {
	s := newSettings(t, "rkf", "check-in/holder-and-product")
	terminal := faultyTerminal{
		Terminal: newTerminal(t, s, cards.RecoveryRepair),
		onWrite:  func(u *cards.Update) { u.Ticket.From++ },
	}
	s.decide = func(link cards.Link, request *message) (*message, error) { return transact(terminal, link, request) }
	v := firstViolation(t, mustRun(t, s)).Violation
	// The card has 2000, less two earlier rides of 200 and this check-in.
	const want = "balance 1250, open gate ticket of price 350 from stop 12 at 2026-01-05 08:00"
	if v.Expected != want || v.Found != strings.Replace(want, "stop 12", "stop 13", 1) {
		t.Errorf("expected %q, and found %q", v.Expected, v.Found)
	}
}
