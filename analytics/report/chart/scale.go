// Package chart lays out the report's charts. It gives positions and labels, and no markup: the templates
// write that, and so escape every name. Positions are rounded, so that a page is the same on any processor.
package chart

import "math"

// Tick is a label on an axis, at a percentage of its length.
type Tick struct {
	At    float64
	Label string
}

// Percent is the share of a whole above 0, to two decimals. It is 0 for a part below 0.
func Percent[N ~int | ~int64 | ~float64](part, whole N) float64 {
	if part <= 0 || whole <= 0 {
		return 0
	}
	return math.Round(float64(part)/float64(whole)*10_000) / 100
}

// RoundStep is the first of 1, 2, 5, 10, 20 and so on that is at least n.
func RoundStep(n int64) int64 {
	for power := int64(1); ; power *= 10 {
		for _, digit := range []int64{1, 2, 5} {
			if digit*power >= n {
				return digit * power
			}
		}
	}
}
