package demand

import (
	"slices"
	"sync"
	"weak"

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

// searchPool passes a search's memory, which is larger than a day's timetable, from one call to the next. A sync.Pool
// would make another whenever a goroutine has moved to a different processor.
type searchPool struct {
	mu    sync.Mutex
	spare []*hubSearches
}

// currentPool is weak, so the memory is freed once nothing is being planned.
var currentPool struct {
	sync.Mutex
	pool weak.Pointer[searchPool]
}

func sharedSearchPool() *searchPool {
	currentPool.Lock()
	defer currentPool.Unlock()
	pool := currentPool.pool.Value()
	if pool == nil {
		pool = new(searchPool)
		currentPool.pool = weak.Make(pool)
	}
	return pool
}

func (p *searchPool) get() *hubSearches {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.spare) == 0 {
		searches := new(hubSearches)
		searches[routing.FromHub].ShareScratch(&searches[routing.ToHub])
		return searches
	}
	searches := p.spare[0]
	p.spare = slices.Delete(p.spare, 0, 1)
	return searches
}

func (p *searchPool) put(searches *hubSearches) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.spare = append(p.spare, searches)
}

// searchCache keeps the searches of the services that were planned last. Running a search again for the same hub and
// service costs nothing, so a year needs about as many searches as a week.
type searchCache struct {
	timetables []*routing.Timetable // by day
	pool       *searchPool
	kept       []keptSearches // the most recently used comes last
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
		c.pool = sharedSearchPool()
		c.kept = append(c.kept, keptSearches{searches: c.pool.get()})
	}
	i = max(i, 0) // replaces the least recently used
	searches := c.kept[i].searches
	c.kept = append(slices.Delete(c.kept, i, i+1), keptSearches{service: service, searches: searches})
	return searches
}

// release hands the searches' memory on.
func (c *searchCache) release() {
	for _, k := range c.kept {
		c.pool.put(k.searches)
	}
}
