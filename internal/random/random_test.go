package random

import (
	"math"
	"testing"
)

// The first outputs of the reference SplitMix64 from state 0.
func TestSplitMix64(t *testing.T) {
	var s Stream
	for _, want := range []uint64{0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F} {
		if got := s.Uint64(); got != want {
			t.Errorf("got %X, want %X", got, want)
		}
	}
}

func TestStreamsDifferBySeedPurposeAndEntity(t *testing.T) {
	seen := map[uint64]bool{}
	for _, s := range []Stream{New(1, "a", 1), New(2, "a", 1), New(1, "b", 1), New(1, "a", 2), New(2, "a", 0)} {
		seen[s.Uint64()] = true
	}
	if len(seen) != 5 {
		t.Errorf("only %d of 5 streams differ", len(seen))
	}
}

func TestFirstDrawsOfNeighbouringEntitiesAreBinomial(t *testing.T) {
	const n, p = 200_000, 0.05
	hits := 0.0
	for entity := range uint64(n) {
		if s := New(1, "tear", entity); s.Chance(Always / 20) {
			hits++
		}
	}
	if math.Abs(hits-n*p) > 4*math.Sqrt(n*p*(1-p)) {
		t.Errorf("%v hits in %d", hits, n)
	}
}

func TestZeroWeightsAreNeverPicked(t *testing.T) {
	var w CumulativeWeights
	for _, weight := range []int64{0, 2, 0, 1} {
		w.Add(weight)
	}
	for point, want := range []int{1, 1, 3} {
		if got := w.IndexAt(int64(point)); got != want {
			t.Errorf("At(%d) = %d, want %d", point, got, want)
		}
	}
}
