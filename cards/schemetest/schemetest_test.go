package schemetest

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/sam"
)

// fakeT collects the failures of a check.
type fakeT struct {
	testing.TB
	failures []string
}

func (f *fakeT) Errorf(format string, args ...any) {
	f.failures = append(f.failures, fmt.Sprintf(format, args...))
}

func (f *fakeT) Fatalf(format string, args ...any) {
	f.Errorf(format, args...)
	runtime.Goexit()
}

// flaw describes how a working scheme is broken. Nil functions change nothing.
type flaw struct {
	definition func(*cards.Definition)
	config     func(*cards.Config)
	link       func(cards.Link) cards.Link              // wraps the link of Begin
	commit     func(cards.Terminal, cards.Update) error // replaces Commit
	readError  func(error) error                        // replaces the error of Read or Begin
	format     func(cards.Scheme, cards.Link) error     // replaces Format
}

type flawedScheme struct {
	cards.Scheme
	flaw flaw
}

func (s flawedScheme) NewTerminal() cards.Terminal {
	return flawedTerminal{Terminal: s.Scheme.NewTerminal(), flaw: s.flaw}
}

func (s flawedScheme) Format(link cards.Link) error {
	if s.flaw.format != nil {
		return s.flaw.format(s.Scheme, link)
	}
	return s.Scheme.Format(link)
}

type flawedTerminal struct {
	cards.Terminal
	flaw flaw
}

func (t flawedTerminal) mapError(view *cards.View, err error) (*cards.View, error) {
	if err != nil && t.flaw.readError != nil {
		return &cards.View{}, t.flaw.readError(err)
	}
	return view, err
}

func (t flawedTerminal) Read(link cards.Link) (*cards.View, error) {
	return t.mapError(t.Terminal.Read(link))
}

func (t flawedTerminal) Begin(link cards.Link) (*cards.View, error) {
	if t.flaw.link != nil {
		link = t.flaw.link(link)
	}
	return t.mapError(t.Terminal.Begin(link))
}

func (t flawedTerminal) Commit(u *cards.Update) error {
	if t.flaw.commit != nil {
		return t.flaw.commit(t.Terminal, *u)
	}
	return t.Terminal.Commit(u)
}

// withFlaw returns an unregistered, broken copy of a built-in scheme.
func withFlaw(name string, f flaw) *cards.Definition {
	working := cards.Lookup(name)
	broken := *working
	broken.New = func(config cards.Config) (cards.Scheme, error) {
		if f.config != nil {
			f.config(&config)
		}
		scheme, err := working.New(config)
		return flawedScheme{Scheme: scheme, flaw: f}, err
	}
	if f.definition != nil {
		f.definition(&broken)
	}
	return &broken
}

func TestEachCheckFailsABrokenScheme(t *testing.T) {
	truncateFareState := flaw{commit: func(t cards.Terminal, u cards.Update) error {
		u.FareState = u.FareState[:min(len(u.FareState), 60)]
		return t.Commit(&u)
	}}
	hideDoubt := flaw{commit: func(t cards.Terminal, u cards.Update) error {
		err := t.Commit(&u)
		if errors.Is(err, cards.ErrInDoubt) {
			return cards.ErrRemoved
		}
		return err
	}}
	updateOnlyOneCopy := flaw{config: func(c *cards.Config) { c.Recovery = cards.RecoveryLiteral }}
	ignoreKeys := flaw{config: func(c *cards.Config) { c.Keys = sam.TestKeys(1) }}
	changeInspect := func(change func(*inspect.Card)) flaw {
		return flaw{definition: func(d *cards.Definition) {
			decode := d.Inspect
			d.Inspect = func(dump cards.Dump, keys *sam.Keys) *inspect.Card {
				card := decode(dump, keys)
				if card != nil {
					change(card)
				}
				return card
			}
		}}
	}
	hideFaults := changeInspect(func(card *inspect.Card) { card.Faults = nil })
	everyStepIs := func(step cards.Step) flaw {
		return flaw{definition: func(d *cards.Definition) { d.StepOf = func(cards.Header, []byte) cards.Step { return step } }}
	}
	cases := map[string]struct {
		flaw flaw
		want string
	}{
		"UpdatesAreReadBack":              {truncateFareState, "after committing"},
		"ExtremeValuesAreStoredOrRefused": {truncateFareState, "an extreme fare state"},
		"TearsLeaveOldOrNewState":         {truncateFareState, "before any cut"},
		"CommittingCommandIsIdentified":   {hideDoubt, "Commits is true for command"},
		"CommandsAreExplainedAndTimed":    {everyStepIs("erase"), "not one of the Step constants"},
		"AnyResponseIsSurvived":           {flaw{readError: func(error) error { return io.EOF }}, "neither ErrUnusable"},
		"FlippedBitsChangeNothing":        {flaw{readError: func(error) error { return nil }}, "flipped"},
		"DamageCannotUndoATornTap":        {updateOnlyOneCopy, "damaged at byte"},
		"CopiedAndForeignCardsAreRefused": {ignoreKeys, "a card with other keys"},
		"ThreeKeyGenerationsAreAccepted":  {flaw{config: func(c *cards.Config) { c.KeyChanges = 0 }}, "key changes"},
		"ChipIdentifiesItself":            {flaw{definition: func(d *cards.Definition) { d.MifareClassic = true }}, "FF CA 01"},
		"FormatAndWipe":                   {flaw{format: formatOnlyBlankCards}, "does not leave a used card"},
		"FormatAndWipeSurviveTears":       {flaw{format: formatOnlyBlankCards}, "Format does not finish"},
		"ForeignCardsAreNotWritten":       {flaw{config: useOtherKeys}, "a foreign card"},
		"SavedCardIsLoaded":               {flaw{definition: func(d *cards.Definition) { d.Name = "other" }}, "not recognised"},
		"InspectDecodesAnIntactCard":      {hideFaults, "with the wrong keys"},
		"InspectFindsDamage":              {hideFaults, "another UID"},
		"InspectAgreesOnATornCard":        {changeInspect(func(card *inspect.Card) { card.Summary = nil }), "want balance"},
	}
	for _, check := range checks {
		t.Run(check.name, func(t *testing.T) {
			c, found := cases[check.name]
			if !found {
				t.Fatal("no broken scheme is listed for this check")
			}
			wantFailure(t, check.run, withFlaw("itso-7816", c.flaw), c.want)
		})
	}
}

func formatOnlyBlankCards(scheme cards.Scheme, link cards.Link) error {
	if found, err := scheme.Survey(link); err != nil || found != cards.Blank {
		return cards.Refuse("not blank")
	}
	return scheme.Format(link)
}

func wantFailure(t *testing.T, check func(testing.TB, *cards.Definition), definition *cards.Definition, want string) {
	t.Helper()
	fake := &fakeT{TB: t}
	var wg sync.WaitGroup
	wg.Go(func() { check(fake, definition) }) // in its own goroutine, which Fatalf ends
	wg.Wait()
	if got := strings.Join(fake.failures, "\n"); !strings.Contains(got, want) {
		t.Errorf("want a failure with %q, got %q", want, got)
	}
}

func TestATearViolationIsReportedWithItsSteps(t *testing.T) {
	// The card is never told to start or end its own transaction, so each write takes effect alone.
	skipChipTransactions := func(link cards.Link) cards.Link {
		const transactionInstruction = 0x12
		return cardtest.LinkFunc(func(command []byte) ([]byte, error) {
			if command[1] == transactionInstruction {
				return []byte{0x90, 0}, nil
			}
			return link.Transmit(command)
		})
	}
	broken := withFlaw("en15320", flaw{link: skipChipTransactions})
	wantFailure(t, checkTears, broken, "the card no longer reads. To reproduce it")
}
