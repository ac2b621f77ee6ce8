package workflows

import (
	"context"
	"time"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/store/distributed"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/sim/engine"
)

// IngestTask describes a run whose shards have all sent their records.
type IngestTask struct {
	Inputs
	Outcome clickhouse.Hash `json:"Earlier"` // the file with the run's total outcome

	// These fields are only in the histories of earlier releases.
	ShardOutcomes []clickhouse.Hash `json:"Shards,omitempty"`
	NextStage     string            `json:"NextStage,omitempty"`
}

// IngestResult is the result of [Activities.AwaitIngest]. It is empty if ClickHouse has all the rows.
type IngestResult struct {
	Stage            string `json:"Stage,omitempty"` // the first stage that has lost records
	IncompleteShards []int  `json:"Missing"`         // its shards that must be run again

	// These fields are only in the histories of earlier releases.
	Outcome  clickhouse.Hash `json:"Outcome,omitempty"`
	NextWork int64           `json:"NextWork,omitempty"`
}

// AwaitIngest waits until ClickHouse has all the rows that a run sent to Kafka. If ingest passes the run's last message
// and rows are still missing, those rows are lost, and the result lists their shards.
//
// It polls the offsets, which is cheap. At growing intervals it also counts the rows, because they may all be stored
// while ingest is still behind with the records of other runs.
func (a *Activities) AwaitIngest(ctx context.Context, task IngestTask) (IngestResult, error) {
	return runActivity(ctx, a, task.Inputs, func(*engine.Model) (result IngestResult, err error) {
		ends, err := a.Kafka.EndOffsets(ctx)
		if err != nil {
			return result, err
		}
		total, err := a.loadOutcomes(ctx, task.Run, task.Outcome)
		if err != nil {
			return result, err
		}
		started := time.Now()
		countAfter := 10 * time.Second
		for pause := time.Duration(0); conn.Sleep(ctx, pause); pause = 200 * time.Millisecond {
			lag, err := a.Kafka.IngestLag(ctx, ends)
			if err != nil {
				return result, err
			}
			if lag.Total() > 0 && time.Since(started) < countAfter {
				continue
			}
			result, err = a.findLostRecords(ctx, task.Run, total)
			if err != nil || len(result.IncompleteShards) == 0 || lag.Total() == 0 {
				return result, err
			}
			countAfter += min(countAfter, time.Minute)
		}
		return IngestResult{}, ctx.Err()
	})
}

func (a *Activities) findLostRecords(ctx context.Context, run string, total *outcome) (IngestResult, error) {
	for _, stage := range total.Stages {
		sent := distributed.Manifest{}
		for _, table := range stage.Tables {
			sent[table] = total.Sent[table]
		}
		shards, err := distributed.IncompleteShards(ctx, a.ClickHouse, run, sent)
		if err != nil || len(shards) > 0 {
			return IngestResult{Stage: stage.Timings.Name, IncompleteShards: shards}, err
		}
	}
	return IngestResult{}, nil
}
