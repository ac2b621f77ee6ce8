package workflows

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
)

// maxResends is how many times a stage repeats the shards whose records were lost, before the run fails.
const maxResends = 3

// maxShardsPerHistory is how many shards one execution of [Run] starts. Each adds up to six events, and Temporal allows
// 51,200 events in a history, and 2,000 activities in progress. It is a variable for the tests.
var maxShardsPerHistory = 1536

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
	MaxRunning int             `json:"Window"` // the limit on shards in progress at one time
	Work       int64           `json:"Work"`   // the size of Stages[0], in that stage's units of progress

	// The workflow sets these fields, and passes them on each time that it continues as new.
	Started  time.Time       `json:"Started"`            // by Temporal's clock
	Pending  []int           `json:"Pending,omitempty"`  // the shards of Stages[0] that remain; empty before its start
	Done     int64           `json:"Done,omitempty"`     // the part of Work that is done
	Outcome  clickhouse.Hash `json:"Earlier"`            // the file with the outcome of the finished shards
	Manifest clickhouse.Hash `json:"Manifest,omitempty"` // the file with the manifest of the finished stages
	// Result is the file with the run's [Result]. Once it is set, shards run only to send lost records again.
	Result  clickhouse.Hash `json:"Result,omitempty"`
	Resends map[string]int  `json:"Resends,omitempty"` // how often that was done, by stage
}

// NewJob returns the job of running all stages. inputs is the hash of the model's packed inputs, which the caller must
// store in ClickHouse.
func NewJob(id string, model *engine.Model, inputs clickhouse.Hash, maxRunning int) Job {
	return Job{
		Inputs:     Inputs{Run: id, Hash: inputs, Fingerprint: model.Fingerprint()},
		Name:       model.Scenario.Name,
		Notices:    model.PortableNotices(),
		Stages:     engine.StageNames(),
		Shards:     model.Shards,
		MaxRunning: maxRunning,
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
	// Result is the file with the run's [Result]. It is set as soon as that is known, while records are still on their
	// way into ClickHouse's tables.
	Result clickhouse.Hash `json:"Result,omitempty"`
}

// Run is the workflow of a simulation. It executes some shards of the job's first stage, and continues as new with the
// rest of the job. That keeps each history short.
func Run(ctx workflow.Context, job Job) error {
	progress := job.progress()
	if err := handleProgressQuery(ctx, &progress); err != nil {
		return err
	}
	if job.Started.IsZero() {
		job.Started = workflow.Now(ctx)
	}
	ctx = withActivityRetries(ctx, workflow.GetInfo(ctx).TaskQueueName)
	if workflow.GetVersion(ctx, "result-before-ingest", workflow.DefaultVersion, 1) == workflow.DefaultVersion {
		return runReleased(ctx, job, &progress)
	}
	finished, err := advance(ctx, &job, &progress)
	if finished {
		return nil
	}
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return recordFailure(ctx, &job, err)
	}
	return workflow.NewContinueAsNewError(ctx, Run, job)
}

func (j *Job) progress() Progress {
	progress := Progress{Stage: j.Stages[0], Done: j.Done, Work: j.Work, Shards: j.Shards, Result: j.Result}
	if len(j.Pending) > 0 {
		progress.ShardsDone = j.Shards - len(j.Pending)
	}
	progress.Resends = j.Resends[j.Stages[0]]
	return progress
}

// advance does as much of a job as fits in one history, and leaves the rest in the job.
func advance(ctx workflow.Context, job *Job, progress *Progress) (finished bool, err error) {
	if len(job.Pending) == 0 {
		job.Pending = allShards(job.Shards)
	}
	count := min(len(job.Pending), maxShardsPerHistory)
	outcomes, err := runShards(ctx, job, job.Pending[:count], startShardActivity, progress)
	if err != nil {
		return false, err
	}
	job.Pending = job.Pending[count:]
	job.Done = progress.Done
	if job.Result == "" {
		if err := mergeOutcomes(ctx, job, outcomes); err != nil {
			return false, err
		}
	}
	if job.Result == "" || len(job.Pending) > 0 {
		return false, nil
	}
	progress.Result = job.Result
	return finishOrResend(ctx, job)
}

func allShards(count int) []int {
	shards := make([]int, count)
	for shard := range shards {
		shards[shard] = shard
	}
	return shards
}

// mergeOutcomes adds shards to the job's total. If they end a stage, it moves the job on to the next stage, or after the
// last stage sets the job's result.
func mergeOutcomes(ctx workflow.Context, job *Job, outcomes []clickhouse.Hash) error {
	task := MergeTask{Inputs: job.Inputs, Outcomes: slices.Insert(outcomes, 0, job.Outcome)}
	stageEnded := len(job.Pending) == 0
	if stageEnded && len(job.Stages) > 1 {
		task.NextStage = job.Stages[1]
	}
	var merged MergeResult
	if err := workflow.ExecuteActivity(ctx, mergeActivity, task).Get(ctx, &merged); err != nil {
		return err
	}
	job.Outcome = merged.Outcome
	if !stageEnded {
		return nil
	}
	job.Manifest = merged.Manifest
	if task.NextStage != "" {
		job.Stages = job.Stages[1:]
		job.Work = merged.NextWork
		job.Done = 0
		return nil
	}
	elapsed := job.PrepareTime + workflow.Now(ctx).Sub(job.Started)
	return workflow.ExecuteActivity(ctx, summariseActivity, job, elapsed).Get(ctx, &job.Result)
}

// finishOrResend waits for ingest. It then lists the run as finished, or gives the job the shards whose records Kafka
// or ClickHouse lost.
func finishOrResend(ctx workflow.Context, job *Job) (finished bool, err error) {
	var lost IngestResult
	task := IngestTask{Inputs: job.Inputs, Outcome: job.Outcome}
	if err := workflow.ExecuteActivity(ctx, awaitIngestActivity, task).Get(ctx, &lost); err != nil {
		return false, err
	}
	if len(lost.IncompleteShards) == 0 {
		err := workflow.ExecuteActivity(ctx, finishRunActivity, job, time.Duration(0)).Get(ctx, nil)
		return err == nil, err
	}
	if job.Resends[lost.Stage] == maxResends {
		return false, errRecordsLost(lost.Stage, len(lost.IncompleteShards))
	}
	if job.Resends == nil {
		job.Resends = map[string]int{}
	}
	job.Resends[lost.Stage]++
	job.Stages = []string{lost.Stage}
	job.Pending = lost.IncompleteShards
	return false, nil
}

func errRecordsLost(stage string, shards int) error {
	return nonRetryable(fmt.Errorf(
		"records of %d shards of %s were sent %d times, and ingest took them from Kafka, yet ClickHouse lacks them; "+
			"check that every ingest uses the workers' database, and look in the table rejected",
		shards, stage, 1+maxResends))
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

// shardStarter starts one shard, and returns the future of its [ShardResult].
type shardStarter func(workflow.Context, ShardTask) workflow.Future

func startShardActivity(ctx workflow.Context, task ShardTask) workflow.Future {
	ctx = withActivityRetries(ctx, shardQueue(workflow.GetInfo(ctx).TaskQueueName))
	return workflow.ExecuteActivity(ctx, runShardActivity, task)
}

// runShards runs shards of the job's first stage, at most job.MaxRunning at a time, and returns their outcomes in the
// same order. After the first failure it cancels the others, waits for them to end, and returns that failure.
func runShards(
	ctx workflow.Context, job *Job, shards []int, start shardStarter, progress *Progress,
) (outcomes []clickhouse.Hash, failure error) {
	outcomes = make([]clickhouse.Hash, len(shards))
	shardCtx, cancel := workflow.WithCancel(ctx)
	defer cancel()
	selector := workflow.NewSelector(ctx)
	started, running := 0, 0
	for {
		moreToStart := started < len(shards) && failure == nil
		if !moreToStart && running == 0 {
			return outcomes, failure
		}
		if !moreToStart || running == job.MaxRunning {
			selector.Select(ctx) // waits for one shard to end
			running--
			continue
		}
		index := started
		task := ShardTask{Inputs: job.Inputs, Stage: job.Stages[0], Shard: shards[index], Manifest: job.Manifest}
		selector.AddFuture(start(shardCtx, task), func(shard workflow.Future) {
			var result ShardResult
			switch err := shard.Get(ctx, &result); {
			case err == nil:
				outcomes[index] = result.Outcome
				progress.ShardsDone++
				if job.Result == "" { // a repeated shard is not more progress
					progress.Done += result.Units
				}
			case failure == nil:
				failure = err
				cancel()
			}
		})
		started++
		running++
	}
}
