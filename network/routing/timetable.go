// Package routing finds passengers' journeys on the timetable.
//
// One [Search] covers one station, called the hub. It finds the best journey from every station to the hub at every
// time of day, or from the hub to every station. A hop is a vehicle's move from one stop to the next, and a change is
// a passenger's transfer between two vehicles. The search is a single pass over the day's hops, latest first (the
// profile variant of the connection scan algorithm). The total cost therefore grows with the number of hubs, not with
// the number of passengers. A search from the hub is the same pass over a timetable that is mirrored in time.
//
// Work that does not depend on the hub is done once, when a [Timetable] is first searched in a direction. That work
// finds the first departure that each change can reach, and splits the hops into batches whose changes can be
// evaluated together. It takes about as long as twenty searches. On a large timetable, one pass can search for
// several hubs in little more time than for one; see [Search.RunFirstOf].
//
// The best journey has the lowest cost: its arrival time, plus a penalty for each vehicle, plus the time spent
// walking. The mirrored search applies the penalties to the departure time instead. So a search from the hub may miss
// a journey with fewer changes, if another journey leaves later by at least the penalty and arrives no later.
// [Search.Exhaustive] finds those too.
//
// Passengers walk at changes, to their first stop and from their last, except that a journey which names a gated
// station starts or ends there. A journey has at least one leg, and never alights at its origin or boards at its
// destination. Between stations that are a walk apart it has exactly one, which must save some of the walk. Staying
// aboard from one run to the next (a continuation) is no change, and has no penalty.
//
// [Changes] and [Timetable] are safe for concurrent use; a Search is not.
//
// This package is not part of the supported API.
package routing

import (
	"encoding/binary"
	"sync"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
)

// Direction says whether journeys end or start at the hub.
type Direction uint8

// The directions.
const (
	ToHub Direction = iota
	FromHub
)

// Timetable is one service day, ready to be searched. It includes the night trips of the neighbouring days.
type Timetable struct {
	changes *Changes
	from    clock.Seconds // the earliest departure, in network time
	// runs lists the vehicle runs on offer, as ascending indexes into the network's Runs. Hops and labels name a run by
	// its position here.
	runs []int32
	// model is the first day that has the same service, or else this one. A search works on the model's hops and in the
	// model's times, and adds shift to the times that it returns.
	model     *Timetable
	shift     clock.Seconds
	prepared  [2]func() *preparedHops // by direction
	isCompact bool                    // see SaveMemory
	shared    *sharedBatches          // nil if the run has only this timetable
}

// preparedHops is the work on one direction of a timetable that does not depend on the hub.
type preparedHops struct {
	hops       []hop // latest first
	batches    []batch
	runsBefore map[int32][]int32 // by run: the runs from which passengers may stay aboard
	order      *hopOrder         // replaces hops in a compact timetable
}

// NewTimetable returns the timetable of one simulated day, from the given time of that day onward.
func NewTimetable(changes *Changes, day int, from clock.Seconds) *Timetable {
	t := &Timetable{changes: changes, from: changes.net.DayStarts[day] + from}
	t.runs = changes.withoutCancelled(runsOnOffer(changes.net, day, t.from))
	t.model = t
	for direction := range FromHub + 1 {
		t.prepared[direction] = sync.OnceValue(func() *preparedHops { return t.prepare(direction) })
	}
	return t
}

// NewTimetables returns the timetable of each simulated day. Days with the same service share their hops, so a year
// takes little more memory than a week.
func NewTimetables(changes *Changes, from clock.Seconds) []*Timetable {
	timetables := make([]*Timetable, len(changes.net.DayStarts))
	models := map[string]*Timetable{}
	var key []byte
	for day := range timetables {
		t := NewTimetable(changes, day, from)
		key = t.appendService(key[:0])
		if model := models[string(key)]; model != nil {
			t.model = model
			t.shift = t.from - model.from
			t.prepared = model.prepared
		} else {
			models[string(key)] = t
		}
		timetables[day] = t
	}
	if len(models) > 1 {
		shared := &sharedBatches{byHash: map[uint64]packedBatch{}}
		for _, model := range models {
			model.shared = shared
		}
	}
	return timetables
}

// Service identifies the timetable's service: it returns the same value for all days that share their hops.
func (t *Timetable) Service() *Timetable { return t.model }

// StopEvents counts the calls that a network's timetables, given by day, hold in memory once they are searched.
func StopEvents(timetables []*Timetable) (calls network.StopEvents) {
	for day, t := range timetables {
		if t.model != t {
			continue
		}
		net := t.changes.net
		for _, run := range t.runs {
			calls.Add(net.CallCount(run), int(net.Runs[run].Day) == day)
		}
	}
	return calls
}

// runsOnOffer returns the runs of a day or earlier, and those of the next early morning, that last until a time.
func runsOnOffer(net *network.Network, day int, from clock.Seconds) (runs []int32) {
	first, end := net.RunsOfDays(day-network.MaxDaysOfRun, day+1)
	for run := first; run < end; run++ {
		belongs := int(net.Runs[run].Day) <= day || net.Runs[run].StartsInEarlyMorning()
		if belongs && net.Call(run, net.CallCount(run)-1).Arrive >= from {
			runs = append(runs, run)
		}
	}
	return runs
}

// appendService appends an encoding of all that the timetable's hops depend on, with times counted from its start.
func (t *Timetable) appendService(key []byte) []byte {
	c := t.changes
	key = binary.AppendUvarint(key, uint64(len(t.runs)))
	for _, run := range t.runs {
		key = binary.AppendUvarint(key, uint64(c.net.Runs[run].Trip))
		key = binary.AppendVarint(key, int64(c.net.Call(run, 0).Depart-t.from))
		key = binary.AppendVarint(key, int64(c.depths[ToHub][run]))
		key = binary.AppendVarint(key, int64(c.depths[FromHub][run]))
		key = c.appendClosedCalls(key, run)
	}
	for from, to := range t.continuations {
		key = binary.AppendUvarint(key, uint64(from))
		key = binary.AppendUvarint(key, uint64(to))
	}
	return key
}

func (t *Timetable) prepare(direction Direction) *preparedHops {
	runsBefore := t.runsBefore(direction)
	depthOf := func(run int32) int32 { return t.changes.depths[direction][t.runs[run]] }
	hops := sortLatestFirst(t.hops(direction, runsBefore), depthOf)
	p := &preparedHops{batches: splitIntoBatches(t, hops, direction), runsBefore: runsBefore}
	if t.isCompact {
		p.order = orderOf(hops, len(t.runs))
	} else {
		p.hops = hops
	}
	return p
}
