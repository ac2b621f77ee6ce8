package routing

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// This file finds the journeys between the hub and one station, for the few stations where the search of all stations
// at once cannot give them: its labels do not know where a journey starts.

// pairSearch holds the options that were found for single stations.
type pairSearch struct {
	options map[int32][]Option // by station
	legs    [][]Leg            // by the complement of an option's label
	scratch *Search
	// partialPasses counts, by station, the passes over part of the day.
	partialPasses map[int32]int
}

// emptied returns a pairSearch with no results, which reuses the memory of p. p may be nil.
func (p *pairSearch) emptied() *pairSearch {
	empty := &pairSearch{options: map[int32][]Option{}, partialPasses: map[int32]int{}}
	if p != nil {
		empty.scratch = p.scratch
	} else {
		empty.scratch = new(Search)
	}
	return empty
}

// keep stores an option's legs, and returns the option that refers to them.
func (p *pairSearch) keep(option Option, legs []Leg) Option {
	option.label = ^int32(len(p.legs))
	p.legs = append(p.legs, legs)
	return option
}

// Exhaustive returns a view of the search that misses no journey, and is valid until the next [Search.Run]. For a
// search to the hub that is s itself. From the hub, each station that is asked for costs a search of its own.
func (s *Search) Exhaustive() *Search {
	if s.direction == ToHub {
		return s
	}
	return &Search{
		timetable:  s.timetable,
		changes:    s.changes,
		hub:        s.hub,
		direction:  s.direction,
		pairs:      s.pairs,
		exhaustive: true,
	}
}

// ends returns the origin and the destination of the journeys between a station and the hub.
func (s *Search) ends(station int32) (origin, destination int32) {
	if s.direction == ToHub {
		return station, s.hub
	}
	return s.hub, station
}

// IsWalkApart reports whether the trip between a station and the hub could be made on foot.
func (s *Search) IsWalkApart(station int32) bool {
	return s.isNearHub(station) && s.changes.walkBetween(s.ends(station)) != never
}

func (s *Search) needsPairSearch(station int32) bool {
	return s.exhaustive || station == s.hub || s.IsWalkApart(station)
}

// mayDetour reports false for a station whose best journeys are no detours, whatever the timetable.
func (s *Search) mayDetour(station int32) bool {
	return s.changes.allowsDetours[s.direction][station] || s.isNearHub(station)
}

// isDetour reports whether an option from the search's labels comes back to the station where it starts, in the
// search's own time, and alights there.
func (s *Search) isDetour(option Option, station int32) bool {
	if !s.mayDetour(station) {
		return false
	}
	for r := range s.rides(option.label) {
		if !r.staysAboard && s.changes.stationOf(r.node) == station {
			return true
		}
	}
	return false
}

// hasOnlyDetours reports whether a station has labels, and the best at each of its nodes is a detour. That happens at
// a gated station which the hub's vehicles only pass close by, since its riders may not walk.
func (s *Search) hasOnlyDetours(station int32) (only bool) {
	if !s.mayDetour(station) {
		return false
	}
	for node := range s.changes.endNodes(station, s.direction.farEnd()) {
		if best := s.bestLabel(node); best != noLabel {
			if !s.isDetour(Option{label: best}, station) {
				return false
			}
			only = true
		}
	}
	return only
}

// isNearHub reports whether a walk at the end of a journey links a station and the hub, in any direction.
func (s *Search) isNearHub(station int32) bool {
	return slices.Contains(s.changes.neighbours[s.hub], station)
}

// runPair makes a pass for the journeys between a station and the hub, and returns its search and their origin.
func (s *Search) runPair(station int32, departing span) (*Search, int32) {
	origin, destination := s.ends(station)
	s.pairs.scratch.runAlone(s.timetable, destination, ToHub, origin, departing)
	return s.pairs.scratch, origin
}

// firstPairOption returns the first of [Search.pairOptions] that departs at or after the time ready. A journey ends no
// later than its cost, so it scans only from ready to a little after expectedCost, and further if that is not enough.
func (s *Search) firstPairOption(station int32, ready, expectedCost clock.Seconds) (Option, bool) {
	const (
		margin = 20 * clock.Minute
		// maxPartialPasses is how many passes for a station cost about as much as one over the whole day, which is kept.
		maxPartialPasses = 8
	)
	_, known := s.pairs.options[station]
	isPartial := !known && station != s.hub && !s.IsWalkApart(station)
	shift := s.timetable.shift
	for end := expectedCost + margin; isPartial && s.pairs.partialPasses[station] < maxPartialPasses; {
		s.pairs.partialPasses[station]++
		scratch, origin := s.runPair(station, span{from: ready - shift, to: end - shift})
		option, found := scratch.firstLabelledOption(origin, ready)
		coversRestOfDay := len(scratch.hops) == 0 || scratch.hops[0].depart <= end-shift
		switch {
		case found && (option.cost <= end || coversRestOfDay):
			return s.pairs.keep(option, scratch.AppendLegs(nil, option)), true
		case coversRestOfDay:
			return Option{}, false
		case found:
			end = option.cost
		default:
			end += 2 * (end - ready)
		}
	}
	options := s.pairOptions(station)
	if i := FirstFrom(options, ready); i < len(options) {
		return options[i], true
	}
	return Option{}, false
}

// pairOptions returns the options between a station and the hub, found for that pair alone.
func (s *Search) pairOptions(station int32) []Option {
	options, known := s.pairs.options[station]
	if known || station == s.hub {
		return options
	}
	if s.IsWalkApart(station) {
		options = s.directRides(s.ends(station))
	} else {
		scratch, origin := s.runPair(station, wholeDay)
		for _, option := range scratch.labelledOptions(origin) {
			options = append(options, s.pairs.keep(option, scratch.AppendLegs(nil, option)))
		}
	}
	s.pairs.options[station] = options
	return options
}

// directRides returns the options between two stations that are a walk apart. Nobody would change vehicles for such a
// trip, or ride if that left as far to walk.
func (s *Search) directRides(origin, destination int32) []Option {
	net := s.changes.net
	onFoot := s.changes.walkBetween(origin, destination)
	type ride struct{ on, off visit }
	rides := make([][]ride, len(net.Patterns))
	hasRides := false
	for _, i := range s.changes.patternsNear(origin) {
		calls := net.Patterns[i].Calls
		offs := s.changes.visits(calls, destination, atDestination)
		for _, on := range s.changes.visits(calls, origin, atOrigin) {
			for _, off := range offs {
				if on.position < off.position && on.walk+off.walk < max(onFoot, 1) {
					rides[i] = append(rides[i], ride{on: on, off: off})
					hasRides = true
				}
			}
		}
	}
	if !hasRides {
		return nil
	}
	var all []Option
	for _, run := range s.timetable.runs {
		for _, r := range rides[net.Runs[run].Pattern] {
			leg := Leg{Run: run, Board: r.on.position, Alight: r.off.position}
			depart, arrive := net.Call(run, leg.Board).Depart, net.Call(run, leg.Alight).Arrive+r.off.walk
			isOpen := s.changes.call(run, leg.Board).CanBoard && s.changes.call(run, leg.Alight).CanAlight
			if depart >= s.timetable.from && isOpen {
				option := Option{Depart: depart - r.on.walk, Arrive: arrive, cost: arrive + r.on.walk + r.off.walk}
				all = append(all, s.pairs.keep(option, []Leg{leg}))
			}
		}
	}
	return worthTaking(all)
}

// visit is a call at which a journey could start or end, with the walk between it and the station.
type visit struct {
	position int32
	walk     clock.Seconds
}

func (c *Changes) visits(calls []gtfs.Call, station int32, e end) (found []visit) {
	for _, w := range c.endWalks[e][station] {
		for position, call := range calls {
			if call.Stop == w.stop && (e == atOrigin && call.CanBoard || e == atDestination && call.CanAlight) {
				found = append(found, visit{position: int32(position), walk: w.walk})
			}
		}
	}
	return found
}
