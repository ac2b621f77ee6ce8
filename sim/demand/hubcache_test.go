package demand

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/faresim/faresim/sim/demand/diary"
)

// countedDiaries has ten cards at each hub. Each has one trip, whose other end is 100 times the hub plus the card.
type countedDiaries struct{ made [4]atomic.Int32 }

func (d *countedDiaries) Hubs() int { return len(d.made) }

func (d *countedDiaries) Cards(hub int) (int32, []diary.Card) {
	d.made[hub].Add(1)
	cards := make([]diary.Card, 10)
	for i := range cards {
		cards[i].Trips = []diary.Trip{{Other: int32(100*hub + i)}}
	}
	return int32(hub), cards
}

func TestHubCache(t *testing.T) {
	for _, test := range []struct {
		name     string
		maxBytes int
		wantMade []int32
	}{
		{name: "room for all", maxBytes: maxCachedBytes, wantMade: []int32{1, 1, 1, 1}},
		{name: "no room", maxBytes: 0, wantMade: []int32{1, 1, 2, 2}},
	} {
		t.Run(test.name, func(t *testing.T) {
			diaries := &countedDiaries{}
			cache := newHubCache(diaries, test.maxBytes)
			for hub := diaries.Hubs() - 1; hub >= 0; hub-- {
				cache.get(hub)
			}
			var made []int32
			for hub := range diaries.Hubs() {
				var shards sync.WaitGroup
				for first := int64(0); first < 10; first += 4 {
					shards.Go(func() {
						station, cards := cache.take(hub, first, first+4)
						if int(station) != hub || len(cards) != int(min(4, 10-first)) ||
							cards[1].Trips[0].Other != int32(100*hub)+int32(first)+1 {
							t.Errorf("hub %d from card %d: station %d, cards %v", hub, first, station, cards)
						}
					})
				}
				shards.Wait()
				made = append(made, diaries.made[hub].Load())
			}
			if !slices.Equal(made, test.wantMade) {
				t.Errorf("the hubs were made %v times, want %v", made, test.wantMade)
			}
			if cache.bytes != 0 || len(cache.byHub) != 0 {
				t.Errorf("%d bytes of %d hubs are kept after all cards were taken", cache.bytes, len(cache.byHub))
			}
		})
	}
}
