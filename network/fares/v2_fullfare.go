package fares

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// This file finds who pays the full fare. GTFS marks no medium as the usual one, and feeds
// without categories write their concessions as media, so the full fare has to be inferred from the prices.

// defaultCategories returns the categories that the feed marks as default, or else the one that pays the full fare.
func (v *v2Index) defaultCategories() (marked []int32) {
	var all []v2Rider
	for i, category := range v.Categories {
		all = append(all, v.newRider([]int32{int32(i)}, none))
		if category.IsDefault {
			marked = append(marked, int32(i))
		}
	}
	if marked != nil || all == nil {
		return marked
	}
	return all[max(0, v.fullFareRider(all))].categories
}

// defaultMedium returns the transit card that pays the full fare. If no transit card can buy anything, it chooses
// among all media.
func (v *v2Index) defaultMedium(categories []int32) int32 {
	var cards, all []v2Rider
	for i, medium := range v.Media {
		all = append(all, v.newRider(categories, int32(i)))
		if medium.IsTransitCard {
			cards = append(cards, all[i])
		}
	}
	for _, riders := range [][]v2Rider{cards, all} {
		if best := v.fullFareRider(riders); best != none {
			return riders[best].medium
		}
	}
	if len(all) == 0 {
		return none
	}
	return 0
}

// fullFareRider returns the index of the rider who pays less than another rider on the fewest kinds of leg. Ties go to
// the rider who pays on the most routes, and then to the highest sum of prices. Riders who never pay are left out;
// if that is all of them, it returns none.
func (v *v2Index) fullFareRider(riders []v2Rider) int {
	type legKind struct {
		legKey
		fromTimeframe, toTimeframe int32
	}
	type score struct {
		rider, discounts, routes int
		sum                      money.Amount
	}
	prices, highest := make([]map[legKind]money.Amount, len(riders)), map[legKind]money.Amount{}
	for i := range riders {
		prices[i] = map[legKind]money.Amount{}
		for _, rule := range v.LegRules {
			kind := legKind{legKey: legKeyOf(&rule), fromTimeframe: rule.FromTimeframe, toTimeframe: rule.ToTimeframe}
			if rule.TransferOnly || !riders[i].canBuy(rule.Product) {
				continue
			}
			if old, priced := prices[i][kind]; !priced || riders[i].priceOf(rule.Product) < old {
				prices[i][kind] = riders[i].priceOf(rule.Product)
			}
		}
		for kind, price := range prices[i] {
			highest[kind] = max(highest[kind], price)
		}
	}
	var scores []score
	for i := range riders {
		s, paysOn := score{rider: i}, map[int32]bool{}
		for kind, price := range prices[i] {
			if price < highest[kind] {
				s.discounts++
			}
			s.sum += price
			paysOn[kind.network] = paysOn[kind.network] || price > 0
		}
		for _, network := range v.NetworkOf {
			if paysOn[orBlank(network, v.namedNetworks)] {
				s.routes++
			}
		}
		if s.sum > 0 {
			scores = append(scores, s)
		}
	}
	if scores == nil {
		return none
	}
	return slices.MinFunc(scores, func(a, b score) int {
		return cmp.Or(a.discounts-b.discounts, b.routes-a.routes, cmp.Compare(b.sum, a.sum))
	}).rider
}
