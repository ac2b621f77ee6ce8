// Package client is the client of the distributed runner: it submits a run, follows it, and fetches its folder.
//
// The three are apart, and the client holds no state between them. So it can be killed at any point, and
// another can attach by the run's id. While it follows a run it rides out restarts of the services, says
// which one is in the way, and gives up only when its patience runs out; the run itself goes on.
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
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/workflows"
)

// Client has open connections. Each method says which it needs; it uses any others to tell what is wrong.
type Client struct {
	Temporal  *workflows.Temporal
	Kafka     *kafka.Cluster
	Warehouse *clickhouse.DB
	Progress  engine.Progress
	Note      func(string) // tells the user of a trouble that the client is waiting out
	Patience  time.Duration
}

// Submission is a scenario to be run.
type Submission struct {
	World   *engine.World
	ID      string
	Window  int
	Started time.Time // when the client began to read the inputs
}

// Submit starts a run. If one of that id exists with the same inputs, it is left to go on, so a job that is
// restarted finds its run again. It needs Temporal and ClickHouse.
func (c *Client) Submit(ctx context.Context, s Submission) error {
	packed, err := runfolder.Pack(s.World)
	if err != nil {
		return err
	}
	job := workflows.NewJob(s.ID, s.World, packed, s.Window)
	taken := usererr.Place{File: "--run-id"}.Errorf("%s is taken by a run of other inputs or another prefix, or by one that was removed; choose another", s.ID)
	return c.insist(ctx, func() error {
		switch known, err := c.Warehouse.Run(ctx, s.ID); {
		case err != nil || known.Inputs == job.Hash && (known.State.Ended() || known.Prefix == c.Temporal.Queue):
			return err
		case known.State != clickhouse.Unknown:
			return taken
		}
		if _, err := c.Warehouse.Put(ctx, s.ID, packed); err != nil {
			return err
		}
		job.Prefix, job.Submitted, job.Preparing = c.Temporal.Queue, time.Now(), time.Since(s.Started)
		memo := string(job.Hash) + " " + c.Warehouse.Address
		if same, err := c.start(ctx, c.Temporal.Queue, s.ID, memo, workflows.Run, job); err != nil {
			return err
		} else if !same {
			return taken
		}
		return c.Warehouse.Save(ctx, job.Listed(clickhouse.Running))
	})
}

// start reports false if the id belongs to a workflow with another memo.
func (c *Client) start(ctx context.Context, queue, id, memo string, workflow, argument any) (same bool, err error) {
	const memoKey = "inputs"
	ctx, cancel := context.WithTimeout(ctx, conn.ConnectTimeout)
	defer cancel()
	_, err = c.Temporal.Client.ExecuteWorkflow(ctx, client.StartWorkflowOptions{
		ID: c.Temporal.WorkflowID(id), TaskQueue: queue, Memo: map[string]any{memoKey: memo},
		WorkflowIDReusePolicy: enums.WORKFLOW_ID_REUSE_POLICY_REJECT_DUPLICATE, WorkflowExecutionErrorWhenAlreadyStarted: true,
	}, workflow, argument)
	if !errors.As(err, new(*serviceerror.WorkflowExecutionAlreadyStarted)) {
		return err == nil, c.Temporal.Fail(err)
	}
	described, err := c.Temporal.Client.DescribeWorkflow(ctx, c.Temporal.WorkflowID(id), "")
	if err != nil {
		return false, c.Temporal.Fail(err)
	}
	var theirs string
	return described.GetMemoValue(memoKey, &theirs) == nil && theirs == memo, nil
}

// Cancel asks a run to stop, and does not wait for that. It reports false if none of that id is going. It needs Temporal.
func (c *Client) Cancel(ctx context.Context, id string) (going bool, err error) {
	if described, err := c.describe(ctx, c.Temporal.WorkflowID(id)); !isOpen(described) {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, conn.ConnectTimeout)
	defer cancel()
	return true, c.Temporal.Fail(c.Temporal.Client.CancelWorkflow(ctx, c.Temporal.WorkflowID(id), ""))
}

// Stops waits a little, and reports whether a run has ended by then. It needs Temporal.
func (c *Client) Stops(ctx context.Context, id string) bool {
	ctx, cancel := context.WithTimeout(ctx, conn.ConnectTimeout)
	defer cancel()
	for conn.Pause(ctx, pollEvery) {
		if described, err := c.describe(ctx, c.Temporal.WorkflowID(id)); err == nil && !isOpen(described) {
			return true
		}
	}
	return false
}

// Discard drops the inputs of a trace, or of a submission that got no further. If it cannot, they show in
// the list of runs. It needs ClickHouse.
func (c *Client) Discard(ctx context.Context, id string) {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	if run, err := c.Warehouse.Run(ctx, id); err == nil && run.State == clickhouse.Unknown {
		_ = c.Warehouse.DropFiles(ctx, id)
	}
}

// Remove deletes a run from ClickHouse, unless it is still going. To tell that of a simulation it needs
// Temporal too. One that has been cancelled, with no worker to see to it, is ended first.
func (c *Client) Remove(ctx context.Context, run clickhouse.Run) error {
	if !run.MayBeGoing() {
		return c.Warehouse.Remove(ctx, run)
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
	return c.Warehouse.Remove(ctx, run)
}

func (c *Client) terminate(ctx context.Context, id, reason string) error {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	if err := c.Temporal.Client.TerminateWorkflow(ctx, c.Temporal.WorkflowID(id), "", reason); !errors.As(err, new(*serviceerror.NotFound)) {
		return c.Temporal.Fail(err)
	}
	return nil
}
