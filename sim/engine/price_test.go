package engine

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

func compilePrices(t *testing.T, path string, settings ...string) *Model {
	t.Helper()
	s, err := scenario.Load(path, settings)
	if err != nil {
		t.Fatal(err)
	}
	s.PricesOnly = true
	model, err := Compile(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func spendingOf(t *testing.T, model *Model) (*summary.Summary, []record.Spending) {
	t.Helper()
	s, tables := runWithTables(t, model, 2)
	var all []record.Spending
	for shard := range model.Shards {
		rows, err := store.Of(tables, record.Spendings).Read(t.Context(), shard)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, rows...)
	}
	return s, all
}

func checkWarned(t *testing.T, notices usererr.Notices, text string) {
	t.Helper()
	if !slices.ContainsFunc(notices, func(n usererr.Notice) bool { return n.Warning && strings.Contains(n.Reason, text) }) {
		t.Errorf("no warning says %q: %v", text, notices)
	}
}

func TestAPricesOnlyRunHasTheFiguresOfAFullRunWithoutFaults(t *testing.T) {
	t.Parallel()
	var sold, waived int64
	for seed := range uint64(feedtest.Cases(20)) {
		g := newGenerator(seed, "prices only")
		settings := append(
			g.rules(func() string { return g.Pick("[]", "[y]", "[rail, x]") }),
			fmt.Sprint("seed=", seed),
			"version="+g.Pick("1", "2"),
			"demand.passengers=60",
			"network.date=2026-10-31",
			fmt.Sprint("network.days=", g.Between(1, 4)),
			"validators.tapping.x="+g.Pick("flat", "check-out", "gated"),
			"fares.priced_by="+g.Pick("card", "card", "back_office"),
			"settlement.top_up_commission=0",
		)
		feed := ring.With(g.Tariff()).Write(t)
		full, priced := compile(t, feed, settings...), compilePrices(t, feed, settings...)
		full.Shards = 1
		priced.Shards = 3
		want, wantSpending := spendingOf(t, full)
		got, gotSpending := spendingOf(t, priced)
		if diff := cmp.Diff(wantSpending, gotSpending); diff != "" {
			t.Error(diff)
		}
		checkEqual(t, "travel digest", got.TravelDigest, want.TravelDigest)
		// This also finds a figure that was not simulated, and is given as 0.
		wantNumbers := threshold.Numbers(want)
		for path, value := range threshold.Numbers(got) {
			isOwn := path == "shards" || strings.HasPrefix(path, "notices.")
			if !isOwn && !cmp.Equal(value, wantNumbers[path]) {
				t.Errorf("%s: %s", path, cmp.Diff(wantNumbers[path], value))
			}
		}
		if t.Failed() {
			t.Fatalf("the failing case has the settings %q", settings)
		}
		var byDay, forRides int64
		for _, day := range got.Demand.ByDay {
			byDay += int64(day.Fares)
		}
		for _, product := range got.Products[:2] { // the purse and the account
			forRides += int64(product.Revenue)
		}
		checkEqual(t, "the fares of all days", byDay, forRides)
		sold += want.Sales
		for _, group := range got.Groups {
			waived += int64(group.WaivedByCaps)
		}
	}
	checkNonZero(t, "passes and carnets sold", sold)
	checkNonZero(t, "money waived by caps", waived)
}

var flatRing = ring.With(feedtest.Tables{"fare_attributes": "fare_id,price,currency_type,transfers / single,100,JPY,0"})

// One card rides at 08:00 and 12:00 local time on each day of a leap year, in which the clocks change twice.
func TestALogOfAWholeYearIsPriced(t *testing.T) {
	log := "card,entry_time,entry_stop,exit_time,exit_stop,charged\n"
	for day := range 366 {
		date := time.Date(2028, time.January, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		log += fmt.Sprintf("k,%[1]s 08:00:00,a,%[1]s 08:09:00,c,130\nk,%[1]s 12:00:00,c,%[1]s 12:09:00,a,90\n", date)
	}
	path := filepath.Join(t.TempDir(), "taps.csv")
	if err := os.WriteFile(path, []byte(log), 0o600); err != nil {
		t.Fatal(err)
	}
	feed := flatRing.With(calendarOf("20280101", "20281231")).Write(t)
	s := run(t, compilePrices(t, feed, "demand.log="+path, "fares.periods.peak=[07:30-08:30]",
		"fares.adjustments={peak: {during: peak, add: 30}}", "fares.caps={daily: {amount: 220}}"), 2)
	checkEqual(t, "days", s.Days, 366)
	checkEqual(t, "fares", s.Money.Fares, 366*220)
	checkEqual(t, "rides that differ from the log", s.Log.Differences, 0)
}

func calendarOf(first, last string) feedtest.Tables {
	return feedtest.Tables{"calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday," +
		"start_date,end_date / daily,1,1,1,1,1,1,1," + first + "," + last}
}

func TestOnlyAPricesOnlyRunTakesMoreThanAMonth(t *testing.T) {
	feed := flatRing.With(calendarOf("20260101", "20260228")).Write(t)
	settings := []string{"version=1", "demand.passengers=5", "network.days=90"}
	if _, err := tryCompile(t, feed, settings...); err == nil || !strings.Contains(err.Error(), "--prices-only") {
		t.Errorf("a full run of 90 days gives the error %v", err)
	}
	s := run(t, compilePrices(t, feed, settings...), 2)
	checkEqual(t, "first day", s.Date, "2026-01-01")
	checkEqual(t, "journeys on the last day with service", s.Demand.ByDay[58].Completed, 10)
	checkWarned(t, s.Notices, "from 2026-03-01, for 31 of the run's 90 days")
}

func TestWhatACardCannotHoldIsOnlyAWarning(t *testing.T) {
	for name, settings := range map[string][]string{
		"price": {"fares.prices={all: {amount: 99999999}}"},
		"date":  {"network.date=2090-01-02"},
		"caps":  {"fares.caps.daily.amount=150", "fares.cap_rule=cheapest"},
	} {
		t.Run(name, func(t *testing.T) {
			feed := flatRing.With(calendarOf("20260101", "20901231")).Write(t)
			if _, err := tryCompile(t, feed, settings...); err == nil {
				t.Fatal("a full run is not refused")
			}
			s := run(t, compilePrices(t, feed, append(settings, "demand.passengers=5")...), 2)
			checkNonZero(t, "fares", s.Money.Fares)
			checkWarned(t, s.Notices, "a run with cards would be refused")
		})
	}
}
