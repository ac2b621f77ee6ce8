package fares

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

type v2Traits struct {
	byNetwork          []networkTraits // by network, from none
	usesEnds           bool
	limitsRideDuration bool // a duration limit runs from a departure to an arrival, so it can split the legs between two taps
}

// networkTraits is what the rules can ask of a leg on one network.
type networkTraits struct {
	transfers   Transfers
	usesEnd     bool // its arrival time matters
	joinsNext   bool // a join rule leads on from it
	joinsBefore bool // one leads to it
}

func (v *v2Index) traitsOf(route int32) *networkTraits { return &v.byNetwork[v.networks[route]+1] }

func (v *v2Index) findTraits() {
	// What transfer rules ask of a leg, by the group that they name for it.
	earlier, later := map[int32]networkTraits{}, map[int32]networkTraits{}
	for pair, rules := range v.transfers {
		for _, rule := range rules {
			transfers := Transfers{Longest: max(0, rule.Limit), Untimed: rule.Limit == none}
			if rule.FromArrival {
				transfers = Transfers{AfterEnd: rule.Limit}
			}
			earlier[pair.from] = earlier[pair.from].with(transfers, rule.FromArrival)
			later[pair.to] = later[pair.to].with(transfers, rule.ToArrival)
			v.limitsRideDuration = v.limitsRideDuration || !rule.FromArrival && rule.ToArrival
		}
	}
	byRules := make([]networkTraits, len(v.Networks)+1) // by the network that leg rules name
	for _, rule := range v.LegRules {
		from, to := earlier[orBlank(rule.Group, v.namedFrom)], later[orBlank(rule.Group, v.namedTo)]
		r := &byRules[rule.Network+1]
		*r = r.with(from.transfers.Merge(to.transfers), from.usesEnd || to.usesEnd || rule.ToTimeframe != none)
		v.usesEnds = v.usesEnds || r.usesEnd
	}
	for network := int32(none); int(network) < len(v.Networks); network++ {
		r, matchesBlank := byRules[network+1], v.Prioritised || !v.namedNetworks[network]
		for _, join := range v.JoinRules {
			from, to := join.FromNetwork == network || join.FromNetwork == none, join.ToNetwork == network || join.ToNetwork == none
			r.joinsNext, r.joinsBefore, r.transfers.Untimed = r.joinsNext || from, r.joinsBefore || to, r.transfers.Untimed || from || to
			matchesBlank = matchesBlank || (from || to) && (join.FromNetwork != network || join.ToNetwork != network)
		}
		if matchesBlank {
			r = r.with(byRules[0].transfers, byRules[0].usesEnd)
		}
		v.byNetwork = append(v.byNetwork, r)
	}
}

func (r networkTraits) with(transfers Transfers, usesEnd bool) networkTraits {
	r.transfers, r.usesEnd = r.transfers.Merge(transfers), r.usesEnd || usesEnd
	return r
}

// dependsOnAlighting compares the terms of rules and not their areas, since a flat fare is often written out for each pair.
func (v *v2Index) dependsOnAlighting(route int32, calls []gtfs.Call) bool {
	reach := v.traitsOf(route)
	if reach.usesEnd || reach.joinsNext {
		return true
	}
	var ahead []*areaClass
	compared := map[*areaClass]int{} // by the class of a boarding stop: with how many of those ahead
	for _, call := range slices.Backward(calls) {
		if from := v.from.of(call.Stop); call.Boards && len(ahead) > max(1, compared[from]) {
			compared[from] = len(ahead)
			usual := v.termsOf(v.networks[route], from, ahead[0])
			differs := func(to *areaClass) bool { return !maps.Equal(usual, v.termsOf(v.networks[route], from, to)) }
			if reach.joinsBefore || slices.ContainsFunc(ahead[1:], differs) {
				return true
			}
		}
		if to := v.to.of(call.Stop); call.Alights && !slices.Contains(ahead, to) {
			ahead = append(ahead, to)
		}
	}
	return false
}

// termsOf collects the terms of the rules between two classes of stops, and whether each matches exactly.
func (v *v2Index) termsOf(network int32, from, to *areaClass) map[gtfs.LegTerms]bool {
	terms := map[gtfs.LegTerms]bool{}
	for _, rule := range v.appendRules(nil, network, from.wide, to.wide) {
		terms[rule.LegTerms] = false
	}
	for _, rule := range v.appendRules(nil, network, from.exact, to.exact) {
		terms[rule.LegTerms] = true
	}
	return terms
}

// appendSignature appends all that rules ask of one leg, apart from its route and times.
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
		used[rule.Product] = used[rule.Product] || !rule.Void
	}
	for i, product := range v.Products {
		for j := range product.Prices {
			price := &product.Prices[j]
			if used[int32(i)] && slices.ContainsFunc(v.riders, func(r v2Rider) bool { return r.prices[i] == price }) {
				amounts = append(amounts, NamedAmount{product.ID, max(price.Amount, -price.Amount), price.At})
			}
		}
	}
	return amounts
}

func (v *v2Index) transfersAfter(route int32) Transfers { return v.traitsOf(route).transfers }
