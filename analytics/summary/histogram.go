package summary

import (
	"maps"
	"slices"
)

// Histogram counts non-negative values, cut to four significant digits. Histograms of shards merge
// into exactly the histogram of the whole. The zero value is empty.
type Histogram struct {
	Counts   map[int64]int64
	Samples  int64
	Sum, Max int64 // exact
}

// Add counts one value.
func (h *Histogram) Add(value int64) {
	if h.Counts == nil {
		h.Counts = map[int64]int64{}
	}
	h.Samples, h.Sum, h.Max = h.Samples+1, h.Sum+value, max(h.Max, value)
	unit := int64(1)
	for value >= 10_000*unit {
		unit *= 10
	}
	h.Counts[value/unit*unit]++
}

// Merge adds another histogram's values.
func (h *Histogram) Merge(other *Histogram) {
	h.Counts = addCounts(h.Counts, other.Counts)
	h.Samples, h.Sum, h.Max = h.Samples+other.Samples, h.Sum+other.Sum, max(h.Max, other.Max)
}

func addCounts[K comparable](to, from map[K]int64) map[K]int64 {
	if to == nil {
		to = map[K]int64{}
	}
	for key, count := range from {
		to[key] += count
	}
	return to
}

// nearestRank counts from 1.
func nearestRank(samples, percent int64) int64 { return (samples*percent + 99) / 100 }

// Percentile is the smallest value that at least that share of the samples do not exceed.
func (h *Histogram) Percentile(percent int64) int64 {
	rank := nearestRank(h.Samples, percent)
	for _, value := range slices.Sorted(maps.Keys(h.Counts)) {
		if rank -= h.Counts[value]; rank <= 0 {
			return value
		}
	}
	return 0
}

// Spread describes a distribution. Without samples its figures are null, not zero.
type Spread struct {
	Samples int64    `json:"samples"`
	Mean    *float64 `json:"mean"`
	P50     *float64 `json:"p50"`
	P95     *float64 `json:"p95"`
	P99     *float64 `json:"p99"`
	Max     *float64 `json:"max"`
}

// Spread reports in thousands of the histogram's unit: microseconds as ms, or ms as seconds.
func (h *Histogram) Spread() Spread { return h.SpreadOver(1000) }

// SpreadOver reports in any multiple of it.
func (h *Histogram) SpreadOver(unit float64) Spread {
	if h.Samples == 0 {
		return Spread{}
	}
	scaled := func(value int64) *float64 { return new(float64(value) / unit) }
	return Spread{
		Samples: h.Samples, Mean: scaled((h.Sum + h.Samples/2) / h.Samples), Max: scaled(h.Max),
		P50: scaled(h.Percentile(50)), P95: scaled(h.Percentile(95)), P99: scaled(h.Percentile(99)),
	}
}
