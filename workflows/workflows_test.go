package workflows

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	historypb "go.temporal.io/api/history/v1"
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
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scaleout"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/trace"
)

var discardLogger = log.NewStructuredLogger(slog.New(slog.DiscardHandler))

// fixture runs workflows on fake services, in the SDK's test environment. That environment's clock skips every wait.
type fixture struct {
	*testing.T
	*fakeServices
	scenario   *scenario.Scenario
	model      *engine.Model
	job        Job
	activities *Activities
	prepare    func(*testsuite.TestWorkflowEnvironment)
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func newFixture(t *testing.T) *fixture {
	return newFixtureOf(t,
		"demand.passengers=150", "demand.window=07:00-09:00", "faults.tear_rate=20%", "faults.lost_device_rate=20%")
}

// newFixtureOf returns a fixture for the demo city with some settings.
func newFixtureOf(t *testing.T, settings ...string) *fixture {
	f := &fixture{
		T:            t,
		fakeServices: &fakeServices{files: map[clickhouse.Hash][]byte{}},
		prepare:      func(*testsuite.TestWorkflowEnvironment) {},
	}
	var err error
	f.scenario, err = scenario.Load("../examples/democity/scenario.yaml", settings)
	f.must(err)
	f.model, err = engine.Compile(t.Context(), f.scenario)
	f.must(err)
	packed, err := runfolder.Pack(f.model)
	f.must(err)
	defer packed.Close()
	inputs, err := f.PutFile(t.Context(), "test", packed.Content())
	f.must(err)
	f.job = NewJob("test", f.model, inputs, 3)
	f.activities = &Activities{
		Kafka:      f.fakeServices,
		ClickHouse: f.fakeServices,
		Metrics:    metrics.NewWorker(metrics.NewRegistry(), nil),
		Models:     NewModelCache(),
	}
	return f
}

func (f *fixture) newEnvironment() *testsuite.TestWorkflowEnvironment {
	suite := &testsuite.WorkflowTestSuite{}
	suite.SetLogger(discardLogger)
	env := suite.NewTestWorkflowEnvironment().SetTestTimeout(2 * time.Minute)
	f.activities.register(env)
	f.prepare(env)
	return env
}

// execute runs the job, follows it each time that it continues as new, and returns the final progress of each stage.
func (f *fixture) execute() (stages []Progress, err error) {
	for job := f.job; ; {
		env := f.newEnvironment()
		env.ExecuteWorkflow(Run, job)
		answer, err := env.QueryWorkflow(ProgressQuery)
		f.must(err)
		stages = append(stages, Progress{})
		f.must(answer.Get(&stages[len(stages)-1]))
		var next *workflow.ContinueAsNewError
		if !errors.As(env.GetWorkflowError(), &next) {
			return stages, env.GetWorkflowError()
		}
		job = Job{}
		f.must(converter.GetDefaultDataConverter().FromPayloads(next.Input, &job))
	}
}

func (f *fixture) runAndCompareWithLocal() ([]Progress, *summary.Summary) {
	f.Helper()
	stages, err := f.execute()
	f.must(err)
	want, local, err := runfolder.Run(f.Context(), f.scenario, runfolder.Options{
		Path: f.TempDir(), Workers: 2, Progress: engine.NoProgress,
	})
	f.must(err)
	var result Result
	var got summary.Summary
	f.must(json.Unmarshal(f.files[f.run.Result], &result))
	f.must(json.Unmarshal(result.Summary, &got))
	f.must(json.Unmarshal(result.Stations, &got.Geography))
	diff := cmp.Diff(want, &got, cmpopts.IgnoreFields(got, "WallS", "WallTapsPerS"))
	if diff != "" || f.run.Digest != want.Digest || len(want.Notices) == 0 {
		f.Errorf("listed as %+v, with the summary %s", f.run, diff)
	}
	f.compareTables(local, &result)
	return stages, &got
}

// compareTables checks that a run's archives hold the Parquet files of a local run, and that both measured them alike.
func (f *fixture) compareTables(local string, result *Result) {
	f.Helper()
	fetched := &runfolder.Folder{Path: f.TempDir()}
	for _, hash := range result.Archives {
		archive, err := GetArchive(f.Context(), f.fakeServices, "test", hash)
		f.must(err)
		f.must(fetched.Unpack(archive))
		archive.Close()
	}
	var fileBytes int64
	read := func(folder string) map[string]string {
		fileBytes = 0
		files := map[string]string{}
		names, _ := fs.Glob(os.DirFS(folder), "*/*.parquet")
		for _, name := range names {
			content, err := os.ReadFile(filepath.Join(folder, name))
			f.must(err)
			files[name] = fmt.Sprintf("%x", sha256.Sum256(content))
			fileBytes += int64(len(content))
		}
		return files
	}
	if diff := cmp.Diff(read(local), read(fetched.Path)); diff != "" || fileBytes == 0 {
		f.Errorf("the tables differ: %s", diff)
	}
	want, err := runfolder.ReadTimings(local)
	f.must(err)
	for _, timings := range []*scaleout.Timings{want, result.Timings} {
		if timings.Rows != want.Rows || timings.Bytes != fileBytes || len(timings.Stages) != len(engine.Stages) {
			f.Errorf("got %+v, want %d rows and %d bytes", timings, want.Rows, fileBytes)
		}
		for _, stage := range timings.Stages {
			if len(stage.ShardsS) != f.model.Shards {
				f.Errorf("got %+v, want %d shards", stage, f.model.Shards)
			}
		}
	}
}

func TestAStageWithManyShardsSpansSeveralHistories(t *testing.T) {
	defer func(limit int) { maxShardsPerHistory = limit }(maxShardsPerHistory)
	maxShardsPerHistory = 5
	executions, _ := newFixture(t).runAndCompareWithLocal()
	var got []string
	for _, p := range executions {
		got = append(got, fmt.Sprint(p.Stage, p.ShardsDone))
		if p.ShardsDone == p.Shards && p.Done != p.Work {
			t.Errorf("a stage ends with %+v", p)
		}
	}
	if want := []string{"ride5", "ride8", "queue5", "queue8", "clear5", "clear8"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestARunLimitsConcurrentShardsAndReportsProgress(t *testing.T) {
	f := newFixture(t)
	running, maxRunning := 0, 0
	f.prepare = func(env *testsuite.TestWorkflowEnvironment) {
		env.SetOnActivityStartedListener(func(*activity.Info, context.Context, converter.EncodedValues) {
			running++
			maxRunning = max(maxRunning, running)
		})
		env.SetOnActivityCompletedListener(func(*activity.Info, converter.EncodedValue, error) { running-- })
	}
	stages, _ := f.runAndCompareWithLocal()
	for i, p := range stages {
		if p.Stage != engine.Stages[i].Name() || p.Done != p.Work || p.Work == 0 || p.ShardsDone != f.model.Shards {
			t.Errorf("stage %d ends with %+v", i, p)
		}
	}
	if len(stages) != 3 || maxRunning > f.job.MaxRunning {
		t.Errorf("%d stages, and %d shards at once with a limit of %d", len(stages), maxRunning, f.job.MaxRunning)
	}
}

func TestOutagesDuplicatesAndLostRecordsDoNotChangeTheResult(t *testing.T) {
	f, tries := newFixture(t), map[string]int{}
	f.deliver = func(e *record.Entry, messages [][]byte) ([][]byte, error) {
		key := fmt.Sprint(e.Table.Name, e.Shard)
		tries[key]++
		switch {
		case e.Shard == 1 && tries[key] <= 5: // more attempts than an error of faresim itself would get
			return messages[:len(messages)/2], (&conn.Endpoint{Name: "Kafka"}).WrapError(errors.New("gone"))
		case e.Shard == 2 && tries[key] == 1:
			return messages[1:], nil
		case e.Shard == 3:
			return slices.Concat(messages, messages), nil
		}
		return messages, nil
	}
	stages, _ := f.runAndCompareWithLocal()
	// The result is known after the third execution, before any lost record is sent again.
	var got []string
	for _, p := range stages {
		got = append(got, fmt.Sprint(p.Stage, " ", p.Resends, p.Result == f.run.Result))
	}
	want := []string{"ride 0 false", "queue 0 false", "clear 0 true", "ride 1 true", "queue 1 true", "clear 1 true"}
	if !slices.Equal(got, want) || len(f.groups) > 0 {
		t.Errorf("got %q, want %q; %d row groups remain", got, want, len(f.groups))
	}
	if tries["taps2"] != 2 || tries["taps4"] != 1 {
		t.Errorf("only the shard that lost a record should be repeated: %v", tries)
	}
}

func TestUnrecoverableErrorsFailTheRunWithAReason(t *testing.T) {
	onTaps := func(change func(messages [][]byte) [][]byte) func(*fixture) {
		return func(f *fixture) {
			f.deliver = func(e *record.Entry, messages [][]byte) ([][]byte, error) {
				if e.Table == record.Taps.Table && e.Shard == 0 {
					messages = change(messages)
				}
				return messages, nil
			}
		}
	}
	for want, injectFault := range map[string]func(*fixture){
		"were sent 4 times": onTaps(func(messages [][]byte) [][]byte { return messages[1:] }),
		"other rows than were sent": func(f *fixture) {
			f.changeRowGroup = func(group *clickhouse.RowGroup) { group.Bytes[len(group.Bytes)-1]++ }
		},
		"rows where": onTaps(func(messages [][]byte) [][]byte {
			return append(messages, append(slices.Clone(messages[0]), 0x20, 0xFF, 0x7F))
		}), // the added bytes give the copy an ordinal that no shard sent
		"a worker panicked":       onTaps(func([][]byte) [][]byte { panic("planted") }),
		"same version of faresim": func(f *fixture) { f.job.Fingerprint = "model 0" },
		`no stage "later"`:        func(f *fixture) { f.job.Stages = []string{"later"} },
	} {
		t.Run(want, func(t *testing.T) {
			f := newFixture(t)
			injectFault(f)
			if _, err := f.execute(); err == nil || f.run.State != clickhouse.Failed || !strings.Contains(f.run.Failure, want) {
				t.Errorf("listed as %+v, with the error %v", f.run, err)
			}
		})
	}
}

func TestACancelledRunStartsNoMoreShards(t *testing.T) {
	f, started := newFixture(t), 0
	f.prepare = func(env *testsuite.TestWorkflowEnvironment) {
		env.SetOnActivityStartedListener(func(info *activity.Info, _ context.Context, _ converter.EncodedValues) {
			if info.ActivityType.Name == "Shard" {
				started++
				if started == 1 {
					env.CancelWorkflow()
				}
			}
		})
	}
	stages, err := f.execute()
	if !temporal.IsCanceledError(err) || f.run.State != clickhouse.Cancelled || len(stages) != 1 || started >= f.model.Shards {
		t.Errorf("%d shards started; listed as %+v, with the error %v", started, f.run, err)
	}
}

func TestARunCancelledDuringALongOutageIsListedAsCancelledAfterIt(t *testing.T) {
	f := newFixture(t)
	f.refusedSaves = 9 // the retries then take over a minute
	f.prepare = func(env *testsuite.TestWorkflowEnvironment) { env.RegisterDelayedCallback(env.CancelWorkflow, 0) }
	if _, err := f.execute(); !temporal.IsCanceledError(err) || f.run.State != clickhouse.Cancelled {
		t.Errorf("listed as %+v, with the error %v", f.run, err)
	}
}

func TestAJourneyMatchesTheLocalTraceAndWaitsForItsRides(t *testing.T) {
	f := newFixture(t)
	want, err := trace.PlayLocal(t.Context(), f.model, 5)
	f.must(err)
	env := f.newEnvironment()
	started := env.Now()
	env.ExecuteWorkflow(Journey, JourneyTask{Inputs: f.job.Inputs, Passenger: 5, Speed: 1})
	var got trace.Day
	f.must(env.GetWorkflowResult(&got))
	var onBoard time.Duration
	for i := range got.Journeys {
		answer, err := env.QueryWorkflow(JourneyQuery, i)
		f.must(err)
		f.must(answer.Get(&got.Journeys[i]))
		for _, ride := range got.Journeys[i].Rides {
			onBoard += ride.Legs[len(ride.Legs)-1].Arrive.Sub(ride.Legs[0].Depart)
		}
	}
	if took := env.Now().Sub(started); got.Text() != want.Text() || onBoard == 0 || took < onBoard {
		t.Errorf("after %s for %s on board: %s", took, onBoard, cmp.Diff(want.Text(), got.Text()))
	}
}

// savedHistories returns the histories in testdata by path. They come from a real server. A released history must
// replay in all later releases, so add new ones and never replace one. TestFreshHistoriesReplay in package stacktest
// can save new histories.
func savedHistories(t *testing.T) map[string]*historypb.History {
	paths, _ := filepath.Glob("testdata/*.json")
	if len(paths) == 0 {
		t.Fatal("no history is saved")
	}
	histories := map[string]*historypb.History{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		histories[path], err = client.HistoryFromJSON(bytes.NewReader(content), client.HistoryJSONOptions{})
		if err != nil {
			t.Fatal(err)
		}
	}
	return histories
}

func TestSavedHistoriesReplay(t *testing.T) {
	for path, history := range savedHistories(t) {
		started := history.Events[0].GetWorkflowExecutionStartedEventAttributes()
		options := worker.ReplayWorkflowHistoryOptions{OriginalExecution: workflow.Execution{ID: started.WorkflowId}}
		replayer, changed := worker.NewWorkflowReplayer(), worker.NewWorkflowReplayer()
		Register(replayer)
		if err := replayer.ReplayWorkflowHistoryWithOptions(discardLogger, history, options); err != nil {
			t.Errorf("%s: %v", path, err)
		}
		// Check that the replay can fail, by replaying the history on a different workflow.
		sleeper := func(ctx workflow.Context, _ any) error { return workflow.Sleep(ctx, time.Second) }
		changed.RegisterWorkflowWithOptions(sleeper, workflow.RegisterOptions{Name: started.WorkflowType.Name})
		if changed.ReplayWorkflowHistoryWithOptions(discardLogger, history, options) == nil {
			t.Errorf("%s replays on any workflow", path)
		}
	}
}

func TestABrokenFareRuleIsNotCalledABugInFaresim(t *testing.T) {
	problem := usererr.Place{File: "s.yaml", Line: 3}.Errorf("fares.rules.hop: the rule raised a price")
	err := func() (err error) {
		defer recoverPanic(t.Context(), &err)
		panic(fares.BrokenRule{Err: problem})
	}()
	if err := classifyError(t.Context(), err); !isNonRetryable(err) || FailureMessage(err) != problem.Error() {
		t.Errorf("got %v, want %v without retries", err, problem)
	}
}
