package od

import (
	"cmp"
	"maps"
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/random"
)

func TestADayHoldsTheSumsOfItsRowsInOrder(t *testing.T) {
	rng := random.New(1, "rows", 0)
	var b Builder
	sums := map[Trips]int64{}
	for range 300 {
		trips := Trips{From: int32(rng.Below(9)), To: 2 * int32(rng.Below(9)), Group: int32(rng.Below(2))}
		millionths := 1 + rng.Below(1<<(28+rng.Below(6))) // on both sides of what a row can hold
		sums[trips] += millionths
		trips.Millionths = millionths
		b.Add(trips)
	}
	want := slices.SortedFunc(maps.Keys(sums), func(a, b Trips) int {
		return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From), cmp.Compare(a.Group, b.Group))
	})
	for i := range want {
		want[i].Millionths = sums[want[i]]
	}
	day := b.Day()
	if !slices.Equal(day.List(), want) {
		t.Fatalf("got %v, want %v", day.List(), want)
	}
	for i, trips := range want {
		first, end := day.EndingAt(trips.To)
		if day.At(i) != trips || i < first || i >= end || day.At(first).To != day.At(end-1).To {
			t.Errorf("row %d is %v, among rows %d to %d; want %v", i, day.At(i), first, end, trips)
		}
	}
	if first, end := day.EndingAt(1); first != end {
		t.Errorf("rows %d to %d end at a station without trips", first, end)
	}
}
