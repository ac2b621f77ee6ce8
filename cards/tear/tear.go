// Package tear tests a card scheme's tear safety: it interrupts transactions at every point at which a card can be
// pulled away from a reader, and checks what the card shows afterwards.
//
// Each kind of transaction is cut (interrupted) at each of its commands. A cut write may leave the old bytes, the new
// bytes or corrupt bytes, and all three are tried. At a depth above 1, every card that results has every kind of
// transaction cut again, including the terminal's repairs. These rules must hold after every cut:
//
//   - The card shows exactly the state before the transaction, or the state that [cards.View.After] predicts.
//   - If the terminal reported success, the card shows the new state. If the terminal reported a failure without
//     [cards.ErrInDoubt], the card shows the old state.
//   - A terminal's repairs do not change what the card shows, and the card then accepts a complete transaction.
//
// A bank card has no transactions, so its taps are cut. Only its counter may change, and its next tap must work.
//
// Cuts that leave the same bytes on the card have the same consequences, so the consequences are explored once and
// counted for each such cut.
//
// This package is not part of the supported API.
package tear

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
)

// A scheme is a card layout on a kind of chip. A view is a card's decoded state, in the same form for every card
// layout. The fare state is the bytes that validators keep on a card between taps, for transfers and fare caps. A
// chip's image is its whole memory, keys included. Its dump is only the readable data.

// MaxDepth is the greatest number of transactions in a row that can be cut. Each level multiplies the time taken by
// some hundreds.
const MaxDepth = 3

// maxCachedStates limits the memory taken by the card states at the last depth.
const maxCachedStates = 200_000

// Run cuts up to depth transactions in a row on a scheme's cards. Broken rules are reported in the result. An error
// means that the scheme failed without any cut, or that the context ended.
func Run(ctx context.Context, definition *cards.Definition, recovery cards.Recovery, depth int) (*Result, error) {
	return RunWithKeys(ctx, definition, sam.TestKeys(1), recovery, depth)
}

// RunWithKeys is like [Run], on cards that have the given keys.
func RunWithKeys(
	ctx context.Context, definition *cards.Definition, keys sam.Keys, recovery cards.Recovery, depth int,
) (*Result, error) {
	config := cards.TestConfig(1)
	config.Keys = keys
	config.Recovery = recovery
	scheme, err := definition.New(config)
	if err != nil {
		return nil, err
	}
	var result *Result
	if definition.Form == cards.BankCard {
		result, err = exploreBankCards(ctx, scheme, depth)
	} else {
		result, err = explore(ctx, scheme, definition.FareStateBytes, depth)
	}
	if err != nil {
		return nil, err
	}
	result.Scheme = definition.Name
	result.Recovery = recovery
	return result, nil
}

// explore runs one explorer for each starting card and first transaction, in parallel.
func explore(ctx context.Context, scheme cards.Scheme, fareStateBytes, depth int) (*Result, error) {
	var parts []*Result
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, start := range startingCards {
		for _, event := range start.eventsToCut {
			part := &Result{}
			parts = append(parts, part)
			group.Go(func() error {
				e := &explorer{
					ctx:            ctx,
					scheme:         scheme,
					terminal:       scheme.NewTerminal(),
					fareStateBytes: fareStateBytes,
					depth:          depth,
					states:         map[stateKey]*cardState{},
				}
				return e.exploreFrom(&start, event, part)
			})
		}
	}
	err := group.Wait()
	result := &Result{Depth: depth}
	for _, part := range parts {
		result.add(&part.Tally)
		result.CutPoints = append(result.CutPoints, part.CutPoints...)
	}
	return result, err
}

// explorer tries every sequence of cuts that starts with one transaction on one card.
type explorer struct {
	ctx            context.Context
	scheme         cards.Scheme
	terminal       cards.Terminal
	fareStateBytes int // the scheme's capacity for fare state
	depth          int
	states         map[stateKey]*cardState
	cutter         Cutter
}

// stateKey identifies the bytes on a card after a number of cuts.
type stateKey struct {
	contents xxh3.Uint128
	cuts     int
}

// cardState is what is known about the bytes on a card.
type cardState struct {
	view      *cards.View // nil if the card cannot be read
	err       error       // why the card cannot be read, or why it does not recover
	laterCuts *Tally      // the results of cutting further transactions; nil until they have been tried
}

// exploreFrom prepares a card, cuts its first transaction everywhere, and fills in result.
func (e *explorer) exploreFrom(start *startingCard, event cards.Event, result *Result) error {
	chip, err := e.prepare(start, event)
	if err != nil {
		return err
	}
	before := e.examine(chip)
	if before.err != nil {
		return fmt.Errorf("the %s card, before any cut: %w", start.name, before.err)
	}
	return e.cutEverywhere(chip, before.view, event, 0, func(point *CutPoint, tally *Tally) {
		result.addCutPoint(start, point, tally)
	})
}

func (e *explorer) transact(link cards.Link, update *cards.Update) error {
	if _, err := e.terminal.Begin(link); err != nil {
		return err
	}
	return e.terminal.Commit(update)
}

// cutEverywhere cuts one transaction at each of its commands, and finally lets it complete. It calls report with the
// results of each.
func (e *explorer) cutEverywhere(
	chip cards.Chip, before *cards.View, event cards.Event, earlierCuts int, report func(*CutPoint, *Tally),
) error {
	update := e.newUpdate(event, before, firstCutNumber+earlierCuts)
	after := before.After(update)
	uncut := &recorder{Link: presentCopy(chip)}
	if err := e.transact(uncut, update); err != nil {
		return fmt.Errorf("a %v that is not cut: %w", event, err)
	}
	for at := 0; at <= len(uncut.sent) && e.ctx.Err() == nil; at++ {
		point := newCutPoint(e.scheme, event.String(), uncut.sent, at)
		tally := &Tally{}
		outcomes := e.cutter.CutAt(chip, at, func(link cards.Link) error { return e.transact(link, update) })
		for _, o := range outcomes {
			shows, consequences, err := e.check(&o, before, after, earlierCuts+1)
			if err != nil {
				return err
			}
			tally.add(consequences, point.note(&o, shows, len(outcomes) > 1))
		}
		report(point, tally)
	}
	return e.ctx.Err()
}

// check applies the rules to an outcome. If the rules hold and the depth allows, it goes on to cut further
// transactions. It returns a word for what the card shows, and the tally of the outcome and all that follows from it.
func (e *explorer) check(o *Outcome, before, after *cards.View, cuts int) (shows string, _ *Tally, _ error) {
	key := stateKey{contents: o.Contents, cuts: cuts}
	state := e.states[key]
	if state == nil {
		state = e.examine(o.Chip)
		if cuts < e.depth || len(e.states) < maxCachedStates {
			e.states[key] = state
		}
	}
	shows, broken := ApplyRules(state.view, o.reported, before, after)
	if broken == "" && state.err != nil {
		broken = ruleNotRecovered
	}
	if broken != "" {
		violation := Violation{Rule: broken, Old: describe(before), New: describe(after), Found: fmt.Sprint(state.err)}
		if state.view != nil && broken != ruleNotRecovered {
			violation.Found = describeAgainst(state.view, before)
		}
		return shows, &Tally{Cases: 1, Violations: 1, Examples: []Violation{violation}}, nil
	}
	tally := &Tally{Cases: 1}
	if cuts >= e.depth {
		return shows, tally, nil
	}
	if state.laterCuts == nil {
		state.laterCuts = &Tally{}
		for _, event := range allEvents {
			err := e.cutEverywhere(o.Chip, state.view, event, cuts, func(_ *CutPoint, t *Tally) { state.laterCuts.add(t) })
			if err != nil {
				return "", nil, err
			}
		}
	}
	tally.add(state.laterCuts)
	return shows, tally, nil
}

// examine reads a copy of a card, and tests whether the copy recovers.
func (e *explorer) examine(chip cards.Chip) *cardState {
	chip = presentCopy(chip)
	view, err := e.terminal.Read(chip)
	if err != nil {
		return &cardState{err: err}
	}
	view = view.Clone()
	return &cardState{view: view, err: e.checkRecovery(chip, view)}
}

// checkRecovery has the terminal repair a card, which must not change its view, and then makes a complete check-in.
func (e *explorer) checkRecovery(chip cards.Chip, view *cards.View) error {
	chip.Reset()
	if _, err := e.terminal.Begin(chip); err != nil {
		return err
	}
	if err := e.checkShows(chip, view); err != nil {
		return err
	}
	update := e.newUpdate(cards.CheckIn, view, firstCutNumber+MaxDepth)
	chip.Reset()
	if err := e.transact(chip, update); err != nil {
		return err
	}
	return e.checkShows(chip, view.After(update))
}

func (e *explorer) checkShows(chip cards.Chip, want *cards.View) error {
	chip.Reset()
	got, err := e.terminal.Read(chip)
	if err == nil && !got.Equal(want) {
		return fmt.Errorf("it goes on to show %s, and not %s", describeAgainst(got, want), describe(want))
	}
	return err
}

// recorder is a link that keeps a copy of each command.
type recorder struct {
	cards.Link
	sent []cards.Exchange
}

func (r *recorder) Transmit(command []byte) ([]byte, error) {
	r.sent = append(r.sent, cards.Exchange{Command: slices.Clone(command)})
	return r.Link.Transmit(command)
}
