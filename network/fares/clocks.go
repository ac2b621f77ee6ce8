package fares

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/faresim/faresim/internal/clock"
)

// This file converts the times of legs, which are seconds from the tariff's epoch, to local dates and times of day.
// Fares v2 timeframes, a scenario's periods and registered rules all use local time.

// clocks has one wall clock for each time zone that a price can depend on.
type clocks struct {
	epoch time.Time
	list  []*wallClock
}

// wallClock is the local time of one time zone. It lists the zone's changes of UTC offset beforehand, because package
// time is slow to compute those of future years.
type wallClock struct {
	number       int // its index in clocks.list
	zone         string
	offsets      []utcOffset     // in order of time
	priceChanges []clock.Seconds // the times of day at which a price may change, sorted and starting with midnight
}

// utcOffset applies to the times at or after from. Adding offset to such a time gives local seconds since 1970.
type utcOffset struct{ from, offset int64 }

// addPriceChanges records times of day at which prices may change in a zone, and returns that zone's clock.
func (c *clocks) addPriceChanges(zone *time.Location, times []clock.Seconds) *wallClock {
	i := slices.IndexFunc(c.list, func(w *wallClock) bool { return w.zone == zone.String() })
	if i < 0 {
		i = len(c.list)
		c.list = append(c.list, &wallClock{
			number:       i,
			zone:         zone.String(),
			offsets:      utcOffsetsOf(zone, c.epoch.Unix()),
			priceChanges: []clock.Seconds{0},
		})
	}
	w := c.list[i]
	for _, t := range times {
		if at, found := slices.BinarySearch(w.priceChanges, t%clock.Day); !found {
			w.priceChanges = slices.Insert(w.priceChanges, at, t%clock.Day)
		}
	}
	return w
}

func utcOffsetsOf(zone *time.Location, epoch int64) (offsets []utcOffset) {
	for from := int64(math.MinInt32); from <= math.MaxInt32; {
		local := time.Unix(epoch+from, 0).In(zone)
		if _, offset := local.Zone(); offsets == nil || offsets[len(offsets)-1].offset != epoch+int64(offset) {
			offsets = append(offsets, utcOffset{from: from, offset: epoch + int64(offset)})
		}
		_, end := local.ZoneBounds()
		if end.IsZero() {
			break
		}
		if next := end.Unix() - epoch; next > from {
			from = next
		} else { // ZoneBounds ends a leap year a day early, and would then make no progress
			from += int64(clock.Day)
		}
	}
	return offsets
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

// LastPriceChange returns the latest time, at or before now, at which prices may have changed: the start or end of a
// timeframe or period, a midnight, or a change of UTC offset. Prices are constant from then until now. It returns 0 if
// no price depends on the local time.
func (t *Tariff) LastPriceChange(now clock.Seconds) clock.Seconds {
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
