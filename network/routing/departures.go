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

// listDepartures fills g.departures from g.hops.
func (g *group) listDepartures(nodes int) {
	counts := make([]int, nodes)
	for i := range g.hops {
		if h := &g.hops[i]; h.canBoard() {
			counts[h.from]++
		}
	}
	g.departures = resize(g.departures, nodes)
	g.allDepartures = resize(g.allDepartures, len(g.hops))
	free := g.allDepartures
	for node, count := range counts {
		g.departures[node].all, free = free[:0:count], free[count:]
	}
	for i := range g.hops {
		if h := &g.hops[i]; h.canBoard() {
			n := &g.departures[h.from]
			n.all = append(n.all, departure{hop: int32(i), at: h.depart})
		}
	}
	for node := range g.departures {
		g.departures[node].addIndex()
	}
}

func (n *nodeDepartures) addIndex() {
	if len(n.all) == 0 {
		return
	}
	periods := len(n.all)/departuresPerPeriod + 1
	n.latest = n.all[0].at
	n.period = (n.latest-n.all[len(n.all)-1].at)/clock.Seconds(periods) + 1
	n.later = resize(n.later, periods)[:0]
	for i, d := range n.all {
		for d.at <= n.latest-clock.Seconds(len(n.later))*n.period {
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
