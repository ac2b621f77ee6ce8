package fares

import (
	"cmp"
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file compares what riders pay under Fares v2.

// legKind is where and when a leg rule applies.
type legKind struct {
	legKey
	fromTimeframe, toTimeframe int32
}

func kindOf(rule *gtfs.LegRule) legKind {
	return legKind{legKey: legKeyOf(rule), fromTimeframe: rule.FromTimeframe, toTimeframe: rule.ToTimeframe}
}

func (v *v2Index) findLegKinds() {
	seen := map[legKind]bool{}
	for i := range v.LegRules {
		if kind := kindOf(&v.LegRules[i]); !seen[kind] && !v.LegRules[i].TransferOnly {
			seen[kind] = true
			v.legKinds = append(v.legKinds, kind)
		}
	}
}

// widerKinds lists a kind, and then the kinds whose blanks match its legs too.
func (v *v2Index) widerKinds(kind legKind) []legKind {
	kinds := []legKind{kind}
	blanks := []func(legKind) legKind{
		func(k legKind) legKind { k.fromTimeframe = none; return k },
		func(k legKind) legKind { k.toTimeframe = none; return k },
		func(k legKind) legKind { k.from = none; return k },
		func(k legKind) legKind { k.to = none; return k },
		func(k legKind) legKind { k.network = none; return k },
	}
	if !v.HasPriorities {
		blanks = blanks[:2] // a blank area or network then matches only what no rule names
	}
	for _, blank := range blanks {
		for _, narrow := range kinds {
			kinds = appendOnce(kinds, blank(narrow))
		}
	}
	return kinds
}

// priceList is what a rider pays for each kind of leg that the rider can pay for, and for each transfer product.
type priceList struct {
	legs      map[legKind]money.Amount
	transfers map[int32]money.Amount
}

func (v *v2Index) priceList(categories []int32, medium int32) priceList {
	rider := v.newRider(categories, medium)
	exact := map[legKind]money.Amount{}
	for i := range v.LegRules {
		rule := &v.LegRules[i]
		if rule.TransferOnly || !rider.canBuy(rule.Product) {
			continue
		}
		if old, priced := exact[kindOf(rule)]; !priced || rider.priceOf(rule.Product) < old {
			exact[kindOf(rule)] = rider.priceOf(rule.Product)
		}
	}
	list := priceList{legs: maps.Clone(exact), transfers: map[int32]money.Amount{}}
	for _, kind := range v.legKinds {
		if _, priced := exact[kind]; priced {
			continue
		}
		for _, wide := range v.widerKinds(kind) {
			if price, priced := exact[wide]; priced {
				list.legs[kind] = price
				break
			}
		}
	}
	for _, rule := range v.TransferRules {
		if !rule.Invalid && rider.canBuy(rule.Product) {
			list.transfers[rule.Product] = rider.priceOf(rule.Product)
		}
	}
	return list
}

func (a priceList) equal(b priceList) bool {
	return maps.Equal(a.legs, b.legs) && maps.Equal(a.transfers, b.transfers)
}

// undercuts reports whether a is cheaper than b for some kind of leg or some transfer product.
func (a priceList) undercuts(b priceList) bool {
	return anyLower(a.legs, b.legs) || anyLower(a.transfers, b.transfers)
}

func anyLower[K comparable](a, b map[K]money.Amount) bool {
	for key, price := range a {
		if other, priced := b[key]; priced && price < other {
			return true
		}
	}
	return false
}

// paysAtMost reports whether a pays at most a percentage of what b does, over the kinds of leg that both can pay for.
func (a priceList) paysAtMost(percent money.Amount, b priceList) bool {
	var own, others money.Amount
	for kind, price := range a.legs {
		if other, priced := b.legs[kind]; priced {
			own += price
			others += other
		}
	}
	return others > 0 && own*100 <= others*percent
}

// dearestFirst sorts some categories or media by how likely they are to pay the full fare. First is the one that pays
// less than another on the fewest kinds of leg. Ties go to the one that pays on the most routes, then to the highest
// sum of prices, and then to the fewest and dearest transfer products. Those that never pay are left out.
func (v *v2Index) dearestFirst(ids []int32, lists map[int32]priceList) []int32 {
	type score struct {
		discounts, routes int
		legs, transfers   money.Amount
	}
	highest := map[legKind]money.Amount{}
	for _, id := range ids {
		for kind, price := range lists[id].legs {
			highest[kind] = max(highest[kind], price)
		}
	}
	scores := map[int32]score{}
	for _, id := range ids {
		s, paysOn := score{}, map[int32]bool{}
		for kind, price := range lists[id].legs {
			if price < highest[kind] {
				s.discounts++
			}
			s.legs += price
			paysOn[kind.network] = paysOn[kind.network] || price > 0
		}
		for _, price := range lists[id].transfers {
			s.transfers += price
		}
		for _, network := range v.NetworkOf {
			if paysOn[orBlank(network, v.namedNetworks)] {
				s.routes++
			}
		}
		scores[id] = s
	}
	paying := slices.DeleteFunc(slices.Clone(ids), func(id int32) bool { return scores[id].legs <= 0 })
	slices.SortStableFunc(paying, func(i, j int32) int {
		a, b := scores[i], scores[j]
		return cmp.Or(a.discounts-b.discounts, b.routes-a.routes, cmp.Compare(b.legs, a.legs),
			len(lists[i].transfers)-len(lists[j].transfers), cmp.Compare(b.transfers, a.transfers))
	})
	return paying
}
