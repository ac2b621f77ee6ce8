package fares

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// This file finds who pays the full fare. GTFS marks no medium as the usual one, and feeds
// without categories write their concessions as media, so it has to be told from the prices.

// defaultCategories are those that the feed marks, or else the one that pays the full fare.
func (v *v2Index) defaultCategories() (marked []int32) {
	var all []v2Rider
	for i, category := range v.Categories {
		if all = append(all, v.newRider([]int32{int32(i)}, none)); category.IsDefault {
			marked = append(marked, int32(i))
		}
	}
	if marked != nil || all == nil {
		return marked
	}
	return all[max(0, v.fullFareRider(all))].categories
}

// defaultMedium is the transit card with the full fare or, if no card buys anything, the medium with it.
func (v *v2Index) defaultMedium(categories []int32) int32 {
	var cards, all []v2Rider
	for i, medium := range v.Media {
		if all = append(all, v.newRider(categories, int32(i))); medium.IsTransitCard {
			cards = append(cards, all[i])
		}
	}
	for _, riders := range [][]v2Rider{cards, all} {
		if best := v.fullFareRider(riders); best != none {
			return riders[best].medium
		}
	}
	return min(0, int32(len(all))-1)
}

// fullFareRider picks, among riders who pay for some leg, the one who least often pays less than another. Of those it
// takes the one who can pay on most routes, and then the one who pays most. It returns none if nobody pays.
func (v *v2Index) fullFareRider(riders []v2Rider) int {
	type legKind struct {
		legKey
		fromTimeframe, toTimeframe int32
	}
	type score struct {
		rider, discounts, routes int
		sum                      money.Amount
	}
	prices, dearest := make([]map[legKind]money.Amount, len(riders)), map[legKind]money.Amount{}
	for i := range riders {
		prices[i] = map[legKind]money.Amount{}
		for _, rule := range v.LegRules {
			kind := legKind{legKey{rule.Network, rule.FromArea, rule.ToArea}, rule.FromTimeframe, rule.ToTimeframe}
			if old, priced := prices[i][kind]; !rule.TransferOnly && riders[i].canBuy(rule.Product) && (!priced || riders[i].priceOf(rule.Product) < old) {
				prices[i][kind] = riders[i].priceOf(rule.Product)
			}
		}
		for kind, price := range prices[i] {
			dearest[kind] = max(dearest[kind], price)
		}
	}
	var scores []score
	for i := range riders {
		s, paysOn := score{rider: i}, map[int32]bool{}
		for kind, price := range prices[i] {
			if price < dearest[kind] {
				s.discounts++
			}
			s.sum, paysOn[kind.network] = s.sum+price, paysOn[kind.network] || price > 0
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
