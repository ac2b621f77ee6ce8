package summary

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/threshold"
)

func exampleSummary() *Summary {
	return &Summary{
		TapMs:             Distribution{P99: new(146.2)},
		Operators:         []Operator{{ID: "1", Revenue: 10}, {ID: "a.b", Revenue: 20}},
		TapsByQuarterHour: []QuarterHour{{Taps: 4}},
	}
}

func TestThresholdPathsFindTheirNumbers(t *testing.T) {
	for text, wantMet := range map[string]bool{
		"tap_ms.p99 < 300":            true,
		"tap_ms.p99<146.2":            false,
		"tap_ms.p99 <= 146.2":         true,
		"money.unexplained == 0":      true,
		"money.unexplained != 0":      false,
		"operators.a.b.revenue == 20": true,
		"operators[0].revenue == 10":  true,
		"operators.1.revenue == 10":   true,
		"load.0.taps == 4":            true,
		// A figure without samples meets no threshold.
		"wait_s.p95 < 15":  false,
		"wait_s.p95 != 15": false,
		"load.7.taps < 5":  false,
	} {
		s := exampleSummary()
		parsed, err := ParseThreshold(text, s)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		if met := threshold.Check([]threshold.Threshold{parsed}, s)[0].Met; met != wantMet {
			t.Errorf("%s: met is %v, want %v", text, met, wantMet)
		}
	}
}

func TestInvalidThresholdsAreRejected(t *testing.T) {
	for text, want := range map[string]string{
		"tap_ms.p99":          "not a comparison",
		"1 < tap_ms.p99 < 3":  "has no number",
		"tap_ms.p99 < 300ms":  "without a unit",
		"tap_ms.p99 < NaN":    "not a number",
		"tap_ms.p999 < 300":   `did you mean "tap_ms.p99"?`,
		"money.currency == 1": "has no number",
		"money.fares > 2.50":  "minor units",
		"money.fares > 2.00":  "minor units",
	} {
		if _, err := ParseThreshold(text, exampleSummary()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want one with %q", text, err, want)
		}
	}
}

func FuzzThreshold(f *testing.F) {
	f.Add("tap_ms.p99 < 300")
	f.Add("operators[x].revenue ≥ 1e3")
	s := exampleSummary()
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := ParseThreshold(text, s)
		if err != nil {
			return
		}
		if result := threshold.Check([]threshold.Threshold{parsed}, s)[0]; result.Met && result.Value == nil {
			t.Errorf("%q is met although it has no value", text)
		}
	})
}
