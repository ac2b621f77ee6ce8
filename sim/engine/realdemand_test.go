package engine

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/days"
)

// This file runs the published trips of two real networks as diaries, and compares the results with their counts.

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("is a large run, for make test-long")
	}
}

// compileBART compiles BART's weekday, with trips at any time of the day.
func compileBART(t *testing.T, settings ...string) *Model {
	common := []string{"version=2", "demand.window=auto"}
	return compile(t, sharedtest.Path(t, "bart-weekday.yaml"), append(common, settings...)...)
}

func checkWAPE(t *testing.T, what string, fit *summary.Fit, independence string, limit float64) {
	t.Helper()
	t.Logf("%s: WAPE %.1f%%", what, 100*(*fit.WAPE))
	checkEqual(t, what+": independence", fit.Independence, independence)
	if *fit.WAPE > limit {
		t.Errorf("%s: WAPE is %.3f, want at most %.2f", what, *fit.WAPE, limit)
	}
}

// The journeys are the trips of the table, and the fares are those trips at the feed's prices.
func TestBARTWeekdayAsDiaries(t *testing.T) {
	skipIfShort(t)
	const journeys, totalFares = 418_419, 197_347_810
	s := run(t, compileBART(t, "demand.counts="+sharedtest.Path(t, "counts/bart-weekday-exits.csv")), 2)
	checkAuditPassed(t, s)
	checkEqual(t, "completed journeys", s.Journeys.Completed, journeys)
	checkEqual(t, "fares", s.Money.Fares, totalFares)
	checkAtMost(t, "cards", s.Passengers, journeys*2/3)
	checkNonZero(t, "cards with three journeys", s.Demand.CardDaysByJourneys[2])
	checkWAPE(t, "exits", s.Validation.Exits, summary.Fitted, 0.06)

	// The cap is tried without the counts, so that the guessed times must serve every journey too.
	capped := run(t, compileBART(t, "fares.caps.daily.amount=8.00"), 2)
	checkAuditPassed(t, capped)
	checkEqual(t, "completed journeys under a cap", capped.Journeys.Completed, journeys)
	cost := totalFares - capped.Money.Fares
	t.Logf("%d cards; the cap costs %d", capped.Passengers, cost)
	checkEqual(t, "waived by the cap", capped.Groups[0].WaivedByCaps, cost)
	checkAtLeast(t, "cost of the cap", cost, totalFares*12/100)
	checkAtMost(t, "cost of the cap", cost, totalFares*27/100)
}

// compileBengaluru compiles some days of Bengaluru's metro.
func compileBengaluru(t *testing.T, settings ...string) *Model {
	return compile(t, sharedtest.Path(t, "feeds/bengaluru-metro-made.zip"), append(settings, "version=2")...)
}

// planBengaluru plans every journey, which is several times quicker than making it. It returns each day's number
// of journeys between different stations, and compares their entries with the counted ones. An entry is a mean walk
// before the platform.
func planBengaluru(t *testing.T, model *Model) (requested []int64, entries *summary.Fit) {
	net := model.Rules.Net
	reading := *model.Scenario
	reading.Demand.Counts = sharedtest.Path(t, "counts/bengaluru-2025-08.csv")
	runDays, err := days.OfRun(&reading, net)
	if err != nil {
		t.Fatal(err)
	}
	observed, err := counts.Read(&reading, net, runDays, &usererr.Notices{})
	if err != nil {
		t.Fatal(err)
	}
	cells := cellsOf(model, reading.Demand.Counts, observed.Stations)
	meanWalkMs := (model.Agents.MinWalk + model.Agents.MaxWalk).Milliseconds() / 2
	var entry record.Tap
	entry.Kind = record.CheckIn
	entry.Status = record.Done
	var tally summary.CountsTally
	requested = make([]int64, len(runDays))
	unserved := map[string]int64{}
	err = model.Demand.Plan(t.Context(), 1, model.Demand.Passengers(), func(rider *demand.Rider) error {
		for _, journey := range rider.Journeys {
			countIf(journey.Unserved != demand.SameStation, &requested[journey.Day])
			if journey.Unserved != demand.Served {
				unserved[journey.Unserved.String()]++
				continue
			}
			first := journey.Legs[0]
			entry.ArrivedMs = net.UnixMs(journey.Ready) - meanWalkMs
			cells.Count(&tally, net.Stations.OfStop[net.Call(first.Run, first.Board).Stop], []*record.Tap{&entry})
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	// The timetable is assumed, so a few real trips are made when it has no train.
	t.Log("journeys not made:", unserved)
	checkAtMost(t, "journeys without a train", unserved["no_service"]+unserved["no_route"], model.Journeys()/10_000)
	checkEqual(t, "journeys outside the window", unserved["outside_window"], 0)
	return requested, cells.Compare(&tally).Entries
}

// The totals are the publisher's own, less the trips that end where they start.
func TestBengalurusTripsByExitHourGiveItsEntries(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	model := compileBengaluru(t, "network.date=2025-08-03", "network.days=4",
		"demand.od="+sharedtest.Path(t, "demand/bengaluru-od-2025-08.csv.gz"))
	requested, entries := planBengaluru(t, model)
	checkEqual(t, "journeys by day", requested, []int64{493_909, 705_762, 684_881, 729_516})
	checkWAPE(t, "entries", entries, summary.Independent, 0.08)
}

func TestBengalurusDailyTotalsAndExitCountsGiveItsEntries(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	totals := sumOver(t, "demand/bengaluru-od-2025-08.csv.gz", "trips", "date", "origin", "destination")
	exits := sumOver(t, "counts/bengaluru-2025-08.csv", "exits", "date", "hour", "stop_id")
	model := compileBengaluru(t, "network.date=2025-08-06", "demand.od="+totals, "demand.counts="+exits)
	requested, entries := planBengaluru(t, model)
	checkEqual(t, "journeys", requested, []int64{729_516})
	checkWAPE(t, "entries", entries, summary.Independent, 0.24)
}

// sumOver adds up one column of a shared CSV file by some others, and returns the path of a file with only those.
func sumOver(t *testing.T, name, column string, by ...string) string {
	rows := readSharedCSV(t, name)
	header := rows[0]
	sums := map[string]int{}
	for _, row := range rows[1:] {
		var key string
		for _, caption := range by {
			key += row[slices.Index(header, caption)] + ","
		}
		number, err := strconv.Atoi(row[slices.Index(header, column)])
		if err != nil {
			t.Fatal(err)
		}
		sums[key] += number
	}
	lines := []string{strings.Join(by, ",") + "," + column}
	for _, key := range slices.Sorted(maps.Keys(sums)) {
		lines = append(lines, key+strconv.Itoa(sums[key]))
	}
	path := filepath.Join(t.TempDir(), column+".csv")
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readSharedCSV(t *testing.T, name string) [][]string {
	content, err := os.ReadFile(sharedtest.Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	var text io.Reader = bytes.NewReader(content)
	if filepath.Ext(name) == ".gz" {
		text, err = gzip.NewReader(text)
		if err != nil {
			t.Fatal(err)
		}
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}
