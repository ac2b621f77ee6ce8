// Package tear cuts a scheme's transactions in every way that a card can leave the field, and checks what is left.
//
// Each kind of transaction is cut at each of its commands. A cut write may leave the old bytes, the new
// ones or corrupt ones, and all are tried. At greater depth, each card that this leaves has every kind
// of transaction cut again, repairs included. After every cut:
//
//   - the card shows exactly the state before the transaction, or the state that [After] predicts;
//   - it shows the latter if the terminal said done, and the former unless it said done or in doubt;
//   - a terminal's repairs change nothing that it shows, and it then takes a whole transaction.
//
// Cuts that leave the same bytes lead to the same results, so those are worked out once and counted each time.
package tear

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/cards"
)

// MaxDepth is the most transactions in a row that are cut. Each more takes some hundred times as long.
const MaxDepth = 3

// corruptions is how many ways a write is corrupted: one for each page of the longest that no commit protects.
const corruptions = 3

// Explore cuts so many transactions in a row. The caller fills in what names the scheme.
func Explore(ctx context.Context, scheme cards.Scheme, depth int) (*Result, error) {
	jobs := make([]Result, len(starts)*len(events))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range jobs {
		s, event := &starts[i/len(events)], events[i%len(events)]
		if !slices.Contains(s.cut, event) {
			continue
		}
		group.Go(func() error {
			e := &explorer{ctx: ctx, scheme: scheme, terminal: scheme.NewTerminal(), depth: depth, known: map[cardKey]*card{}}
			return e.first(s, event, &jobs[i])
		})
	}
	result, err := &Result{Depth: depth}, group.Wait()
	for i := range jobs {
		result.add(&jobs[i].Tally)
		result.CutPoints = append(result.CutPoints, jobs[i].CutPoints...)
	}
	return result, err
}

type explorer struct {
	ctx      context.Context
	scheme   cards.Scheme
	terminal cards.Terminal
	depth    int
	known    map[cardKey]*card

	lastImage    []byte
	lastContents xxh3.Uint128
}

type cardKey struct {
	contents xxh3.Uint128
	cuts     int
}

// card is what follows from some bytes, after so many cuts.
type card struct {
	view    *cards.View // nil if it does not read
	trouble error       // why not, or why it does not recover
	further *Tally      // nil until it has been explored
}

func (e *explorer) first(s *start, event cards.Event, result *Result) error {
	chip, err := e.prepare(s, event)
	if err != nil {
		return err
	}
	before := e.examine(chip)
	if before.trouble != nil {
		return fmt.Errorf("the %s card, before any cut: %w", s.name, before.trouble)
	}
	err = e.cutEverywhere(chip, before.view, event, 0, func(point *CutPoint, tally *Tally) {
		point.Card, point.Cases, point.Violations = s.name, tally.Cases, tally.Violations
		result.CutPoints = append(result.CutPoints, *point)
		result.add(tally)
	})
	for i := range result.Examples {
		result.Examples[i].Card = s.about
	}
	return err
}

func (e *explorer) transact(link cards.Link, u *cards.Update) error {
	if _, err := e.terminal.Begin(link); err != nil {
		return err
	}
	return e.terminal.Commit(u)
}

// cutEverywhere reports on each command of one transaction, and then on the transaction left whole.
func (e *explorer) cutEverywhere(chip cards.Chip, before *cards.View, event cards.Event, cuts int, report func(*CutPoint, *Tally)) error {
	update, rehearsal := next(event, before, firstTurn+cuts), &recorder{Link: fresh(chip)}
	if err := e.transact(rehearsal, update); err != nil {
		return fmt.Errorf("a %v that is not cut: %w", event, err)
	}
	for at := 0; at <= len(rehearsal.sent) && e.ctx.Err() == nil; at++ {
		point, tally := &CutPoint{Step: Step{Transaction: event.String(), Meaning: "not cut"}, Shows: map[string]string{}}, &Tally{}
		if at < len(rehearsal.sent) {
			point.Command = at + 1
			point.Meaning, _ = e.scheme.Explain(rehearsal.sent[:at], rehearsal.sent[at].Command)
		}
		outcomes := e.cut(chip, update, at)
		for _, o := range outcomes {
			step := point.Step
			if len(outcomes) > 1 {
				step.Leaves = o.leaves.String()
			}
			shows, after, err := e.judge(&o, before, After(before, update), cuts+1)
			if err != nil {
				return err
			}
			if earlier := point.Shows[o.leaves.String()]; earlier != "" && earlier != shows {
				shows = "either"
			}
			point.Shows[o.leaves.String()] = shows
			tally.add(after, step)
		}
		report(point, tally)
	}
	return e.ctx.Err()
}

// outcome is a card after one cut, with what the terminal made of it.
type outcome struct {
	leaves   cards.CutWrite
	chip     cards.Chip
	contents xxh3.Uint128
	reported error
}

// cut returns one outcome for a command that changes nothing, and otherwise all of them.
func (e *explorer) cut(chip cards.Chip, u *cards.Update, at int) (outcomes []outcome) {
	try := func(leaves cards.CutWrite, noise uint64) {
		o := outcome{leaves: leaves, chip: fresh(chip)}
		o.reported = e.transact(&cards.Tear{Chip: o.chip, At: at, Outcome: leaves, Noise: noise}, u)
		o.contents = e.fingerprint(o.chip)
		outcomes = append(outcomes, o)
	}
	try(cards.LeavesOld, 0)
	try(cards.LeavesNew, 0)
	for noise := range uint64(corruptions) {
		if try(cards.LeavesCorrupt, corruptions*uint64(at)+noise); outcomes[1].contents == outcomes[0].contents && outcomes[2].contents == outcomes[0].contents {
			return outcomes[:1]
		}
	}
	return outcomes
}

// judge holds an outcome to the rules and, if it keeps them, goes on from it.
func (e *explorer) judge(o *outcome, before, after *cards.View, cuts int) (shows string, _ *Tally, err error) {
	key := cardKey{o.contents, cuts}
	c := e.known[key]
	if c == nil {
		if c = e.examine(o.chip); cuts < e.depth || len(e.known) < mostRemembered {
			e.known[key] = c
		}
	}
	var rule string
	switch {
	case c.view == nil:
		shows, rule = "LOST", lost
	case c.view.Equal(before):
		if shows = "old"; o.reported == nil {
			rule = undone
		}
	case !c.view.Equal(after):
		shows, rule = "NEITHER", neither
	case o.reported != nil && !errors.Is(o.reported, cards.ErrInDoubt):
		shows, rule = "new", unannounced
	default:
		shows = "new"
	}
	if rule == "" && c.trouble != nil {
		rule = notRecovered
	}
	tally := &Tally{Cases: 1}
	if rule != "" {
		found := fmt.Sprint(c.trouble)
		if c.view != nil && rule != notRecovered {
			found = describeBeside(c.view, before)
		}
		tally.Violations, tally.Examples = 1, []Violation{{Rule: rule, Old: describe(before), New: describe(after), Found: found}}
		return shows, tally, nil
	}
	if cuts < e.depth && c.further == nil {
		c.further = &Tally{}
		for i := 0; i < len(events) && err == nil; i++ {
			err = e.cutEverywhere(o.chip, c.view, events[i], cuts, func(_ *CutPoint, t *Tally) { c.further.add(t) })
		}
	}
	if c.further != nil {
		tally.add(c.further)
	}
	return shows, tally, err
}

// mostRemembered bounds the memory that the cards at the last depth take.
const mostRemembered = 200_000

// examine reads a card, has a copy of it repaired, and gives that a whole transaction.
func (e *explorer) examine(chip cards.Chip) *card {
	chip = fresh(chip)
	read := func() (*cards.View, error) {
		chip.Reset()
		return e.terminal.Read(chip)
	}
	view, err := read()
	if err != nil {
		return &card{trouble: err}
	}
	c := &card{view: view.Clone()}
	update := next(cards.CheckIn, c.view, firstTurn+MaxDepth)
	expect := func(want *cards.View, do func() error) {
		if chip.Reset(); c.trouble == nil {
			c.trouble = do()
		}
		if c.trouble == nil {
			if view, c.trouble = read(); c.trouble == nil && !view.Equal(want) {
				c.trouble = fmt.Errorf("it goes on to show %s, and not %s", describeBeside(view, want), describe(want))
			}
		}
	}
	expect(c.view, func() error { _, err := e.terminal.Begin(chip); return err })
	expect(After(c.view, update), func() error { return e.transact(chip, update) })
	return c
}

func fresh(chip cards.Chip) cards.Chip {
	chip = chip.Clone()
	chip.Reset()
	return chip
}

// fingerprint goes by the dump, since the image also counts a chip's challenges. Most cuts leave the image that the last one did.
func (e *explorer) fingerprint(chip cards.Chip) xxh3.Uint128 {
	if image := chip.Image(); !bytes.Equal(image, e.lastImage) {
		e.lastImage, e.lastContents = image, hashDump(chip)
	}
	return e.lastContents
}

func hashDump(chip cards.Chip) xxh3.Uint128 {
	files := chip.Dump().Files
	var all []byte
	for _, name := range slices.Sorted(maps.Keys(files)) {
		all = append(append(append(all, name...), byte(len(files[name]))), files[name]...)
	}
	return xxh3.Hash128(all)
}

type recorder struct {
	cards.Link
	sent []cards.Exchange
}

func (r *recorder) Transmit(command []byte) ([]byte, error) {
	r.sent = append(r.sent, cards.Exchange{Command: slices.Clone(command)})
	return r.Link.Transmit(command)
}
