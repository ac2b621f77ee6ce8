package workflows

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/converter"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/testsuite"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/metrics"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/conn"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/trace"
)

var silent = log.NewStructuredLogger(slog.New(slog.DiscardHandler))

// bench runs workflows in the SDK's test environment, whose clock skips every wait.
type bench struct {
	*testing.T
	*memory
	scenario   *scenario.Scenario
	world      *engine.World
	job        Job
	activities *Activities
	prepare    func(*testsuite.TestWorkflowEnvironment)
}

func (b *bench) must(err error) {
	if b.Helper(); err != nil {
		b.Fatal(err)
	}
}

func newBench(t *testing.T) *bench {
	b := &bench{T: t, memory: &memory{files: map[clickhouse.Hash][]byte{}}, prepare: func(*testsuite.TestWorkflowEnvironment) {}}
	var err error
	b.scenario, err = scenario.Load("../examples/democity/scenario.yaml", []string{
		"demand.passengers=150", "demand.window=07:00-09:00", "faults.tear_rate=20%", "faults.lost_device_rate=20%",
	})
	b.must(err)
	b.world, err = engine.Prepare(t.Context(), b.scenario)
	b.must(err)
	packed, err := runfolder.Pack(b.world)
	b.must(err)
	b.job = NewJob("test", b.world, packed, 3)
	b.files[b.job.Hash] = packed
	b.activities = &Activities{Kafka: b.memory, Warehouse: b.memory, Metrics: metrics.NewWorker(metrics.NewRegistry(), nil), Worlds: NewWorlds()}
	return b
}

func (b *bench) newEnvironment() *testsuite.TestWorkflowEnvironment {
	suite := &testsuite.WorkflowTestSuite{}
	suite.SetLogger(silent)
	env := suite.NewTestWorkflowEnvironment().SetTestTimeout(2 * time.Minute)
	env.RegisterWorkflow(Cohort)
	env.RegisterActivity(b.activities)
	b.prepare(env)
	return env
}

// execute follows the run through each time that it continues as new.
func (b *bench) execute() (stages []Progress, err error) {
	for job := b.job; ; {
		env := b.newEnvironment()
		env.ExecuteWorkflow(Run, job)
		answer, err := env.QueryWorkflow(ProgressQuery)
		b.must(err)
		stages = append(stages, Progress{})
		b.must(answer.Get(&stages[len(stages)-1]))
		var next *workflow.ContinueAsNewError
		if !errors.As(env.GetWorkflowError(), &next) {
			return stages, env.GetWorkflowError()
		}
		job = Job{}
		b.must(converter.GetDefaultDataConverter().FromPayloads(next.Input, &job))
	}
}

func (b *bench) givesTheLocalResult() (stages []Progress) {
	b.Helper()
	stages, err := b.execute()
	b.must(err)
	want, _, err := runfolder.Run(b.Context(), b.scenario, runfolder.Options{
		Path: b.TempDir(), Workers: 2, Progress: engine.Unwatched,
	})
	b.must(err)
	var result Result
	var got summary.Summary
	b.must(json.Unmarshal(b.files[b.run.Result], &result))
	b.must(json.Unmarshal(result.Summary, &got))
	b.must(json.Unmarshal(result.Stations, &got.Geography))
	if diff := cmp.Diff(want, &got, cmpopts.IgnoreFields(got, "WallS", "WallTapsPerS")); diff != "" || b.run.Digest != want.Digest || len(want.Notices) == 0 {
		b.Errorf("listed as %+v, with the summary %s", b.run, diff)
	}
	return stages
}

func TestARunKeepsToItsWindowAndReportsProgress(t *testing.T) {
	b := newBench(t)
	running, most := 0, 0
	b.prepare = func(env *testsuite.TestWorkflowEnvironment) {
		env.SetOnChildWorkflowStartedListener(func(*workflow.Info, workflow.Context, converter.EncodedValues) { running++; most = max(most, running) })
		env.SetOnChildWorkflowCompletedListener(func(*workflow.Info, converter.EncodedValue, error) { running-- })
	}
	stages := b.givesTheLocalResult()
	for i, p := range stages {
		if p.Stage != engine.Stages[i].Name || p.Done != p.Work || p.Work == 0 || p.ShardsDone != b.world.Shards {
			t.Errorf("stage %d ends with %+v", i, p)
		}
	}
	if len(stages) != 3 || most != b.job.Window {
		t.Errorf("%d stages, and at most %d cohorts in a window of %d", len(stages), most, b.job.Window)
	}
}

func TestFailuresRepeatsAndLossesOnTheWayChangeNothing(t *testing.T) {
	b, tries := newBench(t), map[string]int{}
	b.deliver = func(e *record.Entry, messages [][]byte) ([][]byte, error) {
		key := fmt.Sprint(e.Table.Name, e.Shard)
		switch tries[key]++; {
		case e.Shard == 1 && tries[key] <= 5: // more than a fault of our own is allowed
			return messages[:len(messages)/2], (&conn.Endpoint{Name: "Kafka"}).Fail(errors.New("gone"))
		case e.Shard == 2 && tries[key] == 1:
			return messages[1:], nil
		case e.Shard == 3:
			return slices.Concat(messages, messages), nil
		}
		return messages, nil
	}
	for _, p := range b.givesTheLocalResult() {
		if p.Resends != 1 || p.Done != p.Work {
			t.Errorf("it ends with %+v", p)
		}
	}
	if tries["taps2"] != 2 || tries["taps4"] != 1 {
		t.Errorf("only the short shard should be done again: %v", tries)
	}
}

func TestWhatCannotBeMendedFailsTheRunAndSaysWhy(t *testing.T) {
	onTaps := func(change func(messages [][]byte) [][]byte) func(*bench) {
		return func(b *bench) {
			b.deliver = func(e *record.Entry, messages [][]byte) ([][]byte, error) {
				if e.Table == record.Taps.Table && e.Shard == 0 {
					messages = change(messages)
				}
				return messages, nil
			}
		}
	}
	for want, spoil := range map[string]func(*bench){
		"were sent 4 times": onTaps(func(messages [][]byte) [][]byte { return messages[1:] }),
		"other rows than were sent": onTaps(func(messages [][]byte) [][]byte {
			for i := range messages {
				messages[i] = bytes.Replace(messages[i], []byte("done"), []byte("gone"), 1)
			}
			return messages
		}),
		"rows where": onTaps(func(messages [][]byte) [][]byte {
			return append(messages, append(slices.Clone(messages[0]), 0x20, 0xFF, 0x7F))
		}), // another ordinal
		"a worker panicked":      onTaps(func([][]byte) [][]byte { panic("planted") }),
		"one version of faresim": func(b *bench) { b.job.Fingerprint = "model 0" },
		`no stage "later"`:       func(b *bench) { b.job.Stages = []string{"later"} },
	} {
		t.Run(want, func(t *testing.T) {
			b := newBench(t)
			spoil(b)
			if _, err := b.execute(); err == nil || b.run.State != clickhouse.Failed || !strings.Contains(b.run.Failure, want) {
				t.Errorf("listed as %+v, with the error %v", b.run, err)
			}
		})
	}
}

func TestACancelledRunStartsNoMoreCohorts(t *testing.T) {
	b, started := newBench(t), 0
	b.prepare = func(env *testsuite.TestWorkflowEnvironment) {
		env.SetOnActivityStartedListener(func(info *activity.Info, _ context.Context, _ converter.EncodedValues) {
			if info.ActivityType.Name == "Shard" {
				if started++; started == 1 {
					env.CancelWorkflow()
				}
			}
		})
	}
	if stages, err := b.execute(); !temporal.IsCanceledError(err) || b.run.State != clickhouse.Cancelled || len(stages) != 1 || started >= b.world.Shards {
		t.Errorf("%d shards started; listed as %+v, with the error %v", started, b.run, err)
	}
}

func TestAJourneyIsTheLocalTraceAndTakesItsRidesTime(t *testing.T) {
	b := newBench(t)
	want, err := trace.Local(t.Context(), b.world, 5)
	b.must(err)
	env := b.newEnvironment()
	started := env.Now()
	env.ExecuteWorkflow(Journey, Traveller{Inputs: b.job.Inputs, Passenger: 5, Speed: 1})
	var got trace.Day
	b.must(env.GetWorkflowResult(&got))
	var onBoard time.Duration
	for i := range got.Journeys {
		answer, err := env.QueryWorkflow(JourneyQuery, i)
		b.must(err)
		b.must(answer.Get(&got.Journeys[i]))
		for _, ride := range got.Journeys[i].Rides {
			onBoard += ride.Legs[len(ride.Legs)-1].Arrive.Sub(ride.Legs[0].Depart)
		}
	}
	if took := env.Now().Sub(started); got.Text() != want.Text() || onBoard == 0 || took < onBoard {
		t.Errorf("after %s for %s on board: %s", took, onBoard, cmp.Diff(want.Text(), got.Text()))
	}
}

// The histories are from a real server. A released one must replay for ever, so add to them and never
// replace them; TestFreshHistoriesReplay in package stacktest can save new ones.
func TestSavedHistoriesReplay(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.json")
	if len(paths) == 0 {
		t.Fatal("no history is saved")
	}
	for _, path := range paths {
		content, _ := os.ReadFile(path)
		history, err := client.HistoryFromJSON(bytes.NewReader(content), client.HistoryJSONOptions{})
		if err != nil {
			t.Fatal(err)
		}
		started := history.Events[0].GetWorkflowExecutionStartedEventAttributes()
		options := worker.ReplayWorkflowHistoryOptions{OriginalExecution: workflow.Execution{ID: started.WorkflowId}}
		replayer, changed := worker.NewWorkflowReplayer(), worker.NewWorkflowReplayer()
		Register(replayer)
		if err := replayer.ReplayWorkflowHistoryWithOptions(silent, history, options); err != nil {
			t.Errorf("%s: %v", path, err)
		}
		sleeper := func(ctx workflow.Context, _ any) error { return workflow.Sleep(ctx, time.Second) }
		changed.RegisterWorkflowWithOptions(sleeper, workflow.RegisterOptions{Name: started.WorkflowType.Name})
		if changed.ReplayWorkflowHistoryWithOptions(silent, history, options) == nil {
			t.Errorf("%s replays on any workflow", path)
		}
	}
}
