package routing

import "github.com/faresim/faresim/internal/clock"

// departuresPerPeriod is how many of a node's departures share an entry of its index, on average.
const departuresPerPeriod = 4

// nodeDepartures lists the hops that can be boarded at one node. It has an index by time, because each step of a binary
// search would miss the processor's cache.
type nodeDepartures struct {
	all    []departure // latest first
	latest clock.Seconds
	period clock.Seconds
	// later counts, for each period before latest, the departures of the later periods.
	later []int32
}

// departuresByNode returns the departures of each node.
func departuresByNode(hops []hop, nodes int) []nodeDepartures {
	counts := make([]int, nodes)
	total := 0
	for i := range hops {
		if hops[i].canBoard() {
			counts[hops[i].from]++
			total++
		}
	}
	byNode, free := make([]nodeDepartures, nodes), make([]departure, total)
	for node, count := range counts {
		byNode[node].all, free = free[:0:count], free[count:]
	}
	for i := range hops {
		if h := &hops[i]; h.canBoard() {
			byNode[h.from].all = append(byNode[h.from].all, departure{hop: int32(i), at: h.depart})
		}
	}
	for node := range byNode {
		byNode[node].addIndex()
	}
	return byNode
}

func (n *nodeDepartures) addIndex() {
	if len(n.all) == 0 {
		return
	}
	periods := len(n.all)/departuresPerPeriod + 1
	n.latest = n.all[0].at
	n.period = (n.latest-n.all[len(n.all)-1].at)/clock.Seconds(periods) + 1
	n.later = make([]int32, 0, periods)
	for i, d := range n.all {
		for len(n.later) <= int((n.latest-d.at)/n.period) {
			n.later = append(n.later, int32(i))
		}
	}
}

// from returns the departures at or after a time, latest first.
func (n *nodeDepartures) from(ready clock.Seconds) []departure {
	if ready > n.latest || len(n.all) == 0 {
		return nil
	}
	period := int((n.latest - ready) / n.period)
	if period >= len(n.later) {
		return n.all
	}
	count := int(n.later[period])
	for count < len(n.all) && n.all[count].at >= ready {
		count++
	}
	return n.all[:count]
}
