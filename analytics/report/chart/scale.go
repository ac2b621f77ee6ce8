// Package chart lays out the report's charts and maps. It calculates positions and labels but writes no markup, so
// that the HTML templates can escape every name. Positions are rounded, so that a page is the same on any processor.
//
// This package is not part of the supported API.
package chart

import "math"

// Tick is a label on an axis, at a percentage of its length.
type Tick struct {
	At    float64
	Label string
}

// Percent returns part as a percentage of whole, rounded to two decimals. It returns 0 unless both are positive.
func Percent[N ~int | ~int64 | ~float64](part, whole N) float64 {
	if part <= 0 || whole <= 0 {
		return 0
	}
	return math.Round(float64(part)/float64(whole)*10_000) / 100
}

// RoundStep returns the first number of the series 1, 2, 5, 10, 20, 50 and so on that is at least n.
func RoundStep(n int64) int64 {
	for power := int64(1); ; power *= 10 {
		for _, digit := range []int64{1, 2, 5} {
			if digit*power >= n {
				return digit * power
			}
		}
	}
}
