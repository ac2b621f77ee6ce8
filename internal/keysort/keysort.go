// Package keysort sorts items by an integer key.
//
// It computes each key once, radix-sorts the keys, and then moves each item once. That is several times as fast as a
// comparison sort where items are wide, or where a key lies behind a pointer. It needs 32 bytes an item.
package keysort

import (
	"math/bits"
	"slices"
	"sync"
)

// Stable sorts items by ascending key. Items with equal keys keep their order.
func Stable[T any](items []T, key func(*T) int64) { Func(items, key, nil) }

// Func sorts items by ascending key, and items with equal keys by breakTie. If that is nil, they keep their order.
func Func[T any](items []T, key func(*T) int64, breakTie func(a, b T) int) {
	if len(items) < 2 {
		return
	}
	s := sorters.Get().(*sorter)
	defer sorters.Put(s)
	s.keys = slices.Grow(s.keys[:0], len(items))[:len(items)]
	inOrder := true
	for i := range items {
		s.keys[i] = indexedKey{key: key(&items[i]), index: i}
		inOrder = inOrder && (i == 0 || s.keys[i-1].key <= s.keys[i].key)
	}
	if !inOrder {
		s.sort()
		permute(items, s.keys)
	}
	if breakTie == nil {
		return
	}
	first := 0
	for end := 1; end <= len(items); end++ {
		if end < len(items) && s.keys[end].key == s.keys[first].key {
			continue
		}
		if end-first > 1 {
			slices.SortFunc(items[first:end], breakTie)
		}
		first = end
	}
}

// indexedKey is an item's key, and where the item is.
type indexedKey struct {
	key   int64
	index int
}

// permute moves the item at keys[i].index to i, for every i. It overwrites the indexes.
func permute[T any](items []T, keys []indexedKey) {
	for start := range keys {
		if keys[start].index == start {
			continue
		}
		displaced := items[start]
		to := start
		for from := keys[to].index; from != start; from = keys[to].index {
			items[to] = items[from]
			keys[to].index = to
			to = from
		}
		items[to] = displaced
		keys[to].index = to
	}
}

const (
	maxInsertionSort = 24 // keys
	maxDigitBits     = 11
)

// sorter holds the buffers of one sort.
type sorter struct {
	keys, spare []indexedKey
	positions   [1 << maxDigitBits]int // by digit
}

var sorters = sync.Pool{New: func() any { return new(sorter) }}

// sort sorts s.keys, and keeps equal ones in order.
func (s *sorter) sort() {
	if len(s.keys) <= maxInsertionSort {
		insertionSort(s.keys)
		return
	}
	lowest, highest := s.keys[0].key, s.keys[0].key
	for _, k := range s.keys {
		lowest = min(lowest, k.key)
		highest = max(highest, k.key)
	}
	keyBits := bits.Len64(uint64(highest - lowest))
	// A pass takes time for each possible digit, so a short list has narrow digits.
	digitBits := min(maxDigitBits, keyBits, bits.Len(uint(len(s.keys))))
	s.spare = slices.Grow(s.spare[:0], len(s.keys))[:len(s.keys)]
	for shift := 0; shift < keyBits; shift += digitBits {
		s.sortByDigit(lowest, uint(shift), 1<<digitBits-1)
	}
}

// sortByDigit is a counting sort by some bits of each key's distance from the lowest key.
func (s *sorter) sortByDigit(lowest int64, shift uint, mask uint64) {
	keys, sorted, positions := s.keys, s.spare, s.positions[:mask+1]
	clear(positions)
	for _, k := range keys {
		positions[uint64(k.key-lowest)>>shift&mask]++
	}
	before := 0
	for digit, count := range positions {
		positions[digit] = before
		before += count
	}
	for _, k := range keys {
		position := &positions[uint64(k.key-lowest)>>shift&mask]
		sorted[*position] = k
		*position++
	}
	s.keys, s.spare = sorted, keys
}

func insertionSort(keys []indexedKey) {
	for i, k := range keys {
		for ; i > 0 && keys[i-1].key > k.key; i-- {
			keys[i] = keys[i-1]
		}
		keys[i] = k
	}
}
