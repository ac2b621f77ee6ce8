package workflows

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/engine"
)

// This file decides when a failed activity is retried, and how its error is reported.

// withActivityRetries schedules activities on a task queue, with enough retries to survive an outage of about half an
// hour. Missing heartbeats reveal a dead worker, so the time limit of one attempt can be long.
func withActivityRetries(ctx workflow.Context, queue string) workflow.Context {
	return workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		TaskQueue:           queue,
		StartToCloseTimeout: 6 * time.Hour,
		HeartbeatTimeout:    15 * time.Second,
		WaitForCancellation: true,
		RetryPolicy: &temporal.RetryPolicy{
			InitialInterval: time.Second,
			MaximumInterval: 10 * time.Second,
			MaximumAttempts: 180,
		},
	})
}

// cleanupContext returns a context for an activity that must run even if the workflow has been cancelled. The activity
// gets one minute, retries included.
func cleanupContext(ctx workflow.Context) workflow.Context {
	ctx, _ = workflow.NewDisconnectedContext(workflow.WithScheduleToCloseTimeout(ctx, time.Minute))
	return ctx
}

// lastStateContext returns a context for the activity that lists a run as failed or cancelled. Runs often end because
// ClickHouse is full or down, so the activity is retried for a week, until someone has fixed that.
func lastStateContext(ctx workflow.Context) workflow.Context {
	ctx = workflow.WithScheduleToCloseTimeout(cleanupContext(ctx), 7*24*time.Hour)
	return workflow.WithRetryPolicy(ctx, temporal.RetryPolicy{InitialInterval: time.Second, MaximumInterval: time.Minute})
}

// runActivity wraps the body of an activity. It loads the model that the inputs describe, and calls work with it.
// Meanwhile it sends heartbeats, which is also how an activity learns that it was cancelled.
func runActivity[T any](
	ctx context.Context, a *Activities, inputs Inputs, work func(*engine.Model) (T, error),
) (result T, err error) {
	heartbeatCtx, stop := context.WithCancel(ctx)
	var heartbeats sync.WaitGroup
	defer heartbeats.Wait()
	defer stop()
	heartbeats.Go(func() {
		for conn.Sleep(heartbeatCtx, time.Second) {
			activity.RecordHeartbeat(ctx)
		}
	})
	defer func() { err = classifyError(ctx, err) }()
	defer recoverPanic(ctx, &err)
	w, err := a.Models.load(ctx, a.ClickHouse, inputs)
	if err != nil {
		return result, err
	}
	return work(w)
}

// classifyError marks an activity's error as non-retryable if more attempts would not help. A service may come back,
// so its failures are always retried. An error in the user's input is never retried. Any other error is probably a bug
// in faresim, and gets a few attempts.
func classifyError(ctx context.Context, err error) error {
	const maxAttemptsAfterBug = 3
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case conn.IsFailure(err) || isNonRetryable(err):
		return err
	case usererr.Is(err) || activity.GetInfo(ctx).Attempt >= maxAttemptsAfterBug:
		return nonRetryable(err)
	}
	return err
}

// recoverPanic turns a panic into an error. A fare rule that broke its traits is the user's error. Any other panic is
// a bug, and its stack is logged.
func recoverPanic(ctx context.Context, err *error) {
	switch cause := recover().(type) {
	case nil:
	case fares.BrokenRule:
		*err = cause.Err
	default:
		activity.GetLogger(ctx).Error("panic", "cause", cause, "stack", string(debug.Stack()))
		*err = fmt.Errorf("a worker panicked, which is a bug in faresim: %v", cause)
	}
}

func nonRetryable(err error) error {
	return temporal.NewNonRetryableApplicationError(err.Error(), fatalErrorType, nil)
}

func isNonRetryable(err error) bool {
	var cause *temporal.ApplicationError
	return errors.As(err, &cause) && cause.NonRetryable()
}

// FailureMessage returns the message of a workflow's or an activity's error, without the wrapping that Temporal adds.
func FailureMessage(err error) string {
	var cause *temporal.ApplicationError
	if errors.As(err, &cause) {
		return cause.Message()
	}
	if temporal.IsTimeoutError(err) {
		return "a worker stopped answering on every attempt; see whether the workers run out of memory"
	}
	return err.Error()
}
