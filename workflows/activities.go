package workflows

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/store/distributed"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scaleout"
)

// Kafka is the part of [kafka.Cluster] that the activities use.
type Kafka interface {
	distributed.Sender
	EndOffsets(context.Context) (kafka.Offsets, error)
	IngestLag(context.Context, kafka.Offsets) (kafka.Lag, error)
}

// Database is the part of [clickhouse.DB] that the activities use.
type Database interface {
	distributed.RowGroupStore
	distributed.Counter
	DeleteRowGroups(ctx context.Context, run string) error
	PutFile(ctx context.Context, run string, content *io.SectionReader) (clickhouse.Hash, error)
	GetFile(ctx context.Context, run string, hash clickhouse.Hash, to io.Writer) error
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

// newBackend gives access to a run's tables, given the file with the manifest of the stages that have finished.
func (a *Activities) newBackend(ctx context.Context, run string, manifest clickhouse.Hash) (*distributed.Backend, error) {
	backend := &distributed.Backend{Run: run, Kafka: a.Kafka, ClickHouse: a.ClickHouse, Sent: distributed.Manifest{}}
	return backend, getJSON(ctx, a.ClickHouse, run, manifest, &backend.Earlier)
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
	Stage    string          `json:"Stage"`
	Shard    int             `json:"Shard"`
	Manifest clickhouse.Hash `json:"Earlier"` // the file with the manifest of the finished stages
}

// ShardResult is the result of [Activities.RunShard].
type ShardResult struct {
	Outcome clickhouse.Hash `json:"Outcome"` // the file with the shard's outcome
	Units   int64           `json:"Units"`   // the work done, in the stage's units of progress
}

// RunShard runs one shard of a stage. It returns when ClickHouse has the shard's row groups and Parquet files, and Kafka has
// acknowledged its records.
func (a *Activities) RunShard(ctx context.Context, task ShardTask) (ShardResult, error) {
	stage, err := findStage(task.Stage)
	if err != nil {
		return ShardResult{}, err
	}
	a.Metrics.Running.Inc()
	defer a.Metrics.Running.Dec()
	result, err := runActivity(ctx, a, task.Inputs, func(model *engine.Model) (ShardResult, error) {
		return a.runShard(ctx, model, stage, task)
	})
	if err != nil && ctx.Err() == nil {
		a.Metrics.Failures.WithLabelValues(stage.Name()).Inc()
	}
	return result, err
}

func (a *Activities) runShard(
	ctx context.Context, model *engine.Model, stage engine.Stage, task ShardTask,
) (result ShardResult, err error) {
	started := time.Now()
	backend, err := a.newBackend(ctx, task.Run, task.Manifest)
	if err != nil {
		return result, err
	}
	shard := outcome{Sent: backend.Sent}
	files, err := runfolder.PackFiles(func(write func(string, io.Reader) error) error {
		backend.WriteFile = write
		tally, err := stage.Run(ctx, model, store.New(backend), task.Shard, func(units int64) { result.Units += units })
		if err != nil {
			return fmt.Errorf("%s, shard %d: %w", task.Stage, task.Shard, err)
		}
		shard.Tally = *tally
		shard.Bytes = backend.FileBytes
		return backend.Flush(ctx)
	})
	if err != nil {
		return result, err
	}
	defer files.Close()
	if len(backend.Sent) > 0 {
		archive, err := a.ClickHouse.PutFile(ctx, task.Run, files.Content())
		if err != nil {
			return result, err
		}
		shard.Archives = []clickhouse.Hash{archive}
	}
	shard.Stages = []stageOutcome{{
		Timings: scaleout.Stage{Name: task.Stage, ShardsS: []float64{time.Since(started).Seconds()}},
		Tables:  slices.Sorted(maps.Keys(backend.Sent)),
	}}
	result.Outcome, err = a.putJSON(ctx, task.Run, &shard)
	if err != nil {
		return result, err
	}
	a.Metrics.AddShard(&shard.Tally)
	a.Metrics.ShardSeconds.WithLabelValues(stage.Name()).Observe(time.Since(started).Seconds())
	for table := range backend.Sent {
		a.Metrics.Sent.WithLabelValues(table).Add(float64(backend.Sent.RowsWritten(table, task.Shard)))
	}
	return result, nil
}

// Summarise stores the [Result] of a run whose stages have finished, and returns its hash. It reads only the tally and
// the summary's small tables. elapsed is the wall-clock time that the run has taken.
func (a *Activities) Summarise(ctx context.Context, job Job, elapsed time.Duration) (clickhouse.Hash, error) {
	return runActivity(ctx, a, job.Inputs, func(model *engine.Model) (clickhouse.Hash, error) {
		started := time.Now()
		total, err := a.loadOutcomes(ctx, job.Run, job.Outcome)
		if err != nil {
			return "", err
		}
		tables := store.New(&distributed.Backend{Run: job.Run, ClickHouse: a.ClickHouse, Earlier: total.Sent})
		runSummary, err := engine.Summarise(ctx, model, tables, &total.Tally, elapsed)
		if err != nil {
			return "", err
		}
		// The notices about the inputs are the client's. Those that follow them are about the results.
		runSummary.Notices = slices.Concat(job.Notices, runSummary.Notices[len(model.Notices):])
		documents, err := runfolder.Document(ctx, model, runSummary)
		if err != nil {
			return "", err
		}
		documents.Timings = &scaleout.Timings{
			Distributed: true,
			PrepareS:    job.PrepareTime.Seconds(),
			SummariseS:  time.Since(started).Seconds(),
			Rows:        total.Sent.Rows(),
			Bytes:       total.Bytes,
		}
		for _, stage := range total.Stages {
			documents.Timings.Stages = append(documents.Timings.Stages, stage.Timings)
		}
		return a.putJSON(ctx, job.Run, Result{Documents: documents, Shards: job.Shards, Archives: total.Archives})
	})
}

// FinishRun lists a run as finished. After that, a client needs only ClickHouse to fetch it. The last argument is
// unused, and is in the histories of earlier releases.
func (a *Activities) FinishRun(ctx context.Context, job Job, _ time.Duration) error {
	_, err := runActivity(ctx, a, job.Inputs, func(*engine.Model) (none struct{}, err error) {
		_, runSummary, err := GetResult(ctx, a.ClickHouse, job.Run, job.Result)
		if err != nil {
			return none, err
		}
		entry := job.ListEntry(clickhouse.Finished)
		entry.Digest = runSummary.Digest
		entry.Result = job.Result
		return none, a.SaveRun(ctx, entry)
	})
	return err
}

// SaveRun lists a run as ended, and deletes its row groups. The workflow uses it to record a failure or a cancellation.
func (a *Activities) SaveRun(ctx context.Context, run clickhouse.Run) error {
	if err := a.ClickHouse.SaveRun(ctx, run); err != nil {
		return err
	}
	_ = a.ClickHouse.DeleteRowGroups(ctx, run.ID) // groups that remain only take space, until the run is removed
	return nil
}
