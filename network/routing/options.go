package routing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// Leg is travel on one vehicle run. Run is an index into the network's Runs, and Board and Alight are positions among that
// run's calls.
type Leg struct {
	Run, Board, Alight int32
	// StaysAboard is set if the rider stayed on the vehicle from the previous leg, which ended at its run's last call.
	StaysAboard bool
}

// Option is one journey between a station and the hub.
type Option struct {
	// Depart is when the passenger leaves the origin, and Arrive when they reach the destination. They include the
	// walks to the first stop and from the last.
	Depart, Arrive clock.Seconds
	cost           clock.Seconds // the arrival time plus penalties
	// label is the label from which the legs are rebuilt, or the complement of an index into pairSearch.legs.
	label int32
}

// MinDuration returns the shortest duration, including penalties, of any journey between a station and the hub. It
// returns false if there is no journey. To be quick it counts detours through the station, which are no options,
// unless there may be nothing else.
func (s *Search) MinDuration(station int32) (clock.Seconds, bool) {
	shortest := never
	if s.needsPairSearch(station) || s.hasOnlyDetours(station) {
		for _, option := range s.pairOptions(station) {
			shortest = min(shortest, option.cost-option.Depart)
		}
		return shortest, shortest != never
	}
	for node, walk := range s.changes.endNodes(station, s.direction.farEnd()) {
		shortest = min(shortest, s.minDurationFrom(node)+2*walk) // a walk takes time, and has a penalty
	}
	return shortest, shortest != never
}

// IsBypassed reports whether the best journeys between a station and the hub use a stop nearby, which its riders may
// not walk to because it has gates. Each such station that is asked about in any other way costs a search of its own.
func (s *Search) IsBypassed(station int32) bool {
	return !s.needsPairSearch(station) && s.hasOnlyDetours(station)
}

// Options returns the journeys between a station and the hub, in order of departure. Each has a lower cost than all
// later ones, so a passenger should take the first that they can catch.
func (s *Search) Options(station int32) []Option {
	if s.needsPairSearch(station) {
		return s.pairOptions(station)
	}
	options, known := s.options[station]
	if !known {
		options = s.labelledOptions(station)
		if slices.ContainsFunc(options, func(o Option) bool { return s.isDetour(o, station) }) {
			options = s.pairOptions(station)
		}
		s.options[station] = options
	}
	return options
}

// labelledOptions returns the options that the search's own labels give a station.
func (s *Search) labelledOptions(station int32) []Option {
	var all []Option
	for node, walk := range s.changes.endNodes(station, s.direction.farEnd()) {
		if s.inGroup() {
			start := -never
			for l := range s.lane.labelsBetween(node, &start, never) {
				all = append(all, s.option(l, walk))
			}
			continue
		}
		for i := s.nodes[node].earliest.label(); i != noLabel; i = s.labels[i].later {
			all = append(all, s.option(s.timesOf(i), walk))
		}
	}
	return worthTaking(all)
}

// worthTaking keeps the options that cost less than all later ones, in order of departure.
func worthTaking(all []Option) []Option {
	slices.SortFunc(all, func(a, b Option) int {
		return cmp.Or(cmp.Compare(b.Depart, a.Depart), cmp.Compare(a.cost, b.cost), cmp.Compare(a.label, b.label))
	})
	options := all[:0]
	for _, option := range all {
		if len(options) == 0 || option.cost < options[len(options)-1].cost {
			options = append(options, option)
		}
	}
	slices.Reverse(options)
	return slices.Clone(options) // frees the rest
}

// FirstOption returns the best journey that departs at or after the time ready. It is faster than [Search.Options]
// because it reads only some of the station's labels, which are scattered in memory.
func (s *Search) FirstOption(station int32, ready clock.Seconds) (first Option, found bool) {
	expectedCost := ready
	if !s.needsPairSearch(station) {
		first, found = s.firstLabelledOption(station, ready)
		if !found || !s.isDetour(first, station) {
			return first, found
		}
		expectedCost = first.cost
	}
	return s.firstPairOption(station, ready, expectedCost)
}

// FirstFrom returns the index of the first option that departs at or after a time, or len(options).
func FirstFrom(options []Option, at clock.Seconds) int {
	i, _ := slices.BinarySearchFunc(options, at, func(o Option, at clock.Seconds) int {
		return cmp.Compare(o.Depart, at)
	})
	return i
}

func (s *Search) firstLabelledOption(station int32, ready clock.Seconds) (first Option, found bool) {
	if s.inGroup() {
		return s.firstOptionInGroup(station, ready)
	}
	if options, listed := s.optionsIfBusy(station); listed {
		if i := FirstFrom(options, ready); i < len(options) {
			return options[i], true
		}
		return Option{}, false
	}
	for node, walk := range s.changes.endNodes(station, s.direction.farEnd()) {
		for i := s.nodes[node].earliest.label(); i != noLabel; i = s.labels[i].later {
			option := s.option(s.timesOf(i), walk)
			if option.Depart >= ready && (!found || option.betterThan(first)) {
				first, found = option, true
			}
			// Towards the hub, all remaining labels cost more. From the hub, they all arrive before ready.
			if s.direction == ToHub && option.Depart >= ready || s.direction == FromHub && option.Arrive < ready {
				break
			}
		}
	}
	return first, found
}

// stationRequests counts how often a station was asked about, and has its labelled options once that is often.
type stationRequests struct {
	count   int
	options []Option
}

// optionsIfBusy returns a station's labelled options, if it has been asked about so often that listing them pays.
func (s *Search) optionsIfBusy(station int32) (options []Option, listed bool) {
	const busyRequests = 16
	if s.requests == nil { // a pair's pass answers only one request
		return nil, false
	}
	requests := s.requests[station]
	if requests.count < busyRequests {
		requests.count++
		if requests.count == busyRequests {
			requests.options = s.labelledOptions(station)
		}
		s.requests[station] = requests
	}
	return requests.options, requests.count == busyRequests
}

// firstOptionInGroup looks only at the labels near the time ready.
func (s *Search) firstOptionInGroup(station int32, ready clock.Seconds) (first Option, found bool) {
	shift := s.timetable.shift
	start := -never // in mirrored time: a label that departs earlier reaches the station too late to be the best
	for node, walk := range s.changes.endNodes(station, s.direction.farEnd()) {
		if s.direction == ToHub {
			l := s.lane.bestFrom(node, ready-shift+walk)
			if option := s.option(l, walk); l.label != noLabel && (!found || option.betterThan(first)) {
				first, found = option, true
			}
			continue
		}
		for l := range s.lane.labelsBetween(node, &start, shift-ready+1) {
			if option := s.option(l, walk); option.Depart >= ready && (!found || option.betterThan(first)) {
				first, found = option, true
				start = shift - first.cost
			}
		}
	}
	return first, found
}

// betterThan reports whether o has the lower cost or, at equal cost, the later departure.
func (o Option) betterThan(other Option) bool {
	return cmp.Or(cmp.Compare(o.cost, other.cost), cmp.Compare(other.Depart, o.Depart),
		cmp.Compare(o.label, other.label)) < 0
}

// option converts a label, with the walk to its stop, to an Option. It undoes the mirroring of a search from the hub.
func (s *Search) option(l labelTimes, walk clock.Seconds) Option {
	option := Option{Depart: l.depart - walk, Arrive: l.arrive, label: l.label}
	if s.direction == FromHub {
		option.Depart, option.Arrive = -option.Arrive, -option.Depart
	}
	option.Depart += s.timetable.shift
	option.Arrive += s.timetable.shift
	option.cost = option.Arrive + l.cost - l.arrive + walk
	return option
}

// AppendLegs appends an option's legs, in the order of travel.
func (s *Search) AppendLegs(legs []Leg, option Option) []Leg {
	if option.label < 0 {
		return append(legs, s.pairs.legs[^option.label]...)
	}
	first, stayed := len(legs), false
	for r := range s.rides(option.label) {
		leg := Leg{Run: s.timetable.runs[r.run]}
		if s.direction == ToHub {
			leg.Board = r.firstHop
			leg.StaysAboard = stayed
			leg.Alight = r.lastHop + 1
			if r.staysAboard {
				leg.Alight = s.changes.net.CallCount(leg.Run) - 1
			}
		} else { // mirrored hops store their positions complemented
			leg.Alight = ^r.firstHop + 1
			leg.StaysAboard = r.staysAboard
			if !r.staysAboard {
				leg.Board = ^r.lastHop
			}
		}
		legs = append(legs, leg)
		stayed = r.staysAboard
	}
	if s.direction == FromHub {
		slices.Reverse(legs[first:])
	}
	return legs
}
