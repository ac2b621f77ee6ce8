package stacktest

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/faresim/faresim/analytics/kafka"
)

// disturbed starts the troubled scenario. The function that it returns holds the outcome against a local run.
func (s *site) disturbed() (client *process, isUnharmed func()) {
	want, got := s.local(demo(troubled)), s.newFolder()
	client = s.start(demo(troubled, "--out", got)...)
	return client, func() {
		s.Helper()
		client.exits(0)
		s.sameFolders(want, got)
	}
}

func TestKillingAWorkerMidShard(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.serve("ingest")
	// Its connection to ClickHouse hangs at the end of its first shard: the records are sent, and the shard is not done.
	held := s.holdInsert(0)
	victim := s.with("FARESIM_CLICKHOUSE", held.dsn).serve("worker", "--workers", "1")
	held.armed.Store(true)
	client, isUnharmed := s.disturbed()
	s.eventually("the shard has sent its records", held.holding.Load)
	if victim.metric("faresim_shards_running") != 1 {
		t.Fatal("the worker has no shard in hand")
	}
	victim.signal(os.Kill)
	s.serve("worker")
	isUnharmed()
	if repeats := s.sql("SELECT count() FROM taps WHERE copies > 1 AND run = '" + client.runID() + "'"); repeats == "0" {
		t.Error("no shard was done twice")
	}
}

func TestKillingIngestBetweenInsertAndCommit(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.serve("worker")
	held := s.holdInsert(2000)
	victim := s.with("FARESIM_CLICKHOUSE", held.dsn).serve("ingest")
	held.armed.Store(true)
	_, isUnharmed := s.disturbed()
	stored := func() string {
		return s.sql("SELECT (SELECT count() FROM taps) + (SELECT count() FROM cards)")
	}
	s.eventually("ClickHouse has rows that ingest has not heard of", func() bool { return held.holding.Load() && stored() != "0" })
	victim.signal(os.Kill)

	ends, err := s.kafka().Ends(t.Context())
	s.must(err)
	lag, err := s.kafka().Behind(t.Context(), ends)
	s.must(err)
	committed := -lag.Total()
	for _, end := range ends {
		committed += end
	}
	uncommitted, _ := strconv.ParseInt(stored(), 10, 64)
	if uncommitted -= committed; uncommitted <= 0 {
		t.Fatalf("it committed %d offsets, and stored %s rows", committed, stored())
	}

	s.serve("ingest")
	isUnharmed()
	if got := s.sql("SELECT (SELECT countIf(copies > 1) FROM taps) + (SELECT countIf(copies > 1) FROM cards)"); got != strconv.FormatInt(uncommitted, 10) {
		t.Errorf("%s rows were stored twice, want the %d that were not committed", got, uncommitted)
	}
}

func TestRestartingAService(t *testing.T) {
	for _, c := range []struct{ service, name, stage string }{{"kafka", "Kafka", "ride"}, {"clickhouse", "ClickHouse", "queue"}, {"temporal", "Temporal", "queue"}} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t)
			worker := s.serve("worker", "--workers", "1")
			s.serve("ingest")
			client, isUnharmed := s.disturbed()
			s.eventually(c.stage+" is under way", func() bool { return worker.metric(`faresim_shard_seconds_count{stage="`+c.stage+`"}`) > 0 })
			t.Cleanup(func() { s.control("start", c.service) })
			s.control("kill", c.service)
			client.says("waiting: .*" + c.name + " at 127.0.0.1")
			if alive, _ := s.get(worker.url("/healthz")); alive != http.StatusOK {
				t.Errorf("/healthz answers %d", alive)
			}
			if ready, why := s.get(worker.url("/readyz")); ready != http.StatusServiceUnavailable || !strings.Contains(why, c.name) {
				t.Errorf("/readyz answers %d, %s", ready, why)
			}
			s.control("start", c.service)
			isUnharmed()
		})
	}
}

func TestRecordsThatNeverArriveAreSentAgain(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.serve("worker")
	stray := s.with("FARESIM_CLICKHOUSE", s.env["FARESIM_CLICKHOUSE"]+"_other").serve("ingest")
	client, isUnharmed := s.disturbed()
	client.says("never reached ClickHouse")
	stray.signal(os.Interrupt)
	stray.exits(0)
	s.serve("ingest")
	isUnharmed()
}

// caughtUp is true when the group's commits are at the topics' ends.
func (s *site) caughtUp() bool {
	lag, err := s.kafka().Behind(s.Context(), nil)
	return err == nil && lag.Total() == 0
}

func (s *site) kafka() *kafka.Cluster {
	if s.cluster == nil {
		var err error
		s.cluster, err = kafka.New(s.env["FARESIM_KAFKA"], s.name)
		s.must(err)
		s.Cleanup(s.cluster.Close)
	}
	return s.cluster
}

func TestAnIngestThatStallsDoesNotUndoTheNextOnesCommits(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.serve("worker")
	held := s.holdInsert(2000)
	stalled := s.with("FARESIM_CLICKHOUSE", held.dsn).serve("ingest")
	held.armed.Store(true)
	_, isUnharmed := s.disturbed()
	s.eventually("it is stuck in an insert", held.holding.Load)
	held.armed.Store(false)
	second := s.serve("ingest")
	isUnharmed()
	s.eventually("all is committed", s.caughtUp)
	if stalled.metric("faresim_ingest_records_total") == 0 || second.metric("faresim_ingest_records_total") == 0 {
		t.Error("the two do not share the work")
	}
}

func TestPartitionsThatLoseTheirTailsAreReadAgain(t *testing.T) {
	s := newSite(t)
	s.serve("worker")
	s.serve("ingest")
	s.start(demo(troubled)...).exits(0)
	s.eventually("all is committed", s.caughtUp)
	t.Cleanup(func() { s.control("start", "kafka") })
	s.control("kill", "kafka")
	files, _ := filepath.Glob(filepath.Join(s.stack, "kafka/data", s.name+".*", "*.log"))
	for _, file := range files {
		s.must(os.Truncate(file, 0))
	}
	s.control("start", "kafka")
	// This run is too small to reach the offsets that were committed.
	got := s.newFolder()
	s.start(demo(brief, "--out", got)...).exits(0)
	if s.sameFolders(s.local(demo(brief)), got); len(files) == 0 {
		t.Error("Kafka lost nothing")
	}
}

func TestAWorkerGetsPastAConnectionThatHangs(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.serve("ingest")
	held, got := s.holdInsert(0), s.newFolder()
	worker := s.with("FARESIM_CLICKHOUSE", held.dsn+"?read_timeout=5s").serve("worker")
	held.armed.Store(true)
	client := s.start(demo(brief, "--out", got)...)
	s.eventually("it is stuck in an insert", held.holding.Load)
	held.armed.Store(false)
	client.exits(0)
	if s.sameFolders(s.local(demo(brief)), got); worker.metric("faresim_shard_failures_total") == 0 {
		t.Error("no attempt failed")
	}
}

// heldInsert is a way to ClickHouse. Once armed, it passes an insert on and keeps the last answer back for ever.
type heldInsert struct {
	dsn            string
	armed, holding atomic.Bool
}

// holdInsert makes one that lets inserts of fewer bytes through.
func (s *site) holdInsert(leastBytes int) *heldInsert {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	s.must(err)
	context.AfterFunc(s.Context(), func() { _ = listener.Close() })
	h, server := &heldInsert{dsn: "clickhouse://" + listener.Addr().String() + "/" + s.name}, s.address(9000)
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go h.pass(client, server, leastBytes)
		}
	}()
	return h
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }

func (h *heldInsert) pass(client net.Conn, address string, leastBytes int) {
	defer func() { _ = client.Close() }()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer func() { _ = server.Close() }()
	var mute atomic.Bool
	go func() {
		_, _ = io.Copy(writerFunc(func(b []byte) (int, error) {
			if mute.Load() {
				return len(b), nil
			}
			return client.Write(b)
		}), server)
	}()
	// The client sends its query, is told the columns, and then sends the rows.
	inserting := false
	_, _ = io.Copy(writerFunc(func(b []byte) (int, error) {
		if inserting && len(b) > leastBytes {
			mute.Store(true)
			h.holding.Store(true)
		}
		inserting = h.armed.Load() && bytes.Contains(b, []byte("INSERT INTO"))
		return server.Write(b)
	}), client)
}
