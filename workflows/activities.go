package workflows

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/analytics/store/distributed"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
)

// Kafka is the part of [kafka.Cluster] that activities use.
type Kafka interface {
	distributed.Sender
	Ends(context.Context) (kafka.Offsets, error)
	Behind(context.Context, kafka.Offsets) (kafka.Lag, error)
}

// Warehouse is the part of [clickhouse.DB] that they use.
type Warehouse interface {
	distributed.Reader
	Put(ctx context.Context, run string, content []byte) (clickhouse.Hash, error)
	Get(ctx context.Context, run string, hash clickhouse.Hash) ([]byte, error)
	Save(context.Context, clickhouse.Run) error
}

// Activities is what a worker does. Every one can be repeated, on any worker, to the same effect.
type Activities struct {
	Kafka     Kafka
	Warehouse Warehouse
	Metrics   *metrics.Worker
	Worlds    *Worlds
	Pool      *pool.Pool // only on a pool's host
}

// activities only names the methods, for workflows.
var activities *Activities

// outcome is what some shards counted and sent. It is a file, since its histograms can outgrow a payload.
type outcome struct {
	Tally summary.Tally
	Sent  distributed.Ledger
}

// Result is all that a client needs, beside the inputs and records, to make a run folder. It is a stored format.
type Result struct {
	runfolder.Documents
	Shards int
	Sent   distributed.Ledger
}

func (a *Activities) put(ctx context.Context, run string, value any) (clickhouse.Hash, error) {
	content, err := json.Marshal(value)
	if err != nil {
		return "", err
	}
	return a.Warehouse.Put(ctx, run, content)
}

// sum adds outcomes up. An empty hash stands for none.
func (a *Activities) sum(ctx context.Context, run string, hashes ...clickhouse.Hash) (*outcome, error) {
	total := &outcome{Sent: distributed.Ledger{}}
	for _, hash := range hashes {
		if hash == "" {
			continue
		}
		content, err := a.Warehouse.Get(ctx, run, hash)
		if err != nil {
			return nil, err
		}
		var one outcome
		if err := json.Unmarshal(content, &one); err != nil {
			return nil, err
		}
		total.add(&one)
	}
	return total, nil
}

func (o *outcome) add(other *outcome) {
	o.Tally.Merge(&other.Tally)
	o.Sent.Merge(other.Sent)
}

func (a *Activities) relay(run string, earlier *outcome) *distributed.Relay {
	return &distributed.Relay{Run: run, Kafka: a.Kafka, Warehouse: a.Warehouse, Earlier: earlier.Sent, Sent: distributed.Ledger{}}
}

func findStage(name string) (engine.Stage, error) {
	stage, found := engine.FindStage(name)
	if !found {
		return stage, fatal(fmt.Errorf("this worker has no stage %q; give it the client's version of faresim", name))
	}
	return stage, nil
}

// ShardTask is one shard of one stage.
type ShardTask struct {
	Inputs
	Stage   string
	Shard   int
	Earlier clickhouse.Hash
}

// ShardDone says where its outcome is.
type ShardDone struct {
	Outcome clickhouse.Hash
	Units   int64
}

// Shard runs one, and returns once Kafka has all its records.
func (a *Activities) Shard(ctx context.Context, task ShardTask) (ShardDone, error) {
	stage, err := findStage(task.Stage)
	if err != nil {
		return ShardDone{}, err
	}
	a.Metrics.Running.Inc()
	defer a.Metrics.Running.Dec()
	done, err := inWorld(ctx, a, task.Inputs, func(w *engine.World) (done ShardDone, err error) {
		started := time.Now()
		earlier, err := a.sum(ctx, task.Run, task.Earlier)
		if err != nil {
			return done, err
		}
		tables := a.relay(task.Run, earlier)
		tally, err := stage.Run(w, ctx, tables.Store(), task.Shard, func(units int64) { done.Units += units })
		if err != nil {
			return done, fmt.Errorf("%s, shard %d: %w", task.Stage, task.Shard, err)
		}
		if done.Outcome, err = a.put(ctx, task.Run, outcome{*tally, tables.Sent}); err != nil {
			return done, err
		}
		a.Metrics.AddShard(tally)
		a.Metrics.ShardSeconds.WithLabelValues(stage.Name).Observe(time.Since(started).Seconds())
		for table, sums := range tables.Sent {
			a.Metrics.Sent.WithLabelValues(table).Add(float64(sums[clickhouse.ByWriter][task.Shard].Rows))
		}
		return done, nil
	})
	if err != nil && ctx.Err() == nil {
		a.Metrics.Failures.WithLabelValues(stage.Name).Inc()
	}
	return done, err
}

// SettleTask is a stage whose shards have all finished.
type SettleTask struct {
	Inputs
	Earlier   clickhouse.Hash
	Shards    []clickhouse.Hash
	NextStage string // empty after the last
}

// Settled has either the shards that must be done again, or what the next stage starts from.
type Settled struct {
	Missing  []int
	Outcome  clickhouse.Hash
	NextWork int64
}

// Settle waits until ClickHouse holds all that the stage sent. What it lacks once ingest has passed the
// stage's last message is lost, and not late.
func (a *Activities) Settle(ctx context.Context, task SettleTask) (Settled, error) {
	return inWorld(ctx, a, task.Inputs, func(w *engine.World) (settled Settled, err error) {
		ends, err := a.Kafka.Ends(ctx)
		if err != nil {
			return settled, err
		}
		stage, err := a.sum(ctx, task.Run, task.Shards...)
		if err != nil {
			return settled, err
		}
		whole, err := a.sum(ctx, task.Run, task.Earlier)
		if err != nil {
			return settled, err
		}
		if settled.Missing, err = a.awaitIngest(ctx, ends, a.relay(task.Run, whole), stage.Sent); err != nil || len(settled.Missing) > 0 {
			return settled, err
		}
		if whole.add(stage); task.NextStage != "" {
			next, err := findStage(task.NextStage)
			if err != nil {
				return settled, err
			}
			settled.NextWork = next.Work(w, &whole.Tally)
		}
		settled.Outcome, err = a.put(ctx, task.Run, whole)
		return settled, err
	})
}

// awaitIngest watches the offsets, which is cheap. Now and then it counts the rows too, since they may all
// be there while other runs' records are not.
func (a *Activities) awaitIngest(ctx context.Context, ends kafka.Offsets, tables *distributed.Relay, sent distributed.Ledger) (missing []int, err error) {
	for started, countAfter := time.Now(), 5*time.Second; conn.Pause(ctx, 200*time.Millisecond); {
		lag, err := a.Kafka.Behind(ctx, ends)
		if err != nil {
			return nil, err
		}
		if lag.Total() > 0 && time.Since(started) < countAfter {
			continue
		}
		if missing, err = tables.Missing(ctx, sent); err != nil || len(missing) == 0 || lag.Total() == 0 {
			return missing, err
		}
		countAfter += min(countAfter, time.Minute)
	}
	return nil, ctx.Err()
}

// Conclude stores the summary and report, and lists the run as finished. From then on the run can be
// fetched from ClickHouse alone.
func (a *Activities) Conclude(ctx context.Context, job Job, wall time.Duration) error {
	_, err := inWorld(ctx, a, job.Inputs, func(w *engine.World) (none struct{}, err error) {
		whole, err := a.sum(ctx, job.Run, job.Earlier)
		if err != nil {
			return none, err
		}
		s, err := w.Summarise(ctx, a.relay(job.Run, whole).Store(), &whole.Tally, wall)
		if err != nil {
			return none, err
		}
		s.Notices = job.Notices
		documents, err := runfolder.Document(ctx, w, s)
		if err != nil {
			return none, err
		}
		listed := job.Listed(clickhouse.Finished)
		listed.Digest = s.Digest
		if listed.Result, err = a.put(ctx, job.Run, Result{documents, job.Shards, whole.Sent}); err != nil {
			return none, err
		}
		return none, a.Warehouse.Save(ctx, listed)
	})
	return err
}

// List records how a run ended.
func (a *Activities) List(ctx context.Context, run clickhouse.Run) error {
	return a.Warehouse.Save(ctx, run)
}
