package compare

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
)

const demoFeed = "../../../examples/democity/gtfs"

// compareWith compares a variant with itself under further settings, on one seed.
func compareWith(t *testing.T, a study.Variant, onlyB ...string) *comparison {
	t.Helper()
	b := a
	b.ExtraSettings = onlyB
	result, err := Run(t.Context(), a, b, 1, study.Options{
		Out:      filepath.Join(t.TempDir(), "out"),
		Progress: func(string) {},
		Run: func(s *scenario.Scenario, folder string) (*summary.Summary, error) {
			finished, _, err := runfolder.Run(t.Context(), s, runfolder.Options{Path: folder})
			return finished, err
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return result.Data.(*comparison)
}

// A run from Friday to Sunday loses one Sunday's fares, which a year loses 63 times.
func TestFreeSundaysCostAYearsSundays(t *testing.T) {
	for _, pricedBy := range []string{"card", "back_office"} {
		a := study.Variant{Path: demoFeed, PricesOnly: pricedBy == "card", Settings: []string{
			"demand.passengers=40", "network.date=2027-03-12", "network.days=3", "fares.priced_by=" + pricedBy,
			"fares.periods.sunday=[Sun]", "network.days_per_year={weekday: 250, saturday: 52, sunday: 63}",
		}}
		c := compareWith(t, a, "fares.adjustments.free={during: sunday, discount: 100%}")
		want := 63 * float64(c.Total.Revenue.Change)
		if got := c.Yearly.Revenue.Change; want >= 0 || math.Abs(got/want-1) > 0.05 { // it keeps two digits
			t.Errorf("priced by %s: got %.0f, want about %.0f", pricedBy, got, want)
		}
	}
}

func TestTheResponseIsAnAssumptionUnlessBothSidesRespond(t *testing.T) {
	a := study.Variant{Path: demoFeed, PricesOnly: true, Settings: []string{
		"demand.passengers=20",
		"riders.elasticities.b={covers: [bus], elasticity: -0.5}",
		"riders.peak_shift.near={within: 15m, saving: 10%, share: 20%}",
	}}
	c := compareWith(t, a, "fares.adjustments.rise.add=10%")
	if want := []string{"Fares rise by 10%"}; !slices.Equal(c.DifferencesInWords, want) {
		t.Errorf("the changes are %q", c.DifferencesInWords)
	}
	const want = "An elasticity of -0.5 on Demo City Buses. Other journeys are made as often as before. " +
		"Riders would move 20% of journeys by up to 15 minutes to save at least 10%."
	if got := c.responseFact().Text; !strings.HasSuffix(got, want) {
		t.Error(got)
	}

	a.Settings = []string{
		"demand.passengers=20", "riders.reference=" + c.A.Runs[0].Folder, "fares.adjustments.rise.add=10%",
		"riders.elasticity=-0.1",
	}
	c = compareWith(t, a, "riders.elasticity=-0.6")
	if got := strings.Join(c.DifferencesInWords, "\n"); !strings.HasSuffix(got, "changes from -0.1 to -0.6") {
		t.Errorf("the changes are %q", got)
	}
}

func TestAnEarlierReleasesNoticeAboutFaresIsAWarning(t *testing.T) {
	a, b := study.Run{Summary: &summary.Summary{}}, study.Run{Summary: &summary.Summary{}}
	b.Notices = usererr.Notices{{File: "fares.caps.weekly", Reason: "only part of a week", Count: 1}}
	p := runPairs{a: []study.Run{a}, b: []study.Run{b}}
	if !slices.Contains(p.warnings(), "in B, fares.caps.weekly: only part of a week") || len(p.notices(true)) > 0 {
		t.Errorf("warnings %q, notes %q", p.warnings(), p.notices(true))
	}
}

func TestDifferentModelVersionsAreAWarning(t *testing.T) {
	a, b := study.Run{Summary: &summary.Summary{ModelVersion: 5}}, study.Run{Summary: &summary.Summary{ModelVersion: 6}}
	warnings := runPairs{a: []study.Run{a}, b: []study.Run{b}}.warnings()
	if len(warnings) != 1 || !strings.Contains(warnings[0], "different model versions") {
		t.Error(warnings)
	}
}

func TestTheAdviceOnWholeWeeksKeepsTheRunsLength(t *testing.T) {
	a := study.Variant{Path: demoFeed, PricesOnly: true, Settings: []string{
		"demand.passengers=5", "network.date=2027-03-11", "network.days=30",
	}}
	warnings := strings.Join(compareWith(t, a, "fares.caps.weekly.amount=20").Warnings, "\n")
	if !strings.Contains(warnings, "network.date: 2027-03-08 with network.days: 28") {
		t.Error(warnings)
	}
}
