// Package stats gives the 95% confidence interval of a mean, by Student's t.
//
// The samples must be independent, as runs on different seeds are. For a paired comparison, pass the differences.
package stats

import "math"

const confidence = 0.95

// Interval is a sample mean with its confidence bounds. Low and High are nil if there is only one sample.
type Interval struct {
	Samples int      `json:"samples"`
	Mean    float64  `json:"mean"`
	Low     *float64 `json:"low"`
	High    *float64 `json:"high"`
}

// MeanInterval returns the mean of the samples and its 95% confidence interval, or nil if there are no samples.
func MeanInterval(samples []float64) *Interval {
	if len(samples) == 0 {
		return nil
	}
	n := float64(len(samples))
	// The mean is computed relative to the first sample, so that equal samples have a variance of exactly zero.
	var excess, squares float64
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

// rounded rounds to six decimals, which removes floating-point noise.
func rounded(value float64) float64 { return math.Round(value*1e6) / 1e6 }

// criticalT returns the two-sided critical value of Student's t. It bisects on the angle atan(t/√degreesOfFreedom),
// because the angle has a finite range and t does not.
func criticalT(degreesOfFreedom int) float64 {
	low, high := 0.0, math.Pi/2
	for range 60 {
		if middle := (low + high) / 2; probabilityWithin(middle, degreesOfFreedom) < confidence {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Sqrt(float64(degreesOfFreedom)) * math.Tan(low)
}

// probabilityWithin returns P(|T| < t), where angle is atan(t/√degreesOfFreedom). As a function of the angle, the
// density is proportional to cos^(degreesOfFreedom-1). Integration by parts lowers that power by two for each term of
// the sum.
func probabilityWithin(angle float64, degreesOfFreedom int) float64 {
	sin, cos := math.Sincos(angle)
	probability := sin
	term := sin * cos * cos / 2
	from := 2
	if degreesOfFreedom%2 == 1 {
		probability = 2 * angle / math.Pi
		term = 2 * sin * cos / math.Pi
		from = 1
	}
	for k := from; k < degreesOfFreedom; k += 2 {
		probability += term
		term *= cos * cos * float64(k+1) / float64(k+2)
	}
	return probability
}
