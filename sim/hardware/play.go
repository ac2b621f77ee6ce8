// Package hardware plays a scenario's sample of passengers on physical cards.
//
// A day is the steps of a [Holder], which [Play] puts in order: lease a card and issue it, tap it, read it,
// and return it whatever happens. Each step can be repeated, since a tap reads the card before it writes.
// [Lease] does them on this host's pool, and the Journey workflow makes each an activity.
//
// If a card fails, its day is dropped whole and [PlayAll] begins it again on another. So the records that a run
// gets are always those of one card, from its issue to its last reading.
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
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/trace"
)

// Holder carries out the steps of one day. An error that wraps a [pool.Failure] is the card's.
type Holder interface {
	Start() (*Started, error)
	Step(trace.Move) (*trace.Moved, error)
	Finish(agents.Saved) (record.Card, error)
	Return()
}

// Started is a day with its card issued.
type Started struct {
	Plan     trace.Plan
	Reader   string
	Emulated bool
}

// Outcome is a day, or the reason why it must be begun again.
type Outcome struct {
	Day     engine.PoolDay
	Failure *pool.Failure `json:",omitempty"`
}

// Play fills in a plan. The Journey workflow runs this code, so a change in the order of its calls would break
// the replay of saved histories.
func Play(plan *trace.Plan, holder Holder, ride func(simulated time.Duration) error) (*Outcome, error) {
	defer holder.Return()
	outcome := &Outcome{}
	started, err := holder.Start()
	if day := &outcome.Day; err == nil {
		*plan, day.Reader, day.Emulated = started.Plan, started.Reader, started.Emulated
		err = plan.Play(trace.Player{
			Step: func(move trace.Move) (*trace.Moved, error) {
				moved, err := holder.Step(move)
				if err == nil {
					day.Taps = append(day.Taps, engine.PoolTap{Tap: moved.Person.Tap, Measured: moved.Measured})
				}
				return moved, err
			},
			Ride: ride,
			Finish: func(person agents.Saved) (_ *int64, err error) {
				day.Card, err = holder.Finish(person)
				return &day.Card.ClosingBalance, err
			},
		})
	}
	if errors.As(err, &outcome.Failure) {
		return &Outcome{Failure: outcome.Failure}, nil
	}
	return outcome, err
}

// Stage names the work for a progress bar.
var Stage = engine.Stage{Name: "pool", Unit: "passengers"}

// PlayAll has each passenger of the sample play their day, a window of them at a time. Tries count from 1.
func PlayAll(ctx context.Context, w *engine.World, progress engine.Progress, play func(ctx context.Context, passenger int64, try int) (*Outcome, error)) (*engine.Pooled, error) {
	const window, mostTries = 16, 3 // pcsc-lite has at most that many readers
	days, failures := make([]engine.PoolDay, len(w.Sample)), make([][]string, len(w.Sample))
	advance := progress(Stage, int64(len(days)))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(window)
	for i, passenger := range w.Sample {
		group.Go(func() error {
			for try := 1; try <= mostTries; try++ {
				if err := ctx.Err(); err != nil {
					return err
				}
				outcome, err := play(ctx, passenger, try)
				if err != nil {
					return err
				} else if outcome.Failure == nil {
					days[i] = outcome.Day
					advance(1)
					return nil
				}
				failures[i] = append(failures[i], outcome.Failure.Error())
			}
			return fmt.Errorf("the day of passenger %d failed on %d cards: %s", passenger, mostTries, strings.Join(failures[i], ". "))
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return &engine.Pooled{Days: days, Failures: slices.Concat(failures...)}, nil
}

// Local plays the sample in this process.
func Local(ctx context.Context, w *engine.World, cards *pool.Pool, progress engine.Progress) (*engine.Pooled, error) {
	return PlayAll(ctx, w, progress, func(ctx context.Context, passenger int64, try int) (*Outcome, error) {
		lease := &Lease{Context: ctx, World: w, Pool: cards, Name: fmt.Sprint(passenger, "/", try), Passenger: passenger}
		return Play(&trace.Plan{}, lease, func(simulated time.Duration) error {
			conn.Pause(ctx, simulated/time.Duration(w.Scenario.Pool.Speed))
			return ctx.Err()
		})
	})
}
