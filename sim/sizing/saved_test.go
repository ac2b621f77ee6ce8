package sizing

import (
	"flag"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
)

// These tests run the sized scenario as it is saved, with the same equipment and with less.

// missedInRun runs a sized scenario with another fleet. It returns the ids of the queues that miss the target. A gate
// array is named by its entry site.
func missedInRun(t *testing.T, r *Result, folder string, fleet engine.Fleet, seed int64) map[string]bool {
	text := "site,count"
	for id, count := range fleet {
		text += fmt.Sprintf("\n%s,%d", id, count)
	}
	run, _ := mustRun(t, filepath.Join(folder, runfolder.ScenarioFile),
		"validators.fleet="+writeText(t, filepath.Join(t.TempDir(), fleetFile), text), fmt.Sprint("seed=", seed))
	missed := map[string]bool{}
	check := func(id string, waitS *float64, limitS float64) {
		if waitS != nil && *waitS >= limitS {
			missed[id] = true
		}
	}
	for _, line := range run.GateLines {
		_, array, _ := strings.Cut(line.ID, ":")
		check("entry:"+array, line.WorstQuarterS, r.Target.WaitS)
	}
	for _, array := range run.GateArrays {
		check("entry:"+array.ID, array.WideRiders.WorstQuarterS, r.Target.WaitS)
		check("entry:"+array.ID, array.GateOutWorstQuarterS, r.Target.WaitS)
	}
	for _, route := range run.DoorRoutes {
		check("route:"+route.ID, route.WorstQuarterS, r.Target.WaitS)
	}
	if run.Platforms != nil {
		for _, station := range run.Platforms.Stations {
			check(station.ID, station.WorstQuarterS, r.Target.WaitS)
		}
	}
	if run.Machines != nil {
		for _, station := range run.Machines.Stations {
			check(station.ID, station.WorstQuarterS, r.Target.MachineWaitS)
		}
	}
	return missed
}

// checkSavedAndOneFewer checks that the saved scenario passes on every seed, and that every count above its minimum
// misses the target on some seed with one fewer. Some count of the family must be above its minimum.
func checkSavedAndOneFewer(t *testing.T, r *Result, folder string, family Family) {
	for _, seed := range r.Seeds {
		run, _ := mustRun(t, filepath.Join(folder, runfolder.ScenarioFile), fmt.Sprint("seed=", seed))
		if !r.Met || len(run.MissedThresholds()) > 0 || len(run.Thresholds) == 0 || run.Gates.WithoutGate > 0 {
			t.Fatalf("met is %v, and seed %d gives %+v", r.Met, seed, run.Thresholds)
		}
	}
	// Queues do not affect each other, so one run tries one kind of gate at every array.
	tried := map[string]bool{}
	for _, row := range []string{"exit", "entry", "reversible", "wide"} {
		fleet := maps.Clone(r.fleet)
		var reduced []string
		for _, place := range r.Purchase {
			queueID := place.queueIDs[0]
			rowID, minimum := queueID, 1
			if place.Family == gateFamily {
				rowID = row + ":" + place.ID
				minimum = map[string]int{"exit": r.Target.MinGates, "entry": r.Target.MinGates, "wide": r.Target.MinWideGates}[row]
			}
			if place.DecidedBy.Reason == byDemand && fleet[rowID] > minimum && (place.Family == gateFamily || row == "exit") {
				fleet[rowID]--
				reduced = append(reduced, queueID)
				tried[queueID] = true
			}
		}
		if reduced == nil {
			continue
		}
		missed := map[string]bool{}
		for _, seed := range r.Seeds {
			maps.Copy(missed, missedInRun(t, r, folder, fleet, seed))
		}
		for _, id := range reduced {
			if !missed[id] {
				t.Errorf("%s meets the target with one fewer in the row %s", id, row)
			}
		}
	}
	aboveMinimum := r.countPlaces(func(p Place) bool { return p.DecidedBy.Reason == byDemand })
	ofFamily := r.countPlaces(func(p Place) bool { return p.DecidedBy.Reason == byDemand && p.Family == family })
	if len(tried) != aboveMinimum || ofFamily == 0 {
		t.Errorf("tried %d of the %d counts above the minimum, with %d of %s", len(tried), aboveMinimum, ofFamily, family)
	}
	t.Logf("%d of %d counts are above the minimum\n%s", aboveMinimum, len(r.Purchase), r.Text(folder))
}

func TestTheDemoCitysPurchaseMeetsTheTargetOnEverySeedAndOneFewerMissesIt(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the city again for each gate array and seed")
	}
	r, folder := mustSize(t, filepath.Join(demoCity, "scenario.yaml"), func(o *Options) {
		o.Growth = "20%"
		o.Replications = 2
		o.MaxValidators = 12
		o.Wait = 10 * time.Second
		o.KeyFlags = map[string]string{"spare-gate": "false", "min-gates": "1", "min-array-gates": "0", "range": "none"}
		o.Settings = []string{
			"demand.passengers=", "demand.od=ridership.csv", "demand.scale=0.2", "stations.assets=assets.csv",
			"validators.gates.CEN=1", "validators.gate_walk=20s", "thresholds=",
		}
	})
	checkSavedAndOneFewer(t, r, folder, gateFamily)
	for _, place := range r.Purchase {
		if len(place.NeededBySeed) != 2 || place.Family != gateFamily && slices.Max(place.NeededBySeed) != place.Needed {
			t.Errorf("%s needs %d, and by seed %v", place.ID, place.Needed, place.NeededBySeed)
		}
	}
}

var fullBART = flag.Bool("full-bart", false, "size all of BART's weekday, and not a thirtieth of it with slow gates")

func TestBARTsPurchaseMeetsTheTargetAndOneFewerMissesIt(t *testing.T) {
	if testing.Short() {
		t.Skip("runs BART again for each gate array")
	}
	assets := writeText(t, filepath.Join(t.TempDir(), "assets.csv"),
		"station,entrance,gates,reversible,wide\nEMBR,east,8,4,1\nEMBR,west,8,4,1\n")
	r, folder := mustSize(t, sharedtest.Path(t, "bart-weekday.yaml"), func(o *Options) {
		o.KeyFlags = map[string]string{"range": "none"}
		o.Settings = []string{
			"version=2", "demand.window=", "stations.assets=" + assets,
			"demand.counts=" + sharedtest.Path(t, "counts/bart-weekday-exits.csv"),
		}
		if !*fullBART {
			o.Settings = append(o.Settings, "demand.scale=0.033", "validators.gate_walk=20s")
		}
	})
	checkSavedAndOneFewer(t, r, folder, gateFamily)
}

// The simple scenario's 40 riders need 8 gates to leave by, of which the wide gate is one. The spare makes 9.
func TestTheSavedScenarioChecksTheSpareGate(t *testing.T) {
	r, folder := mustSize(t, writeSimpleScenario(t), func(o *Options) {
		o.Settings = []string{"version=2", "sizing.range=none", "sizing.reversible=false"}
		o.MaxValidators = 1
	})
	if got := arrayOf(t, r, "=b").Layout; got != "2 entry (minimum), 8 exit, 1 wide (minimum)" {
		t.Fatal(got)
	}
	for exits, wantS := range map[int]float64{8: 12, 7: 15} {
		run, _ := mustRun(t, filepath.Join(folder, runfolder.ScenarioFile),
			fmt.Sprintf("validators.gates={=b: {entry: 2, exit: %d, wide: 1}}", exits))
		missed := strings.Contains(fmt.Sprint(run.MissedThresholds()), "gates.gate_out_worst_quarter_s < 15")
		if got := *run.Gates.GateOutWorstQuarterS; got != wantS || missed != (exits == 7) || *run.Gates.WorstQuarterS != 12 {
			t.Errorf("%d exit gates: %v s, and %+v", exits, got, run.Thresholds)
		}
	}
}

func TestAWayOutIsSoldNoEntryGate(t *testing.T) {
	assets := writeText(t, filepath.Join(t.TempDir(), "assets.csv"), "station,entrance,entry,exit\na,main,2,2\na,back,0,1\n")
	for version, want := range map[string]string{"1": "1 exit (minimum)", "2": "2 exit (minimum), 1 wide (minimum)"} {
		r, folder := mustSize(t, writeSimpleScenario(t), func(o *Options) {
			o.Settings = []string{"version=" + version, "sizing.range=none", "stations.assets=" + assets}
		})
		if back := arrayOf(t, r, "a/back"); back.Layout != want || back.Formula.Entry != 0 {
			t.Errorf("version %s: %+v", version, back)
		}
		mustRun(t, filepath.Join(folder, runfolder.ScenarioFile))
	}
}
