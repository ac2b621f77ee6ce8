package all

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/tear"
)

func explore(t *testing.T, scheme cards.Scheme, depth int) *tear.Result {
	t.Helper()
	result, err := tear.Explore(t.Context(), scheme, depth)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func rules(r *tear.Result) (broken string) {
	for _, v := range r.Examples {
		broken += v.Rule + "; "
	}
	return broken
}

func TestTwoTearsBreakNoScheme(t *testing.T) {
	if testing.Short() {
		t.Skip("takes about fifteen seconds")
	}
	for _, k := range All {
		once, twice := explore(t, deploy(t, k, nil).scheme, 1), explore(t, deploy(t, k, nil).scheme, 2)
		if twice.Violations != 0 || once.Cases < 150 || twice.Cases < 50*once.Cases {
			t.Errorf("%s, with %d cases at depth 1:\n%s", k.Name, once.Cases, twice.Text())
		}
	}
}

func TestTheLiteralTextOfRKFSurvivesOneTearButNotTwo(t *testing.T) {
	if testing.Short() {
		t.Skip("takes about seven seconds")
	}
	literal := deploy(t, Find(RKF), func(c *cards.Config) { c.Recovery = cards.Literal }).scheme
	once, twice := explore(t, literal, 1), explore(t, literal, 2)
	if once.Violations != 0 || rules(twice) != "the card shows neither the old state nor the new; the card no longer reads; " {
		t.Errorf("%d violations at depth 1, and at depth 2: %s", once.Violations, rules(twice))
	}
	for _, v := range twice.Examples {
		if last := v.Steps[len(v.Steps)-1]; len(v.Steps) != 2 || last.Meaning != "write block 2" || last.Leaves != "corrupt" {
			t.Errorf("the hole is a corrupt TCAS (1) after another tear, and not %+v", v.Steps)
		}
	}
}

// flawed is a scheme whose terminals go wrong in a known way.
type flawed struct {
	cards.Scheme
	link   func(cards.Link) cards.Link
	report func(error) error
	change func(*cards.Update)
}

type flawedTerminal struct {
	cards.Terminal
	flawed
}

func (f flawed) NewTerminal() cards.Terminal { return flawedTerminal{f.Scheme.NewTerminal(), f} }

func (f flawedTerminal) Begin(link cards.Link) (*cards.View, error) {
	return f.Terminal.Begin(f.link(link))
}

func (f flawedTerminal) Commit(u *cards.Update) error {
	if u = new(*u); f.change != nil && u.Event == cards.CheckOut {
		f.change(u)
	}
	return f.report(f.Terminal.Commit(u))
}

// withoutRepairs drops the write that mends a TCAS, which the terminal then notices.
func withoutRepairs(link cards.Link) cards.Link {
	const secondStatusBlock = 8
	wrote := false
	return cardtest.LinkFunc(func(command []byte) ([]byte, error) {
		if !wrote && classic.Writes(command, secondStatusBlock) {
			return []byte{0x90, 0}, nil
		}
		wrote = wrote || classic.StepOf(cards.Header{}, command) == cards.Write
		return link.Transmit(command)
	})
}

func TestTheExplorerFindsPlantedFlaws(t *testing.T) {
	asIs, truthfully := func(link cards.Link) cards.Link { return link }, func(err error) error { return err }
	withoutTransactions := func(link cards.Link) cards.Link {
		return cardtest.LinkFunc(func(command []byte) ([]byte, error) {
			if command[1] == 0x12 {
				return []byte{0x90, 0}, nil
			}
			return link.Transmit(command)
		})
	}
	sound := deploy(t, Find("en15320"), nil).scheme
	for want, scheme := range map[string]flawed{
		"no longer reads": {sound, withoutTransactions, truthfully, nil},
		"recover":         {deploy(t, Find(RKF), nil).scheme, withoutRepairs, truthfully, nil},
		"neither":         {deploy(t, Find("itso-7816"), nil).scheme, asIs, truthfully, func(u *cards.Update) { u.Ticket.Price++ }},
		"reported done":   {sound, asIs, func(error) error { return nil }, nil},
		"failed has committed": {sound, asIs, func(err error) error {
			if err != nil {
				return fmt.Errorf("%s: %w", err.Error(), cards.ErrRemoved)
			}
			return nil
		}, nil},
	} {
		if result := explore(t, scheme, 1); !strings.Contains(rules(result), want) || !strings.Contains(result.Text(), "FAIL") {
			t.Errorf("want %q, got %q", want, rules(result))
		}
	}
}
