// Package ingest moves records from Kafka into ClickHouse.
//
// It fetches a batch of messages, stores the batch, and only then commits its offsets. A crash at any point can
// therefore duplicate records but not lose them, and ClickHouse deduplicates them by key. A message that is not a valid
// record is stored in the table "rejected", with the reason. When a service fails, ingest retries until it is stopped.
//
// This package is not part of the supported API.
package ingest

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/internal/conn"
)

const (
	maxBatchMessages = 100_000
	maxBatchBytes    = 32 << 20
	// stopGrace is how long storing the current batch may continue after ingest is stopped or the group rebalances.
	stopGrace = 5 * time.Second
)

// Database is the part of [clickhouse.DB] that ingest uses.
type Database interface {
	LookupRun(ctx context.Context, id string) (clickhouse.Run, error)
	Insert(context.Context, *clickhouse.Batch) error
	InsertRejected(context.Context, *clickhouse.Rejected) error
}

// Ingest is one member of the consumer group. Several processes can run one each, and share the partitions.
type Ingest struct {
	Kafka      *kafka.Cluster
	ClickHouse Database
	// BatchWait is how long a batch keeps collecting after its first message. ClickHouse prefers few, large inserts.
	BatchWait time.Duration
	Metrics   *metrics.Ingest
	Log       *slog.Logger

	lastWarningUnix atomic.Int64
	storeFailure    atomic.Pointer[error] // why the current batch is not stored yet; nil unless it is being retried
}

// Ready returns an error while ingest is stalled: ClickHouse refuses its batch, or the group leaves a partition unread.
func (in *Ingest) Ready(ctx context.Context) error {
	if err := in.storeFailure.Load(); err != nil {
		return *err
	}
	return in.Kafka.CheckCoverage(ctx)
}

// destination is where a record is stored. Each destination needs an insert of its own.
type destination struct {
	run   string
	table *record.Table
}

// batch is the messages fetched since the last commit.
type batch struct {
	rows            map[destination]*clickhouse.Batch
	spare           map[*record.Table]*clickhouse.Batch // stored and emptied, so that their memory is used again
	rejected        clickhouse.Rejected
	firstRejection  error
	messages, bytes int
}

// Run moves records until ctx ends.
func (in *Ingest) Run(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	var lagReporter sync.WaitGroup
	defer lagReporter.Wait()
	defer stop()
	lagReporter.Go(func() { in.reportLag(ctx) })
	return in.Kafka.Consume(ctx, func(err error) { in.reportFailure("kafka", err) }, in.consume)
}

// consume stores and commits batches until the assignment ends or a commit fails. The next consumer of these
// partitions resumes from the last commit.
func (in *Ingest) consume(ctx context.Context, assignment *kafka.Assignment) {
	graceCtx, cancel := conn.WithGracePeriod(ctx, stopGrace)
	defer cancel()
	var decoder recordpb.Decoder
	spare := map[*record.Table]*clickhouse.Batch{}
	for ctx.Err() == nil {
		b := &batch{rows: map[destination]*clickhouse.Batch{}, spare: spare}
		if !assignment.Fetch(ctx, in.BatchWait, func(m *kafka.Message) { b.add(&decoder, m) }, b.full) {
			return
		}
		if !in.storeWithRetry(graceCtx, b) {
			return
		}
		if err := assignment.Commit(); err != nil {
			in.reportFailure("kafka", err)
			return
		}
	}
}

func (b *batch) full() bool { return b.messages >= maxBatchMessages || b.bytes >= maxBatchBytes }

func (b *batch) add(decoder *recordpb.Decoder, m *kafka.Message) {
	b.messages++
	b.bytes += len(m.Key) + len(m.Value)
	entry, err := decoder.Decode(m.Value)
	if err != nil {
		if b.rejected.Len() == 0 {
			b.firstRejection = err
		}
		b.rejected.Add(m.Topic, m.Number, m.Offset, m.TimeMs, err.Error(), m.Key, m.Value)
		return
	}
	to := destination{run: entry.Run, table: entry.Table}
	rows := b.rows[to]
	if rows == nil {
		rows = cmp.Or(b.spare[to.table], &clickhouse.Batch{})
		delete(b.spare, to.table)
		b.rows[to] = rows
	}
	rows.Add(entry)
}

// store inserts a batch, and skips the records of removed runs. It deletes each part from the batch once that part is
// stored, so a retry inserts only the rest.
func (in *Ingest) store(ctx context.Context, b *batch) error {
	runs := map[string]clickhouse.Run{}
	for to, rows := range b.rows {
		if _, known := runs[to.run]; !known {
			run, err := in.ClickHouse.LookupRun(ctx, to.run)
			if err != nil {
				return err
			}
			runs[to.run] = run
		}
		if runs[to.run].State == clickhouse.Removed {
			in.Metrics.Skipped.Add(float64(rows.Len()))
		} else {
			started := time.Now()
			if err := in.ClickHouse.Insert(ctx, rows); err != nil {
				return err
			}
			in.Metrics.InsertSeconds.Observe(time.Since(started).Seconds())
			in.Metrics.Stored.WithLabelValues(to.table.Name).Add(float64(rows.Len()))
		}
		delete(b.rows, to)
		rows.Reset()
		b.spare[to.table] = rows
	}
	if b.rejected.Len() > 0 {
		if err := in.ClickHouse.InsertRejected(ctx, &b.rejected); err != nil {
			return err
		}
		in.Metrics.Rejected.Add(float64(b.rejected.Len()))
		in.Log.Warn("stored malformed messages in the table rejected", "count", b.rejected.Len(), "first", b.firstRejection)
	}
	return nil
}

// storeWithRetry stores a batch, with exponential backoff between attempts. It reports false if ctx ends first.
func (in *Ingest) storeWithRetry(ctx context.Context, b *batch) bool {
	const maxPause = 2 * time.Second
	defer in.storeFailure.Store(nil)
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, maxPause) {
		err := in.store(ctx, b)
		if err == nil || ctx.Err() != nil {
			return err == nil
		}
		in.storeFailure.Store(&err)
		in.reportFailure("clickhouse", err)
		if !conn.Sleep(ctx, pause) {
			return false
		}
	}
}

// reportFailure counts every failure of a service, and logs at most one every few seconds.
func (in *Ingest) reportFailure(service string, err error) {
	const minSecondsBetweenWarnings = 5
	in.Metrics.Failures.WithLabelValues(service).Inc()
	last, now := in.lastWarningUnix.Load(), time.Now().Unix()
	if now-last >= minSecondsBetweenWarnings && in.lastWarningUnix.CompareAndSwap(last, now) {
		in.Log.Warn("trying again", "error", err)
	}
}

// reportLag keeps the lag metric up to date until ctx ends.
func (in *Ingest) reportLag(ctx context.Context) {
	for {
		lag, err := in.Kafka.IngestLag(ctx, nil)
		if err != nil {
			in.Metrics.Lag.Reset() // no value is better than a stale one
		}
		for topic, messages := range lag {
			in.Metrics.Lag.WithLabelValues(topic).Set(float64(messages))
		}
		if !conn.Sleep(ctx, 2*time.Second) {
			return
		}
	}
}
