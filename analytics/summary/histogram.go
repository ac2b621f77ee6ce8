package summary

import (
	"maps"
	"slices"
)

// Distribution describes a set of values, in the unit that the name of its field gives. Percentiles are by nearest rank,
// and truncated to four significant digits. If there are no samples, all the pointers are nil.
type Distribution struct {
	// Samples is the number of values.
	Samples int64 `json:"samples"`
	// Mean is the arithmetic mean.
	Mean *float64 `json:"mean"`
	// P50 is the median.
	P50 *float64 `json:"p50"`
	// P95 is the 95th percentile.
	P95 *float64 `json:"p95"`
	// P99 is the 99th percentile.
	P99 *float64 `json:"p99"`
	// Max is the largest value. It is not truncated.
	Max *float64 `json:"max"`
}

// Histogram counts non-negative values, truncated to four significant digits. Merging the histograms of all shards
// gives exactly the histogram of the whole run. The zero value is empty and ready to use.
type Histogram struct {
	Counts  map[int64]int64 `json:"Counts"` // the number of samples, by truncated value
	Samples int64           `json:"Samples"`
	Sum     int64           `json:"Sum"` // not truncated
	Max     int64           `json:"Max"` // not truncated
}

// Add counts one value.
func (h *Histogram) Add(value int64) {
	if h.Counts == nil {
		h.Counts = map[int64]int64{}
	}
	h.Samples++
	h.Sum += value
	h.Max = max(h.Max, value)
	digits, bucketWidth := value, int64(1)
	for digits >= 10_000 {
		digits /= 10
		bucketWidth *= 10
	}
	h.Counts[digits*bucketWidth]++
}

// Merge adds the values of another histogram to h.
func (h *Histogram) Merge(other *Histogram) {
	h.Counts = addCounts(h.Counts, other.Counts)
	h.Samples += other.Samples
	h.Sum += other.Sum
	h.Max = max(h.Max, other.Max)
}

// addCounts adds src to dst key by key, and returns dst. It allocates dst if that is nil.
func addCounts[K comparable](dst, src map[K]int64) map[K]int64 {
	if dst == nil {
		dst = map[K]int64{}
	}
	for key, count := range src {
		dst[key] += count
	}
	return dst
}

// nearestRank returns the position of a percentile among sorted samples, counting from 1.
func nearestRank(samples, percent int64) int64 { return (samples*percent + 99) / 100 }

// Percentile returns the smallest value that at least the given percentage of the samples do not exceed.
// It returns 0 if there are no samples.
func (h *Histogram) Percentile(percent int64) int64 {
	remaining := nearestRank(h.Samples, percent)
	for _, value := range slices.Sorted(maps.Keys(h.Counts)) {
		remaining -= h.Counts[value]
		if remaining <= 0 {
			return value
		}
	}
	return 0
}

// Distribution describes the values divided by 1000, which turns microseconds into milliseconds, and milliseconds into
// seconds.
func (h *Histogram) Distribution() Distribution { return h.ScaledDistribution(1000) }

// ScaledDistribution describes the values divided by divisor.
func (h *Histogram) ScaledDistribution(divisor float64) Distribution {
	if h.Samples == 0 {
		return Distribution{}
	}
	scaled := func(value int64) *float64 { return new(float64(value) / divisor) }
	return Distribution{
		Samples: h.Samples,
		Mean:    scaled((h.Sum + h.Samples/2) / h.Samples),
		P50:     scaled(h.Percentile(50)),
		P95:     scaled(h.Percentile(95)),
		P99:     scaled(h.Percentile(99)),
		Max:     scaled(h.Max),
	}
}
