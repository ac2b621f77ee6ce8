package workflows

import (
	"fmt"
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
)

// maxResends is how many times a stage repeats the shards whose records were lost, before the run fails.
const maxResends = 3

// Inputs tells a worker where to find a run's scenario and input files.
type Inputs struct {
	Run  string          `json:"Run"`  // the run's id
	Hash clickhouse.Hash `json:"Hash"` // the file in ClickHouse that holds the packed inputs
	// Fingerprint identifies the model that the client built from the inputs. A worker must build the same one.
	Fingerprint string `json:"Fingerprint"`
}

// Job is the argument of the [Run] workflow.
type Job struct {
	Inputs
	Name        string        `json:"Name"`      // the scenario's name
	Prefix      string        `json:"Prefix"`    // starts the names of the run's topics, task queues and workflow
	Submitted   time.Time     `json:"Submitted"` // by the client's clock
	PrepareTime time.Duration `json:"Preparing"` // the time that the client spent before it submitted the job
	// Notices are the warnings about the inputs. They come from the client, because only it saw the original files.
	Notices    usererr.Notices `json:"Notices"`
	Stages     []string        `json:"Stages"` // the stages that remain
	Shards     int             `json:"Shards"`
	MaxCohorts int             `json:"Window"` // the limit on shards in progress at one time
	Work       int64           `json:"Work"`   // the size of Stages[0], in that stage's units of progress

	// The workflow sets these fields, and passes them on from one stage to the next.
	Started        time.Time       `json:"Started"` // by Temporal's clock
	EarlierOutcome clickhouse.Hash `json:"Earlier"` // the file with the outcome of the finished stages
}

// NewJob returns the job of running all stages. The caller must store packed, the model's inputs, in ClickHouse.
func NewJob(id string, model *engine.Model, packed []byte, maxCohorts int) Job {
	return Job{
		Inputs:     Inputs{Run: id, Hash: clickhouse.HashOf(packed), Fingerprint: model.Fingerprint()},
		Name:       model.Scenario.Name,
		Notices:    model.PortableNotices(),
		Stages:     engine.StageNames(),
		Shards:     model.Shards,
		MaxCohorts: maxCohorts,
		Work:       engine.Stages[0].Work(model, nil),
	}
}

// ListEntry returns the job's entry in the list of runs, with the given state.
func (j *Job) ListEntry(state clickhouse.State) clickhouse.Run {
	return clickhouse.Run{
		ID:      j.Run,
		State:   state,
		Kind:    clickhouse.Simulation,
		Name:    j.Name,
		Prefix:  j.Prefix,
		Started: j.Submitted,
		Inputs:  j.Hash,
	}
}

// Progress is how far the current stage has come. In a run, it advances only when a whole shard finishes.
type Progress struct {
	Stage      string `json:"Stage"`
	Done       int64  `json:"Done"` // in the stage's units of progress, such as passengers
	Work       int64  `json:"Work"` // the value that Done reaches at the end of the stage
	ShardsDone int    `json:"ShardsDone"`
	Shards     int    `json:"Shards"`
	Resends    int    `json:"Resends"` // the number of times that shards were repeated because records were lost
}

// Run is the workflow of a simulation. It executes the job's first stage, and continues as new with the other stages.
// That keeps each history short.
func Run(ctx workflow.Context, job Job) error {
	progress := Progress{Stage: job.Stages[0], Work: job.Work, Shards: job.Shards}
	if err := handleProgressQuery(ctx, &progress); err != nil {
		return err
	}
	if job.Started.IsZero() {
		job.Started = workflow.Now(ctx)
	}
	ctx = withActivityRetries(ctx, workflow.GetInfo(ctx).TaskQueueName)
	stage, err := runStage(ctx, &job, &progress)
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return recordFailure(ctx, &job, err)
	}
	job.Stages = job.Stages[1:]
	job.EarlierOutcome = stage.Outcome
	job.Work = stage.NextWork
	if len(job.Stages) > 0 {
		return workflow.NewContinueAsNewError(ctx, Run, job)
	}
	elapsed := job.PrepareTime + workflow.Now(ctx).Sub(job.Started)
	if err := workflow.ExecuteActivity(ctx, finishRunActivity, job, elapsed).Get(ctx, nil); err != nil {
		return recordFailure(ctx, &job, err)
	}
	return nil
}

func handleProgressQuery(ctx workflow.Context, progress *Progress) error {
	return workflow.SetQueryHandler(ctx, ProgressQuery, func() (Progress, error) { return *progress, nil })
}

// recordFailure lists the run as failed or cancelled, and returns the error with which the workflow should end.
func recordFailure(ctx workflow.Context, job *Job, err error) error {
	entry := job.ListEntry(clickhouse.Failed)
	entry.Failure = FailureMessage(err)
	if ctx.Err() != nil {
		entry = job.ListEntry(clickhouse.Cancelled)
		err = ctx.Err()
	}
	ctx = lastStateContext(ctx)
	_ = workflow.ExecuteActivity(ctx, saveRunActivity, entry).Get(ctx, nil) // the run's own error matters more
	return err
}

// runStage runs every shard of the job's first stage. It then repeats the shards whose records Kafka or ClickHouse lost.
func runStage(ctx workflow.Context, job *Job, progress *Progress) (IngestResult, error) {
	task := IngestTask{
		Inputs:         job.Inputs,
		EarlierOutcome: job.EarlierOutcome,
		ShardOutcomes:  make([]clickhouse.Hash, job.Shards),
	}
	if len(job.Stages) > 1 {
		task.NextStage = job.Stages[1]
	}
	shards := make([]int, job.Shards)
	for shard := range shards {
		shards[shard] = shard
	}
	for {
		err := runCohorts(ctx, job, shards, func(shard int, result ShardResult) {
			if task.ShardOutcomes[shard] == "" { // a repeated shard is not more progress
				progress.ShardsDone++
				progress.Done += result.Units
			}
			task.ShardOutcomes[shard] = result.Outcome
		})
		if err != nil {
			return IngestResult{}, err
		}
		var result IngestResult
		err = workflow.ExecuteActivity(ctx, awaitIngestActivity, task).Get(ctx, &result)
		if err != nil || len(result.IncompleteShards) == 0 {
			return result, err
		}
		shards = result.IncompleteShards
		if progress.Resends == maxResends {
			return IngestResult{}, nonRetryable(fmt.Errorf(
				"records of %d shards of %s were sent %d times, and ingest took them from Kafka, yet ClickHouse lacks them; "+
					"check that every ingest uses the workers' database, and look in the table rejected",
				len(shards), progress.Stage, 1+maxResends))
		}
		progress.Resends++
	}
}

// runCohorts runs a [Cohort] for each shard, at most job.MaxCohorts at a time. After the first failure it cancels the
// others, waits for them to end, and returns that failure.
func runCohorts(ctx workflow.Context, job *Job, shards []int, onFinished func(int, ShardResult)) (failure error) {
	childCtx, cancel := workflow.WithCancel(ctx)
	defer cancel()
	selector := workflow.NewSelector(ctx)
	running := 0
	for {
		moreToStart := len(shards) > 0 && failure == nil
		if !moreToStart && running == 0 {
			return failure
		}
		if !moreToStart || running == job.MaxCohorts {
			selector.Select(ctx) // waits for one child to end
			running--
			continue
		}
		task := ShardTask{Inputs: job.Inputs, Stage: job.Stages[0], Shard: shards[0], EarlierOutcome: job.EarlierOutcome}
		options := workflow.ChildWorkflowOptions{
			WorkflowID:          fmt.Sprintf("%s/%s/%d", workflow.GetInfo(ctx).WorkflowExecution.ID, task.Stage, task.Shard),
			WaitForCancellation: true,
		}
		child := workflow.ExecuteChildWorkflow(workflow.WithChildOptions(childCtx, options), Cohort, task)
		selector.AddFuture(child, func(child workflow.Future) {
			var result ShardResult
			switch err := child.Get(ctx, &result); {
			case err == nil:
				onFinished(task.Shard, result)
			case failure == nil:
				failure = err
				cancel()
			}
		})
		shards = shards[1:]
		running++
	}
}

// Cohort is the child workflow that runs one shard of one stage. It keeps the shard's attempts, heartbeats and
// failures out of the history of the [Run] workflow.
func Cohort(ctx workflow.Context, task ShardTask) (result ShardResult, err error) {
	ctx = withActivityRetries(ctx, shardQueue(workflow.GetInfo(ctx).TaskQueueName))
	err = workflow.ExecuteActivity(ctx, runShardActivity, task).Get(ctx, &result)
	return result, err
}
