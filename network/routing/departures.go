package routing

import "github.com/faresim/faresim/internal/clock"

// departuresByNode lists, for each node, the hops that can be boarded there, latest first.
func departuresByNode(hops []hop, nodes int) [][]departure {
	counts := make([]int, nodes)
	total := 0
	for i := range hops {
		if hops[i].canBoard() {
			counts[hops[i].from]++
			total++
		}
	}
	byNode, free := make([][]departure, nodes), make([]departure, total)
	for node, count := range counts {
		byNode[node], free = free[:0:count], free[count:]
	}
	for i := range hops {
		if h := &hops[i]; h.canBoard() {
			byNode[h.from] = append(byNode[h.from], departure{hop: int32(i), at: h.depart})
		}
	}
	return byNode
}

// departuresFrom returns a node's departures at or after a time, latest first.
func (p *preparedHops) departuresFrom(node int32, ready clock.Seconds) []departure {
	all := p.departures()[node]
	low, high := 0, len(all)
	for low < high {
		if middle := (low + high) / 2; all[middle].at >= ready {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return all[:low]
}
