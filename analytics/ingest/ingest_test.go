package ingest

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/analytics/record"
)

// fakeDatabase stands in for ClickHouse, and counts the rows. Package stacktest tests the real services.
type fakeDatabase struct {
	down           atomic.Bool
	rows, rejected atomic.Int64
}

// LookupRun uses a run's id as its state.
func (c *fakeDatabase) LookupRun(_ context.Context, id string) (clickhouse.Run, error) {
	return clickhouse.Run{ID: id, State: clickhouse.State(id)}, nil
}

func (c *fakeDatabase) Insert(_ context.Context, b *clickhouse.Batch) error {
	if c.down.Load() {
		return errors.New("down")
	}
	c.rows.Add(int64(b.Len()))
	return nil
}

func (c *fakeDatabase) InsertRejected(_ context.Context, r *clickhouse.Rejected) error {
	c.rejected.Add(int64(r.Len()))
	return nil
}

func TestOffsetsAreCommittedOnlyAfterStoring(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	eventually := func(what string, condition func() bool) {
		for deadline := time.Now().Add(2 * time.Minute); !condition(); time.Sleep(10 * time.Millisecond) {
			t.Helper()
			if time.Now().After(deadline) {
				t.Fatal("gave up waiting until", what)
			}
		}
	}
	broker, err := kfake.NewCluster(kfake.NumBrokers(1))
	must(err)
	defer broker.Close()
	broker.ControlKey(int16(kmsg.Produce), func(request kmsg.Request) (kmsg.Response, error, bool) {
		if acks := request.(*kmsg.ProduceRequest).Acks; acks != -1 {
			t.Errorf("a write asks for %d acknowledgements, and not for all", acks)
		}
		return nil, nil, false
	})
	cluster, err := kafka.New(strings.Join(broker.ListenAddrs(), ","), "test")
	must(err)
	defer cluster.Close()
	must(cluster.Open(t.Context()))

	var entries []record.Entry
	for i := range int64(100) {
		transaction := &record.Transaction{Presentation: record.Presentation{Card: i}}
		entries = append(entries,
			record.Entry{Run: "running", Table: record.Transactions.Table, Ordinal: i, Row: transaction},
			record.Entry{Run: "running", Table: record.Cards.Table, Ordinal: i, Row: &record.Card{Card: i}},
			record.Entry{Run: "removed", Table: record.Cards.Table, Ordinal: i, Row: &record.Card{Card: i}})
	}
	foreignWriter := &kafkago.Writer{
		Addr: kafkago.TCP(broker.ListenAddrs()...), Topic: cluster.RecordsTopic,
		RequiredAcks: kafkago.RequireAll, BatchSize: 1,
	}
	must(foreignWriter.WriteMessages(t.Context(), kafkago.Message{Value: []byte("not a record")}, kafkago.Message{}))
	must(foreignWriter.Close())
	_, err = cluster.Send(t.Context(), entries)
	must(err)

	db, ctx := &fakeDatabase{}, t.Context()
	db.down.Store(true)
	in := &Ingest{
		Kafka: cluster, ClickHouse: db, BatchWait: 50 * time.Millisecond,
		Metrics: metrics.NewIngest(metrics.NewRegistry()), Log: slog.New(slog.DiscardHandler),
	}
	running, stop := context.WithCancel(ctx)
	var done sync.WaitGroup
	defer done.Wait()
	defer stop()
	done.Go(func() { _ = in.Run(running) })

	eventually("inserts fail", func() bool {
		return testutil.ToFloat64(in.Metrics.Failures.WithLabelValues("clickhouse")) >= 3
	})
	lag, err := cluster.IngestLag(ctx, nil)
	must(err)
	if lag[cluster.TransactionsTopic] != 100 || lag[cluster.RecordsTopic] < 100 {
		t.Errorf("with nothing stored, the lag is %v", lag)
	}
	db.down.Store(false)
	eventually("all is committed", func() bool {
		lag, err := cluster.IngestLag(ctx, nil)
		return err == nil && lag.Total() == 0
	})
	skipped := testutil.ToFloat64(in.Metrics.Skipped)
	if db.rows.Load() != 200 || db.rejected.Load() != 2 || skipped != 100 {
		t.Errorf("%d stored, %d rejected and %v skipped", db.rows.Load(), db.rejected.Load(), skipped)
	}
}
