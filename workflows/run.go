// Package workflows is the distributed runner's Temporal side: its workflows, activities and worker.
//
//	Run ──► Cohort ──► Shard      for each shard of a stage, a window of them at a time
//	    ──► Settle                until ClickHouse holds all that they sent
//	    ──► continues as new      for the next stage
//	    ──► Conclude              summary and report
//
//	Journey ──► StartDay, then a Tap for each presentation and a timer for each ride, then FinishDay
//	        ──► or on a physical card: LeaseCard, TapCard and the timers, ReadCard, and always ReturnCard
//
// The activities call the same stage and agent code as the local runner. Workers share nothing but the
// services: inputs, tallies and results are files in the warehouse, and a history holds only their hashes.
// No setting of a service passes through a workflow, so no credential can reach a history.
//
// Saved histories must replay in later versions. So the names of workflows, activities and their fields
// stay as they are, and a change in the order of a workflow's commands needs workflow.GetVersion.
package workflows

import (
	"errors"
	"fmt"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
)

// ProgressQuery is answered with a [Progress] by Run and Journey.
const ProgressQuery = "progress"

// mostResends is how often a stage's lost shards are done again before the run gives up.
const mostResends = 3

// Inputs is how a worker finds a run's world.
type Inputs struct {
	Run         string
	Hash        clickhouse.Hash
	Fingerprint string // of the world that the client made of them
}

// Job is a run to be done.
type Job struct {
	Inputs
	Name, Prefix string
	Submitted    time.Time       // by the client's clock
	Preparing    time.Duration   // how long the client took before that
	Notices      usererr.Notices // the client's, since it alone saw the files as they were given
	Stages       []string        // those still to do
	Shards       int
	Window       int   // the most cohorts at a time
	Work         int64 // the units of the first of the stages

	// These two are carried from one stage to the next.
	Started time.Time       // by Temporal's clock
	Earlier clickhouse.Hash // the outcome of the stages done
}

// NewJob is for a world whose packed inputs will be among the run's files.
func NewJob(id string, w *engine.World, packed []byte, window int) Job {
	return Job{
		Inputs: Inputs{Run: id, Hash: clickhouse.HashOf(packed), Fingerprint: w.Fingerprint()}, Name: w.Scenario.Name, Notices: w.ShortNotices(),
		Stages: engine.StageNames(), Shards: w.Shards, Window: window, Work: engine.Stages[0].Work(w, nil),
	}
}

// Listed is the job's entry in the list of runs.
func (j *Job) Listed(state clickhouse.State) clickhouse.Run {
	return clickhouse.Run{ID: j.Run, State: state, Kind: clickhouse.Simulation, Name: j.Name, Prefix: j.Prefix, Started: j.Submitted, Inputs: j.Hash}
}

// Progress is how far the stage in hand has come, in whole shards.
type Progress struct {
	Stage              string
	Done, Work         int64 // in the stage's units
	ShardsDone, Shards int
	Resends            int
}

// Run does a job's first stage, and then continues as new with the rest.
func Run(ctx workflow.Context, job Job) error {
	progress := Progress{Stage: job.Stages[0], Work: job.Work, Shards: job.Shards}
	if err := workflow.SetQueryHandler(ctx, ProgressQuery, func() (Progress, error) { return progress, nil }); err != nil {
		return err
	}
	if job.Started.IsZero() {
		job.Started = workflow.Now(ctx)
	}
	ctx = withPatience(ctx, workflow.GetInfo(ctx).TaskQueueName)
	settled, err := runStage(ctx, &job, &progress)
	if job.Stages, job.Earlier, job.Work = job.Stages[1:], settled.Outcome, settled.NextWork; err == nil {
		err = ctx.Err()
	}
	if err == nil && len(job.Stages) > 0 {
		return workflow.NewContinueAsNewError(ctx, Run, job)
	}
	if err == nil {
		err = workflow.ExecuteActivity(ctx, activities.Conclude, job, job.Preparing+workflow.Now(ctx).Sub(job.Started)).Get(ctx, nil)
	}
	if err == nil {
		return nil
	}
	ended := job.Listed(clickhouse.Failed)
	if ended.Failure = Reason(err); ctx.Err() != nil {
		ended, err = job.Listed(clickhouse.Cancelled), ctx.Err()
	}
	ctx, _ = workflow.NewDisconnectedContext(workflow.WithScheduleToCloseTimeout(ctx, time.Minute))
	_ = workflow.ExecuteActivity(ctx, activities.List, ended).Get(ctx, nil) // the first error is the one to report
	return err
}

// runStage does every shard, and then again those whose records Kafka or ClickHouse lost.
func runStage(ctx workflow.Context, job *Job, progress *Progress) (settled Settled, err error) {
	task := SettleTask{Inputs: job.Inputs, Earlier: job.Earlier, Shards: make([]clickhouse.Hash, job.Shards)}
	if len(job.Stages) > 1 {
		task.NextStage = job.Stages[1]
	}
	shards := make([]int, job.Shards)
	for shard := range shards {
		shards[shard] = shard
	}
	for ; ; progress.Resends++ {
		err := runCohorts(ctx, job, shards, func(shard int, done ShardDone) {
			if task.Shards[shard] == "" {
				progress.ShardsDone, progress.Done = progress.ShardsDone+1, progress.Done+done.Units
			}
			task.Shards[shard] = done.Outcome
		})
		if err != nil {
			return Settled{}, err
		}
		var now Settled
		if err := workflow.ExecuteActivity(ctx, activities.Settle, task).Get(ctx, &now); err != nil || len(now.Missing) == 0 {
			return now, err
		}
		if shards = now.Missing; progress.Resends == mostResends {
			return Settled{}, fatal(fmt.Errorf("records of %d shards of %s were sent %d times, and ingest took them from Kafka, yet ClickHouse lacks them; "+
				"check that every ingest uses the workers' database, and the table rejected", len(shards), progress.Stage, 1+mostResends))
		}
	}
}

// runCohorts keeps a window of children going. After a failure it cancels the others, and waits for them.
func runCohorts(ctx workflow.Context, job *Job, shards []int, finished func(shard int, done ShardDone)) (failure error) {
	children, cancel := workflow.WithCancel(ctx)
	defer cancel()
	selector := workflow.NewSelector(ctx)
	for running := 0; running > 0 || len(shards) > 0 && failure == nil; {
		if running == job.Window || len(shards) == 0 || failure != nil {
			selector.Select(ctx)
			running--
			continue
		}
		task := ShardTask{Inputs: job.Inputs, Stage: job.Stages[0], Shard: shards[0], Earlier: job.Earlier}
		options := workflow.ChildWorkflowOptions{
			WorkflowID: fmt.Sprintf("%s/%s/%d", workflow.GetInfo(ctx).WorkflowExecution.ID, task.Stage, task.Shard), WaitForCancellation: true,
		}
		selector.AddFuture(workflow.ExecuteChildWorkflow(workflow.WithChildOptions(children, options), Cohort, task), func(child workflow.Future) {
			var done ShardDone
			if err := child.Get(ctx, &done); err == nil {
				finished(task.Shard, done)
			} else if failure == nil {
				failure = err
				cancel()
			}
		})
		shards, running = shards[1:], running+1
	}
	return failure
}

// Cohort does one shard of one stage. Its attempts, heartbeats and failures stay out of the run's history.
func Cohort(ctx workflow.Context, task ShardTask) (done ShardDone, err error) {
	ctx = withPatience(ctx, shardQueue(workflow.GetInfo(ctx).TaskQueueName))
	err = workflow.ExecuteActivity(ctx, activities.Shard, task).Get(ctx, &done)
	return done, err
}

// shardQueue is a second task queue, so that shards, which take a core each, hold up nothing else.
func shardQueue(queue string) string { return queue + ".shards" }

// withPatience lets activities outlast an outage of about half an hour. A dead worker is noticed by its
// heartbeats, so the limit on an attempt can be generous.
func withPatience(ctx workflow.Context, queue string) workflow.Context {
	return workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		TaskQueue: queue, StartToCloseTimeout: 6 * time.Hour, HeartbeatTimeout: 15 * time.Second, WaitForCancellation: true,
		RetryPolicy: &temporal.RetryPolicy{InitialInterval: time.Second, MaximumInterval: 10 * time.Second, MaximumAttempts: 180},
	})
}

func fatal(err error) error {
	return temporal.NewNonRetryableApplicationError(err.Error(), "Fatal", nil)
}

// Reason is what went wrong, without the layers that Temporal wraps it in.
func Reason(err error) string {
	if cause := new(temporal.ApplicationError); errors.As(err, &cause) {
		return cause.Message()
	}
	if temporal.IsTimeoutError(err) {
		return "a worker stopped answering on every attempt; see whether the workers run out of memory"
	}
	return err.Error()
}
