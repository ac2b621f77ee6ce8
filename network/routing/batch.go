package routing

import (
	"math"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

const (
	longestStretch = 512 // hops, whose offers then stay in the nearest cache
	walkBits       = 12
	reach          = 1 << (32 - walkBits) // how many hops before a stretch its catches can name
)

// stretch is consecutive hops whose changes all lead to hops scanned before any of them. Their
// changes can therefore be priced in any order.
type stretch struct {
	first, end int32
	// instant hops leave and arrive at one moment, where changes take no time either. They are
	// the exception: they can lead to each other, and have no catches.
	instant bool
	// unpacked lists the hops whose connections do not fit into catches, counted within the stretch.
	unpacked []int32
	// byChoice lists the hops by their number of catches, so that the processor foresees where each
	// hop's catches end.
	byChoice []choice
	catches  []catch // in that order
}

// base is the hop from which the catches count.
func (s *stretch) base() int32 { return max(0, s.first-reach) }

// choice says how many catches a hop has. The hop is counted within its stretch.
type choice struct{ hop, catches uint16 }

// catch is a [connection] in four bytes, since a city's day has millions.
type catch uint32

func (c catch) hop() uint32 { return uint32(c) >> walkBits }

func (c catch) walk() clock.Seconds { return clock.Seconds(c % (1 << walkBits)) }

// cutter gathers hops into stretches.
type cutter struct {
	done    []stretch
	open    stretch
	catches [longestStretch][]catch // of the open stretch, by hop
}

// cutStretches divides hops, latest first, into stretches.
func cutStretches(changes *Changes, hops []hop, direction Direction) []stretch {
	var cut cutter
	finder := newConnectionFinder(changes, hops, direction)
	for i := range int32(len(hops)) {
		h := &hops[i]
		connections := finder.pass(i)
		if changes.instant && h.depart == h.arrive {
			if !cut.open.instant || h.depart != hops[cut.open.first].depart {
				cut.close(i)
				cut.open.instant = true
			}
			continue
		}
		leadsIntoOpen := slices.ContainsFunc(connections, func(c connection) bool { return c.hop >= cut.open.first })
		if leadsIntoOpen || cut.open.instant || i-cut.open.first == longestStretch {
			cut.close(i)
		}
		if !cut.pack(i, connections) {
			cut.open.unpacked = append(cut.open.unpacked, i-cut.open.first)
		}
	}
	cut.close(int32(len(hops)))
	return cut.done
}

// pack notes a hop's connections as catches, unless they are too many, too far or too late for that.
func (c *cutter) pack(hop int32, connections []connection) (packed bool) {
	catches, base := &c.catches[hop-c.open.first], c.open.base()
	*catches = (*catches)[:0]
	for _, next := range connections {
		if next.hop < base || next.walk >= 1<<walkBits || len(*catches) == math.MaxUint16 {
			return false
		}
		*catches = append(*catches, catch(next.hop-base)<<walkBits|catch(next.walk))
	}
	return true
}

// close ends the open stretch before a hop, and opens the next.
func (c *cutter) close(end int32) {
	s := c.open
	if s.end = end; !s.instant {
		total := 0
		s.byChoice = make([]choice, s.end-s.first)
		for i := range s.byChoice {
			s.byChoice[i] = choice{uint16(i), uint16(len(c.catches[i]))}
			total += len(c.catches[i])
		}
		slices.SortFunc(s.byChoice, func(a, b choice) int { return int(a.catches) - int(b.catches) })
		s.catches = make([]catch, 0, total)
		for _, choice := range s.byChoice {
			s.catches = append(s.catches, c.catches[choice.hop]...)
		}
	}
	c.done, c.open = append(c.done, s), stretch{first: end}
}
