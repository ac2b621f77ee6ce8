package workflows

import (
	"context"
	"errors"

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

// This file has the activities of a Journey workflow on a physical card. A pool is the set of cards in the readers of
// one host. The workflow leases one of those cards, and the lease is named after the workflow's id.

// PoolQueue returns the task queue of the worker on the host that has a pool's readers.
func PoolQueue(queue, host string) string { return queue + ".pool." + host }

// physicalCard implements [hardware.DaySteps] inside a workflow. Each of its methods runs an activity.
type physicalCard struct {
	ctx      workflow.Context
	task     JourneyTask
	progress *Progress
}

// execute runs an activity with the task and args as its arguments. It returns a card's failure as a [pool.Failure].
func (p physicalCard) execute(result any, activityName string, args ...any) error {
	err := workflow.ExecuteActivity(p.ctx, activityName, append([]any{p.task}, args...)...).Get(p.ctx, result)
	var cause *temporal.ApplicationError
	failure := &pool.Failure{}
	if errors.As(err, &cause) && cause.Type() == cardFailureErrorType && cause.Details(failure) == nil {
		return failure
	}
	return err
}

func (p physicalCard) Start() (*hardware.Started, error) {
	started := &hardware.Started{}
	err := p.execute(started, leaseCardActivity)
	p.progress.Work = int64(len(started.Plan.Rides))
	return started, err
}

func (p physicalCard) Step(move trace.StepRequest) (moved *trace.StepResult, err error) {
	err = p.execute(&moved, tapCardActivity, move)
	return moved, err
}

func (p physicalCard) Finish(passenger agents.Snapshot) (card record.Card, err error) {
	err = p.execute(&card, readCardActivity, passenger)
	return card, err
}

// Return gives the card back, even if the workflow was cancelled. If the host is unreachable, the lease expires there.
func (p physicalCard) Return() {
	ctx := cleanupContext(p.ctx)
	_ = workflow.ExecuteActivity(ctx, returnCardActivity).Get(ctx, nil)
}

// runCardActivity wraps the body of an activity on a physical card. A failure of the card or its reader is not retried.
func runCardActivity[T any](
	ctx context.Context, a *Activities, task JourneyTask, step func(*hardware.Lease) (T, error),
) (T, error) {
	return runActivity(ctx, a, task.Inputs, func(model *engine.Model) (result T, err error) {
		if a.Pool == nil {
			return result, nonRetryable(errors.New(
				"this worker has no cards; send the journey to the task queue of a faresim card pool"))
		}
		result, err = step(&hardware.Lease{
			Context:   ctx,
			Model:     model,
			Pool:      a.Pool,
			Name:      activity.GetInfo(ctx).WorkflowExecution.ID,
			Passenger: task.Passenger,
		})
		var failure *pool.Failure
		if errors.As(err, &failure) {
			err = temporal.NewNonRetryableApplicationError(failure.Error(), cardFailureErrorType, nil, failure)
		}
		return result, err
	})
}

// LeaseCard waits for a free card, issues it to the passenger and plans their journeys. A retry gets the same card.
func (a *Activities) LeaseCard(ctx context.Context, task JourneyTask) (*hardware.Started, error) {
	return runCardActivity(ctx, a, task, (*hardware.Lease).Start)
}

// TapCard presents the leased card to a device once. It reads the card first, so a retry sees a debit made by an
// earlier attempt, and does not debit the card again.
func (a *Activities) TapCard(ctx context.Context, task JourneyTask, move trace.StepRequest) (*trace.StepResult, error) {
	return runCardActivity(ctx, a, task, func(l *hardware.Lease) (*trace.StepResult, error) { return l.Step(move) })
}

// ReadCard reads the leased card's state at the end of the day.
func (a *Activities) ReadCard(ctx context.Context, task JourneyTask, passenger agents.Snapshot) (record.Card, error) {
	return runCardActivity(ctx, a, task, func(l *hardware.Lease) (record.Card, error) { return l.Finish(passenger) })
}

// ReturnCard ends the workflow's lease, if it has one.
func (a *Activities) ReturnCard(ctx context.Context) error {
	if a.Pool != nil {
		a.Pool.Return(activity.GetInfo(ctx).WorkflowExecution.ID)
	}
	return nil
}
