package tear

import (
	"context"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/emv"
	"github.com/faresim/faresim/internal/clock"
)

// This file cuts the taps of a bank card. A tap commits nothing, and only adds 1 to the card's transaction counter (ATC).

// The values of [Violation.Rule] that only a bank card can break.
const (
	ruleOtherDataChanged = "something other than the transaction counter has changed"
	ruleCounterJumped    = "the transaction counter has neither stayed nor gone up by 1"
	ruleTornAccepted     = "a tap that was cut identified the card"
	ruleCounterStuck     = "a whole tap has not advanced the transaction counter"
)

var startingBankCards = []startingCard{
	{name: "new", description: "a bank card, just issued"},
	{name: "used", description: "a bank card with 255 taps behind it, so that its counter carries", taps: 255},
}

// bankExplorer tries every sequence of cut taps on one card.
type bankExplorer struct {
	ctx      context.Context
	scheme   cards.Scheme
	terminal cards.Terminal
	cutter   Cutter
	view     *cards.View      // what every whole tap must show
	sent     []cards.Exchange // the commands of a whole tap
}

func exploreBankCards(ctx context.Context, scheme cards.Scheme, depth int) (*Result, error) {
	result := &Result{Depth: depth, form: cards.BankCard}
	for _, start := range startingBankCards {
		e := &bankExplorer{ctx: ctx, scheme: scheme, terminal: scheme.NewTerminal()}
		chip, err := e.prepare(start.taps)
		if err != nil {
			return nil, fmt.Errorf("preparing the %s card: %w", start.name, err)
		}
		e.cutEverywhere(chip, depth, func(point *CutPoint, tally *Tally) { result.addCutPoint(&start, point, tally) })
	}
	return result, ctx.Err()
}

// prepare issues a card, taps it, and notes what a whole tap sends and shows.
func (e *bankExplorer) prepare(taps int) (cards.Chip, error) {
	chip := e.scheme.NewChip(1)
	issue := cards.Issue{Stamp: cards.Stamp{Time: issueTime}, Expires: issueTime + 365*int64(clock.Day)}
	if err := e.terminal.Issue(chip, issue); err != nil {
		return nil, err
	}
	for range taps {
		chip.Reset()
		if _, err := e.terminal.Read(chip); err != nil {
			return nil, err
		}
	}
	uncut := &recorder{Link: presentCopy(chip)}
	view, err := e.terminal.Read(uncut)
	if err != nil {
		return nil, err
	}
	e.view = view.Clone()
	e.sent = uncut.sent
	return chip, nil
}

// tap makes a tap, which must show the same card as ever.
func (e *bankExplorer) tap(link cards.Link) error {
	view, err := e.terminal.Read(link)
	if err == nil && (view.Token != e.view.Token || !view.Equal(e.view)) {
		return fmt.Errorf("it shows %+v, and not %+v", *view, *e.view)
	}
	return err
}

// cutEverywhere cuts a tap at each of its commands, and finally lets it complete. It calls report with the results of
// each, which include those of the cuts that follow up to the depth.
func (e *bankExplorer) cutEverywhere(chip cards.Chip, depth int, report func(*CutPoint, *Tally)) {
	for at := 0; at <= len(e.sent) && e.ctx.Err() == nil; at++ {
		point := newCutPoint(e.scheme, "tap", e.sent, at)
		tally := &Tally{}
		outcomes := e.cutter.CutAt(chip, at, e.tap)
		for _, o := range outcomes {
			shows, consequences := e.check(chip, &o, at < len(e.sent))
			if consequences.Violations == 0 && depth > 1 {
				e.cutEverywhere(o.Chip, depth-1, func(_ *CutPoint, later *Tally) { consequences.add(later) })
			}
			tally.add(consequences, point.note(&o, shows, len(outcomes) > 1))
		}
		report(point, tally)
	}
}

// check applies the rules to one outcome. The card shows "old" if its counter has stayed, and "new" if it has gone up.
func (e *bankExplorer) check(before cards.Chip, o *Outcome, isCut bool) (shows string, _ *Tally) {
	old, oldRest := emv.SplitCounter(before.Dump())
	found, foundRest := emv.SplitCounter(o.Chip.Dump())
	violation := Violation{
		Old:   fmt.Sprint("counter ", old),
		New:   fmt.Sprint("counter ", old+1),
		Found: fmt.Sprint("counter ", found),
	}
	shows = ShowsOld
	if found != old {
		shows = ShowsNew
	}
	switch nextTap := e.tap(presentCopy(o.Chip)); {
	case !foundRest.Equal(oldRest):
		shows = ShowsNeither
		violation.Rule = ruleOtherDataChanged
	case found != old && found != old+1:
		shows = ShowsNeither
		violation.Rule = ruleCounterJumped
	case nextTap != nil:
		shows = ShowsNothing
		violation.Rule = ruleUnreadable
		violation.Found = nextTap.Error()
	case isCut && o.reported == nil:
		violation.Rule = ruleTornAccepted
	case !isCut && found == old:
		violation.Rule = ruleCounterStuck
	default:
		return shows, &Tally{Cases: 1}
	}
	return shows, &Tally{Cases: 1, Violations: 1, Examples: []Violation{violation}}
}
