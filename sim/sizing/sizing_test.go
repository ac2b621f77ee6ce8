package sizing

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

var demoCity = filepath.Join("..", "..", "examples", "democity")

func trySize(t *testing.T, path string, change func(*Options)) (*Result, string, error) {
	options := Defaults()
	options.Out = t.TempDir()
	options.Workers = 2
	options.KeyFlags = map[string]string{}
	options.Progress = engine.NoProgress
	change(&options)
	return Size(t.Context(), path, options)
}

func mustSize(t *testing.T, path string, change func(*Options)) (*Result, string) {
	t.Helper()
	r, folder, err := trySize(t, path, change)
	if err != nil {
		t.Fatal(err)
	}
	return r, folder
}

func mustRun(t *testing.T, path string, settings ...string) (*summary.Summary, string) {
	t.Helper()
	s, err := scenario.Load(path, settings)
	if err != nil {
		t.Fatal(err)
	}
	result, folder, err := runfolder.Run(t.Context(), s,
		runfolder.Options{Path: t.TempDir(), Workers: 2, Progress: engine.NoProgress})
	if err != nil {
		t.Fatal(err)
	}
	return result, folder
}

// writeSimpleScenario writes a scenario whose waits can be calculated on paper, and returns its path. Forty riders
// leave a train together, and then board a bus together. Each takes 3 s, so with n lanes the 38th rider, who is the
// 95th percentile, waits 3 s × (37 div n). That is 15 s with 7 lanes, which is not under 15 s, and 12 s with 8 lanes.
// Two buses are in service at the same time.
func writeSimpleScenario(t *testing.T) string {
	feed := feedtest.Tables{
		"stops":  "stop_id,stop_name / a,A / =b,=<script>b / c,C",
		"routes": "route_id,route_type / m,1 / 01,3 / idle,3",
		"timetable": "m a@8:59 =b@9:20 / 01 =b@9:30 c@9:50 / 01 =b@9:45 c@10:05 / 01 =b@9:50 c@10:10 / " +
			"idle c@12:00 a@12:30",
		"od": "origin,destination,trips,hour / a,c,40,8",
	}.Write(t)
	path := filepath.Join(feed, "paper.yaml")
	text := "network: {gtfs: .}\ndemand: {od: od.txt}\nriders: {platform_walk: 0s}\n" +
		"validators: {gate_walk: 2853.8ms, door_step: 2853.8ms}"
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCountsMatchThoseCalculatedOnPaper(t *testing.T) {
	path := writeSimpleScenario(t)
	// Each key has the exit line's gates; its waits with that count, one fewer and one more; the validators of the
	// two bus routes and their total; and whether the target is met.
	for want, change := range map[string]func(*Options){
		"8 gates: 12.0 15.0 12.0; 4 and 1 validators, 9 in all, false": func(*Options) {},
		"9 gates: 12.0 12.0 9.0; 8 and 1 validators, 17 in all, true": func(o *Options) {
			o.KeyFlags["spare-gate"] = "true"
			o.MaxValidators = 10
		},
		"10 gates: 9.0 12.0 9.0; 8 and 8 validators, 24 in all, true": func(o *Options) {
			o.KeyFlags["min-gates"] = "10"
			o.MaxValidators = 9
			o.FleetBy = byOperator
		},
		"2 gates: 27.0 57.0 18.0; 2 and 1 validators, 5 in all, true": func(o *Options) {
			o.Percentile = "50"
			o.Wait = 30 * time.Second
		},
		"12 gates: 12.0 15.0 12.0; 4 and 1 validators, 9 in all, false": func(o *Options) { o.Growth = "50%" },
	} {
		r, _ := mustSize(t, path, change)
		exit := r.GateLines[0]
		for _, line := range r.GateLines {
			if line.ID == "exit:=b" {
				exit = line
			}
		}
		got := fmt.Sprintf("%d gates: %s %s %s; %d and %d validators, %d in all, %v",
			exit.Count, formatWait(exit.WorstQuarterS), formatWait(exit.OneFewerWaitS), formatWait(exit.OneMoreWaitS),
			r.Routes[0].Count, r.Routes[1].Count, r.Validators, r.Met)
		if got != want {
			t.Errorf("got %s\nwant %s", got, want)
		}
	}
}

// The clocks go forward on 29 March 2026, so in GTFS time that day's 00:10 coincides with 23:10 of the day before.
func TestDaylightSavingAddsNoVehicles(t *testing.T) {
	feed := feedtest.Tables{
		"stops":     "stop_id,stop_name / a,Abbey / b,Bridge",
		"routes":    "route_id,route_type / r,3",
		"timetable": "r a@0:10 b@0:40 / r a@23:10 b@23:40",
	}.Read(t)
	for day := 27; day <= 30; day++ {
		net, err := network.New(feed, clock.NewDate(2026, time.March, day), 1)
		if err != nil || net.PeakVehicles()[0] != 1 {
			t.Errorf("%d March: %v vehicles (error %v)", day, net.PeakVehicles(), err)
		}
	}
}

func TestOutputHasTheBillAndBackOfficeLoadAndEscapesNames(t *testing.T) {
	r, folder := mustSize(t, writeSimpleScenario(t), func(o *Options) {
		o.KeyFlags["validator-price"] = "1000,50"
		o.KeyFlags["currency"] = "eur"
		o.Settings = []string{"uplinks.vehicles=depot", "uplinks.stations=depot", "uplinks.buffer=5"}
	})
	text := r.Text(folder)
	for _, want := range []string{
		"no count meets the target on 1 route", "about EUR 9,000 at the outset", "not buildable",
		"buying, installing and running the standard gates", "uplinks.buffer gives them 5",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
	if o := r.BackOffice; o.RecordsPerDay != 3*40 || o.PeakMinuteRecords != 3*40 || o.BufferRecords < 10 ||
		o.Parquet.DayBytes == 0 || r.Bill.Total != 900450 {
		t.Errorf("%+v", o)
	}
	page, _ := r.html()
	if strings.Contains(string(page), "<script") || !strings.Contains(string(r.fleetCSV()), "\nexit:=b,'=<script>b,8,yes,") {
		t.Errorf("%s\n%s", r.fleetCSV(), page)
	}
	s, _ := mustRun(t, filepath.Join(folder, runfolder.ScenarioFile))
	if *s.Gates.WorstQuarterS != 12 || s.DoorRoutes[0].Validators != 4 || len(s.MissedThresholds()) != 1 {
		t.Errorf("the fleet read back as %+v %+v", s.GateLines, s.DoorRoutes)
	}
}

func TestARunFoldersTapsAreReusedAndMustBeComplete(t *testing.T) {
	path := writeSimpleScenario(t)
	want, _ := mustSize(t, path, func(*Options) {})
	_, folder := mustRun(t, path)
	got, _ := mustSize(t, folder, func(o *Options) {
		o.Workers = 1
		o.Progress = func(stage, _ string, work int64) func(int64) {
			if stage == "ride" {
				t.Error("the ride stage ran again")
			}
			return engine.NoProgress(stage, "", work)
		}
	})
	if string(got.JSON()) != string(want.JSON()) {
		t.Errorf("from the run:\n%s\nfrom its scenario:\n%s", got.JSON(), want.JSON())
	}
	if err := os.Remove(filepath.Join(folder, "taps", "part-003.parquet")); err != nil {
		t.Fatal(err)
	}
	_, _, err := trySize(t, folder, func(*Options) {})
	if !usererr.Is(err) || !strings.Contains(err.Error(), "part-003.parquet") {
		t.Errorf("got %v", err)
	}
	if err := os.Remove(filepath.Join(folder, "manifest.json")); err != nil {
		t.Fatal(err)
	}
	_, _, err = trySize(t, folder, func(*Options) {})
	if !usererr.Is(err) || !strings.Contains(err.Error(), "its taps are incomplete") {
		t.Errorf("without a manifest: got %v", err)
	}
}

func TestARunFolderIsSizedWithItsOwnNumberOfShards(t *testing.T) {
	path := writeSimpleScenario(t)
	want, _ := mustSize(t, path, func(*Options) {})
	_, folder := mustRun(t, path)
	model, err := runfolder.CompileSaved(t.Context(), folder, nil)
	if err != nil {
		t.Fatal(err)
	}
	model.Shards = 3
	summaryPath := filepath.Join(folder, "summary.json")
	text, err := os.ReadFile(summaryPath)
	ride := []engine.Stage{engine.Ride}
	err = errors.Join(
		err,
		os.WriteFile(summaryPath, []byte(strings.Replace(string(text), `"shards": 8`, `"shards": 3`, 1)), 0o600),
		os.Remove(filepath.Join(folder, "manifest.json")),
		os.RemoveAll(filepath.Join(folder, "taps")),
		os.RemoveAll(filepath.Join(folder, "flows")),
		engine.RunLocal(t.Context(), model, store.NewFolder(folder).Store, ride, 1, engine.NoProgress, &summary.Tally{}),
	)
	if err != nil {
		t.Fatal(err)
	}
	got, _ := mustSize(t, folder, func(*Options) {})
	if gotFleet, wantFleet := got.fleetCSV(), want.fleetCSV(); string(gotFleet) != string(wantFleet) {
		t.Errorf("from three shards:\n%s\nfrom eight:\n%s", gotFleet, wantFleet)
	}
}
