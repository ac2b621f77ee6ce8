package charging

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

// Gates cannot see the way that a passenger took inside. They and clearing therefore price one usual
// path for each pair of stations: the least riding time, plus half the headway and a penalty for
// each train.

const (
	serviceSpan  = 18 * clock.Hour // over which a day's trains are taken to be spread
	longestWait  = 30 * clock.Minute
	trainPenalty = 5 * clock.Minute
)

// train is a route's direct service between two stations.
type train struct {
	leg  *fares.Leg // of the pattern that runs most
	to   int32
	cost clock.Seconds
}

// gatedArea is the part of the network that lies behind gates.
type gatedArea struct {
	net    *network.Network
	trains [][]train // by the station that they leave
	// own has, for each station, a leg that goes nowhere on its busiest route, or Route None without gates.
	own       []fares.Leg
	transfers []fares.Transfers // by station: of any route that calls there
	lastTrain []func() []*train // by origin and then destination
}

func newGatedArea(net *network.Network, tariff *fares.Tariff, modes []Mode) *gatedArea {
	stations := len(net.Stations.List)
	g := &gatedArea{
		net: net, trains: make([][]train, stations), own: slices.Repeat([]fares.Leg{{Route: gtfs.None}}, stations),
		transfers: make([]fares.Transfers, stations), lastTrain: make([]func() []*train, stations),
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
			if !call.Boards && !call.Alights {
				continue
			}
			station := net.Stations.Of[call.Stop]
			g.transfers[station] = g.transfers[station].Merge(tariff.TransfersAfter(pattern.Route))
			if g.own[station].Route == gtfs.None {
				g.own[station] = fares.Leg{Route: pattern.Route, From: call.Stop, To: call.Stop}
			}
		}
	}
	g.addTrains(patterns)
	for station := range g.lastTrain {
		g.lastTrain[station] = sync.OnceValue(func() []*train { return g.search(int32(station)) })
	}
	return g
}

// addTrains pools the patterns of a route, which come busiest first.
func (g *gatedArea) addTrains(patterns []network.Pattern) {
	type key struct{ route, from, to int32 }
	type pool struct {
		index          int
		runs, rideTime int64
	}
	pools := map[key]pool{}
	span := int64(serviceSpan) * int64(len(g.net.DayStarts))
	for _, pattern := range patterns {
		for board, from := range pattern.Calls {
			for alight := board + 1; from.Boards && alight < len(pattern.Calls); alight++ {
				to := pattern.Calls[alight]
				k := key{pattern.Route, g.net.Stations.Of[from.Stop], g.net.Stations.Of[to.Stop]}
				if !to.Alights || k.from == k.to {
					continue
				}
				p, known := pools[k]
				if !known {
					p.index = len(g.trains[k.from])
					leg := fares.Leg{Route: pattern.Route, From: from.Stop, To: to.Stop, Calls: pattern.Calls[board : alight+1]}
					g.trains[k.from] = append(g.trains[k.from], train{leg: &leg, to: k.to})
				}
				p.runs, p.rideTime = p.runs+pattern.Runs, p.rideTime+pattern.Runs*int64(to.Arrive-from.Depart)
				pools[k] = p
				g.trains[k.from][p.index].cost = clock.Seconds(p.rideTime/p.runs+min(span/p.runs/2, int64(longestWait))) + trainPenalty
			}
		}
	}
}

// frontier is a heap of cost<<32 | station.
type frontier []int64

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i] < f[j] }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(x any)        { *f = append(*f, x.(int64)) }
func (f *frontier) Pop() (x any) {
	x, *f = (*f)[len(*f)-1], (*f)[:len(*f)-1]
	return x
}

// search is Dijkstra's algorithm. It returns the train by which each station is reached.
func (g *gatedArea) search(origin int32) []*train {
	last, costs := make([]*train, len(g.trains)), slices.Repeat([]int64{math.MaxInt64}, len(g.trains))
	costs[origin] = 0
	for open := (frontier{int64(origin)}); len(open) > 0; {
		entry := heap.Pop(&open).(int64)
		station := int32(entry)
		if entry>>32 > costs[station] {
			continue
		}
		for i := range g.trains[station] {
			t := &g.trains[station][i]
			if cost := entry>>32 + int64(t.cost); cost < costs[t.to] {
				last[t.to], costs[t.to] = t, cost
				heap.Push(&open, cost<<32|int64(t.to))
			}
		}
	}
	return last
}

// appendPath appends the usual path between two stations. Where no train leads, as from a station to
// itself, it is a single leg on the origin's busiest route.
func (g *gatedArea) appendPath(legs []fares.Leg, from, to int32) []fares.Leg {
	last, first := g.lastTrain[from](), len(legs)
	if last[to] == nil {
		return append(legs, fares.Leg{Route: g.own[from].Route, From: g.own[from].From, To: g.own[to].To})
	}
	for ; to != from; to = g.net.Stations.Of[last[to].leg.From] {
		legs = append(legs, *last[to].leg)
	}
	slices.Reverse(legs[first:])
	for i := first + 1; i < len(legs); i++ {
		legs[i].Joined = true
	}
	return legs
}
