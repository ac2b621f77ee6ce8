package sim_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// These tests try random tariffs. FARESIM_TEST_CASES sets how many.

// fareCase is a random scenario without faults.
type fareCase struct {
	feed     string
	settings []string
}

// pricing is one way to find what each card pays. It returns nil if it cannot hold the tariff.
type pricing struct {
	name string
	run  func(*testing.T, *fareCase) *sim.Result
}

const inBackOffice = "fares.priced_by=back_office"

// otherPricings must each agree with the back office, which holds any tariff.
var otherPricings = []pricing{
	{name: "on the card", run: func(t *testing.T, c *fareCase) *sim.Result {
		result, err := tryRun(t, c.load(t))
		if err != nil && strings.Contains(err.Error(), "priced_by: back_office") {
			return nil
		}
		if err != nil {
			t.Fatal(err)
		}
		if !result.Summary.Audit.Passed {
			t.Errorf("the audit of the cards failed: %+v", result.Summary.Audit)
		}
		return unlessAtRideLimit(result)
	}},
	{name: "prices only", run: func(t *testing.T, c *fareCase) *sim.Result {
		s := c.load(t)
		s.PricesOnly = true
		return unlessAtRideLimit(mustRun(t, s))
	}},
	{name: "prices only, as in the back office", run: func(t *testing.T, c *fareCase) *sim.Result {
		s := c.load(t, inBackOffice)
		s.PricesOnly = true
		return mustRun(t, s)
	}},
}

// unlessAtRideLimit returns nil if some fare journey of a run was longer than a card stores.
func unlessAtRideLimit(result *sim.Result) *sim.Result {
	if result.Summary.Anomalies.AtRideLimit > 0 {
		return nil
	}
	return result
}

func (c *fareCase) load(t *testing.T, more ...string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load(c.feed, slices.Concat(c.settings, more))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// tryRun runs a scenario in one shard and writes no report, which is quick.
func tryRun(t *testing.T, s *scenario.Scenario) (*sim.Result, error) {
	model, err := engine.Compile(t.Context(), s)
	if err != nil {
		return nil, err
	}
	model.Shards = 1
	result := &sim.Result{Dir: t.TempDir()}
	tables := store.NewFolder(result.Dir)
	defer tables.Close()
	var tally summary.Tally
	if err := engine.RunLocal(t.Context(), model, tables.Store, model.Pipeline(), 1, engine.NoProgress, &tally); err != nil {
		return nil, err
	}
	result.Summary, err = engine.Summarise(t.Context(), model, tables.Store, &tally, 0)
	return result, err
}

func mustRun(t *testing.T, s *scenario.Scenario) *sim.Result {
	t.Helper()
	result, err := tryRun(t, s)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func spendingByCard(t *testing.T, result *sim.Result) map[int64]record.Spending {
	t.Helper()
	byCard := map[int64]record.Spending{}
	for row, err := range result.Spending(t.Context()) {
		if err != nil {
			t.Fatal(err)
		}
		byCard[row.Card] = row
	}
	return byCard
}

// forRandomCases runs a subtest for each seed, and prints the settings of those that fail.
func forRandomCases(t *testing.T, usual int, check func(*testing.T, *tariffGenerator, *fareCase)) {
	for seed := range uint64(feedtest.Cases(usual)) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := &tariffGenerator{Generator: feedtest.Generator{Stream: random.New(seed, "agreement", 0)}}
			c := &fareCase{feed: feedtest.Ring.With(g.Tariff()).Write(t), settings: g.settings(seed)}
			defer func() {
				if t.Failed() {
					t.Logf("settings:\n%s", strings.Join(c.settings, "\n"))
				}
			}()
			check(t, g, c)
		})
	}
}

func TestEveryWayOfPricingAgreesOnEveryCard(t *testing.T) {
	t.Parallel()
	compared := map[string]int{}
	cases := 0
	forRandomCases(t, 24, func(t *testing.T, _ *tariffGenerator, c *fareCase) {
		cases++
		want := mustRun(t, c.load(t, inBackOffice))
		if !want.Summary.Audit.Passed {
			t.Errorf("the audit of the accounts failed: %+v", want.Summary.Audit)
		}
		wantSpending := spendingByCard(t, want)
		for _, other := range otherPricings {
			got := other.run(t, c)
			if got == nil {
				continue
			}
			compared[other.name]++
			for card, row := range spendingByCard(t, got) {
				if row != wantSpending[card] {
					t.Fatalf("%s: %+v, but in the back office %+v", other.name, row, wantSpending[card])
				}
			}
			if diff := cmp.Diff(want.Summary.Operators, got.Summary.Operators); diff != "" {
				t.Errorf("%s, the operators' revenue differs: %s", other.name, diff)
			}
			if got.Summary.Passengers != want.Summary.Passengers || got.Summary.Money.Fares != want.Summary.Money.Fares {
				t.Errorf("%s: %+v, but in the back office %+v", other.name, got.Summary.Money, want.Summary.Money)
			}
		}
	})
	t.Logf("of %d cases, compared: %v", cases, compared)
	for _, other := range otherPricings {
		if cases > 10 && compared[other.name] < cases/4 {
			t.Errorf("%s: only %d of %d cases could be compared", other.name, compared[other.name], cases)
		}
	}
}

func TestNoMixOfFaultsLeavesMoneyUnexplained(t *testing.T) {
	t.Parallel()
	unreached := strings.Fields(`
		accounts.late_taps accounts.corrected_up accounts.corrected_down accounts.no_exit accounts.no_entry
		accounts.repeated_entries accounts.inspected_without_entry accounts.lost_records accounts.cloned_cards
		money.held money.prepaid records.repeats records.rejected taps.refused_by.hotlisted taps.refused_by.passback`)
	cases := 0
	forRandomCases(t, 24, func(t *testing.T, g *tariffGenerator, c *fareCase) {
		cases++
		c.settings = append(c.settings, g.Faults()...)
		c.settings = append(c.settings, "settlement.close_after="+g.Pick("0s", "2h", "30h"))
		s := mustRun(t, c.load(t, inBackOffice)).Summary
		a, m := s.Accounts, s.Money
		if !s.Audit.Passed || m.Unexplained != 0 {
			t.Errorf("the audit of the accounts failed: %+v, %+v", s.Audit, m)
		}
		if a.Charged+a.CorrectedUp-a.CorrectedDown != m.Billed || a.Due-a.LostRecords-a.ClonedCards != m.Billed {
			t.Errorf("%d was billed, which does not fit %+v", m.Billed, a)
		}
		numbers := threshold.Numbers(s)
		unreached = slices.DeleteFunc(unreached, func(path string) bool { return *numbers[path] != 0 })
		otherPricings[0].run(t, c) // checks the audit of the cards
	})
	if cases > 20 && len(unreached) > 0 {
		t.Errorf("these are zero in every case: %v", unreached)
	}
}
