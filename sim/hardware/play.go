// Package hardware runs a sample of a scenario's passengers on physical cards.
//
// [Play] runs one passenger's day through the methods of a [DaySteps]: lease a card and issue it, make each tap, read
// the card a last time, and return it whatever happens. Each step is safe to repeat, because a tap reads the card
// before it writes. [Lease] performs the steps on this host's card pool; the Journey workflow performs each step
// as a Temporal activity.
//
// If a card fails, [PlayAll] discards that passenger's whole day and starts it again on another card. A passenger's
// records therefore always come from a single card, from its issue to its last reading.
//
// This package is not part of the supported API.
package hardware

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/trace"
)

// The model is the compiled simulation, and its PoolSample lists the passengers who get physical cards. A pool lends
// out the cards on one machine's readers. Journey is the Temporal workflow for one passenger's day.

// DaySteps performs the steps of one passenger's day on a physical card. An error that wraps a [pool.Failure] means
// that the card failed, and that another card may work.
type DaySteps interface {
	// Start plans the day, leases a card and issues it.
	Start() (*Started, error)
	// Step takes the passenger past one device.
	Step(trace.StepRequest) (*trace.StepResult, error)
	// Finish reads the card at the end of the day.
	Finish(agents.Snapshot) (record.Card, error)
	// Return ends the lease of the card.
	Return()
}

// Started is the result of [DaySteps.Start]: the plan of the day, and the reader that holds the issued card.
type Started struct {
	Plan     trace.Plan
	Reader   string
	Emulated bool
}

// Outcome is either a completed day, or the card failure because of which the day must be run again.
type Outcome struct {
	Day     engine.PoolDay
	Failure *pool.Failure `json:",omitempty"`
}

// Play runs one passenger's day, and stores its plan and progress in plan. It calls ride to wait for the simulated
// duration of each ride. The Journey workflow runs this code, so changing the order of its calls would break the
// replay of saved workflow histories.
func Play(plan *trace.Plan, steps DaySteps, ride func(simulated time.Duration) error) (*Outcome, error) {
	defer steps.Return()
	outcome := &Outcome{}
	started, err := steps.Start()
	if err == nil {
		day := &outcome.Day
		*plan = started.Plan
		day.Reader, day.Emulated = started.Reader, started.Emulated
		err = plan.Play(trace.Player{
			Step: func(step trace.StepRequest) (*trace.StepResult, error) {
				result, err := steps.Step(step)
				if err == nil {
					day.Taps = append(day.Taps, engine.PoolTap{Tap: result.Passenger.Tap, Measured: result.Measured})
				}
				return result, err
			},
			Ride: ride,
			Finish: func(snapshot agents.Snapshot) (_ *int64, err error) {
				day.Card, err = steps.Finish(snapshot)
				return &day.Card.ClosingBalance, err
			},
		})
	}
	if errors.As(err, &outcome.Failure) {
		return &Outcome{Failure: outcome.Failure}, nil
	}
	return outcome, err
}

// PlayAll calls play for each passenger of the model's sample, several at a time. After a card failure it calls play
// again for that passenger. Attempts are numbered from 1.
func PlayAll(
	ctx context.Context, model *engine.Model, progress engine.Progress,
	play func(ctx context.Context, passenger int64, attempt int) (*Outcome, error),
) (*engine.Pooled, error) {
	const maxConcurrent = 16 // the maximum number of readers in pcsc-lite
	const maxAttempts = 3
	days := make([]engine.PoolDay, len(model.PoolSample))
	failures := make([][]string, len(model.PoolSample))
	advance := progress("pool", "passengers", int64(len(days)))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(maxConcurrent)
	for i, passenger := range model.PoolSample {
		group.Go(func() (err error) {
			defer fares.RecoverBrokenRule(&err)
			for attempt := 1; attempt <= maxAttempts; attempt++ {
				if err := ctx.Err(); err != nil {
					return err
				}
				outcome, err := play(ctx, passenger, attempt)
				if err != nil {
					return err
				}
				if outcome.Failure == nil {
					days[i] = outcome.Day
					advance(1)
					return nil
				}
				failures[i] = append(failures[i], outcome.Failure.Error())
			}
			return fmt.Errorf("the day of passenger %d failed on %d cards: %s", passenger, maxAttempts,
				strings.Join(failures[i], ". "))
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return &engine.Pooled{Days: days, Failures: slices.Concat(failures...)}, nil
}

// PlayLocally runs the model's sample of passengers in this process, on the cards of a pool.
func PlayLocally(ctx context.Context, model *engine.Model, cards *pool.Pool, progress engine.Progress) (*engine.Pooled, error) {
	return PlayAll(ctx, model, progress, func(ctx context.Context, passenger int64, attempt int) (*Outcome, error) {
		lease := &Lease{
			Context:   ctx,
			Model:     model,
			Pool:      cards,
			Name:      fmt.Sprint(passenger, "/", attempt),
			Passenger: passenger,
		}
		return Play(&trace.Plan{}, lease, func(simulated time.Duration) error {
			conn.Sleep(ctx, simulated/time.Duration(model.Scenario.Pool.Speed))
			return ctx.Err()
		})
	})
}
