package demand

import (
	"container/list"
	"sync"
	"unsafe"

	"github.com/faresim/faresim/sim/demand/diary"
)

// maxCachedBytes bounds a [hubCache]. A million trips take about 45 MB.
const maxCachedBytes = 128 << 20

// minCachedHubs are kept whatever their size, since shards that run together may lie on both sides of a hub's end.
const minCachedHubs = 2

// hubCache keeps a hub's cards until all of them have been taken, or until newer hubs need the room. Without it, a hub
// would be made once to number its cards, and again for each shard that has some of them. It is safe for concurrent use.
type hubCache struct {
	diaries  diary.Diaries
	maxBytes int

	lock  sync.Mutex
	byHub map[int]*cachedHub
	made  list.List // of *cachedHub, the oldest first
	bytes int       // of those
}

type cachedHub struct {
	index int

	once    sync.Once // sets the next four fields
	station int32
	cards   []diary.Card
	bytes   int
	element *list.Element // in hubCache.made

	taken int64 // cards
}

func newHubCache(diaries diary.Diaries, maxBytes int) *hubCache {
	return &hubCache{diaries: diaries, maxBytes: maxBytes, byHub: map[int]*cachedHub{}}
}

// get returns a hub, whose cards must not be changed.
func (c *hubCache) get(index int) *cachedHub {
	c.lock.Lock()
	hub := c.byHub[index]
	if hub == nil {
		hub = &cachedHub{index: index}
		c.byHub[index] = hub
	}
	c.lock.Unlock()
	hub.once.Do(func() { c.fill(hub) })
	return hub
}

// take returns a hub's station, and those of its cards whose indexes are from first up to end.
func (c *hubCache) take(index int, first, end int64) (station int32, cards []diary.Card) {
	hub := c.get(index)
	cards = hub.cards[first:min(end, int64(len(hub.cards)))]
	c.lock.Lock()
	defer c.lock.Unlock()
	hub.taken += int64(len(cards))
	if hub.taken >= int64(len(hub.cards)) {
		c.remove(hub)
	}
	return hub.station, cards
}

// fill makes a hub's cards, and removes older hubs to make room for them.
func (c *hubCache) fill(hub *cachedHub) {
	hub.station, hub.cards = c.diaries.Cards(hub.index)
	hub.bytes = compactTrips(hub.cards)
	c.lock.Lock()
	defer c.lock.Unlock()
	hub.element = c.made.PushBack(hub)
	c.bytes += hub.bytes
	for c.bytes > c.maxBytes && c.made.Len() > minCachedHubs {
		c.remove(c.made.Front().Value.(*cachedHub))
	}
}

// remove forgets a hub, unless that has been done. The caller holds the lock.
func (c *hubCache) remove(hub *cachedHub) {
	if c.byHub[hub.index] == hub {
		delete(c.byHub, hub.index)
		c.made.Remove(hub.element)
		c.bytes -= hub.bytes
	}
}

// compactTrips moves the trips of some cards into one array with no spare room, and returns the size of the cards.
func compactTrips(cards []diary.Card) (bytes int) {
	count := 0
	for _, card := range cards {
		count += len(card.Trips)
	}
	trips := make([]diary.Trip, 0, count)
	for i := range cards {
		first := len(trips)
		trips = append(trips, cards[i].Trips...)
		cards[i].Trips = trips[first:len(trips):len(trips)]
	}
	return cap(cards)*int(unsafe.Sizeof(diary.Card{})) + count*int(unsafe.Sizeof(diary.Trip{}))
}
