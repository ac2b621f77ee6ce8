package response_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// city is a flat fare of 2.00 on the toy feed, from a Monday.
const city = `
version: 2
network: {gtfs: %q, date: 2025-03-03}
fares:
  currency: EUR
  periods: {peak: [07:00-09:00]}
  prices: {flat: {amount: 2.00}}
`

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func load(t *testing.T, settings ...string) *scenario.Scenario {
	t.Helper()
	feed, err := filepath.Abs("../../examples/tariffs/toy")
	check(t, err)
	s, err := scenario.Load(write(t, "city.yaml", fmt.Sprintf(city, feed)), settings)
	check(t, err)
	return s
}

// changed returns the city with some settings, whose riders respond to further ones.
func changed(t *testing.T, both []string, changes ...string) *scenario.Scenario {
	t.Helper()
	reference := write(t, "reference.yaml", string(load(t, both...).YAML(false)))
	return load(t, slices.Concat(both, []string{"riders.reference=" + reference, "riders.elasticity=-0.3"}, changes)...)
}

func run(t *testing.T, s *scenario.Scenario) (result *summary.Summary, folder string) {
	t.Helper()
	result, folder, err := runfolder.Run(t.Context(), s, runfolder.Options{Path: filepath.Join(t.TempDir(), "run")})
	check(t, err)
	if !s.PricesOnly && !result.Audit.Passed {
		t.Errorf("the audit failed: %+v", result.Audit)
	}
	return result, folder
}

func price(t *testing.T, s *scenario.Scenario) *summary.Summary {
	t.Helper()
	s.PricesOnly = true
	result, _ := run(t, s)
	return result
}

func hasNotice(s *summary.Summary, text string) bool {
	return slices.ContainsFunc(s.Notices, func(n summary.Notice) bool { return strings.Contains(n.Reason, text) })
}

// logOf returns the setting for a log in which each of some cards rides at the same times, out and back in turn.
// The times are day of March and time, as in "03 08:00".
func logOf(t *testing.T, cards int, times ...string) string {
	t.Helper()
	var text strings.Builder
	text.WriteString("card,entry_time,entry_stop,exit_time,exit_stop\n")
	stops := []string{"Z2", "Z1"}
	for card := range cards {
		for i, at := range times {
			fmt.Fprintf(&text, "%d,2025-03-%s:00,%s,2025-03-%[2]s:50,%[4]s\n", card, at, stops[i%2], stops[1-i%2])
		}
	}
	return "demand.log=" + write(t, "log.csv", text.String())
}

func checkFactor(t *testing.T, name string, got, of int64, want float64) {
	t.Helper()
	if factor := float64(got) / float64(of); math.Abs(factor-want) > 0.015 {
		t.Errorf("%s: %d of %d is %.3f, want %.3f", name, got, of, factor, want)
	}
}

func TestTotalsFollowTheFormula(t *testing.T) {
	demands := map[string][]string{
		"diaries":  {"demand.passengers=1500"},
		"one-trip": {"demand.passengers=1500", "version=1"},
		"log":      {logOf(t, 1000, "03 08:00", "03 17:00")},
	}
	for name, settings := range demands {
		for _, fare := range []float64{1, 2.5} {
			got := price(t, changed(t, settings, fmt.Sprint("fares.prices.flat.amount=", fare)))
			r, name := got.Response, fmt.Sprint(name, " at ", fare)
			want := math.Pow(fare/2, -0.3)
			checkFactor(t, name+", journeys", got.Journeys.Completed, r.Static.Journeys, want)
			checkFactor(t, name+", revenue", int64(got.Money.Fares), int64(r.Static.Revenue), want)
			checkFactor(t, name+", weaker", r.Weak.Journeys, r.Static.Journeys, math.Pow(fare/2, -0.1))
			if r.Central.Revenue != got.Money.Fares || r.Static.Journeys+r.Added-r.Dropped != got.Journeys.Completed {
				t.Errorf("%s: %+v does not match %d journeys for %d", name, r, got.Journeys.Completed, got.Money.Fares)
			}
		}
	}
}

// Four rides of 2.00 under a cap of 6.00 cost 1.50 each, although the last is free.
func TestRidersRespondToTheirShareOfACap(t *testing.T) {
	rides := logOf(t, 1000, "03 08:00", "03 12:00", "03 14:00", "03 18:00")
	got := price(t, changed(t, []string{rides, "fares.caps.daily.amount=6"}, "fares.caps.daily="))
	checkFactor(t, "journeys", got.Journeys.Completed, 4000, math.Pow(8.0/6, -0.3))
	if got.Response.Bounded != 0 {
		t.Errorf("%d prices were bounded", got.Response.Bounded)
	}
}

func TestFreeTravelIsBoundedWithAWarning(t *testing.T) {
	got := price(t, changed(t, []string{logOf(t, 1000, "03 08:00", "03 17:00")}, "fares.prices.flat.amount=0"))
	checkFactor(t, "journeys", got.Journeys.Completed, 2000, math.Pow(5, 0.3))
	if !hasNotice(got, "5-fold") {
		t.Errorf("no warning in %v", got.Notices)
	}
}

func TestElasticityByPeriodGroupAndMode(t *testing.T) {
	both := []string{logOf(t, 1000, "03 08:00"), "riders.groups.all.share=100%"}
	for entry, want := range map[string]float64{
		"{during: peak, elasticity: -1}":                 0.5,
		"{outside: peak, elasticity: -1}":                math.Pow(2, -0.3),
		"{groups: [all], covers: [tube], elasticity: 0}": 1,
		"{covers: [busA], elasticity: 0}":                math.Pow(2, -0.3),
	} {
		got := price(t, changed(t, both, "fares.prices.flat.amount=4", "riders.elasticities.one="+entry))
		checkFactor(t, entry, got.Journeys.Completed, 1000, want)
	}
}

func TestRidersMoveAcrossTheEdgeOfAPeak(t *testing.T) {
	peak := []string{
		"riders.elasticity=0", "fares.adjustments.peak={during: peak, add: 1}",
		"riders.peak_shift.near={within: 15m, saving: 20%, share: 40%}",
	}
	for name, c := range map[string]struct {
		both []string
		want float64
	}{
		"near the edge":        {both: []string{logOf(t, 1000, "03 08:50")}, want: 0.4},
		"far from it":          {both: []string{logOf(t, 1000, "03 08:30")}},
		"at a cap anyway":      {both: []string{logOf(t, 1000, "03 08:50", "03 17:00"), "fares.caps.daily.amount=3"}},
		"used to the same gap": {both: []string{logOf(t, 1000, "03 08:50"), peak[1]}},
	} {
		got := price(t, changed(t, c.both, peak...))
		checkFactor(t, name, got.Response.Shifted, 1000, c.want)
		if saved := got.Response.Static.Revenue - got.Money.Fares; saved != money.Amount(100*got.Response.Shifted) {
			t.Errorf("%s: %d moves save %d", name, got.Response.Shifted, saved)
		}
	}
}

func TestDiariesStayFeasible(t *testing.T) {
	both := []string{"demand.passengers=200", "network.days=3"}
	for _, fare := range []string{"0.50", "6"} {
		model, err := engine.Compile(t.Context(), changed(t, both, "fares.prices.flat.amount="+fare, "riders.elasticity=-0.6",
			"fares.adjustments.peak={during: peak, add: 1}", "riders.peak_shift.all={within: 1h, share: 100%}"))
		check(t, err)
		var tally summary.Tally
		made := map[int64]int{}
		check(t, model.Plan(t.Context(), 1, model.Demand.Passengers(), &tally, func(rider *demand.Rider) error {
			made[rider.Number] = len(rider.Journeys)
			wasClosed := checkFeasible(t, model, rider.Planned())
			if closed := checkFeasible(t, model, rider.Journeys); wasClosed && !closed {
				t.Errorf("card %d no longer returns from where it went", rider.Number)
			}
			return nil
		}))
		last := model.Demand.Passengers()
		check(t, model.Plan(t.Context(), last/2, last, nil, func(rider *demand.Rider) error {
			if len(rider.Journeys) != made[rider.Number] {
				t.Errorf("card %d responds otherwise in another range", rider.Number)
			}
			return nil
		}))
		if counts := tally.Response.Counts; counts.Shifted == 0 || counts.Added+counts.Dropped == 0 {
			t.Errorf("too little was tested: %+v", counts)
		}
	}
}

// checkFeasible checks that no two legs overlap, and reports whether each day leaves every station as often as it
// reaches it.
func checkFeasible(t *testing.T, model *engine.Model, journeys []demand.Journey) (closed bool) {
	t.Helper()
	net := model.Rules.Net
	free := -clock.Day
	type stationDay struct{ station, day int }
	balance := map[stationDay]int{}
	for _, journey := range journeys {
		for i, leg := range journey.Legs {
			from, to := net.Call(leg.Run, leg.Board), net.Call(leg.Run, leg.Alight)
			if i == 0 && (journey.Ready < free || from.Depart < journey.Ready) || from.Depart < free || leg.Alight <= leg.Board {
				t.Errorf("%+v cannot be made by someone who is free at %d", journey, free)
			}
			free = to.Arrive
			balance[stationDay{station: int(net.Stations.OfStop[from.Stop]), day: journey.Day}]--
			balance[stationDay{station: int(net.Stations.OfStop[to.Stop]), day: journey.Day}]++
		}
	}
	for _, surplus := range balance {
		if surplus != 0 {
			return false
		}
	}
	return true
}

func TestEveryKindOfRunAgrees(t *testing.T) {
	both := []string{
		"demand.passengers=150", "network.days=3", "fares.caps.daily.amount=5",
		"fares.products={short: {kind: pass, days: 2, price: 7}, ten: {kind: carnet, journeys: 10, price: 19, days: 7}}",
		"riders.groups.regulars={share: 50%, products: [short, ten], choose_cheapest: 80%}",
	}
	changes := []string{"fares.prices.flat.amount=1.50", "fares.adjustments.peak={during: peak, add: 2}"}
	full, folder := run(t, changed(t, both, changes...))
	static := price(t, changed(t, both, append(changes, "riders.elasticity=0")...))
	if r := full.Response; r.Central.Revenue != full.Money.Fares || r.Static.Revenue != static.Money.Fares || r.Added*r.Dropped == 0 {
		t.Errorf("%+v does not match %d with the response and %d without", r, full.Money.Fares, static.Money.Fares)
	}
	if full.TravelDigest != static.TravelDigest {
		t.Error("the response changed travel_digest")
	}
	inBackOffice := append(changes, "fares.priced_by=back_office")
	backOffice, _ := run(t, changed(t, both, inBackOffice...))
	for name, other := range map[string]*summary.Summary{
		"prices only":                 price(t, changed(t, both, changes...)),
		"back office":                 backOffice,
		"back office and prices only": price(t, changed(t, both, inBackOffice...)),
	} {
		if other.Money.Fares != full.Money.Fares || *other.Response != *full.Response {
			t.Errorf("%s: %d and %+v, want %d and %+v", name, other.Money.Fares, other.Response, full.Money.Fares, full.Response)
		}
	}

	model, err := runfolder.CompileSaved(t.Context(), folder, nil)
	check(t, err)
	packed, err := runfolder.Pack(model)
	check(t, err)
	defer packed.Close()
	unpacked := &runfolder.Folder{Path: t.TempDir()}
	check(t, unpacked.Unpack(packed))
	saved, err := scenario.Load(filepath.Join(unpacked.Path, runfolder.ScenarioFile), nil)
	check(t, err)
	if again, _ := run(t, saved); again.Digest != full.Digest {
		t.Error("the stored scenario gives another digest")
	}
}

func TestRidersChooseTheCheapestProduct(t *testing.T) {
	week := func(days int) (times []string) {
		for day := range days {
			times = append(times, fmt.Sprintf("%02d 08:00", 3+day), fmt.Sprintf("%02d 17:00", 3+day))
		}
		return times
	}
	const weekly, monthly = "w: {kind: pass, days: 7, price: 21}", "m: {kind: pass, days: 28, price: 72}"
	for name, c := range map[string]struct {
		times    []string
		products string
		share    string
		want     money.Amount // for each card
	}{
		"ten rides cost less than the pass":  {times: week(5), products: "[w]", share: "100%", want: 2000},
		"twelve cost more":                   {times: week(6), products: "[w]", share: "100%", want: 2100},
		"nobody chooses":                     {times: week(5), products: "[w]", share: "0", want: 2100},
		"a quarter do not choose":            {times: week(5), products: "[w]", share: "75%", want: 2025},
		"a week's share of a month":          {times: week(5), products: "[w, m]", share: "100%", want: 1800},
		"no pass for the run's last evening": {times: []string{"09 17:00", "09 19:00"}, products: "[w, m]", share: "100%", want: 400},
	} {
		const cards = 100
		got := price(t, load(t, logOf(t, cards, c.times...), "network.days=7", "fares.products={"+weekly+", "+monthly+"}",
			fmt.Sprintf("riders.groups.all={share: 100%%, products: %s, choose_cheapest: %s}", c.products, c.share)))
		if mean := got.Money.Fares / cards; mean < c.want-1 || mean > c.want+1 {
			t.Errorf("%s: a card pays %d, want %d", name, mean, c.want)
		}
	}
}

func TestALoneRunSaysThatNobodyResponds(t *testing.T) {
	got := price(t, load(t, "demand.passengers=10", "riders.elasticity=-0.3"))
	if got.Response != nil || !hasNotice(got, "no effect") {
		t.Errorf("%+v, %v", got.Response, got.Notices)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for setting, want := range map[string]string{
		"riders.elasticities.a={during: peak}":                "has no elasticity",
		"riders.elasticities.a={groups: [x], elasticity: -1}": `unknown group "x"`,
		"riders.elasticity_range=[-0.4, -0.6]":                "does not include",
		"riders.peak_shift.a={share: 10%}":                    "has no time",
		"riders.groups.a={share: 10%, choose_cheapest: 1}":    "no pass or carnet",
		"fares.currency=USD":                                  "one currency",
	} {
		_, err := engine.Compile(t.Context(), changed(t, nil, setting))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", setting, err, want)
		}
	}
}
