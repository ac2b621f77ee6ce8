package fares

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/faresim/faresim/internal/clock"
)

// This file turns the times of legs into those on the wall, by which timeframes and spans go.

// clocks has one wall clock for each time zone that a price can depend on.
type clocks struct {
	epoch time.Time
	list  []*wallClock
}

// wallClock lists its zone's clock changes beforehand, since package time is slow to work out those of future years.
type wallClock struct {
	number       int
	zone         string
	offsets      []utcOffset
	priceChanges []clock.Seconds // the times of day at which prices may change, in order, from midnight
}

// utcOffset says that from a time on, adding offset to it gives the seconds on the wall since 1970.
type utcOffset struct{ from, offset int64 }

// addPriceChanges returns a zone's clock, having marked some times of day on it.
func (c *clocks) addPriceChanges(zone *time.Location, marks []clock.Seconds) *wallClock {
	i := slices.IndexFunc(c.list, func(w *wallClock) bool { return w.zone == zone.String() })
	if i < 0 {
		i, c.list = len(c.list), append(c.list, &wallClock{len(c.list), zone.String(), utcOffsetsOf(zone, c.epoch.Unix()), []clock.Seconds{0}})
	}
	w := c.list[i]
	for _, mark := range marks {
		if at, marked := slices.BinarySearch(w.priceChanges, mark%clock.Day); !marked {
			w.priceChanges = slices.Insert(w.priceChanges, at, mark%clock.Day)
		}
	}
	return w
}

func utcOffsetsOf(zone *time.Location, epoch int64) (shifts []utcOffset) {
	for from := int64(math.MinInt32); from <= math.MaxInt32; {
		local := time.Unix(epoch+from, 0).In(zone)
		if _, offset := local.Zone(); shifts == nil || shifts[len(shifts)-1].offset != epoch+int64(offset) {
			shifts = append(shifts, utcOffset{from, epoch + int64(offset)})
		}
		_, end := local.ZoneBounds()
		if end.IsZero() {
			break
		}
		if next := end.Unix() - epoch; next > from {
			from = next
		} else { // ZoneBounds ends a leap year a day early
			from += int64(clock.Day)
		}
	}
	return shifts
}

func (w *wallClock) offsetAt(t clock.Seconds) utcOffset {
	return w.offsets[sort.Search(len(w.offsets), func(i int) bool { return w.offsets[i].from > int64(t) })-1]
}

// localTime gives the calendar day and the time of day.
func (w *wallClock) localTime(t clock.Seconds) (clock.Date, clock.Seconds) {
	const day = int64(clock.Day)
	wall := int64(t) + w.offsetAt(t).offset
	timeOfDay := (wall%day + day) % day
	return clock.Date((wall - timeOfDay) / day), clock.Seconds(timeOfDay)
}

// Since returns the latest time, at or before the one given, at which a timeframe or a span may begin or end: each
// midnight and clock change counts too. From then until the time given, none does. It is 0 for a tariff that has none.
func (t *Tariff) Since(now clock.Seconds) clock.Seconds {
	if t.clocks.list == nil {
		return 0
	}
	latest := int64(math.MinInt32)
	for _, w := range t.clocks.list {
		_, timeOfDay := w.localTime(now)
		next, _ := slices.BinarySearch(w.priceChanges, timeOfDay+1)
		latest = max(latest, int64(now)-int64(timeOfDay-w.priceChanges[next-1]), w.offsetAt(now).from)
	}
	return clock.Seconds(latest)
}
