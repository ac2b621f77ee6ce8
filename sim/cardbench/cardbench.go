// Package cardbench measures how long taps take on one card, and breaks that time down into phases.
//
// [Run] issues the card again, and then has the simulation's validator check it in and out alternately on a small
// built-in metro line. The taps are one simulated minute apart, so the same number of taps always leaves the same
// bytes on the card.
//
// A tap lasts from the start of its first command to the end of its last. Every moment belongs to exactly one phase.
// A command's phase follows from the kind of command. The host's work between commands counts as verifying the
// card's data, pricing the tap, or sealing (signing) the new data. Card activation is not measured, because PC/SC
// does not expose it.
//
// A bank card is only identified. Its signature is verified after its last command, so its tap ends with that work.
//
// This package is not part of the supported API.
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
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
)

// A scheme is a card layout on a kind of chip. A presentation is one time that a card is held to a reader. A tear is
// the card leaving the reader in the middle of a transaction. The wear budget is the most writes allowed to any one
// block or file of a physical card. Test keys are the card keys that faresim derives from a seed number.

// MaxTaps and MaxWarmUp keep the simulated time of the last tap before the card's expiry date.
const MaxTaps, MaxWarmUp = 1_000_000, 100_000

// maxBankCardTaps leaves room for torn taps below 65,535, where a bank card's transaction counter ends.
const maxBankCardTaps = 60_000

// Settings configures a benchmark.
type Settings struct {
	Taps       int64    // the number of taps to time
	WarmUp     int64    // the number of untimed taps that come first
	Keys       sam.Keys // they must be those passed to [pool.Acquire]
	Thresholds []threshold.Threshold
	Advance    func(taps int64) // reports progress after each timed tap
}

// bench is the state of a running benchmark.
type bench struct {
	ctx       context.Context
	card      *pool.Card
	scheme    cards.Scheme
	rules     *charging.Rules
	terminal  timedTerminal
	validator agents.Validator
	toppedUp  money.Amount
	// sequences holds the last transaction number of each device: the entry gate, the exit gate and the top-up machine.
	sequences [machineDevice + 1]uint32
	tally
}

// Run issues the card, overwriting any earlier test data, and times taps on it. The card stays issued afterwards.
func Run(ctx context.Context, card *pool.Card, s Settings) (*Result, error) {
	if card.Kind.Form == cards.BankCard && s.WarmUp+s.Taps > maxBankCardTaps {
		return nil, usererr.Place{File: "--taps"}.Errorf("and --warm-up make %d, but a bank card's counter ends at 65535; "+
			"give at most %d in all", s.WarmUp+s.Taps, maxBankCardTaps)
	}
	rules, err := loadLine(ctx, card.Kind.Form)
	if err != nil {
		return nil, err
	}
	if err := checkWear(ctx, card, rules, s); err != nil {
		return nil, err
	}
	b, err := newBench(ctx, card, rules, s.Keys)
	if err != nil {
		return nil, err
	}
	made, err := b.timeTaps(s)
	if err == nil && card.Kind.Form == cards.StoredValue {
		err = b.checkBalance(made)
	}
	if err != nil {
		return nil, fmt.Errorf("%s, after %d taps: %w", card.Reader, made, err)
	}
	return b.result(card, s), nil
}

// newBench issues the card and sets up a validator for it.
func newBench(ctx context.Context, card *pool.Card, rules *charging.Rules, keys sam.Keys) (*bench, error) {
	scheme, issue, err := SetUpScheme(card.Kind, keys)
	if err != nil {
		return nil, err
	}
	if err := card.Personalise(ctx, scheme, issue); err != nil {
		return nil, fmt.Errorf("%s: issuing the card: %w", card.Reader, err)
	}
	b := &bench{
		ctx:      ctx,
		card:     card,
		scheme:   scheme,
		rules:    rules,
		terminal: timedTerminal{Terminal: scheme.NewTerminal()},
		tally:    newTally(card.Kind),
	}
	b.validator = agents.NewValidator(&b.terminal, rules.NewPricer(), &agents.Lists{})
	return b, nil
}

// timeTaps makes taps until enough have been timed, and returns how many it attempted.
func (b *bench) timeTaps(s Settings) (int64, error) {
	var number int64
	for ; b.taps() < s.Taps; number++ {
		clean, err := b.tap(number)
		if err != nil {
			return number + 1, err
		}
		if clean && number >= s.WarmUp {
			b.addPresentation(number % 2)
			s.Advance(1)
		}
	}
	return number, nil
}

// checkWear returns an error if the benchmark could exceed the card's wear budget.
func checkWear(ctx context.Context, card *pool.Card, rules *charging.Rules, s Settings) error {
	const writesToIssue, tapsPerTopUp = 40, 100
	perTap, err := writesPerTap(ctx, card.Kind, rules)
	if err != nil {
		return err
	}
	taps := s.WarmUp + s.Taps
	if err := card.CheckWearBudget(writesToIssue + taps*perTap + taps/tapsPerTopUp); err != nil {
		return usererr.Place{File: card.Reader}.Errorf("%v with --wear-budget, or ask for fewer --taps", err)
	}
	return nil
}

// writesPerTap returns the highest number of writes that one tap makes to one place on a scheme's card. It finds out
// by making a check-in and a check-out on an emulated card.
func writesPerTap(ctx context.Context, definition *cards.Definition, rules *charging.Rules) (int64, error) {
	const serial = 1
	keys := sam.TestKeys(1)
	scheme, err := definition.NewWithKeys(keys)
	if err != nil {
		return 0, err
	}
	card, err := pool.Acquire(ctx, pool.Emulator{Chip: scheme.NewBlank(serial)}, keys, pool.Config{})
	if err != nil {
		return 0, err
	}
	b, err := newBench(ctx, card, rules, keys)
	if err != nil {
		return 0, err
	}
	highest := int64(1)
	for number := range int64(2) {
		if _, err := b.tap(number); err != nil {
			return 0, err
		}
		for _, writes := range card.WritesByPlace() {
			highest = max(highest, writes)
		}
	}
	return highest, nil
}

// tap completes one tap, presenting the card again after a tear or a top-up. Even numbers check in, and odd numbers
// check out. The result clean is false if the tap was torn, because the next presentation may then include a repair
// and should not be timed.
func (b *bench) tap(number int64) (clean bool, err error) {
	station, kind := int32(0), record.CheckIn
	if number%2 == 1 {
		station, kind = 1, record.CheckOut
	}
	request := agents.Request{Kind: kind, Site: station, Location: b.rules.GateLocation(station)}
	nowMs := b.rules.Net.Epoch.UnixMilli() + number*time.Minute.Milliseconds()
	interruptedBefore := b.interrupted
	for range agents.MaxAttempts {
		if err := b.card.Present(b.ctx); err != nil {
			return false, err
		}
		p := record.Presentation{TimeMs: nowMs}
		request.Sequence = b.sequences[station] + 1
		outcome, err := b.validator.Serve(b.card, request, &p)
		if p.Status == record.Done || p.Status == record.InDoubt { // the number may be on the card
			b.sequences[station]++
		}
		request.Pending = outcome.Pending
		switch {
		case err != nil:
			return false, err
		case p.Status.Torn():
			b.interrupted++
		case outcome.Shortfall > 0:
			if err := b.topUp(nowMs/1000, money.Amount(p.Balance)); err != nil {
				return false, err
			}
		case p.Status == record.Refused:
			return false, fmt.Errorf("the validator refused the card (%s); try another", p.Reason)
		default:
			return b.interrupted == interruptedBefore, nil
		}
	}
	return false, fmt.Errorf("the card was cut off %d times in a row; lay it flat on the reader, or try another",
		agents.MaxAttempts)
}

// topUp restores the opening balance. It writes an absolute amount, so repeating the write after a tear is harmless.
func (b *bench) topUp(now int64, from money.Amount) error {
	b.toppedUp += openingBalance - from
	b.sequences[machineDevice]++
	return b.card.RunWithRetry(b.ctx, func() error {
		if _, err := b.terminal.Begin(b.card); err != nil {
			return err
		}
		return b.terminal.Commit(&cards.Update{
			Stamp:   cards.Stamp{Time: now, Device: machineDevice, Sequence: b.sequences[machineDevice]},
			Event:   cards.TopUp,
			Balance: openingBalance,
		})
	})
}

// checkBalance reads the card and checks that the taps charged the right fares. The times are meaningless otherwise.
func (b *bench) checkBalance(taps int64) error {
	return b.card.RunWithRetry(b.ctx, func() error {
		view, err := b.terminal.Read(b.card)
		if err != nil {
			return err
		}
		want := openingBalance + b.toppedUp - money.Amount(taps/2)*rideFare
		if view.Ticket.Open {
			want -= view.Ticket.Price
		}
		if view.Balance != want || view.Ticket.Open != (taps%2 == 1) {
			return fmt.Errorf("the card holds %d cents, and its taps should have left %d; try another", view.Balance,
				want)
		}
		return nil
	})
}
