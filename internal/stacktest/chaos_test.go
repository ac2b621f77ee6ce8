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

	kafkago "github.com/segmentio/kafka-go"

	"github.com/faresim/faresim/analytics/kafka"
)

// startLongRun starts a distributed run of longScenario. checkResult waits for it, and compares it with a local run.
func (s *harness) startLongRun() (client *process, checkResult func()) {
	want, got := s.runLocally(demoArgs(longScenario)), s.newFolder()
	client = s.start(demoArgs(longScenario, "--out", got)...)
	return client, func() {
		s.Helper()
		client.expectExit(0)
		s.expectSameFolders(want, got)
	}
}

func TestKillingAWorkerMidShard(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("ingest")
	// The worker's connection to ClickHouse hangs at the end of its first shard. At that point the shard has sent its
	// records, but has not finished.
	proxy := s.newStallingProxy(0)
	victim := s.withEnv("FARESIM_CLICKHOUSE", proxy.dsn).serve("worker", "--workers", "1")
	proxy.armed.Store(true)
	client, checkResult := s.startLongRun()
	s.eventually("the shard has sent its records", proxy.stalled.Load)
	if victim.metric("faresim_shards_running") != 1 {
		t.Fatal("the worker is not running a shard")
	}
	victim.signal(os.Kill)
	s.serve("worker")
	checkResult()
	repeats := s.sql("SELECT count() FROM taps WHERE copies > 1 AND run = '" + client.runID() + "'")
	if repeats == "0" {
		t.Error("no shard was done twice")
	}
}

func TestKillingIngestBetweenInsertAndCommit(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("worker")
	proxy := s.newStallingProxy(2000)
	victim := s.withEnv("FARESIM_CLICKHOUSE", proxy.dsn).serve("ingest")
	proxy.armed.Store(true)
	_, checkResult := s.startLongRun()
	stored := func() string {
		return s.sql("SELECT (SELECT count() FROM taps) + (SELECT count() FROM cards)")
	}
	s.eventually("ClickHouse has stored an insert whose reply ingest has not received", func() bool {
		return proxy.stalled.Load() && stored() != "0"
	})
	victim.signal(os.Kill)

	ends, err := s.kafka().EndOffsets(t.Context())
	s.must(err)
	lag, err := s.kafka().IngestLag(t.Context(), ends)
	s.must(err)
	committed := -lag.Total()
	for _, end := range ends {
		committed += end
	}
	uncommitted, _ := strconv.ParseInt(stored(), 10, 64)
	uncommitted -= committed
	if uncommitted <= 0 {
		t.Fatalf("it committed %d offsets, and stored %s rows", committed, stored())
	}

	s.serve("ingest")
	checkResult()
	got := s.sql("SELECT (SELECT countIf(copies > 1) FROM taps) + (SELECT countIf(copies > 1) FROM cards)")
	if got != strconv.FormatInt(uncommitted, 10) {
		t.Errorf("%s rows were stored twice, want the %d that were not committed", got, uncommitted)
	}
}

func TestRestartingAService(t *testing.T) {
	for _, c := range []struct{ service, name, stage string }{
		{"kafka", "Kafka", "ride"},
		{"clickhouse", "ClickHouse", "queue"},
		{"temporal", "Temporal", "queue"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newHarness(t)
			worker := s.serve("worker", "--workers", "1")
			s.serve("ingest")
			client, checkResult := s.startLongRun()
			s.eventually(c.stage+" is under way", func() bool {
				return worker.metric(`faresim_shard_seconds_count{stage="`+c.stage+`"}`) > 0
			})
			t.Cleanup(func() { s.controlStack("start", c.service) })
			s.controlStack("kill", c.service)
			client.waitForStderr("waiting: .*" + c.name + " at 127.0.0.1")
			if alive, _ := s.get(worker.url("/healthz")); alive != http.StatusOK {
				t.Errorf("/healthz answers %d", alive)
			}
			ready, why := s.get(worker.url("/readyz"))
			if ready != http.StatusServiceUnavailable || !strings.Contains(why, c.name) {
				t.Errorf("/readyz answers %d, %s", ready, why)
			}
			s.controlStack("start", c.service)
			checkResult()
		})
	}
}

func TestRecordsThatNeverArriveAreSentAgain(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("worker")
	// This ingest consumes the records, but stores them in another database.
	stray := s.withEnv("FARESIM_CLICKHOUSE", s.env["FARESIM_CLICKHOUSE"]+"_other").serve("ingest")
	client, checkResult := s.startLongRun()
	client.waitForStderr("never reached ClickHouse")
	stray.signal(os.Interrupt)
	stray.expectExit(0)
	s.serve("ingest")
	checkResult()
}

// caughtUp reports whether ingest has committed every message of both topics.
func (s *harness) caughtUp() bool {
	lag, err := s.kafka().IngestLag(s.Context(), nil)
	return err == nil && lag.Total() == 0
}

func (s *harness) kafka() *kafka.Cluster {
	if s.cluster == nil {
		var err error
		s.cluster, err = kafka.New(s.env["FARESIM_KAFKA"], s.name)
		s.must(err)
		s.Cleanup(s.cluster.Close)
	}
	return s.cluster
}

func TestAStalledIngestDoesNotUndoTheCommitsOfAnother(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("worker")
	proxy := s.newStallingProxy(2000)
	stalled := s.withEnv("FARESIM_CLICKHOUSE", proxy.dsn).serve("ingest")
	proxy.armed.Store(true)
	_, checkResult := s.startLongRun()
	s.eventually("the process is stuck in an insert", proxy.stalled.Load)
	proxy.armed.Store(false)
	second := s.serve("ingest")
	checkResult()
	s.eventually("all is committed", s.caughtUp)
	if stalled.metric("faresim_ingest_records_total") == 0 || second.metric("faresim_ingest_records_total") == 0 {
		t.Error("the two ingest processes do not share the work")
	}
}

func TestTruncatedPartitionsAreReadAgain(t *testing.T) {
	s := newHarness(t)
	s.serve("worker")
	s.serve("ingest")
	s.start(demoArgs(longScenario)...).expectExit(0)
	s.eventually("all is committed", s.caughtUp)
	t.Cleanup(func() { s.controlStack("start", "kafka") })
	s.controlStack("kill", "kafka")
	files, _ := filepath.Glob(filepath.Join(s.stack, "kafka/data", s.name+".*", "*.log"))
	for _, file := range files {
		s.must(os.Truncate(file, 0))
	}
	s.controlStack("start", "kafka")
	// This run is too small to reach the offsets that were committed.
	got := s.newFolder()
	s.start(demoArgs(shortScenario, "--out", got)...).expectExit(0)
	s.expectSameFolders(s.runLocally(demoArgs(shortScenario)), got)
	if len(files) == 0 {
		t.Error("Kafka lost nothing")
	}
}

func TestIngestReadsATopicThatWasDeletedAndMadeAgain(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	ingest := s.serve("ingest")
	isReady := func() bool {
		status, _ := s.get(ingest.url("/readyz"))
		return status == http.StatusOK
	}
	s.eventually("ingest is ready", isReady)
	admin := &kafkago.Client{Addr: kafkago.TCP(s.env["FARESIM_KAFKA"])}
	_, err := admin.DeleteTopics(t.Context(), &kafkago.DeleteTopicsRequest{Topics: []string{s.name + ".records"}})
	s.must(err)
	ingest.waitForStderr("trying again")
	s.eventually("the topic is back", func() bool { return s.kafka().Open(t.Context()) == nil })
	s.eventually("ingest is ready again", isReady)
	s.kcat("not a record\n", "-P", "-t", s.name+".records")
	s.eventually("the message is read", func() bool { return ingest.metric("faresim_ingest_rejected_total") > 0 })
}

func TestAWorkerGetsPastAConnectionThatHangs(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("ingest")
	proxy, got := s.newStallingProxy(0), s.newFolder()
	worker := s.withEnv("FARESIM_CLICKHOUSE", proxy.dsn+"?read_timeout=5s").serve("worker")
	proxy.armed.Store(true)
	client := s.start(demoArgs(shortScenario, "--out", got)...)
	s.eventually("the process is stuck in an insert", proxy.stalled.Load)
	proxy.armed.Store(false)
	client.expectExit(0)
	s.expectSameFolders(s.runLocally(demoArgs(shortScenario)), got)
	if worker.metric("faresim_shard_failures_total") == 0 {
		t.Error("no attempt failed")
	}
}

// stallingProxy is a TCP proxy to ClickHouse. Once armed, it forwards an insert but never delivers the server's reply.
type stallingProxy struct {
	dsn            string
	armed, stalled atomic.Bool
}

// newStallingProxy starts a proxy that stalls only on inserts of more than minBytes.
func (s *harness) newStallingProxy(minBytes int) *stallingProxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	s.must(err)
	context.AfterFunc(s.Context(), func() { _ = listener.Close() })
	h := &stallingProxy{dsn: "clickhouse://" + listener.Addr().String() + "/" + s.name}
	server := s.address(9000)
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go h.forward(client, server, minBytes)
		}
	}()
	return h
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }

func (h *stallingProxy) forward(client net.Conn, address string, minBytes int) {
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
		if inserting && len(b) > minBytes {
			mute.Store(true)
			h.stalled.Store(true)
		}
		inserting = h.armed.Load() && bytes.Contains(b, []byte("INSERT INTO"))
		return server.Write(b)
	}), client)
}
