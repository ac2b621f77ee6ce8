// Package ingest moves records from Kafka into ClickHouse.
//
// It fetches a batch, stores it, and only then commits its offsets. So a crash at any point repeats
// records and loses none, and the warehouse counts repeats once. A message that is not a record is stored
// apart, with the reason. When a service fails, ingest tries again for as long as it runs.
package ingest

import (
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
	mostBatchRecords = 100_000
	mostBatchBytes   = 32 << 20
	// stopGrace is how long a batch in hand may still take once ingest is told to stop, or the group changes.
	stopGrace = 5 * time.Second
)

// Warehouse is the part of [clickhouse.DB] that ingest uses.
type Warehouse interface {
	Run(ctx context.Context, id string) (clickhouse.Run, error)
	Insert(context.Context, *clickhouse.Batch) error
	SetAside(context.Context, *clickhouse.Rejected) error
}

// Ingest is one process's share of the work.
type Ingest struct {
	Kafka     *kafka.Cluster
	Warehouse Warehouse
	// BatchWait is how long a batch gathers after its first message. ClickHouse prefers few, large inserts.
	BatchWait time.Duration
	Metrics   *metrics.Ingest
	Log       *slog.Logger

	warnedUnix atomic.Int64
}

type destination struct {
	run   string
	table *record.Table
}

type batch struct {
	rows           map[destination]*clickhouse.Batch
	rejected       clickhouse.Rejected
	firstReason    error
	records, bytes int
}

// Run works until the context ends.
func (in *Ingest) Run(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer stop()
	watching.Go(func() { in.watchLag(ctx) })
	return in.Kafka.Consume(ctx, func(err error) { in.failed("kafka", err) }, in.work)
}

// work gives up its share after a failed commit, or with a batch unstored. Whoever gets it next starts from the last commit.
func (in *Ingest) work(ctx context.Context, share *kafka.Share) {
	finishing, giveUp := conn.Grace(ctx, stopGrace)
	defer giveUp()
	var decoder recordpb.Decoder
	for ctx.Err() == nil {
		b := &batch{rows: map[destination]*clickhouse.Batch{}}
		if !share.Fetch(ctx, in.BatchWait, func(m *kafka.Message) { b.add(&decoder, m) }, b.full) || !in.insist(finishing, b) {
			return
		}
		if err := share.Commit(); err != nil {
			in.failed("kafka", err)
			return
		}
	}
}

func (b *batch) full() bool { return b.records >= mostBatchRecords || b.bytes >= mostBatchBytes }

func (b *batch) add(decoder *recordpb.Decoder, m *kafka.Message) {
	if entry, err := decoder.Decode(m.Value); err != nil {
		if b.rejected.Len() == 0 {
			b.firstReason = err
		}
		b.rejected.Add(m.Topic, m.Number, m.Offset, m.TimeMs, err.Error(), m.Key, m.Value)
	} else {
		to := destination{entry.Run, entry.Table}
		if b.rows[to] == nil {
			b.rows[to] = &clickhouse.Batch{}
		}
		b.rows[to].Add(entry)
	}
	b.records, b.bytes = b.records+1, b.bytes+len(m.Key)+len(m.Value)
}

// store takes each part out of the batch as it is stored, so that a second try does only the rest.
func (in *Ingest) store(ctx context.Context, b *batch) error {
	runs := map[string]clickhouse.Run{}
	for to, rows := range b.rows {
		if _, known := runs[to.run]; !known {
			run, err := in.Warehouse.Run(ctx, to.run)
			if err != nil {
				return err
			}
			runs[to.run] = run
		}
		if runs[to.run].State == clickhouse.Removed {
			in.Metrics.Skipped.Add(float64(rows.Len()))
		} else {
			started := time.Now()
			if err := in.Warehouse.Insert(ctx, rows); err != nil {
				return err
			}
			in.Metrics.InsertSeconds.Observe(time.Since(started).Seconds())
			in.Metrics.Stored.WithLabelValues(to.table.Name).Add(float64(rows.Len()))
		}
		delete(b.rows, to)
	}
	if b.rejected.Len() > 0 {
		if err := in.Warehouse.SetAside(ctx, &b.rejected); err != nil {
			return err
		}
		in.Metrics.Rejected.Add(float64(b.rejected.Len()))
		in.Log.Warn("set malformed messages aside, in the table rejected", "count", b.rejected.Len(), "first", b.firstReason)
	}
	return nil
}

// insist stores a batch, and reports false if the context ends first.
func (in *Ingest) insist(ctx context.Context, b *batch) bool {
	const longestPause = 2 * time.Second
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, longestPause) {
		err := in.store(ctx, b)
		if err == nil || ctx.Err() != nil {
			return err == nil
		}
		if in.failed("clickhouse", err); !conn.Pause(ctx, pause) {
			return false
		}
	}
}

// failed counts every failure, and logs one in each few seconds.
func (in *Ingest) failed(name string, err error) {
	const quietSeconds = 5
	in.Metrics.Failures.WithLabelValues(name).Inc()
	if last, now := in.warnedUnix.Load(), time.Now().Unix(); now-last >= quietSeconds && in.warnedUnix.CompareAndSwap(last, now) {
		in.Log.Warn("trying again", "error", err)
	}
}

func (in *Ingest) watchLag(ctx context.Context) {
	for more := true; more; more = conn.Pause(ctx, 2*time.Second) {
		lag, err := in.Kafka.Behind(ctx, nil)
		if err != nil {
			in.Metrics.Lag.Reset() // the last figure would mislead
		}
		for topic, messages := range lag {
			in.Metrics.Lag.WithLabelValues(topic).Set(float64(messages))
		}
	}
}
