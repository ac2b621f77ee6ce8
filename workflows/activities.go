package workflows

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/store/distributed"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
)

// Kafka is the part of [kafka.Cluster] that the activities use.
type Kafka interface {
	distributed.Sender
	EndOffsets(context.Context) (kafka.Offsets, error)
	IngestLag(context.Context, kafka.Offsets) (kafka.Lag, error)
}

// Database is the part of [clickhouse.DB] that the activities use.
type Database interface {
	distributed.Reader
	PutFile(ctx context.Context, run string, content []byte) (clickhouse.Hash, error)
	GetFile(ctx context.Context, run string, hash clickhouse.Hash) ([]byte, error)
	SaveRun(context.Context, clickhouse.Run) error
}

// Activities implements the activities of a worker. Each activity is idempotent, so Temporal may retry it on any worker
// of its task queue.
type Activities struct {
	Kafka      Kafka
	ClickHouse Database
	Metrics    *metrics.Worker
	Models     *ModelCache
	Pool       *pool.Pool // the physical cards; nil unless card readers are attached to this worker
}

// outcome is what one or more shards counted, and what they sent to Kafka. It is stored as a JSON file in ClickHouse,
// because the tally's histograms can exceed Temporal's limit on the size of a payload.
type outcome struct {
	Tally summary.Tally        `json:"Tally"`
	Sent  distributed.Manifest `json:"Sent"`
}

func (o *outcome) merge(other *outcome) {
	o.Tally.Merge(&other.Tally)
	o.Sent.Merge(other.Sent)
}

// Result is what a client needs to write the folder of a finished run, in addition to the inputs and the records. It is
// stored as a JSON file in ClickHouse, and later releases must be able to read it.
type Result struct {
	runfolder.Documents
	Shards int                  `json:"Shards"`
	Sent   distributed.Manifest `json:"Sent"`
}

// putJSON stores a value as a file of a run.
func (a *Activities) putJSON(ctx context.Context, run string, value any) (clickhouse.Hash, error) {
	content, err := json.Marshal(value)
	if err != nil {
		return "", err
	}
	return a.ClickHouse.PutFile(ctx, run, content)
}

// loadOutcomes reads stored outcomes and merges them into one. It skips empty hashes.
func (a *Activities) loadOutcomes(ctx context.Context, run string, hashes ...clickhouse.Hash) (*outcome, error) {
	total := &outcome{Sent: distributed.Manifest{}}
	for _, hash := range hashes {
		if hash == "" {
			continue
		}
		content, err := a.ClickHouse.GetFile(ctx, run, hash)
		if err != nil {
			return nil, err
		}
		var part outcome
		if err := json.Unmarshal(content, &part); err != nil {
			return nil, err
		}
		total.merge(&part)
	}
	return total, nil
}

// newBackend gives access to a run's tables, given the outcome of the stages that have finished.
func (a *Activities) newBackend(run string, earlier *outcome) *distributed.Backend {
	return &distributed.Backend{
		Run:        run,
		Kafka:      a.Kafka,
		ClickHouse: a.ClickHouse,
		Earlier:    earlier.Sent,
		Sent:       distributed.Manifest{},
	}
}

func findStage(name string) (engine.Stage, error) {
	stage, found := engine.FindStage(name)
	if !found {
		return stage, nonRetryable(fmt.Errorf("this worker has no stage %q; give it the client's version of faresim", name))
	}
	return stage, nil
}

// ShardTask identifies one shard of one stage.
type ShardTask struct {
	Inputs
	Stage          string          `json:"Stage"`
	Shard          int             `json:"Shard"`
	EarlierOutcome clickhouse.Hash `json:"Earlier"` // the file with the outcome of the finished stages
}

// ShardResult is the result of [Activities.RunShard].
type ShardResult struct {
	Outcome clickhouse.Hash `json:"Outcome"` // the file with the shard's outcome
	Units   int64           `json:"Units"`   // the work done, in the stage's units of progress
}

// RunShard runs one shard of a stage. It returns when Kafka has acknowledged all the shard's records.
func (a *Activities) RunShard(ctx context.Context, task ShardTask) (ShardResult, error) {
	stage, err := findStage(task.Stage)
	if err != nil {
		return ShardResult{}, err
	}
	a.Metrics.Running.Inc()
	defer a.Metrics.Running.Dec()
	result, err := runActivity(ctx, a, task.Inputs, func(model *engine.Model) (result ShardResult, err error) {
		started := time.Now()
		earlier, err := a.loadOutcomes(ctx, task.Run, task.EarlierOutcome)
		if err != nil {
			return result, err
		}
		backend := a.newBackend(task.Run, earlier)
		tally, err := stage.Run(ctx, model, store.New(backend), task.Shard, func(units int64) { result.Units += units })
		if err != nil {
			return result, fmt.Errorf("%s, shard %d: %w", task.Stage, task.Shard, err)
		}
		result.Outcome, err = a.putJSON(ctx, task.Run, outcome{Tally: *tally, Sent: backend.Sent})
		if err != nil {
			return result, err
		}
		a.Metrics.AddShard(tally)
		a.Metrics.ShardSeconds.WithLabelValues(stage.Name()).Observe(time.Since(started).Seconds())
		for table := range backend.Sent {
			a.Metrics.Sent.WithLabelValues(table).Add(float64(backend.Sent.RowsWritten(table, task.Shard)))
		}
		return result, nil
	})
	if err != nil && ctx.Err() == nil {
		a.Metrics.Failures.WithLabelValues(stage.Name()).Inc()
	}
	return result, err
}

// IngestTask describes a stage whose shards have all sent their records.
type IngestTask struct {
	Inputs
	EarlierOutcome clickhouse.Hash   `json:"Earlier"`   // the file with the outcome of the stages before this one
	ShardOutcomes  []clickhouse.Hash `json:"Shards"`    // the file with the outcome of each shard of this stage
	NextStage      string            `json:"NextStage"` // empty after the last stage
}

// IngestResult is the result of [Activities.AwaitIngest]. If IncompleteShards is not empty, the other fields are unset.
type IngestResult struct {
	IncompleteShards []int           `json:"Missing"`  // the shards that must be run again, because records were lost
	Outcome          clickhouse.Hash `json:"Outcome"`  // the file with the outcome of this stage and the earlier ones
	NextWork         int64           `json:"NextWork"` // the size of the next stage, in its units of progress
}

// AwaitIngest waits until ClickHouse has all the rows that a stage sent to Kafka. If ingest passes the stage's last
// message and rows are still missing, those rows are lost, and the result lists their shards.
func (a *Activities) AwaitIngest(ctx context.Context, task IngestTask) (IngestResult, error) {
	return runActivity(ctx, a, task.Inputs, func(model *engine.Model) (result IngestResult, err error) {
		ends, err := a.Kafka.EndOffsets(ctx)
		if err != nil {
			return result, err
		}
		stage, err := a.loadOutcomes(ctx, task.Run, task.ShardOutcomes...)
		if err != nil {
			return result, err
		}
		total, err := a.loadOutcomes(ctx, task.Run, task.EarlierOutcome)
		if err != nil {
			return result, err
		}
		result.IncompleteShards, err = a.pollIngest(ctx, ends, a.newBackend(task.Run, total), stage.Sent)
		if err != nil || len(result.IncompleteShards) > 0 {
			return result, err
		}
		total.merge(stage)
		if task.NextStage != "" {
			next, err := findStage(task.NextStage)
			if err != nil {
				return result, err
			}
			result.NextWork = next.Work(model, &total.Tally)
		}
		result.Outcome, err = a.putJSON(ctx, task.Run, total)
		return result, err
	})
}

// pollIngest waits until ingest has reached the end offsets, or until all the rows sent are stored. It polls the
// offsets, which is cheap. At growing intervals it also counts the rows, because they may all be stored while ingest is
// still behind with the records of other runs.
func (a *Activities) pollIngest(
	ctx context.Context, ends kafka.Offsets, backend *distributed.Backend, sent distributed.Manifest,
) (incompleteShards []int, err error) {
	started := time.Now()
	countAfter := 5 * time.Second
	for conn.Sleep(ctx, 200*time.Millisecond) {
		lag, err := a.Kafka.IngestLag(ctx, ends)
		if err != nil {
			return nil, err
		}
		if lag.Total() > 0 && time.Since(started) < countAfter {
			continue
		}
		incomplete, err := backend.IncompleteShards(ctx, sent)
		if err != nil || len(incomplete) == 0 || lag.Total() == 0 {
			return incomplete, err
		}
		countAfter += min(countAfter, time.Minute)
	}
	return nil, ctx.Err()
}

// FinishRun stores the summary and the report, and lists the run as finished. After that, a client needs only
// ClickHouse to fetch the run. elapsed is the wall-clock time that the run took.
func (a *Activities) FinishRun(ctx context.Context, job Job, elapsed time.Duration) error {
	_, err := runActivity(ctx, a, job.Inputs, func(model *engine.Model) (none struct{}, err error) {
		total, err := a.loadOutcomes(ctx, job.Run, job.EarlierOutcome)
		if err != nil {
			return none, err
		}
		runSummary, err := engine.Summarise(ctx, model, store.New(a.newBackend(job.Run, total)), &total.Tally, elapsed)
		if err != nil {
			return none, err
		}
		// The notices about the inputs are the client's. Those that follow them are about the results.
		runSummary.Notices = slices.Concat(job.Notices, runSummary.Notices[len(model.Notices):])
		documents, err := runfolder.Document(ctx, model, runSummary)
		if err != nil {
			return none, err
		}
		entry := job.ListEntry(clickhouse.Finished)
		entry.Digest = runSummary.Digest
		entry.Result, err = a.putJSON(ctx, job.Run, Result{Documents: documents, Shards: job.Shards, Sent: total.Sent})
		if err != nil {
			return none, err
		}
		return none, a.ClickHouse.SaveRun(ctx, entry)
	})
	return err
}

// SaveRun updates a run's entry in the list of runs. The workflow uses it to record a failure or a cancellation.
func (a *Activities) SaveRun(ctx context.Context, run clickhouse.Run) error {
	return a.ClickHouse.SaveRun(ctx, run)
}
