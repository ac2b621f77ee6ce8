package diary

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// freeList holds items sorted by a time, each of which can be taken once. It finds the free item nearest to a time in
// close to constant time, however many are taken.
type freeList struct {
	times []clock.Seconds
	// Following next from an index leads to the first free item at or after it, or to len(times). Following previous
	// from an index leads to one past the last free item before it, or to 0.
	next, previous []int32
}

func newFreeList(sortedTimes []clock.Seconds) *freeList {
	next := make([]int32, len(sortedTimes)+1)
	for i := range next {
		next[i] = int32(i)
	}
	return &freeList{times: sortedTimes, next: next, previous: slices.Clone(next)}
}

// follow returns the end of a chain of links, and halves the chain on the way.
func follow(links []int32, i int) int {
	for int(links[i]) != i {
		links[i] = links[links[i]]
		i = int(links[i])
	}
	return i
}

func (f *freeList) isFree(i int) bool { return int(f.next[i]) == i }

func (f *freeList) take(i int) {
	f.next[i] = int32(i + 1)
	f.previous[i+1] = int32(i)
}

// takeNearest takes the free item nearest to a wanted time, among those that are not before the earliest time.
func (f *freeList) takeNearest(wanted, earliest clock.Seconds) (index int, found bool) {
	wanted = max(wanted, earliest)
	position, _ := slices.BinarySearch(f.times, wanted)
	after := follow(f.next, position)
	before := follow(f.previous, position) - 1
	hasAfter := after < len(f.times)
	hasBefore := before >= 0 && f.times[before] >= earliest
	switch {
	case hasBefore && (!hasAfter || wanted-f.times[before] < f.times[after]-wanted):
		index = before
	case hasAfter:
		index = after
	default:
		return 0, false
	}
	f.take(index)
	return index, true
}
