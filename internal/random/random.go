// Package random gives every combination of seed, purpose and entity its own stream of random numbers.
//
// The purpose is a string that names what is being drawn, such as "tear". The entity is the number of the thing that
// it is drawn for, such as a passenger. A stream depends on nothing else, so a passenger gets the same draws on any
// shard or machine, and turning on one kind of fault does not change the draws of another. All arithmetic is on
// integers, because floating-point results may differ between processors.
package random

import (
	"math/bits"
	"slices"

	"github.com/zeebo/xxh3"
)

// Stream is a SplitMix64 generator. Copying it copies its position.
type Stream struct{ State uint64 }

// New starts the stream for one purpose and one entity.
func New(seed uint64, purpose string, entity uint64) Stream {
	return Stream{State: mix(mix(mix(seed)^xxh3.HashString(purpose)) + entity)}
}

// mix is the SplitMix64 output function.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	return z ^ z>>31
}

// Uint64 draws 64 bits.
func (s *Stream) Uint64() uint64 {
	s.State += 0x9E3779B97F4A7C15
	return mix(s.State)
}

// Below draws a uniform integer from 0 to n-1.
func (s *Stream) Below(n int64) int64 {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int64(high)
}

// Between draws a uniform integer from low to high, inclusive.
func (s *Stream) Between(low, high int64) int64 { return low + s.Below(high-low+1) }

// Rate is a probability in billionths.
type Rate int64

// Always is the probability 1.
const Always Rate = 1_000_000_000

// Chance returns true with the given probability. A rate of 0 does not advance the stream.
func (s *Stream) Chance(rate Rate) bool { return rate > 0 && Rate(s.Below(int64(Always))) < rate }

// CumulativeWeights holds the running totals of a list of weights. It is used to pick an index in proportion to its weight.
type CumulativeWeights []int64

// Add appends one weight.
func (w *CumulativeWeights) Add(weight int64) { *w = append(*w, w.Total()+weight) }

// Total is the sum of the weights.
func (w CumulativeWeights) Total() int64 { return w.SumBefore(len(w)) }

// SumBefore is the sum of the weights below index i.
func (w CumulativeWeights) SumBefore(i int) int64 {
	if i == 0 {
		return 0
	}
	return w[i-1]
}

// IndexAt returns the index whose weight covers the given point, which must be from 0 to Total-1.
func (w CumulativeWeights) IndexAt(point int64) int {
	i, _ := slices.BinarySearch(w, point+1)
	return i
}
