package sizing

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

func writeText(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// twoLines writes a scenario in which route R runs from A by B to C, route S from C to D, and a bus from X to Y. A ride
// costs 2.00. 200 people go from A to B, 100 from B to D, and 50 from X to Y.
func twoLines(t *testing.T, settings string) string {
	t.Helper()
	feed := feedtest.Tables{
		"stops": "stop_id,stop_name,stop_lat,stop_lon / A,A,59.0,18 / B,B,59.1,18 / C,C,59.2,18 / D,D,59.3,18 / " +
			"X,X,59.5,18 / Y,Y,59.6,18",
		"routes":          "route_id,route_short_name,route_type / R,R,2 / S,S,2 / bus,bus,3",
		"timetable":       "R A@09:00 B@09:10 C@09:20 / S C@09:30 D@09:40 / bus X@09:00 Y@09:10",
		"fare_attributes": "fare_id,price,currency_type,payment_method,transfers / flat,2.00,EUR,1,",
	}.Write(t)
	folder := t.TempDir()
	writeText(t, filepath.Join(folder, "od.csv"), "origin,destination,trips,hour\nA,B,200,8\nB,D,100,8\nX,Y,50,8\n")
	return writeText(t, filepath.Join(folder, "s.yaml"),
		fmt.Sprintf("network: {gtfs: %q, date: 2026-10-05}\ndemand: {od: od.csv}\n%s\n", feed, settings))
}

func passagesByID(queues []summary.StationQueue) map[string]int64 {
	passages := map[string]int64{}
	for _, queue := range queues {
		passages[queue.ID] = queue.Passages
	}
	return passages
}

func TestPlatformValidatorsChargeEachRideOnEveryCard(t *testing.T) {
	const cards = "cards: {mix: [rkf, itso-desfire, itso-7816, en15320]}\n"
	for mode, want := range map[string]string{
		"platform":      "map[platform:A:200 platform:B:300 platform:D:100]",
		"platform-flat": "map[platform:A:200 platform:B:100]",
	} {
		for _, pricedBy := range []string{"card", "back_office"} {
			run, _ := mustRun(t, twoLines(t, fmt.Sprintf(
				"%sfares: {priced_by: %s}\nvalidators: {tapping: {rail: %s}, inspection_rate: 1}", cards, pricedBy, mode)))
			if got := fmt.Sprint(passagesByID(run.Platforms.Stations)); got != want || len(run.GateLines) > 0 {
				t.Errorf("%s, %s: %s and %d gate lines", mode, pricedBy, got, len(run.GateLines))
			}
			if run.Money.Fares != 350*200 || !run.Audit.Passed || run.Taps.Refused > 0 || run.Money.Unexplained != 0 {
				t.Errorf("%s, %s: %+v\n%+v\n%+v", mode, pricedBy, run.Money, run.Audit, run.Taps)
			}
			if got := run.Inspections; got.Valid != 350 {
				t.Errorf("%s, %s: inspections %+v", mode, pricedBy, got)
			}
		}
	}
}

func TestAStationThatAGatedRouteServesHasGates(t *testing.T) {
	run, _ := mustRun(t, twoLines(t, "validators: {tapping: {rail: gated, A: platform, S: gated, bus: flat}}"))
	got := fmt.Sprint(passagesByID(run.Platforms.Stations))
	if got != "map[platform:A:200 platform:B:300]" || len(run.GateLines) != 1 || run.GateLines[0].ID != "exit:D" {
		t.Errorf("%s and %+v", got, run.GateLines)
	}
	if notices := fmt.Sprint(run.Notices); !strings.Contains(notices, "a gated route calls at C too") {
		t.Error(notices)
	}
}

func TestMachinesStandAtStationsAndChangeNoRecord(t *testing.T) {
	without, _ := mustRun(t, twoLines(t, ""))
	with, _ := mustRun(t, twoLines(t, "stations: {machine_share: 100%, machines: {default: 3, B: 7}}"))
	if without.Machines != nil || with.Digest != without.Digest {
		t.Errorf("machines %+v; digests %s and %s", without.Machines, with.Digest, without.Digest)
	}
	got := fmt.Sprint(passagesByID(with.Machines.Stations))
	if got != "map[machines:A:200 machines:B:100]" || with.Machines.Count != 10 {
		t.Errorf("%s at %d machines", got, with.Machines.Count)
	}

	// With empty purses, everyone tops up once.
	topUps, _ := mustRun(t, twoLines(t, "stations: {machine_share: top-ups}\nriders: {max_opening_balance: 0}"))
	if m := topUps.Machines; m.Passages != 300 || m.LoadsAtStations != 300 || m.LoadsElsewhere != 50 {
		t.Errorf("%+v", m)
	}
}

func TestStationSettingsThatCannotApplyAreRefused(t *testing.T) {
	for settings, want := range map[string]string{
		"validators: {tapping: {R: platform-flat}}":                           "cannot tell who must check out",
		"validators: {tapping: {nowhere: platform}}":                          "nowhere",
		"stations: {platform_validators: {A: 2}}":                             "has no platform validators",
		"stations: {machines: {X: 2}}":                                        "only such stations have machines",
		"stations: {machine_share: top-ups}\nfares: {priced_by: back_office}": "there are no top-ups",
	} {
		s, err := scenario.Load(twoLines(t, settings), nil)
		if err == nil {
			_, err = engine.Compile(t.Context(), s)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", settings, err)
		}
	}
}

func TestCaltrainIsSizedWithPlatformValidators(t *testing.T) {
	r, folder := mustSize(t, sharedtest.Path(t, "feeds/caltrain-2009.zip"), func(o *Options) {
		o.Settings = []string{
			"network.date=2009-03-04", "demand.passengers=3000", "validators.tapping.rail=platform",
			"stations.machine_share=50%",
		}
		o.Wait = time.Second // so that a light and quick day needs more than the minimum
	})
	if r.Gates > 0 || r.Validators > 0 || !r.isUsed(platformFamily) || !r.isUsed(machineFamily) {
		t.Fatalf("%+v", r)
	}
	checkSavedAndOneFewer(t, r, folder, platformFamily)
}
