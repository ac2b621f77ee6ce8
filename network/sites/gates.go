package sites

// Gates see where a rider enters and leaves, but not which trains the rider takes in between. Validators and clearing
// therefore price one usual path for each pair of stations. This file finds it: the path with the lowest cost, where
// each train costs its riding time, plus half its headway, plus a fixed penalty.

import (
	"container/heap"
	"math"
	"slices"
	"sync"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

const (
	serviceDayLength = 18 * clock.Hour   // a headway is estimated by spreading a day's trains over this time
	maxWait          = 30 * clock.Minute // the limit on the half headway
	trainPenalty     = 5 * clock.Minute
)

// link is one route's direct service from one station to another.
type link struct {
	leg       *fares.Leg // follows the route's most frequent stop pattern between the two stations
	toStation int32
	cost      clock.Seconds
}

// routeStop is a route, and the stop (platform) that it uses in some station.
type routeStop struct{ route, stop int32 }

// gatedArea is the part of the network that lies behind gates. All its slices are indexed by station.
type gatedArea struct {
	net   *network.Network
	links [][]link // the links that leave the station
	// busiest is the route and stop of the most frequent gated stop pattern that serves the station. The route is
	// gtfs.None if the station has no gates.
	busiest []routeStop
	// lastLinks returns the result of shortestPaths from the station, which is computed on first use.
	lastLinks []func() []*link
}

func newGatedArea(net *network.Network, modes []Mode) *gatedArea {
	stations := len(net.Stations.List)
	g := &gatedArea{
		net:       net,
		links:     make([][]link, stations),
		busiest:   slices.Repeat([]routeStop{{route: gtfs.None}}, stations),
		lastLinks: make([]func() []*link, stations),
	}
	var patterns []network.Pattern
	for _, pattern := range net.Patterns {
		if modes[pattern.Route] == Gated {
			patterns = append(patterns, pattern)
		}
	}
	slices.SortStableFunc(patterns, func(a, b network.Pattern) int { return int(b.Runs - a.Runs) })
	for _, pattern := range patterns {
		for _, call := range pattern.Calls {
			if !call.CanBoard && !call.CanAlight {
				continue
			}
			station := net.Stations.OfStop[call.Stop]
			if g.busiest[station].route == gtfs.None {
				g.busiest[station] = routeStop{route: pattern.Route, stop: call.Stop}
			}
		}
	}
	g.addLinks(patterns)
	for station := range g.lastLinks {
		g.lastLinks[station] = sync.OnceValue(func() []*link { return g.shortestPaths(int32(station)) })
	}
	return g
}

// addLinks makes one link for each route and pair of stations. Its cost counts the trains of all the route's patterns
// between them. patterns must be sorted with the most frequent first.
func (g *gatedArea) addLinks(patterns []network.Pattern) {
	type linkKey struct{ route, from, to int32 }
	type linkTotals struct {
		index             int // in g.links[from]
		runs, rideSeconds int64
	}
	totalsByLink := map[linkKey]linkTotals{}
	serviceSeconds := int64(serviceDayLength) * int64(len(g.net.DayStarts))
	for _, pattern := range patterns {
		for board, from := range pattern.Calls {
			if !from.CanBoard {
				continue
			}
			for alight := board + 1; alight < len(pattern.Calls); alight++ {
				to := pattern.Calls[alight]
				key := linkKey{route: pattern.Route, from: g.net.Stations.OfStop[from.Stop], to: g.net.Stations.OfStop[to.Stop]}
				if !to.CanAlight || key.from == key.to {
					continue
				}
				totals, known := totalsByLink[key]
				if !known {
					totals.index = len(g.links[key.from])
					calls := pattern.Calls[board : alight+1]
					leg := fares.Leg{Route: pattern.Route, From: from.Stop, To: to.Stop, Calls: calls}
					g.links[key.from] = append(g.links[key.from], link{leg: &leg, toStation: key.to})
				}
				totals.runs += pattern.Runs
				totals.rideSeconds += pattern.Runs * int64(to.Arrive-from.Depart)
				totalsByLink[key] = totals

				meanRide := totals.rideSeconds / totals.runs
				wait := min(serviceSeconds/totals.runs/2, int64(maxWait))
				g.links[key.from][totals.index].cost = clock.Seconds(meanRide+wait) + trainPenalty
			}
		}
	}
}

// stationHeap is a min-heap of stations by cost. Each element is cost<<32 | station, so ties go to the lower station.
type stationHeap []int64

func (h stationHeap) Len() int           { return len(h) }
func (h stationHeap) Less(i, j int) bool { return h[i] < h[j] }
func (h stationHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *stationHeap) Push(x any)        { *h = append(*h, x.(int64)) }

func (h *stationHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// shortestPaths runs Dijkstra's algorithm from a station. It returns, for each station, the last link of the cheapest
// path to it. That is nil for the origin, and for a station that no path reaches.
func (g *gatedArea) shortestPaths(origin int32) []*link {
	lastLinks := make([]*link, len(g.links))
	costs := slices.Repeat([]int64{math.MaxInt64}, len(g.links))
	costs[origin] = 0
	pending := stationHeap{int64(origin)}
	for len(pending) > 0 {
		element := heap.Pop(&pending).(int64)
		station, costSoFar := int32(element), element>>32
		if costSoFar > costs[station] {
			continue // a cheaper path to the station was found after this element was pushed
		}
		for i := range g.links[station] {
			next := &g.links[station][i]
			if cost := costSoFar + int64(next.cost); cost < costs[next.toStation] {
				lastLinks[next.toStation] = next
				costs[next.toStation] = cost
				heap.Push(&pending, cost<<32|int64(next.toStation))
			}
		}
	}
	return lastLinks
}

// AppendUsualPath appends the legs of the usual path between two gated stations. If there is no path, as from a
// station to itself, it appends a single leg on the origin's busiest route.
func (l *Layout) AppendUsualPath(legs []fares.Leg, from, to int32) []fares.Leg {
	lastLinks := l.gates.lastLinks[from]()
	if lastLinks[to] == nil {
		origin, destination := l.gates.busiest[from], l.gates.busiest[to]
		return append(legs, fares.Leg{Route: origin.route, From: origin.stop, To: destination.stop})
	}
	first := len(legs)
	for station := to; station != from; {
		leg := lastLinks[station].leg
		legs = append(legs, *leg)
		station = l.Net.Stations.OfStop[leg.From]
	}
	slices.Reverse(legs[first:])
	for i := first + 1; i < len(legs); i++ {
		legs[i].NoTapBefore = true // there is no tap before this leg
	}
	return legs
}
