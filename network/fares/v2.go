package fares

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// This file indexes the GTFS Fares v2 tables of one source, and finds the rows of fare_leg_rules.txt that match a leg.
// Networks, areas, leg groups and timeframes are indexes into those tables, and none stands for a blank cell.

// v2Index holds one source's Fares v2 tables, indexed for pricing.
type v2Index struct {
	*gtfs.FaresV2
	feed *gtfs.Feed

	networks      []int32 // by route
	legRules      map[legKey][]*gtfs.LegRule
	namedNetworks map[int32]bool // the networks that leg rules name
	from, to      areaIndex      // for the from_area_id and to_area_id columns
	clocks        []*wallClock   // by stop; nil if no rule has a timeframe
	joins         map[gtfs.JoinRule]bool
	transfers     map[groupPair][]*gtfs.TransferRule
	// namedFrom and namedTo are the leg groups that transfer rules name.
	namedFrom, namedTo map[int32]bool
	// cashOnly means that only the transfer rules for cash reach across a tap, and no join rule does.
	cashOnly bool

	legKinds           []legKind             // each kind that a leg rule prices, once
	concessionProducts map[int32]bool        // the products that only their names mark as concessions
	productNames       map[int32]productName // by product
	guesses            []Notice              // what was assumed about who pays the full fare
	riders             []v2Rider             // by Rider
	v2Traits
}

// legKey is where a leg rule applies, and groupPair where a transfer rule does. Any part may be none.
type (
	legKey    struct{ network, from, to int32 }
	groupPair struct{ from, to int32 }
)

func newV2(feed *gtfs.Feed, source int32, clocks *clocks) *v2Index {
	v := &v2Index{
		FaresV2:       &feed.Sources[source].FaresV2,
		feed:          feed,
		networks:      slices.Repeat([]int32{none}, len(feed.Routes)),
		legRules:      map[legKey][]*gtfs.LegRule{},
		namedNetworks: map[int32]bool{},
		joins:         map[gtfs.JoinRule]bool{},
		transfers:     map[groupPair][]*gtfs.TransferRule{},
		namedFrom:     map[int32]bool{},
		namedTo:       map[int32]bool{},
	}
	for route, network := range v.NetworkOf {
		v.networks[route] = network
	}
	fromAreas, toAreas := map[int32]bool{}, map[int32]bool{}
	hasTimeframes := false
	for i := range v.LegRules {
		rule := &v.LegRules[i]
		key := legKeyOf(rule)
		v.legRules[key] = append(v.legRules[key], rule)
		v.namedNetworks[rule.Network] = true
		fromAreas[rule.FromArea] = true
		toAreas[rule.ToArea] = true
		hasTimeframes = hasTimeframes || rule.FromTimeframe != none || rule.ToTimeframe != none
	}
	v.from, v.to = v.indexAreas(fromAreas), v.indexAreas(toAreas)
	if hasTimeframes {
		v.findClocks(source, clocks)
	}
	for _, rule := range v.JoinRules {
		v.joins[rule] = true
	}
	for i := range v.TransferRules {
		rule := &v.TransferRules[i]
		// An invalid row gives no transfer, but its leg groups still do not match the blanks of other rows.
		v.namedFrom[rule.FromGroup] = true
		v.namedTo[rule.ToGroup] = true
		if !rule.Invalid {
			pair := groupPair{from: rule.FromGroup, to: rule.ToGroup}
			v.transfers[pair] = append(v.transfers[pair], rule)
		}
	}
	v.findLegKinds()
	v.findConcessionProducts()
	v.findTraits()
	return v
}

func legKeyOf(rule *gtfs.LegRule) legKey {
	return legKey{network: rule.Network, from: rule.FromArea, to: rule.ToArea}
}

// orBlank returns id if some rule names it, and otherwise none. In Fares v2, a blank cell matches every id that no
// other row names in that column.
func orBlank(id int32, named map[int32]bool) int32 {
	if named[id] {
		return id
	}
	return none
}

// areaIndex groups the stops into classes that match the same values in one area column of the leg rules.
type areaIndex struct {
	classOf []int32 // by stop
	classes []areaClass
}

// areaClass lists the values of an area column that match a stop. The exact values are tried first. The wide values
// may also include the blank, and are tried only if the exact ones match no rule.
type areaClass struct{ exact, wide []int32 }

func (x *areaIndex) of(stop int32) *areaClass { return &x.classes[x.classOf[stop]] }

func (v *v2Index) indexAreas(named map[int32]bool) areaIndex {
	index, known := areaIndex{classOf: make([]int32, len(v.feed.Stops))}, map[string]int32{}
	for stop := range int32(len(v.feed.Stops)) {
		areas := v.AreasOf[stop]
		exact := slices.DeleteFunc(slices.Sorted(slices.Values(areas)), func(area int32) bool { return !named[area] })
		class := areaClass{exact: exact, wide: exact}
		if v.HasPriorities || len(exact) == 0 {
			class.exact = append(exact, none)
			class.wide = class.exact
		} else if len(exact) < len(areas) { // the stop is also in an area that no rule names, which a blank matches
			class.wide = append(exact, none)
		}
		key := string(appendList(appendList(nil, class.exact), class.wide))
		if _, found := known[key]; !found {
			known[key] = int32(len(index.classes))
			index.classes = append(index.classes, class)
		}
		index.classOf[stop] = known[key]
	}
	return index
}

// findClocks finds the clock of each stop's time zone, and records the timeframes' boundaries on it.
func (v *v2Index) findClocks(source int32, clocks *clocks) {
	var priceChanges []clock.Seconds
	for _, timeframe := range v.Timeframes {
		for _, period := range timeframe.Periods {
			priceChanges = append(priceChanges, period.From, period.To)
		}
	}
	v.clocks = make([]*wallClock, len(v.feed.Stops))
	byZone := map[string]*wallClock{}
	for stop := range v.clocks {
		zone := cmp.Or(v.TimeZoneOf[int32(stop)], v.feed.Sources[source].TimeZone)
		if byZone[zone.String()] == nil {
			byZone[zone.String()] = clocks.addPriceChanges(zone, priceChanges)
		}
		v.clocks[stop] = byZone[zone.String()]
	}
}

// fareLeg is what a leg rule prices: one leg, or several that fare_leg_join_rules.txt joins.
type fareLeg struct {
	first, end    int   // it covers legs[first:end]
	network       int32 // none if its legs are on different networks
	from, to      int32 // stops
	tapped, ended clock.Seconds
	resumed       bool
	afterTap      bool
}

func (v *v2Index) appendFareLegs(fareLegs []fareLeg, legs []Leg) []fareLeg {
	for i := range legs {
		leg := &legs[i]
		network := v.networks[leg.Route]
		if i == 0 || !v.joined(&legs[i-1], leg) {
			fareLegs = append(fareLegs, fareLeg{
				first: i, network: network, from: leg.From, tapped: leg.TapInTime, resumed: leg.AfterStopover,
				afterTap: !leg.NoTapBefore,
			})
		}
		last := &fareLegs[len(fareLegs)-1]
		last.end = i + 1
		last.to = leg.To
		last.ended = max(leg.TapInTime, leg.TapOutTime)
		if last.network != network {
			last.network = none
		}
	}
	return fareLegs
}

// joined reports whether a join rule applies to two legs. Join rules have no time limit, so they never span a stopover.
func (v *v2Index) joined(before, after *Leg) bool {
	if len(v.joins) == 0 || after.AfterStopover || v.cashOnly && !after.NoTapBefore {
		return false
	}
	sameStation := v.feed.Stations.OfStop[before.To] == v.feed.Stations.OfStop[after.From]
	for _, from := range [...]int32{v.networks[before.Route], none} {
		for _, to := range [...]int32{v.networks[after.Route], none} {
			for _, off := range [...]int32{before.To, v.feed.Stops[before.To].Parent, none} {
				for _, on := range [...]int32{after.From, v.feed.Stops[after.From].Parent, none} {
					rule := gtfs.JoinRule{FromNetwork: from, ToNetwork: to, FromStop: off, ToStop: on}
					if (off != none || sameStation) && v.joins[rule] { // a rule without stops needs the same station
						return true
					}
				}
			}
		}
	}
	return false
}

// appendRules appends the leg rules for a network and for any pair of the from and to areas, ignoring timeframes.
// If the feed uses rule_priority, rules with a blank network match too.
func (v *v2Index) appendRules(rules []*gtfs.LegRule, network int32, from, to []int32) []*gtfs.LegRule {
	for key := (legKey{network: orBlank(network, v.namedNetworks)}); ; key.network = none {
		for _, key.from = range from {
			for _, key.to = range to {
				rules = append(rules, v.legRules[key]...)
			}
		}
		if key.network == none || !v.HasPriorities {
			return rules
		}
	}
}

// match fills an empty list with the highest-priority rules that match a fare leg, for any rider.
// A transfer_only rule does not override rules of lower priority.
func (v *v2Index) match(rules []*gtfs.LegRule, leg *fareLeg) []*gtfs.LegRule {
	from, to := v.from.of(leg.from), v.to.of(leg.to)
	rules, priority := v.filterByTimeframe(v.appendRules(rules, leg.network, from.exact, to.exact), leg)
	if priority == none && len(from.wide)+len(to.wide) > len(from.exact)+len(to.exact) {
		rules, priority = v.filterByTimeframe(v.appendRules(rules[:0], leg.network, from.wide, to.wide), leg)
	}
	return slices.DeleteFunc(rules, func(rule *gtfs.LegRule) bool { return rule.Priority < priority })
}

// filterByTimeframe keeps the rules whose timeframes a fare leg meets, and finds the highest priority among them.
func (v *v2Index) filterByTimeframe(rules []*gtfs.LegRule, leg *fareLeg) (kept []*gtfs.LegRule, priority int) {
	kept, priority = rules[:0], none
	for _, rule := range rules {
		if v.inTimeframe(rule.FromTimeframe, leg.from, leg.tapped) && v.inTimeframe(rule.ToTimeframe, leg.to, leg.ended) {
			kept = append(kept, rule)
			if !rule.TransferOnly {
				priority = max(priority, rule.Priority)
			}
		}
	}
	return kept, priority
}

func (v *v2Index) inTimeframe(timeframe, stop int32, at clock.Seconds) bool {
	if timeframe == none {
		return true
	}
	date, timeOfDay := v.clocks[stop].localTime(at)
	return slices.ContainsFunc(v.Timeframes[timeframe].Periods, func(p gtfs.Period) bool {
		return p.From <= timeOfDay && timeOfDay < p.To && v.feed.Services[p.Service].RunsOn(date)
	})
}
