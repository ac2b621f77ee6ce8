package summary

import (
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/random"
)

func TestMergedPercentilesAreThoseOfTheSortedValues(t *testing.T) {
	for seed := range uint64(50) {
		draw := random.New(seed, "values", 0)
		values := make([]int64, draw.Between(1, 700))
		var shards [3]Histogram
		for i := range values {
			values[i] = draw.Below(1 << draw.Between(1, 30))
			shards[draw.Below(3)].Add(values[i])
		}
		var whole Histogram
		for i := range shards {
			whole.Merge(&shards[i])
		}
		slices.Sort(values)
		for _, percent := range []int64{50, 95, 99, 100} {
			rank := slices.IndexFunc(values, func(limit int64) bool {
				above, _ := slices.BinarySearch(values, limit+1)
				return int64(100*above) >= percent*int64(len(values))
			})
			if got, want := whole.Percentile(percent), values[rank]; got > want || want-got > want/1000 || want < 10_000 && got != want {
				t.Fatalf("seed %d: p%d is %d, want %d", seed, percent, got, want)
			}
		}
		if whole.Max != values[len(values)-1] {
			t.Fatalf("seed %d: the maximum is %d", seed, whole.Max)
		}
	}
}

func sample() *Summary {
	s := &Summary{Operators: []Operator{{ID: "1", Revenue: 10}, {ID: "a.b", Revenue: 20}}, Load: []Quarter{{Taps: 4}}}
	s.TapMs.P99 = new(146.2)
	return s
}

func TestThresholds(t *testing.T) {
	for text, want := range map[string]bool{
		"tap_ms.p99 < 300": true, "tap_ms.p99<146.2": false, "tap_ms.p99 <= 146.2": true, "tap_ms.p99 ≥ 146.2": true,
		"tap_ms.p99 > 146.2": false, "tap_ms.p99 > 1": true, "tap_ms.p99 >= 147": false, "tap_ms.p99 <= 1": false,
		"money.unexplained == 0": true, "money.unexplained = 1": false, "money.unexplained != 0": false, "money.unexplained != -1": true,
		"operators.a.b.revenue == 20": true, "operators[0].revenue == 10": true, "operators.1.revenue == 10": true,
		"load.0.taps == 4": true,
		// No samples, so nothing is met.
		"wait_s.p95 < 15": false, "wait_s.p95 != 15": false, "load.7.taps < 5": false,
	} {
		s := sample()
		parsed, err := ParseThreshold(text, s)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		if s.Judge([]threshold.Threshold{parsed}); s.Thresholds[0].Met != want {
			t.Errorf("%s: met is %v", text, !want)
		}
	}
}

func TestSenselessThresholdsAreRefused(t *testing.T) {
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
		if _, err := ParseThreshold(text, sample()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func FuzzThreshold(f *testing.F) {
	f.Add("tap_ms.p99 < 300")
	f.Add("operators[x].revenue ≥ 1e3")
	s := sample()
	f.Fuzz(func(t *testing.T, text string) {
		if parsed, err := ParseThreshold(text, s); err == nil {
			if results := threshold.Judge([]threshold.Threshold{parsed}, s); results[0].Met && results[0].Value == nil {
				t.Errorf("%q is met by nothing", text)
			}
		}
	})
}
