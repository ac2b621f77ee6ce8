package fares

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// This file indexes one source's Fares v2, and finds the leg rules that a fare leg matches.

// v2Index is one source's Fares v2, indexed.
type v2Index struct {
	*gtfs.FaresV2
	feed *gtfs.Feed

	networks      []int32 // by route
	legRules      map[legKey][]*gtfs.LegRule
	namedNetworks map[int32]bool // the networks that leg rules name
	from, to      areaIndex
	clocks        []*wallClock // by stop; nil if no rule has a timeframe
	joins         map[gtfs.JoinRule]bool
	transfers     map[groupPair][]*gtfs.TransferRule
	// namedFrom and namedTo are the leg groups that transfer rules name.
	namedFrom, namedTo map[int32]bool

	riders []v2Rider // by Rider
	v2Traits
}

// legKey is where a leg rule applies, and groupPair where a transfer rule does. Any part may be none.
type (
	legKey    struct{ network, from, to int32 }
	groupPair struct{ from, to int32 }
)

func newV2(feed *gtfs.Feed, source int32, clocks *clocks) *v2Index {
	v := &v2Index{
		FaresV2: &feed.Sources[source].FaresV2, feed: feed, networks: slices.Repeat([]int32{none}, len(feed.Routes)),
		legRules: map[legKey][]*gtfs.LegRule{}, namedNetworks: map[int32]bool{}, joins: map[gtfs.JoinRule]bool{},
		transfers: map[groupPair][]*gtfs.TransferRule{}, namedFrom: map[int32]bool{}, namedTo: map[int32]bool{},
	}
	for route, network := range v.NetworkOf {
		v.networks[route] = network
	}
	fromAreas, toAreas, timed := map[int32]bool{}, map[int32]bool{}, false
	for i := range v.LegRules {
		rule := &v.LegRules[i]
		key := legKey{rule.Network, rule.FromArea, rule.ToArea}
		v.legRules[key] = append(v.legRules[key], rule)
		v.namedNetworks[rule.Network], fromAreas[rule.FromArea], toAreas[rule.ToArea] = true, true, true
		timed = timed || rule.FromTimeframe != none || rule.ToTimeframe != none
	}
	v.from, v.to = v.indexAreas(fromAreas), v.indexAreas(toAreas)
	if timed {
		v.findClocks(source, clocks)
	}
	for _, rule := range v.JoinRules {
		v.joins[rule] = true
	}
	for i := range v.TransferRules {
		rule := &v.TransferRules[i]
		if v.namedFrom[rule.FromGroup], v.namedTo[rule.ToGroup] = true, true; !rule.Void {
			pair := groupPair{rule.FromGroup, rule.ToGroup}
			v.transfers[pair] = append(v.transfers[pair], rule)
		}
	}
	v.findTraits()
	return v
}

// orBlank gives the key under which rules list an id: a blank stands for all that its column does not name.
func orBlank(id int32, named map[int32]bool) int32 {
	if named[id] {
		return id
	}
	return none
}

// areaIndex sorts stops into classes that one column of areas cannot tell apart.
type areaIndex struct {
	classOf []int32 // by stop
	classes []areaClass
}

// areaClass is the cells of the column that match a stop. Those that are wide count only if no rule is found without them.
type areaClass struct{ exact, wide []int32 }

func (x *areaIndex) of(stop int32) *areaClass { return &x.classes[x.classOf[stop]] }

func (v *v2Index) indexAreas(named map[int32]bool) areaIndex {
	index, known := areaIndex{classOf: make([]int32, len(v.feed.Stops))}, map[string]int32{}
	for stop := range int32(len(v.feed.Stops)) {
		areas := v.AreasOf[stop]
		exact := slices.DeleteFunc(slices.Sorted(slices.Values(areas)), func(area int32) bool { return !named[area] })
		class := areaClass{exact, exact}
		if v.Prioritised || len(exact) == 0 {
			class.exact = append(exact, none)
			class.wide = class.exact
		} else if len(exact) < len(areas) { // a blank matches by one of its other areas
			class.wide = append(exact, none)
		}
		key := string(appendList(appendList(nil, class.exact), class.wide))
		if _, found := known[key]; !found {
			known[key], index.classes = int32(len(index.classes)), append(index.classes, class)
		}
		index.classOf[stop] = known[key]
	}
	return index
}

func (v *v2Index) findClocks(source int32, clocks *clocks) {
	var marks []clock.Seconds
	for _, timeframe := range v.Timeframes {
		for _, period := range timeframe.Periods {
			marks = append(marks, period.From, period.To)
		}
	}
	v.clocks = make([]*wallClock, len(v.feed.Stops))
	byZone := map[string]*wallClock{}
	for stop := range v.clocks {
		zone := cmp.Or(v.ZoneOf[int32(stop)], v.feed.Sources[source].Zone)
		if byZone[zone.String()] == nil {
			byZone[zone.String()] = clocks.addPriceChanges(zone, marks)
		}
		v.clocks[stop] = byZone[zone.String()]
	}
}

// fareLeg is a leg, or several that join rules make one.
type fareLeg struct {
	first, end    int
	network       int32 // none if its legs differ
	from, to      int32 // stops
	tapped, ended clock.Seconds
	resumed       bool
}

func (v *v2Index) appendFareLegs(fareLegs []fareLeg, legs []Leg) []fareLeg {
	for i := range legs {
		leg := &legs[i]
		network := v.networks[leg.Route]
		if i == 0 || !v.joined(&legs[i-1], leg) {
			fareLegs = append(fareLegs, fareLeg{first: i, network: network, from: leg.From, tapped: leg.Tapped, resumed: leg.Resumed})
		}
		last := &fareLegs[len(fareLegs)-1]
		if last.end, last.to, last.ended = i+1, leg.To, max(leg.Tapped, leg.Ended); last.network != network {
			last.network = none
		}
	}
	return fareLegs
}

// joined reports whether a join rule makes one fare leg of two. Such rules set no time, so a stopover ends them.
func (v *v2Index) joined(before, after *Leg) bool {
	if len(v.joins) == 0 || after.Resumed {
		return false
	}
	sameStation := v.feed.Stations.Of[before.To] == v.feed.Stations.Of[after.From]
	for _, from := range [...]int32{v.networks[before.Route], none} {
		for _, to := range [...]int32{v.networks[after.Route], none} {
			for _, off := range [...]int32{before.To, v.feed.Stops[before.To].Parent, none} {
				for _, on := range [...]int32{after.From, v.feed.Stops[after.From].Parent, none} {
					if (off != none || sameStation) && v.joins[gtfs.JoinRule{FromNetwork: from, ToNetwork: to, FromStop: off, ToStop: on}] {
						return true
					}
				}
			}
		}
	}
	return false
}

// appendRules appends the leg rules for a network and some cells of the two columns of areas, whatever their times.
func (v *v2Index) appendRules(rules []*gtfs.LegRule, network int32, from, to []int32) []*gtfs.LegRule {
	for key := (legKey{network: orBlank(network, v.namedNetworks)}); ; key.network = none {
		for _, key.from = range from {
			for _, key.to = range to {
				rules = append(rules, v.legRules[key]...)
			}
		}
		if key.network == none || !v.Prioritised {
			return rules
		}
	}
}

// match fills an empty list with the rules that a fare leg matches, whoever rides it.
// A rule that is only for transfers hides no other.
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
			if kept = append(kept, rule); !rule.TransferOnly {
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
