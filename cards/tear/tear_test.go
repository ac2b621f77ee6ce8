package tear

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
)

// These tests use a toy scheme whose results can be worked out on paper. Its chip has two slots, each of which holds a
// whole view or is corrupt. A transaction has three commands: read, write slot 0, write slot 1. A terminal reads slot 0
// unless it is corrupt, and Begin first copies the slot that it read over the other if they differ.

// fault is a bug that can be planted in the toy scheme.
type fault int

const (
	noFault          fault = iota
	ignoresSlot1           // does not fall back on slot 1
	writesTwice            // writes the new balance first, and the rest afterwards
	hidesFailure           // reports success after a tear
	hidesDoubt             // omits ErrInDoubt
	refusesAfterTear       // cannot begin once the slots differ
	skipsRepair            // begins without making the slots equal
	dropsBalance           // never stores the balance
)

type toyChip struct {
	cards.Chip                // the explorer calls no other methods
	slots      [2]*cards.View // nil if corrupt
	pending    *cards.View    // the data of the next write
}

const readCommand = 2 // commands 0 and 1 write that slot

func (c *toyChip) Transmit(command []byte) ([]byte, error) {
	c.Cut(command, cards.LeavesNew, 0)
	return nil, nil
}

func (c *toyChip) Cut(command []byte, outcome cards.CutOutcome, _ uint64) {
	if command[0] == readCommand {
		return
	}
	switch outcome {
	case cards.LeavesNew:
		c.slots[command[0]] = c.pending
	case cards.LeavesCorrupt:
		c.slots[command[0]] = nil
	}
}

func (c *toyChip) Reset()            {}
func (c *toyChip) Clone() cards.Chip { return &toyChip{slots: c.slots} }
func (c *toyChip) Image() []byte     { return fmt.Append(nil, c.slots[0], c.slots[1]) }
func (c *toyChip) Dump() cards.Dump  { return cards.Dump{Files: map[string][]byte{"slots": c.Image()}} }

// chipBehind lets the toy terminal exchange views with its chip directly, so that the toy needs no byte layout.
func chipBehind(link cards.Link) *toyChip {
	switch link := link.(type) {
	case *cards.Tear:
		return chipBehind(link.Chip)
	case *recorder:
		return chipBehind(link.Link)
	}
	return link.(*toyChip)
}

type toyScheme struct {
	cards.Scheme // the explorer calls no other methods
	fault        fault
}

func (s toyScheme) NewChip(uint32) cards.Chip   { return &toyChip{} }
func (s toyScheme) NewTerminal() cards.Terminal { return &toyTerminal{fault: s.fault} }

func (s toyScheme) Explain(_ []cards.Exchange, command []byte) (string, int) {
	return []string{"write slot 0", "write slot 1", "read"}[command[0]], 0
}

type toyTerminal struct {
	fault fault
	link  cards.Link
	view  *cards.View
}

func (t *toyTerminal) write(slot byte, view *cards.View) error {
	chipBehind(t.link).pending = view
	_, err := t.link.Transmit([]byte{slot})
	return err
}

func (t *toyTerminal) Issue(link cards.Link, issue cards.Issue) error {
	view := &cards.View{NextCounter: 1, Enabled: true, Holder: issue.Holder, Balance: issue.Balance}
	chipBehind(link).slots = [2]*cards.View{view, view}
	return nil
}

func (t *toyTerminal) Read(link cards.Link) (*cards.View, error) {
	if _, err := link.Transmit([]byte{readCommand}); err != nil {
		return nil, err
	}
	slots := chipBehind(link).slots
	t.link = link
	t.view = slots[0]
	if t.view == nil && t.fault != ignoresSlot1 {
		t.view = slots[1]
	}
	if t.view == nil {
		return nil, cards.Refuse("corrupt")
	}
	return t.view, nil
}

func (t *toyTerminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := t.Read(link)
	slots := chipBehind(link).slots
	switch {
	case err != nil || slots[0] == slots[1] || t.fault == skipsRepair:
		return view, err
	case t.fault == refusesAfterTear:
		return nil, cards.Refuse("the slots differ")
	case slots[0] == nil:
		return view, t.write(0, view)
	}
	return view, t.write(1, view)
}

func (t *toyTerminal) Commit(update *cards.Update) error {
	if len(update.FareState) > toyFareStateBytes {
		return cards.ErrDoesNotFit
	}
	next := t.view.After(update)
	next.NextCounter++
	var err error
	switch t.fault {
	case dropsBalance:
		next.Balance = t.view.Balance
	case writesTwice:
		half := t.view.Clone()
		half.Balance = next.Balance
		err = t.write(0, half)
	}
	err = errors.Join(err, t.write(0, next), t.write(1, next))
	switch t.fault {
	case hidesFailure:
		return nil
	case hidesDoubt:
		return err
	}
	return cards.InDoubt(err)
}

const toyFareStateBytes = 10

func runToy(ctx context.Context, f fault, depth int) (*Result, error) {
	return Run(ctx, &cards.Definition{
		Name:           "toy",
		New:            func(cards.Config) (cards.Scheme, error) { return toyScheme{fault: f}, nil },
		FareStateBytes: toyFareStateBytes,
	}, cards.RecoveryRepair, depth)
}

func mustRunToy(t *testing.T, f fault, depth int) *Result {
	t.Helper()
	result, err := runToy(t.Context(), f, depth)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// A transaction has 12 cases: one for the read, five for each write (old, new and three corruptions) and one uncut.
// There are 12 first transactions: five on the new card, two on the adult's and five on the used card.
//
// Four of a transaction's cases leave equal slots: the read, slot 0 left old, slot 1 left new, and the uncut case. The
// other eight need a repair, which adds five cases to each of the five transactions that can follow.
func TestEveryCaseIsCounted(t *testing.T) {
	for depth, want := range map[int]int64{1: 12 * 12, 2: 12 * (12 + 4*5*12 + 8*5*17)} {
		if result := mustRunToy(t, noFault, depth); result.Cases != want || result.Violations != 0 {
			t.Errorf("depth %d: want %d cases and no violation:\n%s", depth, want, result.Text())
		}
	}
}

func TestTextShowsTheStateAfterEachCut(t *testing.T) {
	text := strings.Join(strings.Fields(mustRunToy(t, noFault, 1).Text()), " ")
	for _, want := range []string{
		"new top-up 1 read old - - 1 0",
		"new top-up 2 write slot 0 old new old 5 0",
		"new top-up 3 write slot 1 new new new 5 0",
		"new top-up - not cut new - - 1 0",
		"PASS: 0 violations in 144 cases (toy, repair recovery, depth 1)",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in: %s", want, text)
		}
	}
}

func TestPlantedFaultsAreFound(t *testing.T) {
	for _, c := range []struct {
		fault fault
		rule  string
		step  string // the last step of the example
	}{
		{ignoresSlot1, ruleUnreadable, "command 2 (write slot 0), leaving corrupt bytes"},
		{writesTwice, ruleNeitherState, "command 2 (write slot 0), leaving new bytes"},
		{hidesFailure, ruleSuccessUndone, "command 2 (write slot 0), leaving old bytes"},
		{hidesDoubt, ruleFailureCommitted, "command 2 (write slot 0), leaving new bytes"},
		{refusesAfterTear, ruleNotRecovered, "command 2 (write slot 0), leaving new bytes"},
	} {
		result := mustRunToy(t, c.fault, 1)
		if len(result.Examples) != 1 || result.Examples[0].Rule != c.rule ||
			!strings.Contains(result.Text(), "2. Cut a top-up at "+c.step) || !strings.Contains(result.Text(), "FAIL") {
			t.Errorf("want only %q, at %s:\n%s", c.rule, c.step, result.Text())
		}
	}
}

func TestAFaultThatNeedsTwoTearsIsFoundAtDepthTwo(t *testing.T) {
	if result := mustRunToy(t, skipsRepair, 1); result.Violations != 0 {
		t.Errorf("at depth 1:\n%s", result.Text())
	}
	var rules []string
	for _, example := range mustRunToy(t, skipsRepair, 2).Examples {
		rules = append(rules, example.Rule)
		if len(example.Steps) != 2 || example.Steps[1].Meaning != "write slot 0" || example.Steps[1].Leaves != "corrupt" {
			t.Errorf("got %+v, want a tear followed by a corrupt write of slot 0", example.Steps)
		}
	}
	if want := []string{ruleNeitherState, ruleUnreadable}; !slices.Equal(rules, want) {
		t.Errorf("got %q, want %q", rules, want)
	}
}

func TestASchemeThatFailsWithoutATearIsAnError(t *testing.T) {
	if _, err := runToy(t.Context(), dropsBalance, 1); err == nil || !strings.Contains(err.Error(), "before any cut") {
		t.Errorf("got %v", err)
	}
}

func TestRunStopsWhenItsContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := runToy(ctx, noFault, MaxDepth); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
