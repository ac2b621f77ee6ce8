package stacktest

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/sharedtest"
)

func TestBARTOnTwoWorkersMatchesTheLocalRun(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	scenario := sharedtest.Path(t, "bart-weekday.yaml")
	want, got := s.runLocally([]string{"run", scenario}), s.newFolder()
	workers := []*process{s.serve("worker", "--workers", "1"), s.serve("worker", "--workers", "1")}
	s.serve("ingest")
	s.start("run", scenario, "--run-id", "bart", "--out", got).expectExit(0)
	s.expectSameFolders(want, got)
	for i, worker := range workers {
		if worker.metric("faresim_shard_seconds_count") == 0 {
			t.Errorf("worker %d did no shard", i+1)
		}
	}
	// fares is BART's published trip counts times its fares, in cents. With no faults, the gates charge that amount, and
	// the cards' balances fall by it.
	const (
		fares   = "197347810"
		charged = "SELECT countIf(kind != 'top_up'), sum(charge) FROM transactions"
		spent   = "SELECT sum(opening_balance) - sum(closing_balance) + (SELECT sum(load) FROM taps) FROM cards"
	)
	documented := s.documentedQuery("Count and revenue", "bart")
	for query, want := range map[string]string{
		documented: fmt.Sprintf("%d\t%s", s.summary(want).Records.Received, fares),
		charged:    "836838\t" + fares,
		spent:      fares,
	} {
		if got := s.sql(query); got != want {
			t.Errorf("%s\ngives %s, want %s", query, got, want)
		}
	}
}

func TestDiariesAndALogMatchTheLocalRun(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("worker")
	s.serve("ingest")
	input := func(key, content string) string {
		path := filepath.Join(s.TempDir(), key+".csv")
		s.must(os.WriteFile(path, []byte(content), 0o600))
		return "--set=demand." + key + "=" + path
	}
	compare := func(inputs ...string) summary.Summary {
		args := slices.Concat([]string{"run", fromRoot("examples/democity/scenario.yaml"), "--set=demand.passengers=auto"}, inputs)
		got := s.newFolder()
		s.start(slices.Concat(args, []string{"--out", got})...).expectExit(0)
		s.expectSameFolders(s.runLocally(args), got)
		return s.summary(got)
	}

	diaries := compare(
		input("od", "origin,destination,trips\nWES,CEN,200\nCEN,WES,200\n"),
		input("counts", "station,hour,exits\nCEN,8,200\nWES,17,200\n"))
	if diaries.Passengers >= diaries.Journeys.Completed || diaries.Validation == nil {
		t.Errorf("%d cards made %d journeys, and the validation is %+v",
			diaries.Passengers, diaries.Journeys.Completed, diaries.Validation)
	}

	rows := "card,time,stop,kind\n"
	for card := range 200 {
		rows += fmt.Sprintf("c%[1]d,2027-03-10 07:%02[2]d,WES,in\nc%[1]d,2027-03-10 08:%02[2]d,CEN,out\n", card, card%60)
	}
	if log := compare(input("log", rows)).Log; log == nil || log.RidesBy.Complete.Rides != 200 {
		t.Errorf("got the log %+v", log)
	}
}

func TestAMixOfMediaMatchesTheLocalRun(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("worker")
	s.serve("ingest")
	args := []string{
		"run", fromRoot("examples/democity/scenario.yaml"), "--set=demand.passengers=600", "--set=network.days=2",
		"--set=thresholds=[]", "--set=cards.mix=[rkf, emv, qr, cash]", "--set=bank_cards.decline_rate=0.3",
		"--set=bank_cards.phone_share=0.5", "--set=bank_cards.mismatch_rate=0.2", "--set=bank_cards.fee_rate=1%",
	}
	got := s.newFolder()
	s.start(slices.Concat(args, []string{"--out", got})...).expectExit(0)
	s.expectSameFolders(s.runLocally(args), got)
	if bank := s.summary(got).BankCards; bank == nil || bank.Denials == 0 {
		t.Errorf("no card was denied: %+v", bank)
	}
}

func (s *harness) runStates() map[string]clickhouse.State {
	var runs []clickhouse.Run
	s.must(json.Unmarshal([]byte(s.start("runs", "--json").expectExit(0)), &runs))
	states := map[string]clickhouse.State{}
	for _, run := range runs {
		states[run.ID] = run.State
	}
	return states
}

func TestRunsShareAClusterAndCanBeRemoved(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("worker")
	ingest := s.serve("ingest")
	scenarios := [][]string{demoArgs(shortScenario), demoArgs(shortScenario, "--set", "seed=2")}
	folders := []string{s.newFolder(), s.newFolder()}
	var clients []*process
	for i, scenario := range scenarios {
		flags := []string{"--run-id", fmt.Sprint("seed-", i+1), "--out", folders[i]}
		clients = append(clients, s.start(slices.Concat(scenario, flags)...))
	}
	for i, client := range clients {
		client.expectExit(0)
		s.expectSameFolders(s.runLocally(scenarios[i]), folders[i])
	}
	s.start(demoArgs(shortScenario, "--set", "seed=3", "--run-id", "seed-1")...).expectExit(2)
	s.start("runs", "remove", "seed-1", "seed-9").expectExit(2)
	if got := fmt.Sprint(s.runStates()); got != "map[seed-1:finished seed-2:finished]" {
		t.Errorf("listed %s", got)
	}

	s.start("runs", "remove", "seed-1").expectExit(0)
	s.start(demoArgs(shortScenario, "--run-id", "seed-1")...).expectExit(2)
	// Send all transactions through Kafka again. Those of the removed run must not be stored.
	topic, stored := s.name+".transactions", ingest.metric("faresim_ingest_records_total")
	s.kcat(s.kcat("", "-C", "-e", "-q", "-t", topic, "-f", "%s<end>"), "-P", "-t", topic, "-D", "<end>")
	s.eventually("ingest has them", func() bool {
		return ingest.metric("faresim_ingest_skipped_total") == float64(s.summary(folders[0]).Records.Received) &&
			ingest.metric("faresim_ingest_records_total") == stored+float64(s.summary(folders[1]).Records.Received)
	})
	want := fmt.Sprintf("seed-2\t%d\t2", s.summary(folders[1]).Records.Received)
	got := s.sql("SELECT run, count(), min(copies) FROM transactions GROUP BY run")
	if got != want || len(s.runStates()) != 1 {
		t.Errorf("got %q and %v, want %q", got, s.runStates(), want)
	}
	// A finished run can be fetched with only ClickHouse.
	again := s.newFolder()
	s.withEnv("FARESIM_TEMPORAL", "", "FARESIM_KAFKA", "").start("runs", "attach", "seed-2", "--out", again).expectExit(0)
	s.expectSameFolders(folders[1], again)
}

func TestAClientThatIsKilledCanAttachAgain(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	want, got := s.runLocally(demoArgs(shortScenario)), s.newFolder()
	client := s.start(demoArgs(shortScenario, "--out", got)...)
	id := client.runID()
	client.waitForStderr("no worker answers .* start faresim worker")
	client.signal(os.Kill)
	s.start("runs", "remove", id).expectExit(2)

	// Kubernetes stops a job's pod with SIGTERM, and starts its replacement with the same command line.
	s.serve("worker")
	client = s.start(demoArgs(shortScenario, "--out", got, "--run-id", id)...)
	client.waitForStderr("nothing is taking the records .* start faresim ingest")
	s.eventually("the verdict is shown", func() bool { return strings.Contains(client.stdout.String(), "Digest") })
	client.signal(syscall.SIGTERM)
	client.expectExit(130)
	client.waitForStderr("stays on the cluster")

	s.serve("ingest")
	s.start("runs", "attach", id, "--out", got).expectExit(0)
	s.expectSameFolders(want, got)
}

func TestCtrlCCancelsTheRun(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	worker, folder := s.serve("worker"), s.newFolder()
	client := s.start("demo", "--set", "demand.passengers=5000000", "--out", folder)
	id := client.runID()
	s.eventually("a shard runs", func() bool { return worker.metric("faresim_shards_running") > 0 })
	client.signal(os.Interrupt)
	client.expectExit(130)
	s.eventually("the run is cancelled", func() bool { return s.runStates()[id] == clickhouse.Cancelled })
	if _, err := os.Stat(folder); err == nil || worker.metric("faresim_shards_running") > 0 {
		t.Error("it left a folder, or a shard running")
	}
	s.start("runs", "attach", id).expectExit(1)
	s.start("runs", "cancel", id).expectExit(2)
	again := s.start("demo", "--set", "demand.passengers=5000000", "--run-id", id, "--detach")
	again.waitForStderr("was cancelled; an id is used only once")
	again.expectExit(2)
}

func TestATraceIsTheSameInAWorkflow(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	trace := []string{
		"trace", fromRoot("examples/democity/scenario.yaml"), "--passenger", "4",
		"--set", "faults.tear_rate=30%", "--set", "cards.mix=itso-desfire",
	}
	want := s.start(append(slices.Clone(trace), "--local")...).expectExit(0)
	if own := s.withEnv("FARESIM_CLICKHOUSE", "", "FARESIM_KAFKA", "").start(trace...).expectExit(0); own != want {
		t.Errorf("as its own worker it prints:\n%s", own)
	}
	s.serve("worker")
	client := s.start(append(slices.Clone(trace), "--json")...)
	printed := client.expectExit(0)
	local := s.start(append(slices.Clone(trace), "--local", "--json")...).expectExit(0)
	if printed != local || len(s.runStates()) > 0 {
		t.Errorf("on the cluster it prints:\n%s\nand leaves %v", printed, s.runStates())
	}
	activities, timers := map[string]int{}, 0
	for _, event := range s.history(client.waitForStderr(`workflow (\S+)`), "").Events {
		activities[event.GetActivityTaskScheduledEventAttributes().GetActivityType().GetName()]++
		if event.GetTimerFiredEventAttributes() != nil {
			timers++
		}
	}
	taps, rides := strings.Count(printed, `"apdus"`), strings.Count(printed, `"legs"`)
	if activities["Tap"] != taps || timers != rides || !strings.Contains(want, "torn") {
		t.Errorf("%d activities for %d taps, and %d timers for %d rides", activities["Tap"], taps, timers, rides)
	}
}

func TestARunWithNoWorkerCanBeCancelledAndRemovedWithoutItsPrefix(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.start("runs").expectExit(2) // the database is not there yet
	id := strings.TrimSpace(s.start(demoArgs(shortScenario, "--detach")...).expectExit(0))
	elsewhere := s.withEnv("FARESIM_PREFIX", "")
	elsewhere.start("runs", "remove", id).expectExit(2)
	if said := elsewhere.start("runs", "cancel", id).expectExit(0); !strings.Contains(said, "when a worker answers") {
		t.Errorf("cancel says: %s", said)
	}
	elsewhere.start("runs", "remove", id).expectExit(0)
	events := s.history(s.name+"/"+id, "").Events
	if events[len(events)-1].GetWorkflowExecutionTerminatedEventAttributes() == nil || len(s.runStates()) > 0 {
		t.Errorf("its workflow is still running, or it is still listed: %v", s.runStates())
	}
}
