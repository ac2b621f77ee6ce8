package demand

import (
	"slices"
	"sync"

	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/scenario"
)

// hubSearches is the journeys to and from one hub on one day, indexed by [routing.Direction].
type hubSearches [2]routing.Search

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

// forDay returns the searches to run for a day.
func (c *searchCache) forDay(day int) *hubSearches {
	const servicesInWeek = 7
	capacity := 1 // a short run would gain too little for the memory
	if len(c.timetables) > scenario.MaxDays {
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
