package gtfs

import (
	"cmp"
	"iter"
	"slices"
	"strings"
)

// These are the maximum distances at which two stops with the same name and no parent form one station.
const (
	sameStationMetres = 50
	// samePlatformsMetres is for rail and metro stops of one agency. It is about the length of a platform.
	samePlatformsMetres = 200
	// sameLineMetres is for those of one route, whose two platforms may lie end to end.
	sameLineMetres = 400
)

// Station is a group of stops at which passengers start, end and pass gates. It takes its id and name from its first
// stop.
type Station struct {
	ID, Name string
	Stops    []int32 // the parent station first, where there is one
}

// Stations groups a feed's stops: by parent_station, or else by the same name within 50 m, or further for trains.
type Stations struct {
	List   []Station
	OfStop []int32 // for each stop, the index of its station in List
}

// groupStations forms the stations, in the order of their first stops.
func (f *Feed) groupStations() Stations {
	stops := f.Stops
	// leader and find are a union-find structure. The root of each set is the station's first stop.
	leader := make([]int32, len(stops))
	for i := range leader {
		leader[i] = int32(i)
	}
	find := func(stop int32) int32 {
		for leader[stop] != stop {
			leader[stop] = leader[leader[stop]]
			stop = leader[stop]
		}
		return stop
	}
	byName := map[string][]int32{}
	for i, stop := range stops {
		if stop.Parent != None {
			leader[find(int32(i))] = find(stop.Parent)
		} else if !stop.IsStation && stop.Name != "" {
			name := strings.ToLower(stop.Name)
			byName[name] = append(byName[name], int32(i))
		}
	}
	join := func(pair Pair) {
		a, b := find(pair.A), find(pair.B)
		leader[max(a, b)] = min(a, b)
	}
	trains := f.findTrainCalls()
	for _, sameName := range byName {
		for pair := range Nearby(stops, sameName, sameStationMetres) {
			join(pair)
		}
		platforms := slices.DeleteFunc(sameName, func(stop int32) bool { return len(trains.routes[stop]) == 0 })
		for pair := range Nearby(stops, platforms, sameLineMetres) {
			if f.areOneStation(pair, trains) {
				join(pair)
			}
		}
	}
	s := Stations{OfStop: make([]int32, len(stops))}
	for i, stop := range stops {
		if leader[i] == int32(i) {
			s.OfStop[i] = int32(len(s.List))
			s.List = append(s.List, Station{ID: stop.ID, Name: cmp.Or(stop.Name, stop.ID), Stops: []int32{int32(i)}})
		}
	}
	for i := range int32(len(stops)) {
		if first := find(i); first != i {
			s.OfStop[i] = s.OfStop[first]
			s.List[s.OfStop[i]].Stops = append(s.List[s.OfStop[i]].Stops, i)
		}
	}
	return s
}

// trainCalls says where rail and metro trips call.
type trainCalls struct {
	routes map[int32][]int32 // by stop
	hops   map[Pair]bool     // from one call to the next
}

// isTrain reports whether a basic or extended route_type is rail, metro or monorail.
func isTrain(routeType int) bool {
	family := routeType / 100
	return routeType == 1 || routeType == 2 || routeType == 12 || family == 1 || family >= 3 && family <= 6
}

func (f *Feed) findTrainCalls() trainCalls {
	trains := trainCalls{routes: map[int32][]int32{}, hops: map[Pair]bool{}}
	for _, trip := range f.Trips {
		if !isTrain(f.Routes[trip.Route].Type) {
			continue
		}
		for i, call := range trip.Calls {
			if !slices.Contains(trains.routes[call.Stop], trip.Route) {
				trains.routes[call.Stop] = append(trains.routes[call.Stop], trip.Route)
			}
			if i > 0 {
				trains.hops[Pair{A: trip.Calls[i-1].Stop, B: call.Stop}] = true
			}
		}
	}
	return trains
}

// areOneStation judges two train stops of one name within sameLineMetres. A train that runs from one to the other shows
// that they are distinct.
func (f *Feed) areOneStation(pair Pair, trains trainCalls) bool {
	if trains.hops[pair] || trains.hops[Pair{A: pair.B, B: pair.A}] {
		return false
	}
	isNear := f.Stops[pair.A].Point.MetresTo(f.Stops[pair.B].Point) <= samePlatformsMetres
	for _, a := range trains.routes[pair.A] {
		for _, b := range trains.routes[pair.B] {
			if a == b || isNear && f.Routes[a].Agency == f.Routes[b].Agency {
				return true
			}
		}
	}
	return false
}

// Pair is an ordered pair of stops.
type Pair struct{ A, B int32 }

// Nearby yields each pair of stops in among that lie within the given distance of each other. Each pair is yielded
// once, in one order.
func Nearby(stops []Stop, among []int32, metres int64) iter.Seq[Pair] {
	return func(yield func(Pair) bool) {
		located := slices.DeleteFunc(slices.Clone(among), func(stop int32) bool { return !stops[stop].Point.Known() })
		slices.SortFunc(located, func(a, b int32) int {
			return cmp.Or(cmp.Compare(stops[a].Point.Lat, stops[b].Point.Lat), cmp.Compare(a, b))
		})
		maxLatDifference := int32((metres + 1) * 1_000_000 / MetresPerDegree)
		for i, a := range located {
			for _, b := range located[i+1:] {
				if stops[b].Point.Lat-stops[a].Point.Lat > maxLatDifference {
					break
				}
				if stops[a].Point.MetresTo(stops[b].Point) <= metres && !yield(Pair{A: a, B: b}) {
					return
				}
			}
		}
	}
}
