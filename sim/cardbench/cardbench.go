// Package cardbench times taps on one card, and says where their milliseconds go.
//
// It issues the card afresh, and has the validator of a simulation check it in and out of a small metro, in
// turn, a minute apart on that line's clock. So the same number of taps always leaves the same bytes.
//
// A tap lasts from its first command to the end of its last. Every moment of it falls in one phase: a command
// by its kind, and the host's work between two commands by whether the validator was verifying, pricing or
// sealing. Activating the card is not in it, since PC/SC does that unseen.
package cardbench

import (
	"context"
	"fmt"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
)

// The limits keep the line's clock within the card's life.
const MaxTaps, MaxWarmUp = 1_000_000, 100_000

// Settings describe a benchmark.
type Settings struct {
	Taps, WarmUp int64
	Seed         uint64 // that the card was taken with
	Thresholds   []threshold.Threshold
	Advance      func(taps int64)
}

// stopwatch is a terminal that notes when the validator starts and stops pricing.
type stopwatch struct {
	cards.Terminal
	read, priced time.Time
}

func (s *stopwatch) Begin(link cards.Link) (*cards.View, error) {
	view, err := s.Terminal.Begin(link)
	s.read = time.Now()
	return view, err
}

func (s *stopwatch) Commit(u *cards.Update) error {
	s.priced = time.Now()
	return s.Terminal.Commit(u)
}

type bench struct {
	ctx       context.Context
	card      *pool.Card
	scheme    cards.Scheme
	rules     *charging.Rules
	terminal  stopwatch
	validator *agents.Validator
	loaded    money.Amount
	tally
}

// Run leaves the card issued.
func Run(ctx context.Context, card *pool.Card, s Settings) (*Result, error) {
	const writesToIssue = 40
	rules, err := readLine(ctx)
	if err != nil {
		return nil, err
	}
	scheme, issue, err := Deploy(card.Kind, s.Seed)
	if err != nil {
		return nil, err
	}
	total := s.WarmUp + s.Taps
	if err := card.Afford(writesToIssue + total*writesPerTap(card.Kind) + total/100); err != nil {
		return nil, usererr.Place{File: card.Reader}.Errorf("%v with --wear-budget, or ask for fewer --taps", err)
	} else if err := card.Personalise(ctx, scheme, issue); err != nil {
		return nil, fmt.Errorf("%s: issuing the card: %w", card.Reader, err)
	}
	b := &bench{ctx: ctx, card: card, scheme: scheme, rules: rules, terminal: stopwatch{Terminal: scheme.NewTerminal()}, tally: newTally(card.Kind)}
	b.validator = agents.NewValidator(&b.terminal, rules.NewPricer(), &agents.Lists{})
	made := int64(0)
	for ; b.whole.Samples < s.Taps && err == nil; made++ {
		var clean bool
		if clean, err = b.tap(made); clean && made >= s.WarmUp {
			b.add(b.timeline(made%2 == 1))
			s.Advance(1)
		}
	}
	if err == nil {
		err = b.audit(made)
	}
	if err != nil {
		return nil, fmt.Errorf("%s, after %d taps: %w", card.Reader, made, err)
	}
	return b.result(card, s), nil
}

// writesPerTap is the most to one place. ITSO's two directories are counted as one.
func writesPerTap(kind *all.Kind) int64 {
	return max(1, map[string]int64{"itso-7816": 2}[kind.Name])
}

// tap sees one through. It is clean if its presentation was neither cut nor the one after a cut, which may hold a repair.
func (b *bench) tap(number int64) (clean bool, err error) {
	station, kind := int32(number%2), []record.Kind{record.CheckIn, record.CheckOut}[number%2]
	b.validator.StandAt(station, b.rules.Gate(station), kind)
	nowMs, cutsBefore := b.rules.Net.Epoch.UnixMilli()+60_000*number, b.interrupted
	for range agents.MaxAttempts {
		if err := b.card.Present(b.ctx); err != nil {
			return false, err
		}
		p := record.Presentation{TimeMs: nowMs}
		switch short, err := b.validator.Serve(b.card, &p); {
		case err != nil:
			return false, err
		case p.Status.Torn():
			b.interrupted++
		case short > 0:
			if err := b.topUp(nowMs/1000, money.Amount(p.Balance)); err != nil {
				return false, err
			}
		case p.Status == record.Refused:
			return false, fmt.Errorf("the validator refused the card (%s); try another", p.Reason)
		default:
			return b.interrupted == cutsBefore, nil
		}
	}
	return false, fmt.Errorf("the card was cut off %d times in a row; lay it flat on the reader, or try another", agents.MaxAttempts)
}

// topUp sets the balance, so doing it twice does no harm.
func (b *bench) topUp(now int64, from money.Amount) error {
	b.loaded += purse - from
	return b.card.Insist(b.ctx, func() error {
		if _, err := b.terminal.Begin(b.card); err != nil {
			return err
		}
		return b.terminal.Commit(&cards.Update{Stamp: cards.Stamp{Time: now}, Event: cards.TopUp, Balance: purse})
	})
}

// audit reads the card once more, since times mean nothing if the taps did not take what they should.
func (b *bench) audit(taps int64) error {
	return b.card.Insist(b.ctx, func() error {
		view, err := b.terminal.Read(b.card)
		if err != nil {
			return err
		}
		want := purse + b.loaded - money.Amount(taps/2)*fare
		if view.Ticket.Open {
			want -= view.Ticket.Price
		}
		if view.Balance != want || view.Ticket.Open != (taps%2 == 1) {
			return fmt.Errorf("the card holds %d cents, and its taps should have left %d; try another", view.Balance, want)
		}
		return nil
	})
}
