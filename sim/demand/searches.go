package demand

import (
	"slices"
	"sync"

	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/scenario"
)

// hubSearches is the journeys to and from one hub on one day, indexed by [routing.Direction].
type hubSearches [2]routing.Search

// batch is the passengers who are planned together, a day at a time. They have few enough hubs for one pass to search.
type batch[Passenger any] struct {
	hubs     []int32
	byHub    [][]Passenger
	journeys int
}

// hasRoom reports whether the batch can take the passengers of another hub.
func (b *batch[Passenger]) hasRoom(r *router) bool {
	return len(b.hubs) < r.hubsAtOnce && b.journeys < maxBatchJourneys
}

func (b *batch[Passenger]) add(hub int32, passengers []Passenger) {
	b.hubs = append(b.hubs, hub)
	b.byHub = append(b.byHub, passengers)
}

// spareSearches passes a search's memory, which is as large as a day's timetable, from one call to the next.
var spareSearches = sync.Pool{New: func() any { return new(hubSearches) }}

// searchCache keeps the searches of the services that were planned last. Running a search again for the same hub and
// service costs nothing, so a year needs about as many searches as a week.
type searchCache struct {
	timetables []*routing.Timetable // by day
	kept       []keptSearches       // the most recently used comes last
}

type keptSearches struct {
	service  *routing.Timetable
	searches *hubSearches
}

func isLongRun(timetables []*routing.Timetable) bool { return len(timetables) > scenario.MaxDays }

// forDay returns the searches to run for a day.
func (c *searchCache) forDay(day int) *hubSearches {
	const servicesInWeek = 7
	capacity := 1 // a short run would gain too little for the memory
	if isLongRun(c.timetables) {
		capacity = servicesInWeek
	}
	service := c.timetables[day].Service()
	i := slices.IndexFunc(c.kept, func(k keptSearches) bool { return k.service == service })
	if i < 0 && len(c.kept) < capacity {
		i = len(c.kept)
		c.kept = append(c.kept, keptSearches{searches: spareSearches.Get().(*hubSearches)})
	}
	i = max(i, 0) // replaces the least recently used
	searches := c.kept[i].searches
	c.kept = append(slices.Delete(c.kept, i, i+1), keptSearches{service: service, searches: searches})
	return searches
}

// release hands the searches' memory on.
func (c *searchCache) release() {
	for _, k := range c.kept {
		spareSearches.Put(k.searches)
	}
}
