package taplog_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/trace"
)

func shenzhen(t *testing.T, log string, settings ...string) *summary.Summary {
	settings = append(settings, "demand.columns.charged=full_fare_fen", "demand.charged_in=minor")
	result, _ := run(t, load(t, sharedtest.Path(t, "feeds/shenzhen-metro-made.zip"), sharedtest.Path(t, log), settings...))
	return result
}

func TestShenzhensJourneysCostWhatTheFeedSays(t *testing.T) {
	log := shenzhen(t, "logs/shenzhen-journeys.csv", "network.date=2018-09-01").Log
	want := summary.LogRides{Rides: 608, Fares: 142800, Compared: 608, Charged: 143200, Differences: 4}
	if log.RidesBy.Complete != want || log.RidesBy.SameStation.Rides != 246 || len(log.DifferentRides) != 4 {
		t.Errorf("got %+v", log)
	}
}

func TestShenzhensRawLogIsAccountedFor(t *testing.T) {
	log := shenzhen(t, "logs/shenzhen-taps-2018-09-01.csv.gz", "network.date=2018-08-31", "network.days=2").Log
	const metroTaps, busTaps = 18_980 + 9_696, 18_324 // the feed has no buses
	by := log.RowsBy
	if log.Rows != metroTaps+busTaps || by.UnknownStop != busTaps ||
		by.Complete+by.SameStation+by.NoExit+by.NoEntry+by.Repeat+by.LostPartner != metroTaps {
		t.Errorf("%d rows: %+v", log.Rows, by)
	}
	if log.RidesBy.NoEntry.Fares != 0 || len(log.DifferentRides) != summary.MaxListedDifferences {
		t.Errorf("rides %+v, and %d differences listed", log.RidesBy, len(log.DifferentRides))
	}
}

func TestATIDESExportReplaysToTheSameFares(t *testing.T) {
	for name, passengers := range map[string]string{"scenario.yaml": "1500", "week-capped.yaml": "200"} {
		demo := func(settings ...string) *scenario.Scenario {
			s, err := scenario.Load(filepath.Join("..", "..", "..", "examples", "democity", name), settings)
			check(t, err)
			s.Faults = scenario.New("").Faults
			return s
		}
		first, folder := run(t, demo("demand.passengers="+passengers))
		exported, err := runfolder.Export(t.Context(), folder, t.TempDir())
		check(t, err)
		again, _ := run(t, demo("demand.passengers=", "demand.log="+filepath.Join(exported.Folder, "fare_transactions.csv")))
		log := again.Log
		if again.Money.Fares != first.Money.Fares || log.Differences != 0 || log.Compared != log.Rides ||
			log.RowsBy.Complete+log.RowsBy.OtherKind != int64(exported.Files[0].Rows) {
			t.Errorf("%s: fares of %d replay to %d, with %+v", name, first.Money.Fares, again.Money.Fares, log)
		}
	}
}

func TestTheNumberOfShardsChangesNothing(t *testing.T) {
	want, _ := run(t, dirtyTown(t))
	for _, shards := range []int{1, 3} {
		model := compile(t, dirtyTown(t))
		model.Shards = shards
		tables := store.NewFolder(t.TempDir())
		var tally summary.Tally
		check(t, engine.RunLocal(t.Context(), model, tables.Store, engine.Stages, 2, engine.NoProgress, &tally))
		got, err := engine.Summarise(t.Context(), model, tables.Store, &tally, 0)
		tables.Close()
		check(t, err)
		if diff := cmp.Diff(want.Log, got.Log); diff != "" || got.Digest != want.Digest {
			t.Errorf("%d shards: digest %s, want %s; log %s", shards, got.Digest, want.Digest, diff)
		}
	}
}

func TestALoggedCardCanBeTraced(t *testing.T) {
	log := save(t, "card,time,stop,kind,charged / k,@08:00,A,in, / k,@08:10,B,out,2.50 / k,@09:20,A,out,")
	day, err := trace.PlayLocal(t.Context(), compile(t, town(t, log)), 1)
	check(t, err)
	for _, want := range []string{
		"From line 2 of the log (complete), which charged 2.50", "check in at entry:A: charged 3.00", "refunded 1.00",
		"From line 4 of the log (no entry)\n", "check out at exit:A: refused, not checked in",
	} {
		if text := day.Text(); !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}
