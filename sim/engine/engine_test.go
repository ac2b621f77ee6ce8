package engine

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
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
	if err := RunLocal(t.Context(), model, tables.Store, model.Pipeline(), workers, NoProgress, &tally); err != nil {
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
		fmt.Sprint("demand.passengers=", feedtest.Size(1500)),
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

var ring = feedtest.Ring

func TestTearsDoNotChangeFaresWhenRidersTapAgain(t *testing.T) {
	flatFare := feedtest.Tables{"fare_attributes": "fare_id,price,currency_type,transfers / single,130,JPY,0"}
	flat := ring.With(flatFare).Write(t)
	clean := run(t, compile(t, flat, "demand.passengers=2000"), 2)
	torn := run(t, compile(t, flat, "demand.passengers=2000", "faults.tear_rate=0.1"), 2)
	checkNonZero(t, "fares without tears", clean.Money.Fares)
	checkNonZero(t, "tears that committed", torn.Tears.Committed)
	checkEqual(t, "fares with tears", torn.Money.Fares, clean.Money.Fares)
	checkEqual(t, "accepted taps with tears", torn.Taps.Accepted, clean.Taps.Accepted)
	if share := float64(torn.Taps.Torn) / float64(torn.Taps.Total); share < 0.09 || share > 0.11 {
		t.Errorf("%.3f of the presentations were torn", share)
	}
}

// doubleDebitScheme is a faulty scheme whose terminals take the first debit of card 77 twice.
type doubleDebitScheme struct {
	cards.Scheme
	taken *money.Amount
}

func (g doubleDebitScheme) NewTerminal() cards.Terminal {
	return &doubleDebitTerminal{Terminal: g.Scheme.NewTerminal(), taken: g.taken}
}

type doubleDebitTerminal struct {
	cards.Terminal
	taken *money.Amount
	view  *cards.View
}

func (g *doubleDebitTerminal) Begin(link cards.Link) (_ *cards.View, err error) {
	g.view, err = g.Terminal.Begin(link)
	return g.view, err
}

func (g *doubleDebitTerminal) Commit(update *cards.Update) error {
	if g.view.Serial == 77 && *g.taken == 0 && update.Balance < g.view.Balance {
		*g.taken = g.view.Balance - update.Balance
		update.Balance -= *g.taken
	}
	return g.Terminal.Commit(update)
}

func TestAPlantedDoubleDebitFailsTheAudit(t *testing.T) {
	model := compile(t, demoCity, "demand.passengers=300", "faults.tear_rate=0")
	var taken money.Amount
	model.Agents.Cards[0].Scheme = doubleDebitScheme{Scheme: model.Agents.Cards[0].Scheme, taken: &taken}
	s := run(t, model, 2)
	checkNonZero(t, "amount taken twice", taken)
	checkEqual(t, "audit passed", s.Audit.Passed, false)
	checkEqual(t, "unexplained money", s.Money.Unexplained, taken)
	checkEqual(t, "cards out of balance", s.Audit.CardsOutOfBalance, 1)
}

func TestOnlyLiteralRecoveryLosesCards(t *testing.T) {
	skipIfShort(t)
	for recovery, wantLosses := range map[string]bool{"repair": false, "literal": true} {
		t.Run(recovery, func(t *testing.T) {
			s := run(t, compile(t, demoCity, "demand.passengers=5000", "faults.tear_rate=0.6", "cards.recovery="+recovery), 2)
			checkEqual(t, "some tears are unrecoverable", s.Tears.Unrecoverable > 0, wantLosses)
			checkEqual(t, "money is left on unreadable cards", s.Money.UnreadableCards != 0, wantLosses)
			checkEqual(t, "audit passed", s.Audit.Passed, !wantLosses)
		})
	}
}

// A train of 500 riders unloads at one gate. They all reach it at once, so the last waits for the other 499.
func TestAGatePasses25AMinuteAndFewerWithASlowerCard(t *testing.T) {
	feed := feedtest.Tables{
		"stops":     "stop_id / a / b",
		"routes":    "route_id,route_type / m,1",
		"timetable": "m a@8:00 b@8:30",
		"od":        "origin,destination,trips / a,b,500",
	}.Write(t)
	for processing, perPersonMs := range map[string]float64{"0ms": 146.2 + 2250, "600ms": 746.2 + 2250} {
		t.Run(processing, func(t *testing.T) {
			model := compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt"), "riders.platform_walk=0s",
				"validators.gates={default: 30, b: {exit: 1}}", "validators.processing="+processing)
			s := run(t, model, 2)
			exit, entry := s.GateLines[0], s.GateLines[1]
			checkEqual(t, "first gate line", exit.ID, "exit:b")
			checkEqual(t, "exit gates", exit.Gates, 1)
			checkEqual(t, "entry gates", entry.Gates, 30)
			checkEqual(t, "longest wait in seconds", exit.WaitMaxS, float64(int(499*perPersonMs))/1000)
			if got, want := *s.Gates.PeoplePerMinute, 60_000/perPersonMs; got < want-0.01 || got > want+0.01 {
				t.Errorf("got %v people a minute, want %v", got, want)
			}
		})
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
	s := run(t, compile(t, feed, "demand.od="+filepath.Join(feed, "od.txt")), 2)
	checkEqual(t, "fares", s.Money.Fares, 8*900)
	checkEqual(t, "journeys off the usual path", s.Journeys.OffUsualPath, 3)
}

func TestSettingsThatContradictTheFeedAreRefused(t *testing.T) {
	for setting, want := range map[string]string{
		"network.date=2025-06-01": "network.date: nothing runs on Sunday 2025-06-01; " +
			"the feed has service from 2026-01-01 to 2030-12-31, so try 2026-01-02",
		"network.date=2040-01-01":    "network.date: an RKF card cannot hold 2040-01-01",
		"demand.window=02:00-03:00":  "demand.window: nothing departs in 02:00-03:00",
		"demand.scale=0.000001":      "demand.scale: leaves nobody to travel",
		"demand.scale=100000":        "demand.scale: asks for more than",
		"validators.gates.CEM=3":     `validators.gates.CEM: unknown stop "CEM"; did you mean "CEN"?`,
		"validators.gates.b-air=3":   "validators.gates.b-air: no gated route calls there",
		"validators.tapping.M9=flat": `validators.tapping.M9: unknown route, operator or feed "M9"`,
		"fares.fallback=0.001":       "fares.fallback: 0.001 is not an amount of EUR",
		"riders.top_up=100000000": "riders.top_up: a load of 100000000 may come on top of twice the dearest ride, " +
			"of 5.90, and an RKF card",
		"fares.currency=USD":             "fares.currency: the feed's fares are in EUR",
		"fares.fallback=500000":          "fares.fallback: an RKF card that counts in steps of 0.10 holds prices up to 104857.50",
		"thresholds=operators.tram.x> 1": "thresholds[0]: summary.json has no number",
	} {
		_, err := tryCompile(t, demoCity, setting)
		checkUserError(t, err, want)
	}
}

// The expected figures are the number of trips in the demand table, and those trips priced at the feed's fares.
func TestBARTWeekday(t *testing.T) {
	skipIfShort(t)
	s := run(t, compile(t, sharedtest.Path(t, "bart-weekday.yaml"), "faults.tear_rate=0.05", everyScheme), 2)
	const journeys, totalFares = 418_419, 197_347_810
	checkEqual(t, "completed journeys", s.Journeys.Completed, journeys)
	checkEqual(t, "accepted taps", s.Taps.Accepted, 2*journeys)
	checkEqual(t, "fares", s.Money.Fares, totalFares)
	checkEqual(t, "the operator's revenue", s.Operators[0].Revenue, totalFares)
	checkAuditPassed(t, s)
	for _, scheme := range s.Schemes {
		checkAtLeast(t, scheme.ID+" cards", scheme.Cards, 100_000)
		checkNonZero(t, scheme.ID+" tears that rolled back", scheme.Tears.RolledBack)
		checkNonZero(t, scheme.ID+" tears that committed", scheme.Tears.Committed)
		checkEqual(t, scheme.ID+" unrecoverable tears", scheme.Tears.Unrecoverable, 0)
		checkEqual(t, scheme.ID+" unreadable cards", scheme.UnreadableCards, 0)
		if scheme.ID == "rkf" {
			checkEqual(t, "median RKF tap in ms", *scheme.TapMs.P50, 146.2)
		}
	}
}

func TestRealFeedsBalance(t *testing.T) {
	slowFeeds := []string{"kcm-2021-ampeak", "porto-alegre-2019", "yamanashi-2019"}
	for _, feed := range []string{
		"caltrain-2009", "google-sample", "kcm-2021-ampeak", "porto-alegre-2019", "soundtransit-2024", "yamanashi-2019",
	} {
		for _, version := range []string{"version=1", "version=2"} {
			t.Run(feed+"/"+version, func(t *testing.T) {
				if version == "version=1" || slices.Contains(slowFeeds, feed) {
					skipIfShort(t)
				}
				model := compile(t, sharedtest.Path(t, "feeds/"+feed+".zip"), version,
					"demand.passengers=100", "faults.tear_rate=0.1", "faults.walk_on_rate=0.3", everyScheme)
				s := run(t, model, 2)
				checkAuditPassed(t, s)
				checkNonZero(t, "fares", s.Money.Fares)
				// Under version 1 each rider makes two journeys, so this is 140.
				checkAtLeast(t, "completed journeys", s.Journeys.Completed, s.Journeys.Requested*7/10)
				checkAtLeast(t, "requested journeys", s.Journeys.Requested, 150)
			})
		}
	}
}

// The feed's Fares v2 tables charge an adult 3.00 on Link, or 1.00 with ORCA LIFT. They have no adult fare on Sounder.
func TestSoundTransitByFaresV2(t *testing.T) {
	od := filepath.Join(feedtest.Tables{"od": "origin,destination,trips / 1108,99904,10 / S_TD,S_KS,3"}.Write(t), "od.txt")
	for _, c := range []struct {
		setting      string
		apportioned  money.Amount
		unpricedLegs int64
	}{
		{"seed=1", 3000, 3},
		{"fares.media=orca_lift", 1300, 0},
	} {
		t.Run(c.setting, func(t *testing.T) {
			model := compile(t, sharedtest.Path(t, "feeds/soundtransit-2024.zip"),
				"network.date=2024-12-04", "demand.od="+od, "demand.window=06:00-09:00", c.setting)
			s := run(t, model, 2)
			checkEqual(t, "apportioned fares", s.Money.Apportioned, c.apportioned)
			checkEqual(t, "unpriced legs", s.Journeys.UnpricedLegs, c.unpricedLegs)
			checkEqual(t, "completed journeys", s.Journeys.Completed, 13)
			checkAuditPassed(t, s)
		})
	}
}

// runPinned runs the scenario whose results are pinned.
func runPinned(t *testing.T, settings ...string) *summary.Summary {
	settings = append(settings, "demand.passengers=1500", "network.days=2", "faults.tear_rate=20%",
		"faults.lost_device_rate=5%", "uplinks.vehicles=depot", everyScheme)
	return run(t, compile(t, demoCity, settings...), 2)
}

func hashOf(t *testing.T, s *summary.Summary) string {
	encoded, err := json.Marshal(s)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("%016x", xxh3.Hash(encoded))
}

// The digest is that of the last release that had only version 1. Its riders could not walk at the ends of a journey,
// so the two agree where nobody walks.
func TestVersion1GivesTheReleasedResults(t *testing.T) {
	s := runPinned(t, "version=1", "riders.max_walk_m=0")
	checkEqual(t, "digest", s.Digest, "2ea6e1e25097afb109a43aec0567282f")
}

// The pinned hash does not show that the results are correct. It forces a change in results to raise ModelVersion,
// so that workers from builds that disagree refuse to share a run.
func TestAChangeInResultsRaisesTheModelVersion(t *testing.T) {
	if got := fmt.Sprint(ModelVersion, " ", hashOf(t, runPinned(t, "version=2"))); got != "8 5c0f3dda59595e0c" {
		t.Errorf("the summary has changed; raise ModelVersion, and then pin what this gives (now %q)", got)
	}
}
