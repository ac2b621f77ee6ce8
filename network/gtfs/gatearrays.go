package gtfs

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
)

// This file groups the fare gates and exit gates of pathways.txt into arrays, and names them.

// MaxGateArrays is the most arrays that one station may have. A feed's further arrays are not paired or named.
const MaxGateArrays = 100

// GateArray is a row of fare gates in pathways.txt.
type GateArray struct {
	// Name is unique in the station.
	Name string
	// In and Out are the walks from the gates to each platform that they reach, and back, by stop.
	In, Out map[int32]clock.Seconds
	// Stops are the places on both sides of the gates. The first is outside them.
	Stops []int32
}

// GateArrays returns the arrays that lead to or from a station's platforms, in the order of pathways.txt.
func (f *Feed) GateArrays(station int32) []*GateArray {
	return f.gateArrays[f.Stations.List[station].Stops[0]]
}

// gate is one direction of a pathway through gates.
type gate struct {
	from, to int32
	admits   bool // it is a fare gate, and not an exit gate
}

// findGateArrays stores the arrays of each station. Gates between the same two places are one array. Places are those
// of [reader.platformPlaces].
func (r *reader) findGateArrays(graph *pathways, platforms []int32, places map[int32][]int32) {
	if len(graph.gates) == 0 {
		return
	}
	gatesFrom, gatesTo := map[int32][]gate{}, map[int32][]gate{}
	byEnds := map[Pair]*GateArray{}
	ends := func(g gate) Pair { return Pair{A: min(g.from, g.to), B: max(g.from, g.to)} }
	var all []*GateArray
	for _, g := range graph.gates {
		gatesFrom[g.from] = append(gatesFrom[g.from], g)
		gatesTo[g.to] = append(gatesTo[g.to], g)
		if byEnds[ends(g)] == nil {
			array := &GateArray{In: map[int32]clock.Seconds{}, Out: map[int32]clock.Seconds{}, Stops: []int32{g.from, g.to}}
			if !g.admits {
				slices.Reverse(array.Stops)
			}
			byEnds[ends(g)] = array
			all = append(all, array)
		}
	}

	// A rider does not pass other gates between an array and their platform.
	forward, backward := withoutGates(graph.forward), withoutGates(graph.backward)
	steps := 0
	for _, platform := range platforms {
		if steps > maxWalkSteps {
			return
		}
		isHere := func(g gate) bool { return r.outermost(byEnds[ends(g)].Stops[1]) == r.outermost(platform) }
		for place, time := range r.shortestWalks(backward, places[platform], &steps) {
			steps += len(gatesTo[place]) + len(gatesFrom[place])
			for _, g := range gatesTo[place] {
				if g.admits && isHere(g) {
					keepShortest(byEnds[ends(g)].In, platform, time)
				}
			}
		}
		for place, time := range r.shortestWalks(forward, places[platform], &steps) {
			for _, g := range gatesFrom[place] {
				if isHere(g) {
					keepShortest(byEnds[ends(g)].Out, platform, time)
				}
			}
		}
	}

	if r.gateArrays == nil {
		r.gateArrays = map[int32][]*GateArray{}
	}
	var stations []int32
	for _, array := range all {
		if len(array.In)+len(array.Out) > 0 {
			station := r.outermost(array.Stops[1])
			if r.gateArrays[station] == nil {
				stations = append(stations, station)
			}
			r.gateArrays[station] = append(r.gateArrays[station], array)
		}
	}
	for _, station := range stations {
		if len(r.gateArrays[station]) > MaxGateArrays {
			continue
		}
		arrays := r.pairOneWayArrays(r.gateArrays[station])
		r.gateArrays[station] = arrays
		r.nameArrays(arrays, r.Stops[station].Name, func(array *GateArray) string {
			if steps > maxWalkSteps {
				return ""
			}
			return cmp.Or(r.nearestEntrance(backward, array, &steps), r.nearestEntrance(forward, array, &steps))
		})
	}
}

func withoutGates(passages map[int32][]passage) map[int32][]passage {
	open := make(map[int32][]passage, len(passages))
	for place, from := range passages {
		open[place] = slices.DeleteFunc(slices.Clone(from), func(p passage) bool { return p.isGate })
	}
	return open
}

func keepShortest(walks map[int32]clock.Seconds, platform int32, time clock.Seconds) {
	if shortest, known := walks[platform]; !known || time < shortest {
		walks[platform] = time
	}
}

// pairOneWayArrays joins each way out to the nearest way in that has no way out of its own and reaches one of the same
// platforms. Some feeds give the two directions of an array places of their own.
func (f *Feed) pairOneWayArrays(arrays []*GateArray) []*GateArray {
	for i, exit := range arrays {
		if len(exit.In) > 0 {
			continue
		}
		var nearest *GateArray
		shortest := clock.Seconds(math.MaxInt32)
		for _, entry := range arrays {
			if entry == nil || len(entry.Out) > 0 || !shareKey(entry.In, exit.Out) {
				continue
			}
			apart := f.straightWalk(entry.Stops[1], exit.Stops[1])
			if entry.Stops[0] == exit.Stops[0] {
				apart = -1
			}
			if apart < shortest {
				nearest, shortest = entry, apart
			}
		}
		if nearest != nil {
			nearest.Out = exit.Out
			nearest.Stops = append(nearest.Stops, exit.Stops...)
			arrays[i] = nil
		}
	}
	return slices.DeleteFunc(arrays, func(array *GateArray) bool { return array == nil })
}

func shareKey(a, b map[int32]clock.Seconds) bool {
	for key := range a {
		if _, found := b[key]; found {
			return true
		}
	}
	return false
}

// nearestEntrance returns the name of the entrance that is the shortest walk from an array, or "".
func (f *Feed) nearestEntrance(passages map[int32][]passage, array *GateArray, steps *int) string {
	walks := f.shortestWalks(passages, array.Stops[:2], steps)
	var entrances []int32
	for place := range walks {
		if f.Stops[place].IsEntry {
			entrances = append(entrances, place)
		}
	}
	if len(entrances) == 0 {
		return ""
	}
	byWalk := func(a, b int32) int { return cmp.Or(cmp.Compare(walks[a], walks[b]), cmp.Compare(a, b)) }
	return f.Stops[slices.MinFunc(entrances, byWalk)].Name
}

// nameArrays names each array after its nearest entrance, or else after the place outside it. Arrays that would share a
// name are numbered.
func (f *Feed) nameArrays(arrays []*GateArray, stationName string, entranceOf func(*GateArray) string) {
	uses := map[string]int{}
	for _, array := range arrays {
		outside := f.Stops[array.Stops[0]].Name
		array.Name = cmp.Or(withoutStation(entranceOf(array), stationName), withoutStation(outside, stationName), "gates")
		uses[strings.ToLower(array.Name)]++
	}
	for _, array := range arrays {
		base := array.Name
		if uses[strings.ToLower(base)] == 1 {
			continue
		}
		for number := 1; uses[strings.ToLower(array.Name)] > 0; number++ {
			array.Name = fmt.Sprintf("%s #%d", base, number)
		}
		uses[strings.ToLower(array.Name)]++
	}
}

// withoutStation returns the name of a place without that of its station.
func withoutStation(name, stationName string) string {
	before, after, hasDash := strings.Cut(name, " - ")
	rest, hasStation := strings.CutPrefix(name, stationName)
	switch {
	case hasDash && (strings.HasPrefix(before, stationName) || strings.HasPrefix(stationName, before)):
		name = after
	case hasStation && (rest == "" || strings.ContainsAny(rest[:1], " ,:")):
		name = rest
	}
	name = strings.TrimSuffix(name, ", "+stationName)
	return strings.Trim(CleanArrayName(name), " -–,:")
}

// CleanArrayName removes from a name what would break an id in a threshold or on one line.
func CleanArrayName(name string) string {
	isBreak := func(r rune) bool { return r <= ' ' || strings.ContainsRune("<>=≤≥", r) }
	return strings.Join(strings.FieldsFunc(name, isBreak), " ")
}
