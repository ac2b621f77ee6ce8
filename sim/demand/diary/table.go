package diary

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/demand/timeofday"
	"github.com/faresim/faresim/sim/scenario"
)

// TableDay is one day's trips, in whole numbers, with the model of their times.
type TableDay struct {
	trips *od.Day
	whole []int32 // for each of trips
	times *timeofday.Model
	// byOrigin lists, for each station, the indexes of the rows with whole trips from there to another station.
	byOrigin []indexList
}

// indexList holds rising indexes as the gaps between them, which take one or two bytes each in a dense table.
type indexList struct {
	gaps []byte
	last int
}

func (l *indexList) add(index int) {
	l.gaps = binary.AppendUvarint(l.gaps, uint64(index-l.last))
	l.last = index
}

func (l *indexList) all(yield func(index int) bool) {
	index := 0
	for gaps := l.gaps; len(gaps) > 0; {
		gap, size := binary.Uvarint(gaps)
		gaps = gaps[size:]
		index += int(gap)
		if !yield(index) {
			return
		}
	}
}

// NewTableDay indexes a day's trips. Whole gives the number of each, and times must have been fitted to them.
func NewTableDay(trips *od.Day, whole []int32, times *timeofday.Model, stations int) *TableDay {
	d := &TableDay{trips: trips, whole: whole, times: times, byOrigin: make([]indexList, stations)}
	for i, t := range trips.All() {
		if whole[i] > 0 && t.From != t.To {
			d.byOrigin[t.From].add(i)
		}
	}
	return d
}

// tableRow is a row of a day's table, with its index.
type tableRow struct {
	od.Trips
	index int32
}

// rowsAt returns the rows with whole trips that start or end at a station, sorted by the other station and by group.
func (d *TableDay) rowsAt(station int32) []tableRow {
	first, end := d.trips.EndingAt(station)
	rows := make([]tableRow, 0, end-first)
	for i := first; i < end; i++ {
		if d.whole[i] > 0 {
			rows = append(rows, tableRow{Trips: d.trips.At(i), index: int32(i)})
		}
	}
	for i := range d.byOrigin[station].all {
		rows = append(rows, tableRow{Trips: d.trips.At(i), index: int32(i)})
	}
	slices.SortFunc(rows, func(a, b tableRow) int {
		return cmp.Or(
			cmp.Compare(a.otherEnd(station), b.otherEnd(station)),
			cmp.Compare(a.Group, b.Group),
			cmp.Compare(a.index, b.index))
	})
	return rows
}

func (r *tableRow) otherEnd(station int32) int32 { return r.From + r.To - station }

// Table makes the cards of a table's trips. Its hubs are the network's stations.
type Table struct {
	Config
	TableDays []*TableDay // for each of the config's days
	// Travel returns the usual time from entering one station to leaving another.
	Travel func(from, to int32) clock.Seconds
	// MinGapElsewhere is the least time between two of a rider's trips if the second starts at another station than
	// the first ended at. It keeps the two from being priced as one journey with a walk between them.
	MinGapElsewhere clock.Seconds
	// OneTrip gives every trip of a day a card of its own, whose hub is the trip's destination.
	OneTrip bool
}

// Hubs implements [Diaries].
func (t *Table) Hubs() int { return len(t.TableDays[0].byOrigin) }

// Cards implements [Diaries].
func (t *Table) Cards(hub int) (int32, []Card) {
	station := int32(hub)
	byDay := make([][]riderDay, len(t.Days))
	for day := range t.Days {
		byDay[day] = t.riderDays(station, day)
	}
	return station, assignCards(&t.Config, station, hub, byDay)
}

func (t *Table) riderDays(hub int32, day int) (days []riderDay) {
	table := t.TableDays[day]
	pools := make([]tripPool, 1+len(t.Groups)) // by group, after AnyGroup
	for rows := table.rowsAt(hub); len(rows) > 0; {
		other, group := rows[0].otherEnd(hub), int(rows[0].Group)
		count := 1
		for count < len(rows) && rows[count].otherEnd(hub) == other && rows[count].Group == rows[0].Group {
			count++
		}
		if t.OneTrip || other == hub {
			days = t.appendLoneTrips(days, hub, day, rows[:count])
		} else {
			t.addPair(&pools[group-AnyGroup], hub, other, day, rows[:count])
		}
		rows = rows[count:]
	}
	rng := random.New(t.Seed, "diary days", entity(hub, 0, day))
	for i := range pools {
		if pool := &pools[i]; pool.size() > 0 {
			pool.minGapElsewhere = max(minStay, t.MinGapElsewhere)
			pool.matchSingles(&rng)
			shuffle(&rng, pool.tours)
			shuffle(&rng, pool.singles)
			offsets := random.New(t.Seed, "diary kinds", entity(hub, int32(i), 0))
			days = pool.appendRiderDays(days, &rng, &offsets, t.dayKindsOf(i+AnyGroup, t.Days[day].isLeisure()))
		}
	}
	return days
}

// appendTrips draws the times of one row of a day's table. They are the same for the hubs at both its ends.
func (t *Table) appendTrips(trips []Trip, hub int32, day int, row tableRow) []Trip {
	table := t.TableDays[day]
	index := row.index
	rng := random.New(t.Seed, "trip times", entity(index>>20, index&(1<<20-1), day))
	travel := t.Travel(row.From, row.To)
	count := int(table.whole[index])
	trips = slices.Grow(trips, count)
	for _, time := range table.times.Draw(make([]timeofday.Time, 0, count), int(index), count, &rng) {
		starts := time.At
		if time.AtExit {
			starts -= travel
		}
		trips = append(trips, Trip{
			Time:    time,
			Starts:  starts,
			Ends:    starts + travel,
			Other:   row.otherEnd(hub),
			Day:     int16(day),
			FromHub: row.To != hub,
			Timed:   row.Time != scenario.Window{},
		})
	}
	return trips
}

// appendLoneTrips makes a rider-day of each trip in some rows that ends at the hub.
func (t *Table) appendLoneTrips(days []riderDay, hub int32, day int, rows []tableRow) []riderDay {
	for _, row := range rows {
		if row.To != hub {
			continue
		}
		for _, trip := range t.appendTrips(nil, hub, day, row) {
			days = append(days, riderDay{group: int(row.Group), trips: []Trip{trip}})
		}
	}
	return days
}

// addPair matches one group's trips between the hub and another station, and adds to a pool those of the riders who
// live at the hub. The other station's hub makes the same matches, and takes the rest.
func (t *Table) addPair(pool *tripPool, hub, other int32, day int, rows []tableRow) {
	// An unmatched trip is taken to start from home before this time, and to end there after it.
	const homewardFrom = 14 * clock.Hour
	ends := [2]int32{min(hub, other), max(hub, other)}
	var directions [2][]Trip // by the index in ends of their origin
	for _, row := range rows {
		direction := slices.Index(ends[:], row.From)
		directions[direction] = t.appendTrips(directions[direction], hub, day, row)
	}
	rng := random.New(t.Seed, "tours", entity(ends[0], ends[1], day))
	matchTours(&rng, directions, true, minStay,
		func(direction int, matched tour) {
			if ends[direction] == hub {
				pool.tours = append(pool.tours, matched)
			}
		},
		func(_ int, trip Trip) {
			if trip.FromHub == (trip.Starts < homewardFrom) {
				pool.singles = append(pool.singles, trip)
			}
		})
}
