package od

import (
	"cmp"
	"iter"
	"slices"

	"github.com/faresim/faresim/sim/scenario"
)

// This file stores a day's trips in eight bytes a row, since a dense matrix may have 25 million rows.

// NoGroup is the group of trips that a table does not tie to a rider group.
const NoGroup = -1

// Trips is the trips from one station to another, by one rider group, in one span of the service day.
type Trips struct {
	From, To int32 // stations
	Group    int32 // an index into the rider groups, or NoGroup
	// Time is zero if the table does not say when the trips are made. It is when they end if AtExit is set, and else
	// when they start.
	Time   scenario.Window
	AtExit bool
	// Millionths is the number of trips, in units of 1/[OneTrip].
	Millionths int64
}

// Day is the trips of one day, sorted by To, From, Group, Time and AtExit. No two rows agree in all of those. A nil Day
// has no rows.
type Day struct {
	starts       []start
	destinations []rowsTo
	large        []int64 // the amounts that do not fit in a row
	count        int
}

// start is all that identifies a row but its destination. Many rows share one.
type start struct {
	from, group int32
	time        scenario.Window
	atExit      bool
}

// rowsTo holds the rows that end at one station.
type rowsTo struct {
	station int32
	first   int // the index of rows[0] in the day
	rows    []packedRow
}

type packedRow struct {
	start uint32 // an index into Day.starts
	// amount is in millionths of a trip if it is below firstLarge. From there on, it numbers the entries of Day.large.
	amount uint32
}

const firstLarge = 1 << 31

// NewDay sorts some trips, and adds up those that differ only in number.
func NewDay(trips ...Trips) *Day {
	var b Builder
	for _, t := range trips {
		b.Add(t)
	}
	return b.Day()
}

// Len returns the number of rows.
func (d *Day) Len() int {
	if d == nil {
		return 0
	}
	return d.count
}

// At returns the row with an index.
func (d *Day) At(index int) Trips {
	after, _ := slices.BinarySearchFunc(d.destinations, index+1, func(to rowsTo, index int) int {
		return to.first - index
	})
	to := &d.destinations[after-1]
	return d.trips(to.station, to.rows[index-to.first])
}

// All yields the rows in order, with their indexes.
func (d *Day) All() iter.Seq2[int, Trips] {
	return func(yield func(int, Trips) bool) {
		if d == nil {
			return
		}
		for _, to := range d.destinations {
			for i, r := range to.rows {
				if !yield(to.first+i, d.trips(to.station, r)) {
					return
				}
			}
		}
	}
}

// List returns a copy of the rows, which takes four times the memory.
func (d *Day) List() []Trips {
	list := make([]Trips, 0, d.Len())
	for _, trips := range d.All() {
		list = append(list, trips)
	}
	return list
}

// EndingAt returns the range of the indexes of the rows that end at a station.
func (d *Day) EndingAt(station int32) (first, end int) {
	if d == nil {
		return 0, 0
	}
	i, found := slices.BinarySearchFunc(d.destinations, station, func(to rowsTo, station int32) int {
		return cmp.Compare(to.station, station)
	})
	if !found {
		return 0, 0
	}
	to := &d.destinations[i]
	return to.first, to.first + len(to.rows)
}

// drain yields the rows in order, and frees them as it goes. The day must not be used afterwards.
func (d *Day) drain() iter.Seq[Trips] {
	return func(yield func(Trips) bool) {
		for i, to := range d.destinations {
			d.destinations[i].rows = nil
			for _, r := range to.rows {
				if !yield(d.trips(to.station, r)) {
					return
				}
			}
		}
	}
}

func (d *Day) trips(to int32, r packedRow) Trips {
	s := &d.starts[r.start]
	return Trips{From: s.from, To: to, Group: s.group, Time: s.time, AtExit: s.atExit, Millionths: d.millionths(r)}
}

func (d *Day) millionths(r packedRow) int64 {
	if r.amount >= firstLarge {
		return d.large[r.amount-firstLarge]
	}
	return int64(r.amount)
}

func (d *Day) setMillionths(r *packedRow, millionths int64) {
	switch {
	case r.amount >= firstLarge:
		d.large[r.amount-firstLarge] = millionths
	case millionths >= firstLarge:
		r.amount = firstLarge + uint32(len(d.large))
		d.large = append(d.large, millionths)
	default:
		r.amount = uint32(millionths)
	}
}

// renumber drops the destinations without rows, and sets the indexes of the others.
func (d *Day) renumber() {
	d.destinations = slices.DeleteFunc(d.destinations, func(to rowsTo) bool { return len(to.rows) == 0 })
	d.count = 0
	for i := range d.destinations {
		d.destinations[i].first = d.count
		d.count += len(d.destinations[i].rows)
	}
}

// divide divides the trips in place, and drops those that come to nothing. Remainders carry over, to keep the total.
func (d *Day) divide(divisor int64) {
	var remainder int64
	for i, to := range d.destinations {
		kept := to.rows[:0]
		for _, r := range to.rows {
			sum := d.millionths(r) + remainder
			remainder = sum % divisor
			if sum >= divisor {
				d.setMillionths(&r, sum/divisor)
				kept = append(kept, r)
			}
		}
		d.destinations[i].rows = kept
	}
	d.renumber()
}

// Builder collects trips in any order, to make a [Day]. The zero value is ready to use.
type Builder struct {
	day                Day // neither sorted nor merged
	startNumbers       map[start]uint32
	destinationNumbers map[int32]int
}

// Add adds some trips, whose number must not be negative.
func (b *Builder) Add(t Trips) {
	d := &b.day
	if d.count == 0 {
		b.startNumbers = map[start]uint32{}
		b.destinationNumbers = map[int32]int{}
	}
	s := start{from: t.From, group: t.Group, time: t.Time, atExit: t.AtExit}
	startNumber, seen := b.startNumbers[s]
	if !seen {
		startNumber = uint32(len(d.starts))
		b.startNumbers[s] = startNumber
		d.starts = append(d.starts, s)
	}
	to, seen := b.destinationNumbers[t.To]
	if !seen {
		to = len(d.destinations)
		b.destinationNumbers[t.To] = to
		d.destinations = append(d.destinations, rowsTo{station: t.To})
	}
	r := packedRow{start: startNumber}
	d.setMillionths(&r, t.Millionths)
	d.destinations[to].rows = append(d.destinations[to].rows, r)
	d.count++
}

// isEmpty reports whether nothing was added since the last call of [Builder.Day].
func (b *Builder) isEmpty() bool { return b.day.count == 0 }

// take moves the trips of another builder into this one.
func (b *Builder) take(other *Builder) {
	if b.isEmpty() {
		*b, *other = *other, Builder{}
		return
	}
	for trips := range other.Day().drain() {
		b.Add(trips)
	}
}

// Day returns the trips that were added, and empties the builder.
func (b *Builder) Day() *Day {
	d := new(b.day)
	slices.SortFunc(d.starts, compareStarts)
	sortedNumber := make([]uint32, len(d.starts))
	for i, s := range d.starts {
		sortedNumber[b.startNumbers[s]] = uint32(i)
	}
	*b = Builder{}
	slices.SortFunc(d.destinations, func(a, b rowsTo) int { return cmp.Compare(a.station, b.station) })
	for i, to := range d.destinations {
		for j := range to.rows {
			to.rows[j].start = sortedNumber[to.rows[j].start]
		}
		d.destinations[i].rows = d.merge(to.rows)
	}
	d.renumber()
	return d
}

// merge sorts one destination's rows in place, and adds up those that have the same start.
func (d *Day) merge(rows []packedRow) []packedRow {
	slices.SortFunc(rows, func(a, b packedRow) int { return cmp.Compare(a.start, b.start) })
	merged := rows[:0]
	for _, r := range rows {
		last := len(merged) - 1
		if last >= 0 && merged[last].start == r.start {
			d.setMillionths(&merged[last], d.millionths(merged[last])+d.millionths(r))
		} else {
			merged = append(merged, r)
		}
	}
	return merged
}

func compareStarts(a, b start) int {
	order := cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.group, b.group),
		cmp.Compare(a.time.From, b.time.From), cmp.Compare(a.time.To, b.time.To))
	switch {
	case order != 0 || a.atExit == b.atExit:
		return order
	case a.atExit:
		return 1
	}
	return -1
}
