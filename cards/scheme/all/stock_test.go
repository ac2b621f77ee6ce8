package all

import (
	"bytes"
	"errors"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/chip/desfire"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/sam"
)

func (b *bench) survey(chip cards.Chip) cards.Condition {
	b.Helper()
	chip.Reset()
	found, err := b.scheme.Survey(chip)
	if err != nil {
		b.Fatal(err)
	}
	return found
}

func TestABlankCardIsFormattedUsedAndWipedByCommandsAlone(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		b := deploy(t, k, nil)
		formatted, blank := b.chip.Dump(), b.scheme.NewBlank(77)
		for round := range 2 { // a card that has been used is formatted too
			if b.chip = blank.Clone(); round == 1 {
				b.chip = full(t, k).chip
			}
			found := b.survey(b.chip)
			if err := b.scheme.Format(b.chip); err != nil || !b.chip.Dump().Equal(formatted) || found != []cards.Condition{cards.Blank, cards.Ours}[round] {
				t.Fatalf("round %d found %d, and formatting gave %v", round, found, err)
			}
			b.issue(noon, en1545.Child).commit(checkIn(noon))
			if err := b.scheme.Wipe(b.chip); err != nil || !b.chip.Dump().Equal(blank.Dump()) || b.survey(b.chip) != cards.Blank {
				t.Fatalf("round %d: wiping gave %v", round, err)
			} else if k.Name == RKF && !bytes.Equal(b.chip.Image(), blank.Image()) {
				t.Error("the trailers are not the factory's")
			}
		}
	})
}

func TestFormattingAndWipingThatAreCutCanBeRunAgain(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		b := full(t, k)
		for name, c := range map[string]struct {
			from, to cards.Chip
			change   func(cards.Link) error
		}{"format": {b.scheme.NewBlank(77), b.scheme.NewChip(77), b.scheme.Format}, "wipe": {b.chip, b.scheme.NewBlank(77), b.scheme.Wipe}} {
			whole := cards.Meter{Link: c.from.Clone(), Profile: k.Profile(DefaultTiming), Recording: true}
			if err := c.change(&whole); err != nil {
				t.Fatal(err)
			}
			for at, e := range whole.Exchanges {
				_, keyBytes := b.scheme.Explain(nil, e.Command)
				for outcome := range cards.CutWrite(cards.CutWriteOutcomes) {
					if !k.StepOf(cards.Header{}, e.Command).Stores() || k.Name == RKF && keyBytes > 0 && outcome == cards.LeavesCorrupt {
						continue // nothing saves a Classic's sector from a corrupt trailer
					}
					chip := c.from.Clone()
					_ = c.change(&cards.Tear{Chip: chip, At: at, Outcome: outcome, Noise: uint64(at)})
					if err := c.change(chip); err != nil || !chip.Dump().Equal(c.to.Dump()) {
						t.Fatalf("%s, cut at %d to leave %v: %v", name, at, outcome, err)
					}
				}
			}
		}
	})
}

// foreignCards are neither blank nor ours, some by very little.
func foreignCards(t *testing.T) map[string]cards.Chip {
	all := map[string]cards.Chip{}
	for _, k := range All {
		b := deploy(t, k, func(c *cards.Config) { c.Keys = sam.TestKeys(2) }).issue(noon, en1545.Adult)
		all[k.Name+" of another seed"] = b.chip
		if written := b.scheme.NewBlank(77); written.Load(b.chip.Dump()) {
			all[k.Name+" under the factory's key"] = written
		}
	}
	for name, trailer := range map[string][16]byte{
		"key A": classic.Trailer(classic.Key{1}, classic.FactoryAccess, classic.FactoryKey), "key B": classic.Trailer(classic.FactoryKey, classic.FactoryAccess, classic.Key{1}),
		"access bits": classic.Trailer(classic.FactoryKey, classic.ReadAWriteB, classic.FactoryKey),
	} {
		for whose, chip := range map[string]cards.Chip{"blank": classic.NewChip(77), "issued": full(t, Find(RKF)).chip} {
			*chip.(*classic.Chip).Block(63) = trailer
			all[whose+" but for the last sector's "+name] = chip
		}
	}
	for whose, chip := range map[string]cards.Chip{"a blank": desfire.NewChip(77), "our": full(t, Find("itso-desfire")).chip} {
		var d desfire.Driver
		chip.Reset()
		if d.Connect(chip); d.CreateApplication(desfire.AID{1, 2, 3}, 1) != nil {
			t.Fatal("no application was made")
		}
		all[whose+" DESFire with a door pass"] = chip
	}
	return all
}

func TestNoSchemeWritesToAForeignCard(t *testing.T) {
	for name, chip := range foreignCards(t) {
		eachScheme(t, func(t *testing.T, k *Kind) {
			scheme, chip := deploy(t, k, nil).scheme, chip.Clone()
			watched := cardtest.LinkFunc(func(command []byte) ([]byte, error) {
				// A processor card counts failed authentications, so none may even be tried.
				if step := k.StepOf(cards.Header{}, command); step.Stores() || step == cards.Authenticate && command[0] == 0 {
					t.Errorf("%s is sent %X", name, command)
				}
				return chip.Transmit(command)
			})
			for _, change := range []func(cards.Link) error{scheme.Format, scheme.Wipe} {
				if chip.Reset(); !errors.Is(change(watched), cards.ErrUnusable) {
					t.Errorf("%s is not refused", name)
				}
			}
		})
	}
}

// The first command that Commits names must be the first whose loss leaves a terminal in doubt.
func TestSchemesKnowTheirCommittingCommand(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		b := full(t, k)
		start := b.chip
		b.chip = start.Clone()
		whole := cards.Meter{Link: b.chip, Profile: k.Profile(DefaultTiming), Recording: true}
		if err := b.transact(&whole, checkIn(noon)); err != nil {
			t.Fatal(err)
		}
		for at, e := range whole.Exchanges {
			b.chip = start.Clone()
			doubt := errors.Is(b.transact(&cards.Tear{Chip: b.chip, At: at}, checkIn(noon)), cards.ErrInDoubt)
			if commits := b.scheme.Commits(whole.Exchanges[:at], e.Command); commits != doubt {
				t.Fatalf("command %d commits: %v; its loss leaves doubt: %v", at, commits, doubt)
			} else if commits {
				return
			}
		}
		t.Error("no command commits")
	})
}
