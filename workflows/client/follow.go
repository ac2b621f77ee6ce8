package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/temporal"

	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/workflows"
)

const (
	pollEvery   = 400 * time.Millisecond
	askTimeout  = 4 * time.Second
	lookInAfter = 3 * time.Second // of no progress
	// A dead worker's workflows move on after 5 seconds, and a dead ingest's partitions after 10.
	workerSilence, ingestSilence = 7 * time.Second, 12 * time.Second
)

type description = workflowservice.DescribeWorkflowExecutionResponse

// describe gives nil for a workflow that Temporal does not know.
func (c *Client) describe(ctx context.Context, workflowID string) (*description, error) {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	described, err := c.Temporal.Client.DescribeWorkflow(ctx, workflowID, "")
	if errors.As(err, new(*serviceerror.NotFound)) {
		return nil, nil
	} else if err != nil {
		return nil, c.Temporal.Fail(err)
	}
	return described.RawResponse, nil
}

func isOpen(d *description) bool {
	status := d.GetWorkflowExecutionInfo().GetStatus()
	return status == enums.WORKFLOW_EXECUTION_STATUS_RUNNING || status == enums.WORKFLOW_EXECUTION_STATUS_CONTINUED_AS_NEW
}

func (c *Client) query(ctx context.Context, id string, answer any, name string, args ...any) error {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	value, err := c.Temporal.Client.QueryWorkflow(ctx, c.Temporal.WorkflowID(id), "", name, args...)
	if err != nil {
		return c.Temporal.Fail(err)
	}
	return value.Get(answer)
}

// follower is what the client has seen of a workflow.
type follower struct {
	*troubles
	id, unserved           string
	seen                   workflows.Progress
	advance                func(int64)
	moved, answered, asked time.Time

	ends     kafka.Offsets // where the topics ended when ingest was last seen to move
	ingested time.Time
	lag      int64
}

// follow returns when a workflow has ended, with its result if it completed.
func (c *Client) follow(ctx context.Context, id string, result any) error {
	return c.followOn(ctx, id, fmt.Sprintf("no worker answers on task queue %s of %s; start faresim worker", c.Temporal.Queue, c.Temporal), result)
}

// followOn is told what to say if nobody serves the workflow's task queue.
func (c *Client) followOn(ctx context.Context, id, unserved string, result any) error {
	f := &follower{troubles: c.newTroubles(), id: id, unserved: unserved, moved: time.Now(), answered: time.Now()}
	for more := true; more; more = conn.Pause(ctx, pollEvery) {
		described, err := c.describe(ctx, c.Temporal.WorkflowID(id))
		switch {
		case err != nil:
			f.answered = time.Now() // the silence is not the workers'
			err = f.report(ctx, err.Error())
		case described == nil:
			return fmt.Errorf("%s does not know run %s; check its namespace and --prefix", c.Temporal, id)
		case !isOpen(described):
			return c.insist(ctx, func() error { return c.ending(ctx, id, described, result) })
		default:
			err = f.watch(ctx)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (c *Client) ending(ctx context.Context, id string, described *description, result any) error {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	err := c.Temporal.Client.GetWorkflow(ctx, c.Temporal.WorkflowID(id), "").Get(ctx, result)
	switch status := described.GetWorkflowExecutionInfo().GetStatus(); {
	case status == enums.WORKFLOW_EXECUTION_STATUS_CANCELED:
		return fmt.Errorf("run %s was cancelled", id)
	case status == enums.WORKFLOW_EXECUTION_STATUS_TERMINATED:
		return fmt.Errorf("run %s was terminated in Temporal", id)
	case errors.As(err, new(*temporal.WorkflowExecutionError)):
		return fmt.Errorf("run %s failed: %s", id, workflows.Reason(err))
	}
	return c.Temporal.Fail(err)
}

func (f *follower) watch(ctx context.Context) error {
	var now workflows.Progress
	if f.query(ctx, f.id, &now, workflows.ProgressQuery) == nil {
		if f.answered = time.Now(); now != f.seen {
			f.show(now)
			return f.report(ctx, "")
		}
	}
	if time.Since(f.moved) < lookInAfter || time.Since(f.asked) < lookInAfter {
		return nil
	}
	described, err := f.describe(ctx, f.Temporal.WorkflowID(f.id)) // a query also fails if Temporal has just gone
	if err != nil {
		f.answered = time.Now()
		return f.report(ctx, err.Error())
	}
	trouble := f.diagnose(ctx, described)
	f.asked = time.Now()
	return f.report(ctx, trouble)
}

func (f *follower) show(now workflows.Progress) {
	if now.Stage != f.seen.Stage || now.Work != f.seen.Work {
		stage, found := engine.FindStage(now.Stage)
		if !found {
			stage = engine.Stage{Name: now.Stage, Unit: "rides"}
		}
		f.advance, f.seen = f.Progress(stage, now.Work), workflows.Progress{}
	}
	if now.Resends > f.seen.Resends {
		f.Note("some records of " + now.Stage + " never reached ClickHouse, so their shards are being done again")
	}
	f.advance(now.Done - f.seen.Done)
	f.seen, f.moved = now, time.Now()
}

// diagnose says why a workflow is not moving. It finds nothing when a shard is just long, or is waiting
// behind those of other runs.
func (f *follower) diagnose(ctx context.Context, described *description) string {
	if time.Since(f.answered) > workerSilence {
		return f.unserved
	}
	var kafkaDown, warehouseDown error
	var checks sync.WaitGroup
	if f.Kafka != nil {
		checks.Go(func() { kafkaDown = f.Kafka.Check(ctx) })
	}
	if f.Warehouse != nil {
		checks.Go(func() { warehouseDown = f.Warehouse.Check(ctx) })
	}
	began := time.Now()
	checks.Wait()
	f.answered = f.answered.Add(time.Since(began)) // nobody was asking the workers
	if down := cmp.Or(kafkaDown, warehouseDown); down != nil {
		f.ends = nil
		return down.Error()
	}
	if trouble := f.failingActivity(ctx, described); trouble != "" {
		return trouble
	}
	return f.stuckIngest(ctx)
}

func (f *follower) failingActivity(ctx context.Context, described *description) string {
	const mostChildren = 3
	for _, a := range described.GetPendingActivities() {
		switch {
		case a.GetAttempt() <= 2 || time.Since(a.GetLastAttemptCompleteTime().AsTime()) > time.Minute: // it has got over it
		case a.GetLastFailure().GetTimeoutFailureInfo() != nil:
			return "workers keep dying at one task; see whether they run out of memory"
		default:
			return "a worker reports: " + a.GetLastFailure().GetMessage()
		}
	}
	children := described.GetPendingChildren()
	for _, child := range children[:min(len(children), mostChildren)] {
		described, err := f.describe(ctx, child.GetWorkflowId())
		if err != nil {
			return err.Error()
		}
		if trouble := f.failingActivity(ctx, described); trouble != "" {
			return trouble
		}
	}
	return ""
}

func (f *follower) stuckIngest(ctx context.Context) string {
	if f.Kafka == nil {
		return ""
	}
	if f.ends == nil {
		f.ends, _ = f.Kafka.Ends(ctx) // on failure it is still nil, and asked for again
		f.ingested, f.lag = time.Now(), 0
	}
	lag, err := f.Kafka.Behind(ctx, f.ends)
	switch {
	case err != nil:
		return err.Error()
	case lag.Total() == 0 || lag.Total() < f.lag:
		f.ends = nil
	case time.Since(f.ingested) > ingestSilence:
		return fmt.Sprintf("nothing is taking the records from %s; start faresim ingest, or read its log", f.Kafka)
	}
	f.lag = lag.Total()
	return ""
}
