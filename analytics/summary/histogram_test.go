package summary

import (
	"math"
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/random"
)

func TestMergedHistogramsGiveThePercentilesOfTheSortedValues(t *testing.T) {
	for seed := range uint64(50) {
		rng := random.New(seed, "values", 0)
		values := make([]int64, rng.Between(1, 700))
		var shards [3]Histogram
		for i := range values {
			values[i] = rng.Below(1 << rng.Between(1, 30))
			shards[rng.Below(3)].Add(values[i])
		}
		var merged Histogram
		for i := range shards {
			merged.Merge(&shards[i])
		}
		slices.Sort(values)
		for _, percent := range []int64{50, 95, 99, 100} {
			index := slices.IndexFunc(values, func(limit int64) bool {
				atOrBelow, _ := slices.BinarySearch(values, limit+1)
				return int64(100*atOrBelow) >= percent*int64(len(values))
			})
			got, want := merged.Percentile(percent), values[index]
			// Truncation to four significant digits loses at most a thousandth, and nothing below 10,000.
			tolerance := want / 1000
			if want < 10_000 {
				tolerance = 0
			}
			if got > want || got < want-tolerance {
				t.Fatalf("seed %d: p%d is %d, want %d", seed, percent, got, want)
			}
		}
		if want := values[len(values)-1]; merged.Max != want {
			t.Fatalf("seed %d: the maximum is %d, want %d", seed, merged.Max, want)
		}
	}
}

func TestHistogramTruncatesValuesOfAnySize(t *testing.T) {
	for value, want := range map[int64]int64{
		9_999:                     9_999,
		10_009:                    10_000,
		999_999_999_999_999_999:   999_900_000_000_000_000,
		1_000_000_000_000_000_000: 1_000_000_000_000_000_000,
		math.MaxInt64:             9_223_000_000_000_000_000,
	} {
		var h Histogram
		h.Add(value)
		if got := h.Percentile(50); got != want {
			t.Errorf("%d is counted as %d, want %d", value, got, want)
		}
	}
}
