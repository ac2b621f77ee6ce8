package network

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// This file finds where riders may stay aboard from one trip to the next.

// A block_id says only that one vehicle makes some trips. These assumptions say when it also carries riders through.
const (
	// maxBlockLayover is the longest that riders wait aboard between two trips.
	maxBlockLayover = 20 * clock.Minute
	// maxJunctionMetres is how far from the end of one trip the next may start.
	maxJunctionMetres = 150
	// maxOppositeMetres is how far apart the stops of a line's two directions may lie.
	maxOppositeMetres = 200
)

// Continuation is two runs of one vehicle, where riders may stay aboard from the end of the first.
type Continuation struct{ From, To int32 }

// Compare orders continuations by From and then To.
func (c Continuation) Compare(other Continuation) int {
	return cmp.Or(cmp.Compare(c.From, other.From), cmp.Compare(c.To, other.To))
}

// ContinuationsFrom returns the ways to stay aboard after the end of a run. A train that divides has several.
func (n *Network) ContinuationsFrom(run int32) []Continuation {
	first, _ := slices.BinarySearchFunc(n.Continuations, Continuation{From: run}, Continuation.Compare)
	end := first
	for end < len(n.Continuations) && n.Continuations[end].From == run {
		end++
	}
	return n.Continuations[first:end]
}

// NextRun returns the first of the runs on which riders may stay aboard after the end of a run.
func (n *Network) NextRun(run int32) (int32, bool) {
	if next := n.ContinuationsFrom(run); len(next) > 0 {
		return next[0].To, true
	}
	return gtfs.None, false
}

func (n *Network) firstCall(run int32) gtfs.Call { return n.Call(run, 0) }

func (n *Network) lastCall(run int32) gtfs.Call { return n.Call(run, n.CallCount(run)-1) }

// findContinuations follows the links of transfers.txt, and then block_id for the runs that no link speaks of.
func (n *Network) findContinuations() {
	forbidden := map[gtfs.TripLink]bool{}
	for _, link := range n.TripLinks {
		if !link.StaysAboard {
			forbidden[link] = true
		}
	}
	endLinked, startLinked := make([]bool, len(n.Runs)), make([]bool, len(n.Runs))
	allowed := func(c Continuation) bool {
		return !forbidden[gtfs.TripLink{From: n.Runs[c.From].Trip, To: n.Runs[c.To].Trip}]
	}
	for _, c := range n.linkedRuns() {
		endLinked[c.From], startLinked[c.To] = true, true
		if allowed(c) {
			n.Continuations = append(n.Continuations, c)
		}
	}
	leadsOn := map[[2]int32]bool{} // by pair of patterns
	for _, c := range n.consecutiveInBlocks() {
		layover := n.firstCall(c.To).Depart - n.lastCall(c.From).Arrive
		if endLinked[c.From] || startLinked[c.To] || !allowed(c) || layover > maxBlockLayover {
			continue
		}
		patterns := [2]int32{n.Runs[c.From].Pattern, n.Runs[c.To].Pattern}
		if _, known := leadsOn[patterns]; !known {
			leadsOn[patterns] = n.leadsOn(n.Patterns[patterns[0]].Calls, n.Patterns[patterns[1]].Calls)
		}
		if leadsOn[patterns] {
			n.Continuations = append(n.Continuations, c)
		}
	}
	slices.SortFunc(n.Continuations, Continuation.Compare)
	n.Continuations = slices.Compact(n.Continuations)
}

// linkedRuns returns the pairs of runs that transfer_type 4 links: each run of the first trip, with the next departure
// of the second.
func (n *Network) linkedRuns() (pairs []Continuation) {
	if len(n.TripLinks) == 0 {
		return nil
	}
	runsOfTrip := make([][]int32, len(n.Trips))
	for i, run := range n.Runs {
		runsOfTrip[run.Trip] = append(runsOfTrip[run.Trip], int32(i))
	}
	for _, runs := range runsOfTrip {
		n.sortByDeparture(runs)
	}
	for _, link := range n.TripLinks {
		if !link.StaysAboard {
			continue
		}
		candidates := runsOfTrip[link.To]
		byHeadway := n.Trips[link.From].Starts != nil || n.Trips[link.To].Starts != nil
		for _, from := range runsOfTrip[link.From] {
			arrive := n.lastCall(from).Arrive
			i, _ := slices.BinarySearchFunc(candidates, arrive, func(run int32, at clock.Seconds) int {
				return cmp.Compare(n.firstCall(run).Depart, at)
			})
			if i == len(candidates) || candidates[i] == from {
				continue
			}
			to := candidates[i]
			layover := n.firstCall(to).Depart - arrive
			sameDay := n.Runs[to].Day == n.Runs[from].Day
			if layover <= maxBlockLayover || !byHeadway && (sameDay || layover <= gtfs.MaxOvernightLayover) {
				pairs = append(pairs, Continuation{From: from, To: to})
			}
		}
	}
	return pairs
}

func (n *Network) sortByDeparture(runs []int32) {
	slices.SortStableFunc(runs, func(a, b int32) int {
		return cmp.Or(cmp.Compare(n.firstCall(a).Depart, n.firstCall(b).Depart),
			cmp.Compare(n.lastCall(a).Arrive, n.lastCall(b).Arrive))
	})
}

// consecutiveInBlocks returns the pairs of runs that follow each other in a block on one service day. Trips in
// frequencies.txt are left out, because their block_id stands for many vehicles.
func (n *Network) consecutiveInBlocks() (pairs []Continuation) {
	type blockDay struct {
		id          string
		source, day int32
	}
	var inBlocks []int32
	for i, run := range n.Runs {
		if trip := &n.Trips[run.Trip]; trip.Block != "" && trip.Starts == nil {
			inBlocks = append(inBlocks, int32(i))
		}
	}
	n.sortByDeparture(inBlocks)
	tripOf := func(run int32) *gtfs.Trip { return &n.Trips[n.Runs[run].Trip] }
	blockOf := func(run int32) blockDay {
		return blockDay{id: tripOf(run).Block, source: n.SourceOf(tripOf(run).Route), day: n.Runs[run].Day}
	}
	for _, block := range groupRuns(inBlocks, blockOf) {
		vehicles := [][]int32{block}
		if slices.Contains(n.overlaps(block), true) { // the id may be used again by each service
			vehicles = groupRuns(block, func(run int32) int32 { return tripOf(run).Service })
		}
		for _, runs := range vehicles {
			overlaps := n.overlaps(runs)
			for i := 1; i < len(runs); i++ {
				if !overlaps[i-1] && !overlaps[i] {
					pairs = append(pairs, Continuation{From: runs[i-1], To: runs[i]})
				}
			}
		}
	}
	return pairs
}

// groupRuns splits runs by a key, and keeps their order.
func groupRuns[K comparable](runs []int32, keyOf func(run int32) K) (groups [][]int32) {
	index := map[K]int{}
	for _, run := range runs {
		key := keyOf(run)
		if _, known := index[key]; !known {
			index[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], run)
	}
	return groups
}

// overlaps reports, for each of some runs in order of departure, whether another is under way at the same time.
func (n *Network) overlaps(runs []int32) []bool {
	overlaps := make([]bool, len(runs))
	lastToEnd := 0
	for i := 1; i < len(runs); i++ {
		end := n.lastCall(runs[lastToEnd]).Arrive
		if n.firstCall(runs[i]).Depart < end {
			overlaps[i], overlaps[lastToEnd] = true, true
		}
		if n.lastCall(runs[i]).Arrive > end {
			lastToEnd = i
		}
	}
	return overlaps
}

// leadsOn reports whether a trip starts where the one before it ends, and takes riders on rather than back. It goes
// back if its first move undoes the last, or if most of the shorter trip lies along the other. The next lap of a loop
// leads on.
func (n *Network) leadsOn(before, after []gtfs.Call) bool {
	last := len(before) - 1
	junction := before[last].Stop
	if !n.within(junction, after[0].Stop, maxJunctionMetres) {
		return false
	}
	if n.Stations.OfStop[before[last-1].Stop] == n.Stations.OfStop[after[1].Stop] {
		return false
	}
	if n.within(before[0].Stop, junction, maxJunctionMetres) && before[1].Stop == after[1].Stop {
		return true
	}
	shorter, longer := before[:last], after[1:]
	if len(shorter) > len(longer) {
		shorter, longer = longer, shorter
	}
	shared := 0
	for _, a := range shorter {
		// Stops on either side of the junction may be close without being opposite each other.
		metres := int64(maxOppositeMetres)
		if from, to := n.Stops[a.Stop].Point, n.Stops[junction].Point; from.Known() && to.Known() {
			metres = min(metres, from.MetresTo(to))
		}
		if slices.ContainsFunc(longer, func(b gtfs.Call) bool { return n.within(a.Stop, b.Stop, metres) }) {
			shared++
		}
	}
	return 2*shared <= len(shorter)
}

// within reports whether two stops belong to one station, or lie within a distance of each other.
func (n *Network) within(a, b int32, metres int64) bool {
	from, to := n.Stops[a].Point, n.Stops[b].Point
	return n.Stations.OfStop[a] == n.Stations.OfStop[b] || from.Known() && to.Known() && from.MetresTo(to) <= metres
}
