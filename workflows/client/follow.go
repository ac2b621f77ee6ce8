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
	pollInterval   = 400 * time.Millisecond
	requestTimeout = 4 * time.Second
	// maxQueryInterval is the longest pause between two progress queries that a worker answers. Temporal Cloud bills
	// each query, so the pause grows to this, as a tenth of the time waited so far.
	maxQueryInterval = 15 * time.Second
	// diagnoseAfter is how long a workflow may make no progress before the client looks for the cause.
	diagnoseAfter = 3 * time.Second
	// maxWorkerSilence is longer than the 5 seconds after which Temporal gives a dead worker's workflows to another.
	maxWorkerSilence = 7 * time.Second
	// maxIngestSilence is longer than the 10 seconds after which Kafka gives a dead ingest's partitions to another.
	maxIngestSilence = 12 * time.Second
)

type description = workflowservice.DescribeWorkflowExecutionResponse

// describe returns the status of a workflow, or nil if Temporal does not know the workflow.
func (c *Client) describe(ctx context.Context, workflowID string) (*description, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	described, err := c.Temporal.Client.DescribeWorkflow(ctx, workflowID, "")
	if errors.As(err, new(*serviceerror.NotFound)) {
		return nil, nil
	}
	if err != nil {
		return nil, c.Temporal.WrapError(err)
	}
	return described.RawResponse, nil
}

// isOpen reports whether a workflow is still running. It is false for a nil description.
func isOpen(d *description) bool {
	status := d.GetWorkflowExecutionInfo().GetStatus()
	return status == enums.WORKFLOW_EXECUTION_STATUS_RUNNING ||
		status == enums.WORKFLOW_EXECUTION_STATUS_CONTINUED_AS_NEW
}

func (c *Client) query(ctx context.Context, id string, answer any, name string, args ...any) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	value, err := c.Temporal.Client.QueryWorkflow(ctx, c.Temporal.WorkflowID(id), "", name, args...)
	if err != nil {
		return c.Temporal.WrapError(err)
	}
	return value.Get(answer)
}

// follower is the state of a client that is waiting for a workflow to end.
type follower struct {
	*Client
	outage       *outageTracker
	id           string
	noWorkerHint string             // the message to show if no worker answers
	shown        workflows.Progress // the progress that the user has seen
	advance      func(int64)        // advances the progress bar

	started       time.Time
	nextQuery     time.Time
	lastProgress  time.Time
	lastAnswer    time.Time // when a worker last answered a query
	lastDiagnosis time.Time

	ends     kafka.Offsets // the end offsets when ingest was last seen to make progress
	endsTime time.Time     // when ends was read
	lag      int64         // the number of messages before ends that ingest had not stored at the last check
}

// follow shows a workflow's progress until it ends. If it completes, follow decodes its result into result.
func (c *Client) follow(ctx context.Context, id string, result any) error {
	hint := fmt.Sprintf("no worker answers on task queue %s of %s; start faresim worker", c.Temporal.Queue, c.Temporal)
	return c.followWithHint(ctx, id, hint, result)
}

// followWithHint is like follow, but takes the message to show if no worker serves the workflow's task queue.
func (c *Client) followWithHint(ctx context.Context, id, noWorkerHint string, result any) error {
	f := &follower{
		Client:       c,
		outage:       c.newOutageTracker(),
		id:           id,
		noWorkerHint: noWorkerHint,
		started:      time.Now(),
		lastProgress: time.Now(),
		lastAnswer:   time.Now(),
	}
	for {
		described, err := c.describe(ctx, c.Temporal.WorkflowID(id))
		switch {
		case err != nil:
			err = f.temporalIsDown(ctx, err)
		case described == nil:
			return fmt.Errorf("%s does not know run %s; check its namespace and --prefix", c.Temporal, id)
		case !isOpen(described):
			return c.retry(ctx, func() error { return c.readResult(ctx, id, described, result) })
		default:
			err = f.poll(ctx)
		}
		if err != nil {
			return err
		}
		if !conn.Sleep(ctx, pollInterval) {
			return ctx.Err()
		}
	}
}

// temporalIsDown records an outage of Temporal itself, which must not be blamed on the workers.
func (f *follower) temporalIsDown(ctx context.Context, err error) error {
	f.lastAnswer = time.Now()
	return f.outage.update(ctx, err.Error())
}

// readResult decodes the result of a workflow that has ended, or returns the reason why it has none.
func (c *Client) readResult(ctx context.Context, id string, described *description, result any) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	err := c.Temporal.Client.GetWorkflow(ctx, c.Temporal.WorkflowID(id), "").Get(ctx, result)
	switch status := described.GetWorkflowExecutionInfo().GetStatus(); {
	case status == enums.WORKFLOW_EXECUTION_STATUS_CANCELED:
		return fmt.Errorf("run %s was cancelled", id)
	case status == enums.WORKFLOW_EXECUTION_STATUS_TERMINATED:
		return fmt.Errorf("run %s was terminated in Temporal", id)
	case errors.As(err, new(*temporal.WorkflowExecutionError)):
		return fmt.Errorf("run %s failed: %s", id, workflows.FailureMessage(err))
	}
	return c.Temporal.WrapError(err)
}

// poll queries the workflow's progress, if a query is due. After a while without progress, it looks for the cause.
func (f *follower) poll(ctx context.Context) error {
	var progress workflows.Progress
	if time.Now().Before(f.nextQuery) {
		f.lastAnswer = time.Now() // workers that are not asked are not silent
	} else if f.query(ctx, f.id, &progress, workflows.ProgressQuery) == nil {
		f.lastAnswer = time.Now()
		f.nextQuery = f.lastAnswer.Add(min(time.Since(f.started)/10, maxQueryInterval))
		if progress != f.shown {
			f.showProgress(ctx, progress)
			return f.outage.update(ctx, "")
		}
	}
	if time.Since(f.lastProgress) < diagnoseAfter || time.Since(f.lastDiagnosis) < diagnoseAfter {
		return nil
	}
	described, err := f.describe(ctx, f.Temporal.WorkflowID(f.id))
	if err != nil {
		return f.temporalIsDown(ctx, err)
	}
	problem := f.diagnose(ctx, described)
	f.lastDiagnosis = time.Now()
	return f.outage.update(ctx, problem)
}

func (f *follower) showProgress(ctx context.Context, progress workflows.Progress) {
	newStage := progress.Stage != f.shown.Stage || progress.Work != f.shown.Work
	switch {
	case progress.Result == "":
		if newStage {
			unit := "rides" // the Journey workflow has no stages
			if stage, found := engine.FindStage(progress.Stage); found {
				unit = stage.Unit()
			}
			f.advance = f.Progress(progress.Stage, unit, progress.Work)
			f.shown.Done = 0
		}
		f.advance(progress.Done - f.shown.Done)
	case f.shown.Result == "" && f.OnSummary != nil:
		// After an error the summary is only shown later, when the run is fetched.
		if _, s, err := workflows.GetResult(ctx, f.ClickHouse, f.id, progress.Result); err == nil {
			f.OnSummary(s)
		}
	}
	if progress.Resends > 0 && (newStage || progress.Resends > f.shown.Resends) {
		f.Notify("some records of " + progress.Stage + " never reached ClickHouse, so their shards are being run again")
	}
	f.shown = progress
	f.lastProgress = time.Now()
}

// diagnose returns the reason why a workflow makes no progress. It returns "" if nothing is wrong, as when a shard is
// simply slow, or is queued behind the shards of other runs.
func (f *follower) diagnose(ctx context.Context, described *description) string {
	if time.Since(f.lastAnswer) > maxWorkerSilence {
		return f.noWorkerHint
	}
	var kafkaErr, clickHouseErr error
	var checks sync.WaitGroup
	if f.Kafka != nil {
		checks.Go(func() { kafkaErr = f.Kafka.Check(ctx) })
	}
	if f.ClickHouse != nil {
		checks.Go(func() { clickHouseErr = f.ClickHouse.Check(ctx) })
	}
	began := time.Now()
	checks.Wait()
	f.lastAnswer = f.lastAnswer.Add(time.Since(began)) // the workers were not queried during the checks
	if err := cmp.Or(kafkaErr, clickHouseErr); err != nil {
		f.ends = nil
		return err.Error()
	}
	if problem := f.diagnoseActivities(ctx, described); problem != "" {
		return problem
	}
	return f.diagnoseIngest(ctx)
}

// diagnoseActivities looks for an activity that keeps failing, in a workflow and in its first few children.
func (f *follower) diagnoseActivities(ctx context.Context, described *description) string {
	const maxChildren = 3
	for _, a := range described.GetPendingActivities() {
		switch {
		case a.GetAttempt() <= 2 || time.Since(a.GetLastAttemptCompleteTime().AsTime()) > time.Minute:
			// The activity has rarely failed, or has recovered.
		case a.GetLastFailure().GetTimeoutFailureInfo() != nil:
			return "workers keep dying at one task; see whether they run out of memory"
		default:
			return "a worker reports: " + a.GetLastFailure().GetMessage()
		}
	}
	children := described.GetPendingChildren()
	for _, child := range children[:min(len(children), maxChildren)] {
		described, err := f.describe(ctx, child.GetWorkflowId())
		if err != nil {
			return err.Error()
		}
		if problem := f.diagnoseActivities(ctx, described); problem != "" {
			return problem
		}
	}
	return ""
}

// diagnoseIngest reports a problem if Kafka has records that ingest has stopped reading.
func (f *follower) diagnoseIngest(ctx context.Context) string {
	if f.Kafka == nil {
		return ""
	}
	if f.ends == nil {
		f.ends, _ = f.Kafka.EndOffsets(ctx) // after an error, ends stays nil and the next call tries again
		f.endsTime = time.Now()
		f.lag = 0
	}
	lag, err := f.Kafka.IngestLag(ctx, f.ends)
	switch {
	case err != nil:
		return err.Error()
	case lag.Total() == 0 || lag.Total() < f.lag:
		f.ends = nil
	case time.Since(f.endsTime) > maxIngestSilence:
		return fmt.Sprintf("nothing is taking the records from %s; start faresim ingest, or read its log", f.Kafka)
	}
	f.lag = lag.Total()
	return ""
}
