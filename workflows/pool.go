package workflows

import (
	"context"
	"errors"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/hardware"
	"github.com/faresim/faresim/sim/trace"
)

// This file is the activities of a Journey on a physical card. Its lease is named after the workflow.

// PoolQueue is the task queue of one pool's host.
func PoolQueue(queue, host string) string { return queue + ".pool." + host }

// cardFailure is the type of the error that carries a [pool.Failure] through Temporal.
const cardFailure = "CardFailure"

// poolActivities implements [hardware.Holder] in a workflow.
type poolActivities struct {
	ctx      workflow.Context
	who      Traveller
	progress *Progress
}

func (p poolActivities) execute(result, step any, args ...any) error {
	err := workflow.ExecuteActivity(p.ctx, step, append([]any{p.who}, args...)...).Get(p.ctx, result)
	cause, failure := new(temporal.ApplicationError), &pool.Failure{}
	if errors.As(err, &cause) && cause.Type() == cardFailure && cause.Details(failure) == nil {
		return failure
	}
	return err
}

func (p poolActivities) Start() (*hardware.Started, error) {
	started := &hardware.Started{}
	err := p.execute(started, activities.LeaseCard)
	p.progress.Work = int64(len(started.Plan.Rides))
	return started, err
}

func (p poolActivities) Step(move trace.Move) (moved *trace.Moved, err error) {
	err = p.execute(&moved, activities.TapCard, move)
	return moved, err
}

func (p poolActivities) Finish(person agents.Saved) (card record.Card, err error) {
	err = p.execute(&card, activities.ReadCard, person)
	return card, err
}

// Return outlasts a cancellation. If it cannot reach the host, the lease runs out there.
func (p poolActivities) Return() {
	ctx, _ := workflow.NewDisconnectedContext(workflow.WithScheduleToCloseTimeout(p.ctx, time.Minute))
	_ = workflow.ExecuteActivity(ctx, activities.ReturnCard).Get(ctx, nil)
}

func onLease[T any](ctx context.Context, a *Activities, who Traveller, step func(*hardware.Lease) (T, error)) (T, error) {
	return inWorld(ctx, a, who.Inputs, func(w *engine.World) (result T, err error) {
		if a.Pool == nil {
			return result, fatal(errors.New("this worker has no cards; send the journey to the task queue of a faresim card pool"))
		}
		result, err = step(&hardware.Lease{Context: ctx, World: w, Pool: a.Pool, Name: activity.GetInfo(ctx).WorkflowExecution.ID, Passenger: who.Passenger})
		if failure := (*pool.Failure)(nil); errors.As(err, &failure) {
			err = temporal.NewNonRetryableApplicationError(failure.Error(), cardFailure, nil, failure)
		}
		return result, err
	})
}

// LeaseCard waits for a card, issues it and plans the journeys. A second attempt gets the same card.
func (a *Activities) LeaseCard(ctx context.Context, who Traveller) (*hardware.Started, error) {
	return onLease(ctx, a, who, (*hardware.Lease).Start)
}

// TapCard presents it once. It reads the card first, so a second attempt finds the first one's debit and makes no other.
func (a *Activities) TapCard(ctx context.Context, who Traveller, move trace.Move) (*trace.Moved, error) {
	return onLease(ctx, a, who, func(l *hardware.Lease) (*trace.Moved, error) { return l.Step(move) })
}

// ReadCard reads its closing state.
func (a *Activities) ReadCard(ctx context.Context, who Traveller, person agents.Saved) (record.Card, error) {
	return onLease(ctx, a, who, func(l *hardware.Lease) (record.Card, error) { return l.Finish(person) })
}

// ReturnCard ends the lease, if there is one.
func (a *Activities) ReturnCard(ctx context.Context) error {
	if a.Pool != nil {
		a.Pool.Return(activity.GetInfo(ctx).WorkflowExecution.ID)
	}
	return nil
}
