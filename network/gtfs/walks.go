package gtfs

import (
	"container/heap"
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// This file finds the shortest walks along pathways: between platforms, and between a platform and the way in or out.

const (
	// maxWalkOutside ends the search along pathways that have left the station.
	maxWalkOutside = 30 * clock.Minute
	// maxWalkSteps bounds the passages that are tried for all platforms of a source.
	maxWalkSteps = 20_000_000
)

type entranceWalk struct{ in, out clock.Seconds }

// WalkTime returns the time to walk from one stop to another: along pathways.txt if that leads there, and otherwise in
// a straight line.
func (f *Feed) WalkTime(from, to int32) clock.Seconds {
	if time, known := f.platformWalks[Pair{A: from, B: to}]; known {
		return time
	}
	return f.straightWalk(from, to)
}

// EntranceWalk returns the time from the nearest fare gates (or else entrance) to a platform and back, by pathways.txt.
func (f *Feed) EntranceWalk(stop int32) (in, out clock.Seconds, known bool) {
	walk, known := f.entranceWalks[stop]
	return walk.in, walk.out, known
}

// outermost returns a stop's parent station, through the platform if the stop is a boarding area, or the stop itself.
func (f *Feed) outermost(stop int32) int32 {
	for range 2 {
		if parent := f.Stops[stop].Parent; parent != None {
			stop = parent
		}
	}
	return stop
}

// measureWalks stores the walks from each platform of the source that has pathways, or lies in a station with some.
func (r *reader) measureWalks(graph *pathways) error {
	if r.platformWalks == nil {
		r.platformWalks = map[Pair]clock.Seconds{}
		r.entranceWalks = map[int32]entranceWalk{}
	}
	at := r.archive.place("pathways.txt")
	places := r.platformPlaces(graph)
	platformOf, platformsOfStation := map[int32]int32{}, map[int32][]int32{}
	platforms := slices.Sorted(maps.Keys(places))
	for _, platform := range platforms {
		station := r.outermost(platform)
		platformsOfStation[station] = append(platformsOfStation[station], platform)
		for _, place := range places[platform] {
			platformOf[place] = platform
		}
	}
	steps, warned := 0, false
	for _, platform := range platforms {
		from := r.shortestWalks(graph.forward, places[platform], &steps)
		to := r.shortestWalks(graph.backward, places[platform], &steps)
		siblings := platformsOfStation[r.outermost(platform)]
		steps += len(siblings)
		if steps > maxWalkSteps {
			return at.Errorf("joins too many platforms to each other; cut the feed down, or remove this file")
		}
		for place, time := range from {
			if other, isPlatform := platformOf[place]; isPlatform {
				pair := Pair{A: platform, B: other}
				if shortest, known := r.platformWalks[pair]; !known || time < shortest {
					r.platformWalks[pair] = time
				}
			}
		}
		in, inKnown := r.nearestWayOut(to, graph.entryGates)
		out, outKnown := r.nearestWayOut(from, graph.exitGates)
		if inKnown && outKnown {
			r.entranceWalks[platform] = entranceWalk{in: in, out: out}
		}
		for _, other := range siblings {
			if _, known := r.platformWalks[Pair{A: platform, B: other}]; !known && !warned {
				warned = true
				r.Notices.Warn(at, "no pathway leads from "+r.Stops[platform].ID+" to "+r.Stops[other].ID+
					" in the same station, so that walk and any like it are guessed from the straight distance")
			}
		}
	}
	r.findGateArrays(graph, platforms, places)
	return nil
}

// platformPlaces returns, for each stop that trips call at in a station with pathways, the places where riders board:
// the stop itself, and then its boarding areas.
func (r *reader) platformPlaces(graph *pathways) map[int32][]int32 {
	hasPathways := map[int32]bool{}
	for from, passages := range graph.forward {
		hasPathways[r.outermost(from)] = true
		for _, p := range passages {
			hasPathways[r.outermost(p.to)] = true
		}
	}
	places := map[int32][]int32{}
	for _, trip := range r.trips {
		for _, call := range r.Trips[trip].Calls {
			if places[call.Stop] == nil && hasPathways[r.outermost(call.Stop)] {
				places[call.Stop] = []int32{call.Stop}
			}
		}
	}
	for i, stop := range r.Stops {
		if places[stop.Parent] != nil && !r.Stops[stop.Parent].IsStation && places[int32(i)] == nil {
			places[stop.Parent] = append(places[stop.Parent], int32(i))
		}
	}
	return places
}

// nearestWayOut returns the shortest of some walks that ends at one of the gates, or else at an entrance.
func (f *Feed) nearestWayOut(walks map[int32]clock.Seconds, gates map[int32]bool) (clock.Seconds, bool) {
	var toGates, toEntrances []clock.Seconds
	for place, time := range walks {
		if gates[place] {
			toGates = append(toGates, time)
		} else if f.Stops[place].IsEntry {
			toEntrances = append(toEntrances, time)
		}
	}
	switch {
	case len(toGates) > 0:
		return slices.Min(toGates), true
	case len(toEntrances) > 0:
		return slices.Min(toEntrances), true
	}
	return 0, false
}

// shortestWalks returns the time from the nearest of some places in one station to each place that can be reached, by
// Dijkstra's algorithm. It adds the passages that it tries to steps.
func (f *Feed) shortestWalks(passages map[int32][]passage, starts []int32, steps *int) map[int32]clock.Seconds {
	station := f.outermost(starts[0])
	times := map[int32]clock.Seconds{}
	var queue walkQueue
	for _, start := range starts {
		queue = append(queue, passage{to: start})
	}
	for len(queue) > 0 {
		here := heap.Pop(&queue).(passage)
		_, done := times[here.to]
		if done || here.time > clock.Day || here.time > maxWalkOutside && f.outermost(here.to) != station {
			continue
		}
		times[here.to] = here.time
		*steps += len(passages[here.to])
		for _, next := range passages[here.to] {
			heap.Push(&queue, passage{to: next.to, time: here.time + next.time})
		}
	}
	return times
}

// walkQueue is a [heap.Interface] of places, with the time from the start to each. The nearest comes first.
type walkQueue []passage

func (q walkQueue) Len() int           { return len(q) }
func (q walkQueue) Less(i, j int) bool { return q[i].time < q[j].time }
func (q walkQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *walkQueue) Push(x any)        { *q = append(*q, x.(passage)) }

func (q *walkQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
