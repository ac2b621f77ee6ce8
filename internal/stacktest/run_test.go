package stacktest

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/internal/sharedtest"
)

func TestBARTOnTwoWorkersIsTheLocalRun(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	scenario := sharedtest.Path(t, "bart-weekday.yaml")
	want, got := s.local([]string{"run", scenario}), s.newFolder()
	workers := []*process{s.serve("worker", "--workers", "1"), s.serve("worker", "--workers", "1")}
	s.serve("ingest")
	s.start("run", scenario, "--run-id", "bart", "--out", got).exits(0)
	s.sameFolders(want, got)
	for i, worker := range workers {
		if worker.metric("faresim_shard_seconds_count") == 0 {
			t.Errorf("worker %d did no shard", i+1)
		}
	}
	// BART's published trips times its fares. With no faults, what gates charged and what cards lost come to that too.
	const fares = "197347810"
	for query, want := range map[string]string{
		s.documented("Count and revenue", "bart"):                                                      fmt.Sprintf("%d\t%s", s.summary(want).Records.Received, fares),
		"SELECT countIf(kind != 'top_up'), sum(charge) FROM transactions":                              "836838\t" + fares,
		"SELECT sum(opening_balance) - sum(closing_balance) + (SELECT sum(load) FROM taps) FROM cards": fares,
	} {
		if got := s.sql(query); got != want {
			t.Errorf("%s\ngives %s, want %s", query, got, want)
		}
	}
}

func (s *site) states() map[string]clickhouse.State {
	var runs []clickhouse.Run
	s.must(json.Unmarshal([]byte(s.start("runs", "--json").exits(0)), &runs))
	states := map[string]clickhouse.State{}
	for _, run := range runs {
		states[run.ID] = run.State
	}
	return states
}

func TestRunsShareAClusterAndCanBeRemoved(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.serve("worker")
	ingest := s.serve("ingest")
	scenarios, folders, clients := [][]string{demo(brief), demo(brief, "--set", "seed=2")}, []string{s.newFolder(), s.newFolder()}, []*process{}
	for i, scenario := range scenarios {
		clients = append(clients, s.start(slices.Concat(scenario, []string{"--run-id", fmt.Sprint("seed-", i+1), "--out", folders[i]})...))
	}
	for i, client := range clients {
		client.exits(0)
		s.sameFolders(s.local(scenarios[i]), folders[i])
	}
	s.start(demo(brief, "--set", "seed=3", "--run-id", "seed-1")...).exits(2)
	s.start("runs", "remove", "seed-1", "seed-9").exits(2)
	if got := fmt.Sprint(s.states()); got != "map[seed-1:finished seed-2:finished]" {
		t.Errorf("listed %s", got)
	}

	s.start("runs", "remove", "seed-1").exits(0)
	s.start(demo(brief, "--run-id", "seed-1")...).exits(2)
	// Kafka delivers all its transactions once more, and those of the removed run stay away.
	topic, stored := s.name+".transactions", ingest.metric("faresim_ingest_records_total")
	s.kcat(s.kcat("", "-C", "-e", "-q", "-t", topic, "-f", "%s<end>"), "-P", "-t", topic, "-D", "<end>")
	s.eventually("ingest has them", func() bool {
		return ingest.metric("faresim_ingest_skipped_total") == float64(s.summary(folders[0]).Records.Received) &&
			ingest.metric("faresim_ingest_records_total") == stored+float64(s.summary(folders[1]).Records.Received)
	})
	want := fmt.Sprintf("seed-2\t%d\t2", s.summary(folders[1]).Records.Received)
	if got := s.sql("SELECT run, count(), min(copies) FROM transactions GROUP BY run"); got != want || len(s.states()) != 1 {
		t.Errorf("got %q and %v, want %q", got, s.states(), want)
	}
	// A finished run comes out of ClickHouse alone.
	again := s.newFolder()
	s.with("FARESIM_TEMPORAL", "", "FARESIM_KAFKA", "").start("runs", "attach", "seed-2", "--out", again).exits(0)
	s.sameFolders(folders[1], again)
}

func TestAClientThatIsKilledCanAttachAgain(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	want, got := s.local(demo(brief)), s.newFolder()
	client := s.start(demo(brief, "--out", got)...)
	id := client.runID()
	client.says("no worker answers .* start faresim worker")
	client.signal(os.Kill)
	s.start("runs", "remove", id).exits(2)

	// A job's pod is stopped with SIGTERM, and its successor has the same command line.
	s.serve("worker")
	client = s.start(demo(brief, "--out", got, "--run-id", id)...)
	client.says("nothing is taking the records .* start faresim ingest")
	client.signal(syscall.SIGTERM)
	client.exits(130)
	client.says("stays on the cluster")

	s.serve("ingest")
	s.start("runs", "attach", id, "--out", got).exits(0)
	s.sameFolders(want, got)
}

func TestCtrlCCancelsTheRun(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	worker, folder := s.serve("worker"), s.newFolder()
	client := s.start("demo", "--set", "demand.passengers=5000000", "--out", folder)
	id := client.runID()
	s.eventually("a shard runs", func() bool { return worker.metric("faresim_shards_running") > 0 })
	client.signal(os.Interrupt)
	client.exits(130)
	s.eventually("the run is cancelled", func() bool { return s.states()[id] == clickhouse.Cancelled })
	if _, err := os.Stat(folder); err == nil || worker.metric("faresim_shards_running") > 0 {
		t.Error("it left a folder, or a shard running")
	}
	s.start("runs", "attach", id).exits(1)
	s.start("runs", "cancel", id).exits(2)
}

func TestATraceIsTheSameInAWorkflow(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	trace := []string{"trace", fromRoot("examples/democity/scenario.yaml"), "--passenger", "4", "--set", "faults.tear_rate=30%", "--set", "cards.mix=itso-desfire"}
	want := s.start(append(slices.Clone(trace), "--local")...).exits(0)
	if own := s.with("FARESIM_CLICKHOUSE", "", "FARESIM_KAFKA", "").start(trace...).exits(0); own != want {
		t.Errorf("as its own worker it prints:\n%s", own)
	}
	s.serve("worker")
	client := s.start(append(slices.Clone(trace), "--json")...)
	printed := client.exits(0)
	if local := s.start(append(slices.Clone(trace), "--local", "--json")...).exits(0); printed != local || len(s.states()) > 0 {
		t.Errorf("on the cluster it prints:\n%s\nand leaves %v", printed, s.states())
	}
	activities, timers := map[string]int{}, 0
	for _, event := range s.history(client.says(`workflow (\S+)`), "").Events {
		activities[event.GetActivityTaskScheduledEventAttributes().GetActivityType().GetName()]++
		if event.GetTimerFiredEventAttributes() != nil {
			timers++
		}
	}
	if taps, rides := strings.Count(printed, `"apdus"`), strings.Count(printed, `"legs"`); activities["Tap"] != taps || timers != rides || !strings.Contains(want, "torn") {
		t.Errorf("%d activities for %d taps, and %d timers for %d rides", activities["Tap"], taps, timers, rides)
	}
}

func TestARunWithNoWorkerCanBeCancelledAndRemovedWithoutItsPrefix(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.start("runs").exits(2) // the database is not there yet
	id, elsewhere := strings.TrimSpace(s.start(demo(brief, "--detach")...).exits(0)), s.with("FARESIM_PREFIX", "")
	elsewhere.start("runs", "remove", id).exits(2)
	if said := elsewhere.start("runs", "cancel", id).exits(0); !strings.Contains(said, "when a worker answers") {
		t.Errorf("cancel says: %s", said)
	}
	elsewhere.start("runs", "remove", id).exits(0)
	if events := s.history(s.name+"/"+id, "").Events; events[len(events)-1].GetWorkflowExecutionTerminatedEventAttributes() == nil || len(s.states()) > 0 {
		t.Errorf("its workflow goes on, or it is still listed: %v", s.states())
	}
}
