package workflows

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/store/distributed"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scaleout"
)

// outcome is what one or more shards counted and wrote. It is stored as a JSON file in ClickHouse, because it can exceed
// Temporal's limit on the size of a payload.
type outcome struct {
	Tally    summary.Tally        `json:"Tally"`
	Sent     distributed.Manifest `json:"Sent"`
	Archives []clickhouse.Hash    `json:"Archives"` // zips of the shards' Parquet files
	Bytes    int64                `json:"Bytes"`    // the size of those files
	Stages   []stageOutcome       `json:"Stages"`
}

// stageOutcome is the part of an outcome that is kept apart for each stage.
type stageOutcome struct {
	Timings scaleout.Stage `json:"Timings"`
	Tables  []string       `json:"Tables"` // the names of those that the stage wrote
}

// merge adds the outcome of later shards.
func (o *outcome) merge(other *outcome) {
	o.Tally.Merge(&other.Tally)
	o.Sent.Merge(other.Sent)
	o.Bytes += other.Bytes
	o.Archives = append(o.Archives, other.Archives...)
	for _, stage := range other.Stages {
		if len(o.Stages) == 0 || o.lastStage().Timings.Name != stage.Timings.Name {
			o.Stages = append(o.Stages, stage)
			continue
		}
		last := o.lastStage()
		last.Timings.ShardsS = append(last.Timings.ShardsS, stage.Timings.ShardsS...)
		last.Tables = slices.Compact(slices.Sorted(slices.Values(append(last.Tables, stage.Tables...))))
	}
}

func (o *outcome) lastStage() *stageOutcome { return &o.Stages[len(o.Stages)-1] }

// loadOutcomes reads stored outcomes, a few at a time, and merges them in order. It skips empty hashes.
func (a *Activities) loadOutcomes(ctx context.Context, run string, hashes ...clickhouse.Hash) (*outcome, error) {
	const concurrentReads = 8
	total := &outcome{Sent: distributed.Manifest{}}
	for some := range slices.Chunk(hashes, concurrentReads) {
		parts := make([]outcome, len(some))
		var group errgroup.Group
		for i, hash := range some {
			group.Go(func() error { return getJSON(ctx, a.ClickHouse, run, hash, &parts[i]) })
		}
		if err := group.Wait(); err != nil {
			return nil, err
		}
		for i := range parts {
			total.merge(&parts[i])
		}
	}
	return total, nil
}

// MergeTask lists the outcomes of shards that have finished.
type MergeTask struct {
	Inputs
	Outcomes  []clickhouse.Hash `json:"Outcomes"`  // the total so far, and then each further shard's
	NextStage string            `json:"NextStage"` // empty unless the shards end a stage, and another follows
}

// MergeResult is the result of [Activities.MergeOutcomes].
type MergeResult struct {
	Outcome  clickhouse.Hash `json:"Outcome"`  // the file with the new total
	Manifest clickhouse.Hash `json:"Manifest"` // the file with its manifest alone, which is all that a shard needs
	NextWork int64           `json:"NextWork"` // the size of the next stage, in its units of progress
}

// MergeOutcomes adds the outcomes of some shards to the run's total.
func (a *Activities) MergeOutcomes(ctx context.Context, task MergeTask) (MergeResult, error) {
	return runActivity(ctx, a, task.Inputs, func(model *engine.Model) (result MergeResult, err error) {
		started := time.Now()
		total, err := a.loadOutcomes(ctx, task.Run, task.Outcomes...)
		if err != nil {
			return result, err
		}
		if task.NextStage != "" {
			next, err := findStage(task.NextStage)
			if err != nil {
				return result, err
			}
			result.NextWork = next.Work(model, &total.Tally)
		}
		result.Manifest, err = a.putJSON(ctx, task.Run, total.Sent)
		if err != nil {
			return result, err
		}
		total.lastStage().Timings.MergeS += time.Since(started).Seconds()
		result.Outcome, err = a.putJSON(ctx, task.Run, total)
		return result, err
	})
}
