// Package remote is the client of the distributed runner: it submits a run, follows it, and fetches its folder.
//
// The three are apart, and the client holds no state between them. So it can be killed at any point, and
// another can attach by the run's id. While it follows a run it rides out restarts of the services, says
// which one is in the way, and gives up only when its patience runs out; the run itself goes on.
package remote

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"

	"github.com/faresim/faresim/internal/analytics/topics"
	"github.com/faresim/faresim/internal/analytics/warehouse"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/base/service"
	"github.com/faresim/faresim/internal/sim"
	"github.com/faresim/faresim/internal/sim/runfolder"
	"github.com/faresim/faresim/internal/workflows"
)

// Client has open connections. Each method says which it needs; it uses any others to tell what is wrong.
type Client struct {
	Temporal  *workflows.Temporal
	Kafka     *topics.Cluster
	Warehouse *warehouse.DB
	Progress  sim.Progress
	Note      func(string) // tells the user of a trouble that the client is waiting out
	Patience  time.Duration
}

// Submission is a scenario to be run.
type Submission struct {
	World   *sim.World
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
	taken := input.Place{File: "--run-id"}.Errorf("%s is taken by a run of other inputs, or by one that was removed; choose another", s.ID)
	return c.insist(ctx, func() error {
		switch known, err := c.Warehouse.Run(ctx, s.ID); {
		case err != nil || known.Inputs == job.Hash:
			return err
		case known.State != warehouse.Unknown:
			return taken
		}
		if _, err := c.Warehouse.Put(ctx, s.ID, packed); err != nil {
			return err
		}
		job.Submitted, job.Preparing = time.Now(), time.Since(s.Started)
		memo := string(job.Hash) + " " + c.Warehouse.Address
		if same, err := c.start(ctx, c.Temporal.Queue, s.ID, memo, workflows.Run, job); err != nil {
			return err
		} else if !same {
			return taken
		}
		return c.Warehouse.Save(ctx, job.Listed(warehouse.Running))
	})
}

// start reports false if the id belongs to a workflow with another memo.
func (c *Client) start(ctx context.Context, queue, id, memo string, workflow, argument any) (same bool, err error) {
	const memoKey = "inputs"
	ctx, cancel := context.WithTimeout(ctx, service.ConnectTimeout)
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
	if going, err = c.Going(ctx, id); !going {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, service.ConnectTimeout)
	defer cancel()
	return true, c.Temporal.Fail(c.Temporal.Client.CancelWorkflow(ctx, c.Temporal.WorkflowID(id), ""))
}

// Going reports whether a run's workflow is open. It needs Temporal.
func (c *Client) Going(ctx context.Context, id string) (bool, error) {
	described, err := c.describe(ctx, c.Temporal.WorkflowID(id))
	return isOpen(described), err
}

// Remove deletes a run from ClickHouse, unless it is still going. To tell that of a simulation it needs Temporal too.
func (c *Client) Remove(ctx context.Context, run warehouse.Run) error {
	if run.MayBeGoing() {
		if c.Temporal == nil {
			return input.Place{File: run.ID}.Errorf("may still be running; give --temporal too, so that faresim can tell")
		}
		if going, err := c.Going(ctx, run.ID); err != nil {
			return err
		} else if going {
			return input.Place{File: run.ID}.Errorf("is still running; first run faresim runs cancel %s", run.ID)
		}
	}
	return c.Warehouse.Remove(ctx, run)
}

// insist repeats a call for as long as a service fails it and patience lasts.
func (c *Client) insist(ctx context.Context, call func() error) error {
	troubles := c.newTroubles()
	for {
		err := call()
		if ctx.Err() != nil && err != nil {
			return ctx.Err()
		} else if !service.IsFailure(err) {
			return err
		}
		if err := troubles.report(err.Error()); err != nil {
			return err
		}
		service.Pause(ctx, time.Second)
	}
}

// troubles tells the user of each once, and counts how long there have been any.
type troubles struct {
	*Client
	since time.Time
	told  map[string]bool
}

func (c *Client) newTroubles() *troubles { return &troubles{Client: c, told: map[string]bool{}} }

// ErrGaveUp marks the end of the client's patience.
var ErrGaveUp = errors.New("gave up")

// report takes the present trouble, or "" when there is none.
func (t *troubles) report(trouble string) error {
	const mostTold = 20
	switch {
	case trouble == "":
		t.since = time.Time{}
		return nil
	case t.since.IsZero():
		t.since = time.Now()
	}
	if time.Since(t.since) >= t.Patience {
		return fmt.Errorf("%w after %s: %s", ErrGaveUp, t.Patience, trouble)
	}
	if !t.told[trouble] && len(t.told) < mostTold {
		t.told[trouble] = true
		t.Note("waiting: " + trouble)
	}
	return nil
}
