// Package stats gives the 95% confidence interval of a mean, by Student's t.
//
// The samples must be independent, as runs on different seeds are. For a paired comparison, pass the differences.
package stats

import "math"

const confidence = 0.95

// Interval is a mean over some samples. One sample gives no bounds.
type Interval struct {
	Samples int      `json:"samples"`
	Mean    float64  `json:"mean"`
	Low     *float64 `json:"low"`
	High    *float64 `json:"high"`
}

// Of returns nil if there are no samples.
func Of(samples []float64) *Interval {
	if len(samples) == 0 {
		return nil
	}
	n := float64(len(samples))
	var excess, squares float64 // counted from the first sample, so that equal ones have no spread at all
	for _, sample := range samples {
		excess += sample - samples[0]
	}
	mean := samples[0] + excess/n
	for _, sample := range samples {
		squares += (sample - mean) * (sample - mean)
	}
	result := &Interval{Samples: len(samples), Mean: rounded(mean)}
	if len(samples) > 1 {
		margin := criticalT(len(samples)-1) * math.Sqrt(squares/(n-1)/n)
		result.Low, result.High = new(rounded(mean-margin)), new(rounded(mean+margin))
	}
	return result
}

// rounded drops the digits that only floating point put there.
func rounded(value float64) float64 { return math.Round(value*1e6) / 1e6 }

// criticalT is the t that |T| stays below with the wanted confidence. It bisects the angle atan(t/√freedom), whose range is finite.
func criticalT(freedom int) float64 {
	low, high := 0.0, math.Pi/2
	for range 60 {
		if middle := (low + high) / 2; probabilityWithin(middle, freedom) < confidence {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Sqrt(float64(freedom)) * math.Tan(low)
}

// probabilityWithin is P(|T| < t) for that angle. The density there goes as cos^(freedom-1), which integrates by parts two powers at a time.
func probabilityWithin(angle float64, freedom int) float64 {
	sin, cos := math.Sincos(angle)
	probability, term, from := sin, sin*cos*cos/2, 2
	if freedom%2 == 1 {
		probability, term, from = 2*angle/math.Pi, 2*sin*cos/math.Pi, 1
	}
	for k := from; k < freedom; k += 2 {
		probability += term
		term *= cos * cos * float64(k+1) / float64(k+2)
	}
	return probability
}
