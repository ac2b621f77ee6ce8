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

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits for a condition. Its deadline only keeps a broken test from hanging.
func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until", what)
		}
	}
}

// newBroker starts a fake broker, and returns it with an open client.
func newBroker(t *testing.T) (*kfake.Cluster, *kafka.Cluster) {
	broker, err := kfake.NewCluster(kfake.NumBrokers(1))
	must(t, err)
	t.Cleanup(broker.Close)
	cluster, err := kafka.New(strings.Join(broker.ListenAddrs(), ","), "test")
	must(t, err)
	t.Cleanup(cluster.Close)
	must(t, cluster.Open(t.Context()))
	return broker, cluster
}

// startIngest runs an ingest until the test ends.
func startIngest(t *testing.T, cluster *kafka.Cluster, db Database) *Ingest {
	in := &Ingest{
		Kafka: cluster, ClickHouse: db, BatchWait: 50 * time.Millisecond,
		Metrics: metrics.NewIngest(metrics.NewRegistry()), Log: slog.New(slog.DiscardHandler),
	}
	var done sync.WaitGroup
	t.Cleanup(done.Wait)
	done.Go(func() { _ = in.Run(t.Context()) })
	return in
}

// A leader that finds a topic missing assigns nothing. The broker here empties the leader's assignment, which gives
// the state that follows when the topic is back before kafka-go's watcher first looks, without any race.
func TestAGroupWithAnEmptyAssignmentIsNotReadyAndRecovers(t *testing.T) {
	t.Parallel()
	broker, cluster := newBroker(t)
	var repaired atomic.Bool
	broker.ControlKey(int16(kmsg.SyncGroup), func(request kmsg.Request) (kmsg.Response, error, bool) {
		assignments := request.(*kmsg.SyncGroupRequest).GroupAssignment
		for i := range assignments {
			if !repaired.Load() {
				assignments[i].MemberAssignment = new(kmsg.ConsumerMemberAssignment).AppendTo(nil)
			}
		}
		return nil, nil, false
	})
	_, err := cluster.Send(t.Context(), []record.Entry{{Run: "running", Table: record.Cards.Table, Row: &record.Card{}}})
	must(t, err)
	db := &fakeDatabase{}
	in := startIngest(t, cluster, db)

	eventually(t, "readiness names the unassigned partitions", func() bool {
		err := in.Ready(t.Context())
		if err == nil {
			t.Fatal("ingest is ready while it reads nothing")
		}
		return strings.Contains(err.Error(), "12 of 12 are assigned to no member")
	})
	eventually(t, "the stall is reported", func() bool {
		return testutil.ToFloat64(in.Metrics.Failures.WithLabelValues("kafka")) > 0
	})
	repaired.Store(true)
	eventually(t, "the record is stored", func() bool { return db.rows.Load() > 0 })
	eventually(t, "ingest is ready", func() bool { return in.Ready(t.Context()) == nil })
}

func TestOffsetsAreCommittedOnlyAfterStoring(t *testing.T) {
	t.Parallel()
	broker, cluster := newBroker(t)
	broker.ControlKey(int16(kmsg.Produce), func(request kmsg.Request) (kmsg.Response, error, bool) {
		if acks := request.(*kmsg.ProduceRequest).Acks; acks != -1 {
			t.Errorf("a write asks for %d acknowledgements, and not for all", acks)
		}
		return nil, nil, false
	})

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
	must(t, foreignWriter.WriteMessages(t.Context(), kafkago.Message{Value: []byte("not a record")}, kafkago.Message{}))
	must(t, foreignWriter.Close())
	_, err := cluster.Send(t.Context(), entries)
	must(t, err)

	db, ctx := &fakeDatabase{}, t.Context()
	db.down.Store(true)
	in := startIngest(t, cluster, db)

	eventually(t, "inserts fail", func() bool {
		return testutil.ToFloat64(in.Metrics.Failures.WithLabelValues("clickhouse")) >= 3
	})
	lag, err := cluster.IngestLag(ctx, nil)
	must(t, err)
	if lag[cluster.TransactionsTopic] != 100 || lag[cluster.RecordsTopic] < 100 {
		t.Errorf("with nothing stored, the lag is %v", lag)
	}
	eventually(t, "readiness gives the reason", func() bool {
		err := in.Ready(ctx)
		return err != nil && err.Error() == "down"
	})
	db.down.Store(false)
	eventually(t, "all is committed", func() bool {
		lag, err := cluster.IngestLag(ctx, nil)
		return err == nil && lag.Total() == 0
	})
	eventually(t, "ingest is ready", func() bool { return in.Ready(ctx) == nil })
	skipped := testutil.ToFloat64(in.Metrics.Skipped)
	if db.rows.Load() != 200 || db.rejected.Load() != 2 || skipped != 100 {
		t.Errorf("%d stored, %d rejected and %v skipped", db.rows.Load(), db.rejected.Load(), skipped)
	}
}
