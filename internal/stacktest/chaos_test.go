package stacktest

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/faresim/faresim/internal/analytics/topics"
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

	cluster, err := topics.New(s.env["FARESIM_KAFKA"], s.name)
	s.must(err)
	defer cluster.Close()
	ends, err := cluster.Ends(t.Context())
	s.must(err)
	lag, err := cluster.Behind(t.Context(), ends)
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
