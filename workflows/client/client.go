// Package client submits a run to a cluster, follows its progress, and fetches its run folder.
//
// The three steps are independent, and the client keeps no state between them. It can be killed at any point, and
// another client can then attach to the run by its id. While it follows a run, the client waits out restarts of the
// services, and tells the user which service is down. It gives up only if an outage lasts longer than its timeout. The
// run itself continues on the cluster.
//
// This package is not part of the supported API.
package client

import (
	"context"
	"errors"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/workflows"
)

// Client holds open connections to the services. Each method says which connections it needs. The others may be nil,
// and are used only to diagnose a run that makes no progress.
type Client struct {
	Temporal      *workflows.Temporal
	Kafka         *kafka.Cluster
	ClickHouse    *clickhouse.DB
	Progress      engine.Progress
	Notify        func(string)  // shows the user a message, such as the outage that the client is waiting for
	OutageTimeout time.Duration // how long an outage may last before the client gives up
	// OnSummary, if set, is given a run's summary if that is known while the run's records are still being stored.
	OnSummary func(*summary.Summary)
}

// Submission is a scenario to run on the cluster.
type Submission struct {
	Model               *engine.Model
	ID                  string    // the run's id
	MaxConcurrentShards int       // the limit on shards in progress at one time
	Started             time.Time // when the client began to read the inputs
}

// Submit starts a run. If a run with the same id and inputs exists, Submit does nothing, so a restarted client finds
// its run again. It is an error if that run failed or was cancelled. It needs Temporal and ClickHouse.
func (c *Client) Submit(ctx context.Context, s Submission) error {
	packed, err := runfolder.Pack(s.Model)
	if err != nil {
		return err
	}
	defer packed.Close()
	hash, err := clickhouse.HashOf(packed.Content())
	if err != nil {
		return err
	}
	job := workflows.NewJob(s.ID, s.Model, hash, s.MaxConcurrentShards)
	errIDTaken := usererr.Place{File: "--run-id"}.Errorf(
		"%s is taken by a run of other inputs or another prefix, or by one that was removed; choose another", s.ID)
	return c.retry(ctx, func() error {
		existing, err := c.ClickHouse.LookupRun(ctx, s.ID)
		if err != nil {
			return err
		}
		if existing.Inputs == job.Hash && (existing.State.Ended() || existing.Prefix == c.Temporal.Queue) {
			return c.checkAttachable(ctx, existing)
		}
		if existing.State != clickhouse.Unknown {
			return errIDTaken
		}
		if _, err := c.ClickHouse.PutFile(ctx, s.ID, packed.Content()); err != nil {
			return err
		}
		job.Prefix = c.Temporal.Queue
		job.Submitted = time.Now()
		job.PrepareTime = time.Since(s.Started)
		memo := string(job.Hash) + " " + c.ClickHouse.Address
		started, err := c.startWorkflow(ctx, c.Temporal.Queue, s.ID, memo, workflows.Run, job)
		if err != nil {
			return err
		}
		if !started {
			return errIDTaken
		}
		return c.ClickHouse.SaveRun(ctx, job.ListEntry(clickhouse.Running))
	})
}

// checkAttachable returns a user error if an existing run will never have a result.
func (c *Client) checkAttachable(ctx context.Context, run clickhouse.Run) error {
	var ending string
	switch run.State {
	case clickhouse.Finished:
		return nil
	case clickhouse.Failed:
		ending = "failed (" + run.Failure + ")"
	case clickhouse.Cancelled:
		ending = "was cancelled"
	default: // it is listed as running, and only Temporal knows if it still is
		described, err := c.describe(ctx, c.Temporal.WorkflowID(run.ID))
		completed := described.GetWorkflowExecutionInfo().GetStatus() == enums.WORKFLOW_EXECUTION_STATUS_COMPLETED
		stopping := described.GetWorkflowExtendedInfo().GetCancelRequested()
		if err != nil || completed || isOpen(described) && !stopping {
			return err
		}
		ending = "was stopped"
	}
	return usererr.Place{File: "--run-id"}.Errorf(
		"%s is an earlier run that %s; an id is used only once, so give a new one or leave --run-id out", run.ID, ending)
}

// startWorkflow starts a workflow, with a memo that identifies its inputs. If the id is already in use, it starts
// nothing, and reports whether the existing workflow has the same memo.
func (c *Client) startWorkflow(ctx context.Context, queue, id, memo string, workflow, argument any) (bool, error) {
	const memoKey = "inputs"
	ctx, cancel := context.WithTimeout(ctx, conn.ConnectTimeout)
	defer cancel()
	_, err := c.Temporal.Client.ExecuteWorkflow(ctx, client.StartWorkflowOptions{
		ID:                    c.Temporal.WorkflowID(id),
		TaskQueue:             queue,
		Memo:                  map[string]any{memoKey: memo},
		WorkflowIDReusePolicy: enums.WORKFLOW_ID_REUSE_POLICY_REJECT_DUPLICATE,

		WorkflowExecutionErrorWhenAlreadyStarted: true,
	}, workflow, argument)
	if !errors.As(err, new(*serviceerror.WorkflowExecutionAlreadyStarted)) {
		return err == nil, c.Temporal.WrapError(err)
	}
	described, err := c.Temporal.Client.DescribeWorkflow(ctx, c.Temporal.WorkflowID(id), "")
	if err != nil {
		return false, c.Temporal.WrapError(err)
	}
	var existingMemo string
	return described.GetMemoValue(memoKey, &existingMemo) == nil && existingMemo == memo, nil
}

// Cancel asks a run to stop, and does not wait for it to do so. It reports false if no run with that id is running.
// It needs Temporal.
func (c *Client) Cancel(ctx context.Context, id string) (wasRunning bool, err error) {
	if described, err := c.describe(ctx, c.Temporal.WorkflowID(id)); !isOpen(described) {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, conn.ConnectTimeout)
	defer cancel()
	return true, c.Temporal.WrapError(c.Temporal.Client.CancelWorkflow(ctx, c.Temporal.WorkflowID(id), ""))
}

// WaitForStop waits a few seconds for a run to end, and reports whether it did. It needs Temporal.
func (c *Client) WaitForStop(ctx context.Context, id string) bool {
	ctx, cancel := context.WithTimeout(ctx, conn.ConnectTimeout)
	defer cancel()
	for conn.Sleep(ctx, pollInterval) {
		if described, err := c.describe(ctx, c.Temporal.WorkflowID(id)); err == nil && !isOpen(described) {
			return true
		}
	}
	return false
}

// DiscardInputs deletes the stored inputs of a trace, or of a submission that never started a run. If that fails, the inputs
// remain in the list of runs with the state "unknown". It needs ClickHouse.
func (c *Client) DiscardInputs(ctx context.Context, id string) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if run, err := c.ClickHouse.LookupRun(ctx, id); err == nil && run.State == clickhouse.Unknown {
		_ = c.ClickHouse.DeleteFiles(ctx, id)
	}
}

// Remove deletes a run from ClickHouse, unless it is still running. For a simulation that is listed as running, it also
// needs Temporal. If such a run was cancelled but no worker has processed the cancellation, Remove terminates it first.
func (c *Client) Remove(ctx context.Context, run clickhouse.Run) error {
	if !run.MayBeRunning() {
		return c.ClickHouse.RemoveRun(ctx, run)
	}
	if c.Temporal == nil {
		return usererr.Place{File: run.ID}.Errorf("may still be running; give --temporal too, so that faresim can tell")
	}
	switch described, err := c.describe(ctx, c.Temporal.WorkflowID(run.ID)); {
	case err != nil:
		return err
	case !isOpen(described):
	case !described.GetWorkflowExtendedInfo().GetCancelRequested():
		return usererr.Place{File: run.ID}.Errorf("is still running; first run faresim runs cancel %s", run.ID)
	default:
		if err := c.terminate(ctx, run.ID, "it was removed"); err != nil {
			return err
		}
	}
	return c.ClickHouse.RemoveRun(ctx, run)
}

// terminate ends a workflow at once, without running its cleanup. It is not an error if the workflow has already ended.
func (c *Client) terminate(ctx context.Context, id, reason string) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	err := c.Temporal.Client.TerminateWorkflow(ctx, c.Temporal.WorkflowID(id), "", reason)
	if !errors.As(err, new(*serviceerror.NotFound)) {
		return c.Temporal.WrapError(err)
	}
	return nil
}
