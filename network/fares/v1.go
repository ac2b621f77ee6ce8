package fares

import (
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file finds the fare of Fares v1 that covers a run of consecutive legs. A fare covers a run if:
//
//   - it allows that many transfers, and the last tap-in comes within its transfer_duration of the first;
//   - each leg matches one of its rules. A rule's route is compared with the leg, and its origin and
//     destination with the ends of the whole run. A run that comes back to a station has no destination;
//   - each leg is on a route of the fare's agency, or on one that the matching rule names;
//   - where matching rules name zones in contains_id, those are exactly the zones that the run calls in.
//
// A fare without rules is for legs that no rule covers. It covers a run that has such a leg, unless
// another leg of the run is more expensive by a rule. Real feeds keep old fares whose rules are gone, and these
// conditions stop such fares from undercutting the current ones.

// v1RuleKey is the route, origin zone and destination zone of a row of fare_rules.txt. A blank is none.
type v1RuleKey struct{ route, origin, destination int32 }

// fieldMask has one bit for each field that is not none.
func (k v1RuleKey) fieldMask() (mask int) {
	for bit, part := range [...]int32{k.route, k.origin, k.destination} {
		if part != none {
			mask |= 1 << bit
		}
	}
	return mask
}

// v1Rule is the fare of a row of fare_rules.txt, and its contains_id or none.
type v1Rule struct{ fare, contains int32 }

// v1Index holds the Fares v1 tables of all sources, indexed for pricing.
type v1Index struct {
	feed                *gtfs.Feed
	rules               map[v1RuleKey][]v1Rule
	masksInUse          [8]bool   // by field mask: whether any rule has that mask
	contains            [][]int32 // by fare: the contains_id of each rule that has no route, origin or destination
	usesContains        bool      // some rule has contains_id
	hasFareWithoutRules bool      // some fare has no rules
	endsAtTap           bool      // see [Settings.NoFeedTransfers]
	v1Traits
}

func newV1(feed *gtfs.Feed) *v1Index {
	t := &v1Index{feed: feed, rules: map[v1RuleKey][]v1Rule{}, contains: make([][]int32, len(feed.Fares))}
	anywhere := v1RuleKey{route: none, origin: none, destination: none}
	selective := make([]bool, len(feed.Fares)) // by fare: it has a rule in t.rules
	for _, r := range feed.FareRules {
		key := keyOfRule(r)
		t.usesContains = t.usesContains || r.Contains != none
		if key == anywhere && r.Contains != none {
			t.contains[r.Fare] = append(t.contains[r.Fare], r.Contains)
		} else {
			t.add(key, v1Rule{fare: r.Fare, contains: r.Contains})
			selective[r.Fare] = true
		}
	}
	for i, fare := range feed.Fares {
		t.hasFareWithoutRules = t.hasFareWithoutRules || !fare.HasRules
		if !fare.HasRules || !selective[i] && t.contains[i] != nil {
			t.add(anywhere, v1Rule{fare: int32(i), contains: none})
		}
	}
	t.findTraits()
	return t
}

func (t *v1Index) add(key v1RuleKey, r v1Rule) {
	t.rules[key] = append(t.rules[key], r)
	t.masksInUse[key.fieldMask()] = true
}

// serves reports whether a fare belongs to a route's feed and, if it names one, to its agency.
func (t *v1Index) serves(fare, route int32) bool {
	f := &t.feed.Fares[fare]
	return f.Source == t.feed.SourceOf(route) && (f.Agency == none || f.Agency == t.feed.Routes[route].Agency)
}

// matching appends the rules that a leg on a route matches, in a run between two zones.
func (t *v1Index) matching(matched []v1Rule, route, origin, destination int32) []v1Rule {
	for mask, used := range t.masksInUse {
		if !used {
			continue
		}
		parts := [...]int32{route, origin, destination}
		for bit := range parts {
			if mask>>bit&1 == 0 {
				parts[bit] = none
			}
		}
		if key := (v1RuleKey{route: parts[0], origin: parts[1], destination: parts[2]}); key.fieldMask() == mask {
			for _, r := range t.rules[key] {
				if key.route != none || t.serves(r.fare, route) {
					matched = append(matched, r)
				}
			}
		}
	}
	return matched
}

// coveringFare returns the cheapest fare that covers a run of legs, or none.
func (t *v1Index) coveringFare(legs []Leg) int32 {
	hasRules := func(f *gtfs.Fare) bool { return f.HasRules }
	ruled := t.cheapest(legs, hasRules)
	if ruled != none || !t.hasFareWithoutRules {
		return ruled
	}
	// Try a fare without rules. It must cost at least as much as each leg that has a fare by a rule.
	var floor money.Amount
	hasUncoveredLeg := false
	for i := range legs {
		if fare := t.cheapest(legs[i:i+1], hasRules); fare == none {
			hasUncoveredLeg = true
		} else {
			floor = max(floor, t.feed.Fares[fare].Price)
		}
	}
	if !hasUncoveredLeg {
		return none
	}
	return t.cheapest(legs, func(f *gtfs.Fare) bool { return !f.HasRules && f.Price >= floor })
}

// cheapest returns the cheapest fare that passes a filter and covers a run of legs, or none. Of two fares with the
// same price, it returns the one that the feed lists first.
func (t *v1Index) cheapest(legs []Leg, filter func(*gtfs.Fare) bool) int32 {
	first, last := &legs[0], &legs[len(legs)-1]
	origin, destination := t.feed.Stops[first.From].Zone, t.feed.Stops[last.To].Zone
	if t.comesBack(legs) {
		destination = none
	}
	resumed := slices.ContainsFunc(legs[1:], func(leg Leg) bool { return leg.AfterStopover })
	var rulesBuffer [32]v1Rule
	var endsBuffer [8]int
	// matched holds the rules of all legs. Those of leg i end at ends[i].
	matched, ends := rulesBuffer[:0], endsBuffer[:0]
	for i := range legs {
		matched = t.matching(matched, legs[i].Route, origin, destination)
		ends = append(ends, len(matched))
	}
	best := int32(none)
	for _, candidate := range matched[:ends[0]] {
		fare := &t.feed.Fares[candidate.fare]
		isBetter := best == none || fare.Price < t.feed.Fares[best].Price ||
			fare.Price == t.feed.Fares[best].Price && candidate.fare < best
		if !isBetter || !filter(fare) {
			continue
		}
		inTime := fare.Duration == none && !resumed || last.TapInTime-first.TapInTime <= fare.Duration
		allowed := inTime && (fare.Transfers == none || len(legs)-1 <= fare.Transfers)
		for i := 1; allowed && i < len(legs); i++ {
			allowed = slices.ContainsFunc(matched[ends[i-1]:ends[i]], func(r v1Rule) bool { return r.fare == candidate.fare })
		}
		if allowed && t.zonesAgree(candidate.fare, matched, legs) {
			best = candidate.fare
		}
	}
	return best
}

// comesBack reports whether a leg ends where an earlier one began. Such a run has no single destination,
// and must not be priced as a journey within the home zone.
func (t *v1Index) comesBack(legs []Leg) bool {
	for i := range legs {
		if t.returnsTo(legs, i) != none {
			return true
		}
	}
	return false
}

// returnsTo finds the latest earlier leg that began at the station where one ends, or none.
func (t *v1Index) returnsTo(legs []Leg, i int) int {
	stations := t.feed.Stations.OfStop
	for earlier := i - 1; earlier >= 0; earlier-- {
		if stations[legs[earlier].From] == stations[legs[i].To] {
			return earlier
		}
	}
	return none
}

// zonesAgree reports whether the legs call in exactly the zones that a fare's rules name in contains_id, if any.
func (t *v1Index) zonesAgree(fare int32, matched []v1Rule, legs []Leg) bool {
	if !t.usesContains {
		return true
	}
	named := slices.Clone(t.contains[fare])
	for _, r := range matched {
		if r.fare == fare && r.contains != none {
			named = append(named, r.contains)
		}
	}
	if len(named) == 0 {
		return true
	}
	var called []int32
	for _, leg := range legs {
		called = append(called, t.feed.Stops[leg.From].Zone, t.feed.Stops[leg.To].Zone)
		for _, call := range leg.Calls {
			called = append(called, t.feed.Stops[call.Stop].Zone)
		}
	}
	called = slices.DeleteFunc(called, func(zone int32) bool { return zone == none })
	slices.Sort(named)
	slices.Sort(called)
	return slices.Equal(slices.Compact(named), slices.Compact(called))
}

// appendSignature appends everything about one leg that a fare can depend on, except its route and times.
func (t *v1Index) appendSignature(key []byte, legs []Leg, position int) []byte {
	zone := func(stop int32) { key = binary.AppendVarint(key, int64(t.feed.Stops[stop].Zone)) }
	leg := &legs[position]
	key = binary.AppendVarint(key, int64(t.returnsTo(legs, position)))
	zone(leg.From)
	zone(leg.To)
	for i := 0; t.usesContains && i < len(leg.Calls); i++ {
		zone(leg.Calls[i].Stop)
	}
	return key
}
