package fares

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

// This file reports what Fares v2 prices depend on, so that validators can cache them.

type v2Traits struct {
	byNetwork []networkTraits // by network index plus 1, so that none is at 0
	usesEnds  bool            // some price depends on a tap-out time
	// limitsRideDuration says that a duration_limit runs from a departure to an arrival. Such a limit can expire
	// between two legs that have no tap between them.
	limitsRideDuration bool
}

// networkTraits says what the price of a leg on one network can depend on.
type networkTraits struct {
	transfers   TransferLimits
	usesEnd     bool // the leg's tap-out time can matter
	joinsNext   bool // a join rule can join the leg to the next one
	joinsBefore bool // a join rule can join the leg to the previous one
}

func (v *v2Index) traitsOf(route int32) *networkTraits { return &v.byNetwork[v.networks[route]+1] }

func (v *v2Index) findTraits() {
	// The traits that transfer rules give to the legs before and after a transfer, by leg group.
	earlier, later := map[int32]networkTraits{}, map[int32]networkTraits{}
	for pair, rules := range v.transfers {
		for _, rule := range rules {
			transfers := TransferLimits{FromTapIn: max(0, rule.Limit), UntilStopover: rule.Limit == none}
			if rule.FromArrival {
				transfers = TransferLimits{FromLastTap: rule.Limit}
			}
			earlier[pair.from] = earlier[pair.from].with(transfers, rule.FromArrival)
			later[pair.to] = later[pair.to].with(transfers, rule.ToArrival)
			v.limitsRideDuration = v.limitsRideDuration || !rule.FromArrival && rule.ToArrival
		}
	}
	byRules := make([]networkTraits, len(v.Networks)+1) // indexed like byNetwork, by each leg rule's network_id
	for _, rule := range v.LegRules {
		from, to := earlier[orBlank(rule.Group, v.namedFrom)], later[orBlank(rule.Group, v.namedTo)]
		r := &byRules[rule.Network+1]
		*r = r.with(from.transfers.Merge(to.transfers), from.usesEnd || to.usesEnd || rule.ToTimeframe != none)
		v.usesEnds = v.usesEnds || r.usesEnd
	}
	for network := int32(none); int(network) < len(v.Networks); network++ {
		r, matchesBlank := byRules[network+1], v.HasPriorities || !v.namedNetworks[network]
		for _, join := range v.JoinRules {
			from := join.FromNetwork == network || join.FromNetwork == none
			to := join.ToNetwork == network || join.ToNetwork == none
			r.joinsNext = r.joinsNext || from
			r.joinsBefore = r.joinsBefore || to
			r.transfers.UntilStopover = r.transfers.UntilStopover || from || to
			// Joined legs on different networks have no network, and so match the rules with a blank one.
			matchesBlank = matchesBlank || (from || to) && (join.FromNetwork != network || join.ToNetwork != network)
		}
		if matchesBlank {
			r = r.with(byRules[0].transfers, byRules[0].usesEnd)
		}
		v.byNetwork = append(v.byNetwork, r)
	}
}

func (r networkTraits) with(transfers TransferLimits, usesEnd bool) networkTraits {
	r.transfers = r.transfers.Merge(transfers)
	r.usesEnd = r.usesEnd || usesEnd
	return r
}

// dependsOnAlighting compares the products, groups and timeframes of the rules to each later stop. It does not compare
// their areas, because feeds often write a flat fare as one rule for each pair of areas.
func (v *v2Index) dependsOnAlighting(route int32, calls []gtfs.Call) bool {
	traits := v.traitsOf(route)
	if traits.usesEnd || traits.joinsNext {
		return true
	}
	var ahead []*areaClass           // the classes of the alighting stops after the current call
	compared := map[*areaClass]int{} // by boarding class: how many of ahead it has been compared with
	for _, call := range slices.Backward(calls) {
		if from := v.from.of(call.Stop); call.CanBoard && len(ahead) > max(1, compared[from]) {
			compared[from] = len(ahead)
			usual := v.termsOf(v.networks[route], from, ahead[0])
			differs := func(to *areaClass) bool { return !maps.Equal(usual, v.termsOf(v.networks[route], from, to)) }
			if traits.joinsBefore || slices.ContainsFunc(ahead[1:], differs) {
				return true
			}
		}
		if to := v.to.of(call.Stop); call.CanAlight && !slices.Contains(ahead, to) {
			ahead = append(ahead, to)
		}
	}
	return false
}

// termsOf returns what the rules between two classes of stops say, apart from their network and areas. The value is
// true for a rule that matches by the classes' exact areas.
func (v *v2Index) termsOf(network int32, from, to *areaClass) map[gtfs.LegPricing]bool {
	terms := map[gtfs.LegPricing]bool{}
	for _, rule := range v.appendRules(nil, network, from.wide, to.wide) {
		terms[rule.LegPricing] = false
	}
	for _, rule := range v.appendRules(nil, network, from.exact, to.exact) {
		terms[rule.LegPricing] = true
	}
	return terms
}

// appendSignature appends everything about one leg that a rule can depend on, except its route and times.
func (v *v2Index) appendSignature(key []byte, legs []Leg, position int) []byte {
	leg := &legs[position]
	key = appendFlags(key, position > 0 && v.joined(&legs[position-1], leg))
	key = binary.AppendVarint(key, int64(v.from.classOf[leg.From]))
	key = binary.AppendVarint(key, int64(v.to.classOf[leg.To]))
	if v.clocks != nil {
		key = binary.AppendVarint(key, int64(v.clocks[leg.From].number))
		key = binary.AppendVarint(key, int64(v.clocks[leg.To].number))
	}
	return key
}

func (v *v2Index) appendAmounts(amounts []NamedAmount) []NamedAmount {
	used := map[int32]bool{}
	for _, rule := range v.LegRules {
		used[rule.Product] = true
	}
	for _, rule := range v.TransferRules {
		used[rule.Product] = used[rule.Product] || !rule.Invalid
	}
	for i, product := range v.Products {
		for j := range product.Prices {
			price := &product.Prices[j]
			if used[int32(i)] && slices.ContainsFunc(v.riders, func(r v2Rider) bool { return r.prices[i] == price }) {
				amounts = append(amounts, NamedAmount{Name: product.ID, Value: max(price.Amount, -price.Amount), At: price.Place})
			}
		}
	}
	return amounts
}

func (v *v2Index) transfersAfter(route int32) TransferLimits { return v.traitsOf(route).transfers }
