package sites

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/routing"
)

// newFareLayover is the layover from which the next trip of a block is paid for anew. It is an assumption: a block_id
// says nothing about fares, and a vehicle that stands so long has ended its service.
const newFareLayover = 10 * clock.Minute

// statedLinks holds the links between trips in transfers.txt.
type statedLinks map[gtfs.TripLink]bool

func newStatedLinks(net *network.Network) statedLinks {
	links := statedLinks{}
	for _, link := range net.TripLinks {
		links[link] = true
	}
	return links
}

// has reports whether transfers.txt states a continuation, which otherwise comes from block_id alone.
func (s statedLinks) has(net *network.Network, c network.Continuation) bool {
	return s[gtfs.TripLink{From: net.Runs[c.From].Trip, To: net.Runs[c.To].Trip, StaysAboard: true}]
}

// findThroughRuns returns the continuations that are one ride for those who stay aboard: all that transfers.txt
// states, and those of blocks with a short layover.
func findThroughRuns(net *network.Network, stated statedLinks) (through []network.Continuation) {
	for _, c := range net.Continuations {
		layover := net.Call(c.To, 0).Depart - net.Call(c.From, net.CallCount(c.From)-1).Arrive
		if stated.has(net, c) || layover < newFareLayover {
			through = append(through, c)
		}
	}
	return through
}

// dropDearerBoardings removes the continuations by block_id alone from a flat route to another with a dearer fare. The
// first fare does not pay for such a trip, so its riders board anew. Both fares are those of the default rider, at the
// time when the second trip leaves.
func (l *Layout) dropDearerBoardings(through []network.Continuation, stated statedLinks) []network.Continuation {
	type boarding struct {
		pattern     int32
		periodStart clock.Seconds
	}
	known := map[boarding]money.Amount{}
	fareOf := func(pattern int32, at clock.Seconds) money.Amount {
		key := boarding{pattern: pattern, periodStart: l.tariff.LastPriceChange(at)}
		fare, found := known[key]
		if !found {
			fare = l.flatFare(&l.Net.Patterns[pattern], key.periodStart)
			known[key] = fare
		}
		return fare
	}
	return slices.DeleteFunc(through, func(c network.Continuation) bool {
		before, after := l.Net.Runs[c.From].Pattern, l.Net.Runs[c.To].Pattern
		sameRoute := l.Net.Patterns[before].Route == l.Net.Patterns[after].Route
		if sameRoute || l.ModeOfRun(c.From) != Flat || l.ModeOfRun(c.To) != Flat || stated.has(l.Net, c) {
			return false
		}
		at := l.Net.Call(c.To, 0).Depart
		return fareOf(after, at) > fareOf(before, at)
	})
}

// flatFare returns the price of a boarding at a pattern's first stop, which pays as far as the dearest stop.
func (l *Layout) flatFare(pattern *network.Pattern, at clock.Seconds) (fare money.Amount) {
	for end := 1; end < len(pattern.Calls); end++ {
		leg := fares.Leg{
			Route:      pattern.Route,
			From:       pattern.Calls[0].Stop,
			To:         pattern.Calls[end].Stop,
			Calls:      pattern.Calls[:end+1],
			TapInTime:  at,
			TapOutTime: at,
			EndUnknown: true,
		}
		fare = max(fare, l.tariff.Price([]fares.Leg{leg}, 0).Total)
	}
	return fare
}

// junction is where a train ends one trip and starts another.
type junction struct{ off, on routeStop }

// findUsualJunctions returns the junctions between gated routes where staying aboard is usual: at least half of the
// first route's arrivals go on as the second route, or at least half of the second's departures come from the first.
func (l *Layout) findUsualJunctions(through []network.Continuation) map[junction]bool {
	net := l.Net
	trains := map[junction]int64{}
	for _, c := range through {
		if l.ModeOfRun(c.From) == Gated && l.ModeOfRun(c.To) == Gated {
			before, after := &net.Patterns[net.Runs[c.From].Pattern], &net.Patterns[net.Runs[c.To].Pattern]
			off := routeStop{route: before.Route, stop: before.Calls[len(before.Calls)-1].Stop}
			on := routeStop{route: after.Route, stop: after.Calls[0].Stop}
			trains[junction{off: off, on: on}]++
		}
	}
	arrivals, departures := map[routeStop]int64{}, map[routeStop]int64{}
	for _, pattern := range net.Patterns {
		for i := 1; i < len(pattern.Calls) && l.Modes[pattern.Route] == Gated; i++ {
			departures[routeStop{route: pattern.Route, stop: pattern.Calls[i-1].Stop}] += pattern.Runs
			arrivals[routeStop{route: pattern.Route, stop: pattern.Calls[i].Stop}] += pattern.Runs
		}
	}
	usual := map[junction]bool{}
	for j, count := range trains {
		if 2*count >= min(arrivals[j.off], departures[j.on]) {
			usual[j] = true
		}
	}
	return usual
}

// UsuallyStaysAboard reports whether two consecutive legs behind gates are taken to be on one train. Gates cannot see
// the trains, so that goes by what most of them do where the legs meet.
func (l *Layout) UsuallyStaysAboard(off, on *fares.Leg) bool {
	return l.usualJunctions[junction{
		off: routeStop{route: off.Route, stop: off.To},
		on:  routeStop{route: on.Route, stop: on.From},
	}]
}

// StaysAboard reports whether two consecutive legs are the end of one trip and the start of the same vehicle's next,
// and may be one ride.
func (l *Layout) StaysAboard(off, on routing.Leg) bool {
	if atJunction := on.Board == 0 && off.Alight == l.Net.CallCount(off.Run)-1; !atJunction {
		return false
	}
	link := network.Continuation{From: off.Run, To: on.Run}
	_, isThrough := slices.BinarySearchFunc(l.vehicles.through, link, network.Continuation.Compare)
	return isThrough
}
