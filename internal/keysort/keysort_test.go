package keysort

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type item struct{ key, position int64 }

func keyOf(i *item) int64 { return i.key }

func TestAgreesWithTheStandardLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	keys := map[string]func(position int64) int64{
		"equal":      func(int64) int64 { return 7 },
		"ascending":  func(position int64) int64 { return position / 3 },
		"descending": func(position int64) int64 { return -position / 3 },
		"two values": func(int64) int64 { return rng.Int64N(2) },
		"times":      func(int64) int64 { return 1_500_000_000_000 + 1000*rng.Int64N(86_400) },
		"any":        func(int64) int64 { return int64(rng.Uint64()) },
		"extremes":   func(int64) int64 { return []int64{math.MinInt64, -1, 0, math.MaxInt64}[rng.IntN(4)] },
	}
	lastFirst := func(a, b item) int { return cmp.Compare(b.position, a.position) }
	for name, draw := range keys {
		for _, count := range []int{0, 1, 2, maxInsertionSort, maxInsertionSort + 1, 300, 5000} {
			items := make([]item, count)
			for i := range items {
				items[i] = item{key: draw(int64(i)), position: int64(i)}
			}
			got, want := slices.Clone(items), slices.Clone(items)
			Stable(got, keyOf)
			slices.SortStableFunc(want, func(a, b item) int { return cmp.Compare(a.key, b.key) })
			if !slices.Equal(got, want) {
				t.Errorf("Stable misplaces some of %d keys that are %s", count, name)
			}
			Func(items, keyOf, lastFirst)
			slices.SortFunc(want, func(a, b item) int { return cmp.Or(cmp.Compare(a.key, b.key), lastFirst(a, b)) })
			if !slices.Equal(items, want) {
				t.Errorf("Func misplaces some of %d keys that are %s", count, name)
			}
		}
	}
}
