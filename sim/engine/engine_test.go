package engine

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

var demoCity = filepath.Join("..", "..", "examples", "democity", "scenario.yaml")

func tryCompile(t *testing.T, path string, settings ...string) (*Model, error) {
	s, err := scenario.Load(path, settings)
	if err != nil {
		t.Fatal(err)
	}
	return Compile(t.Context(), s)
}

func compile(t *testing.T, path string, settings ...string) *Model {
	t.Helper()
	model, err := tryCompile(t, path, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func run(t *testing.T, model *Model, workers int) *summary.Summary {
	t.Helper()
	s, _ := runWithTables(t, model, workers)
	return s
}

func runWithTables(t *testing.T, model *Model, workers int) (*summary.Summary, store.Store) {
	t.Helper()
	tables := store.NewFolder(t.TempDir())
	t.Cleanup(tables.Close)
	var tally summary.Tally
	if err := RunLocal(t.Context(), model, tables.Store, Stages, workers, NoProgress, &tally); err != nil {
		t.Fatal(err)
	}
	s, err := Summarise(t.Context(), model, tables.Store, &tally, 0)
	if err != nil {
		t.Fatal(err)
	}
	return s, tables.Store
}

func TestWorkersAndShardsDoNotMatterAndTheSeedDoes(t *testing.T) {
	settings := []string{
		"demand.passengers=1500",
		"network.days=2",
		"faults.lost_device_rate=5%",
		"uplinks.vehicles=depot",
		everyScheme,
	}
	want := run(t, compile(t, demoCity, settings...), 1)
	for workers, shards := range map[int]int{2: 8, 1: 1, 5: 13} {
		model := compile(t, demoCity, settings...)
		model.Shards = shards
		if diff := cmp.Diff(want, run(t, model, workers), cmpopts.IgnoreFields(summary.Summary{}, "Shards")); diff != "" {
			t.Errorf("%d workers on %d shards: %s", workers, shards, diff)
		}
	}
	if other := run(t, compile(t, demoCity, append(settings, "seed=2")...), 2); other.Digest == want.Digest {
		t.Error("another seed gives the same digest")
	}
}

// Two metro lines and two bus lines, the last a loop, form a ring that takes several changes to go round.
var ring = feedtest.Tables{
	"agency": "agency_id,agency_timezone / rail,America/New_York / road,America/New_York",
	"stops":  "stop_id,zone_id / a,1 / b,1 / c,2 / d,2 / e,3 / f,3 / g, / h,1",
	"routes": "route_id,agency_id,route_type / m,rail,1 / n,rail,2 / x,road,3 / y,road,3",
	"timetable": `m a@0:00 b@0:04 c@0:09 / m c@0:00 b@0:05 a@0:09 / n c@0:00 d@0:07 / n d@0:00 c@0:07
		x d@0:00 e@0:06 f@0:06 / x f@0:00 e@0:01 d@0:08 / y f@0:00 g@0:05 h@0:09 a@0:12 g@0:15 f@0:20`,
	"frequencies": `trip_id,start_time,end_time,headway_secs / t0,0:00:00,25:00:00,600 / t1,0:02:00,25:00:00,600 / t2,5:00:00,24:00:00,900
		t3,5:03:00,24:00:00,900 / t4,6:00:00,23:00:00,720 / t5,6:01:00,23:00:00,720 / t6,6:00:00,26:00:00,1200`,
}

func TestTearsCostNobodyAnythingWhenTheyTapAgain(t *testing.T) {
	flat := ring.With(feedtest.Tables{"fare_attributes": "fare_id,price,currency_type,transfers / single,130,JPY,0"}).
		Write(t)
	clean := run(t, compile(t, flat, "demand.passengers=2000"), 2)
	torn := run(t, compile(t, flat, "demand.passengers=2000", "faults.tear_rate=0.1"), 2)
	if torn.Money.Fares != clean.Money.Fares || torn.Taps.Accepted != clean.Taps.Accepted || torn.Tears.Committed == 0 ||
		clean.Money.Fares == 0 {
		t.Errorf("without tears %+v %+v\nwith them %+v %+v", clean.Taps, clean.Money, torn.Taps, torn.Money)
	}
	if share := float64(torn.Taps.Torn) / float64(torn.Taps.Total); share < 0.09 || share > 0.11 {
		t.Errorf("%.3f of the presentations were torn", share)
	}
}

// greedy is a scheme whose terminals take one card's first debit twice.
type greedy struct {
	cards.Scheme
	taken *money.Amount
}

func (g greedy) NewTerminal() cards.Terminal {
	return &greedyTerminal{Terminal: g.Scheme.NewTerminal(), taken: g.taken}
}

type greedyTerminal struct {
	cards.Terminal
	taken *money.Amount
	view  *cards.View
}

func (g *greedyTerminal) Begin(link cards.Link) (_ *cards.View, err error) {
	g.view, err = g.Terminal.Begin(link)
	return g.view, err
}

func (g *greedyTerminal) Commit(update *cards.Update) error {
	if g.view.Serial == 77 && *g.taken == 0 && update.Balance < g.view.Balance {
		*g.taken = g.view.Balance - update.Balance
		update.Balance -= *g.taken
	}
	return g.Terminal.Commit(update)
}

func TestAPlantedDoubleDebitFailsTheAudit(t *testing.T) {
	model := compile(t, demoCity, "demand.passengers=300", "faults.tear_rate=0")
	var taken money.Amount
	model.Agents.Cards[0].Scheme = greedy{model.Agents.Cards[0].Scheme, &taken}
	if s := run(
		t,
		model,
		2,
	); s.Audit.Passed || taken == 0 || s.Money.Unexplained != taken ||
		s.Audit.CardsOutOfBalance != 1 {
		t.Errorf("%d was taken twice, and the audit says %+v %+v", taken, s.Audit, s.Money)
	}
}

func TestOnlyLiteralRecoveryLosesCards(t *testing.T) {
	for recovery, wantLosses := range map[string]bool{"repair": false, "literal": true} {
		s := run(t, compile(t, demoCity, "demand.passengers=5000", "faults.tear_rate=0.6", "cards.recovery="+recovery), 2)
		if (s.Tears.Unrecoverable > 0) != wantLosses || s.Audit.Passed == wantLosses ||
			(s.Money.UnreadableCards != 0) != wantLosses {
			t.Errorf("%s: %+v %+v", recovery, s.Tears, s.Money)
		}
	}
}

// A full train unloads at one gate, with no spread of walks, so the last of 500 waits for the other 499.
func TestAGatePasses25AMinuteAndFewerWithASlowerCard(t *testing.T) {
	feed := feedtest.Tables{
		"stops":     "stop_id / a / b",
		"routes":    "route_id,route_type / m,1",
		"timetable": "m a@8:00 b@8:30",
		"od":        "origin,destination,trips / a,b,500",
	}.Write(t)
	for processing, perPersonMs := range map[string]float64{"0ms": 146.2 + 2250, "600ms": 746.2 + 2250} {
		s := run(t, compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt"), "riders.platform_walk=0s",
			"validators.gates={default: 30, b: {exit: 1}}", "validators.processing="+processing), 2)
		exit, entry := s.GateLines[0], s.GateLines[1]
		if want := float64(
			int(499*perPersonMs),
		) / 1000; exit.ID != "exit:b" || exit.Gates != 1 || exit.WaitMaxS != want ||
			entry.Gates != 30 {
			t.Errorf("%s: lines %+v, want the last out to wait %v s", processing, s.GateLines, want)
		}
		if got, want := *s.Gates.PeoplePerMinute, 60_000/perPersonMs; got < want-0.01 || got > want+0.01 {
			t.Errorf("%s: %v people a minute, want %v", processing, got, want)
		}
	}
}

func TestJourneysThatTheUsualPathMispricesAreCounted(t *testing.T) {
	feed := feedtest.Tables{
		"stops": "stop_id / a / b", "routes": "route_id,route_type / express,2 / local,2",
		"timetable":       "express a@8:00 b@8:10 / express a@9:00 b@9:10 / local a@12:00 b@12:40",
		"fare_attributes": "fare_id,price,currency_type,transfers / fast,900,JPY,0 / slow,400,JPY,0",
		"fare_rules":      "fare_id,route_id / fast,express / slow,local",
		"od":              "origin,destination,trips,hour / a,b,5,8 / a,b,3,12",
	}.Write(t)
	if s := run(
		t,
		compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt")),
		2,
	); s.Money.Fares != 8*900 ||
		s.Journeys.OffUsualPath != 3 {
		t.Errorf("%+v %+v", s.Journeys, s.Money)
	}
}

func TestMistakesThatNeedTheFeed(t *testing.T) {
	for setting, want := range map[string]string{
		"network.date=2025-06-01":        "network.date: nothing runs on Sunday 2025-06-01; the feed has service from 2026-01-01 to 2030-12-31, so try 2026-01-02",
		"network.date=2040-01-01":        "network.date: an RKF card cannot hold 2040-01-01",
		"demand.window=02:00-03:00":      "demand.window: nothing departs in 02:00-03:00",
		"demand.scale=0.000001":          "demand.scale: leaves nobody to travel",
		"demand.scale=100000":            "demand.scale: asks for more than",
		"validators.gates.CEM=3":         `validators.gates.CEM: unknown stop "CEM"; did you mean "CEN"?`,
		"validators.gates.b-air=3":       "validators.gates.b-air: no gated route calls there",
		"validators.tapping.M9=flat":     `validators.tapping.M9: unknown route "M9"`,
		"fares.fallback=0.001":           "fares.fallback: 0.001 is not an amount of EUR",
		"riders.top_up=100000000":        "riders.top_up: a load of 100000000 may come on top of twice the dearest ride, of 5.90, and an RKF card",
		"fares.currency=USD":             "fares.currency: the feed's fares are in EUR",
		"fares.fallback=500000":          "fares.fallback: an RKF card that counts in steps of 0.10 holds prices up to 104857.50",
		"thresholds=operators.tram.x> 1": "thresholds[0]: summary.json has no number",
	} {
		if _, err := tryCompile(t, demoCity, setting); !usererr.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

// The figures are the table's trips, and those trips times the feed's own fares.
func TestBARTWeekday(t *testing.T) {
	if testing.Short() {
		t.Skip("takes about half a minute")
	}
	s := run(t, compile(t, sharedtest.Path(t, "bart-weekday.yaml"), "faults.tear_rate=0.05", everyScheme), 2)
	if s.Journeys.Completed != 418_419 || s.Taps.Accepted != 2*418_419 || s.Money.Fares != 197_347_810 ||
		s.Operators[0].Revenue != 197_347_810 ||
		!s.Audit.Passed {
		t.Errorf("%+v %+v %+v", s.Journeys, s.Taps, s.Money)
	}
	for _, c := range s.Schemes {
		if c.Cards < 100_000 || c.Tears.RolledBack == 0 || c.Tears.Committed == 0 ||
			c.Tears.Unrecoverable+c.UnreadableCards != 0 ||
			c.ID == "rkf" && *c.TapMs.P50 != 146.2 {
			t.Errorf("%+v, with a median tap of %v ms", c, *c.TapMs.P50)
		}
	}
}

func TestRealFeedsBalance(t *testing.T) {
	for _, feed := range strings.Fields("caltrain-2009 google-sample kcm-2021-ampeak porto-alegre-2019 soundtransit-2024 yamanashi-2019") {
		s := run(
			t,
			compile(
				t,
				sharedtest.Path(t, "feeds/"+feed+".zip"),
				"demand.passengers=100",
				"faults.tear_rate=0.1",
				"faults.walk_on_rate=0.3",
				everyScheme,
			),
			2,
		)
		if !s.Audit.Passed || s.Money.Fares == 0 || s.Journeys.Completed < 140 {
			t.Errorf("%s: %+v %+v", feed, s.Journeys, s.Money)
		}
	}
}

// The feed's Fares v2 tables ask 3.00 of an adult on Link, and 1.00 with ORCA LIFT. They have no adult's fare on Sounder.
func TestSoundTransitByFaresV2(t *testing.T) {
	od := filepath.Join(feedtest.Tables{"od": "origin,destination,trips / 1108,99904,10 / S_TD,S_KS,3"}.Write(t), "od.txt")
	for settings, want := range map[string][2]int64{"seed=1": {3000, 3}, "fares.media=orca_lift": {1300, 0}} {
		s := run(
			t,
			compile(
				t,
				sharedtest.Path(t, "feeds/soundtransit-2024.zip"),
				"network.date=2024-12-04",
				"demand.od="+od,
				"demand.window=06:00-09:00",
				settings,
			),
			2,
		)
		if got := [2]int64{
			int64(s.Money.Apportioned),
			s.Journeys.UnpricedLegs,
		}; got != want || s.Journeys.Completed != 13 ||
			!s.Audit.Passed {
			t.Errorf("%s: %+v %+v", settings, s.Journeys, s.Money)
		}
	}
}

// This pins no truth. It makes sure that workers of two builds which disagree refuse to share a run.
func TestAChangeInResultsRaisesTheModelVersion(t *testing.T) {
	s := run(
		t,
		compile(
			t,
			demoCity,
			"demand.passengers=1500",
			"network.days=2",
			"faults.tear_rate=20%",
			"faults.lost_device_rate=5%",
			"uplinks.vehicles=depot",
			everyScheme,
		),
		2,
	)
	encoded, _ := json.Marshal(s)
	if got := fmt.Sprintf("%d %016x", ModelVersion, xxh3.Hash(encoded)); got != "5 b4aac23403c43c10" {
		t.Errorf("the summary has changed; raise ModelVersion, and then pin what this gives (now %q)", got)
	}
}
