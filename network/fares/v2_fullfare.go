package fares

import (
	"maps"
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

// This file finds who pays the full fare. Feeds may mark no category as the default or several, GTFS marks no medium as
// the usual one, and feeds without categories write their concessions as media or as products. In doubt the dearer
// reading is taken, or the leg is left unpriced, and a warning says so.

// defaultCategories returns the categories of the rider who pays the full fare. Without any, that rider buys only the
// products that are open to everyone.
func (v *v2Index) defaultCategories() ([]int32, []Notice) {
	var all, marked []int32
	lists := map[int32]priceList{}
	for i, category := range v.Categories {
		all = append(all, int32(i))
		lists[int32(i)] = v.priceList([]int32{int32(i)}, none)
		if category.IsDefault {
			marked = append(marked, int32(i))
		}
	}
	undercutsAnother := func(i int32) bool {
		return slices.ContainsFunc(all, func(other int32) bool { return lists[i].undercuts(lists[other]) }) ||
			lists[i].undercuts(v.priceList(nil, none))
	}
	trusted := slices.DeleteFunc(slices.Clone(marked), func(i int32) bool {
		return v.isConcessionCategory(i) && (len(marked) > 1 || undercutsAnother(i))
	})
	var chosen []int32
	if len(trusted) > 0 {
		chosen = v.combineDefaults(trusted, lists)
	} else {
		chosen = v.inferCategories(all, lists)
	}
	paid := v.priceList(chosen, none)
	differs := func(i int32) bool { return !lists[i].equal(paid) }
	const advice = "so the full fare is taken to be that for %s; set fares.category to choose"
	who := "anyone"
	if chosen != nil {
		who = joinWithOr(chosen, v.categoryID)
	}
	switch {
	case len(marked) > 1 && slices.ContainsFunc(marked, differs):
		return chosen, []Notice{warning("category", "several rider categories are the default, "+advice, who)}
	case len(marked) == 1 && len(trusted) == 0:
		const problem = "the default rider category, %s, looks like a concession, "
		return chosen, []Notice{warning("category", problem+advice, v.categoryID(marked[0]), who)}
	case marked != nil:
		return chosen, nil
	}
	mayBeOrdinary := func(i int32) bool { return v.isAdultCategory(i) && differs(i) }
	isOnlyChoice := len(all) == 1 && v.isAdultCategory(0)
	if chosen != nil && !isOnlyChoice || slices.ContainsFunc(all, mayBeOrdinary) {
		return chosen, []Notice{warning("category", "no rider category is the default, "+advice, who)}
	}
	return chosen, nil
}

// combineDefaults takes the dearest of the default categories, and each other that prices more kinds of leg and makes
// nothing cheaper. A feed of several operators may have a default for each.
func (v *v2Index) combineDefaults(defaults []int32, lists map[int32]priceList) []int32 {
	ranked := v.dearestFirst(defaults, lists)
	if len(ranked) == 0 {
		return defaults[:1]
	}
	chosen := []int32{ranked[0]}
	for _, category := range defaults {
		paid, together := v.priceList(chosen, none), v.priceList(append(slices.Clone(chosen), category), none)
		if len(together.legs) > len(paid.legs) && !together.undercuts(paid) {
			chosen = append(chosen, category)
		}
	}
	return chosen
}

// inferCategories chooses for a feed without a default. It takes a category only if the products for everyone leave
// legs unpriced, and the category's name or prices show that it is no concession.
func (v *v2Index) inferCategories(all []int32, lists map[int32]priceList) []int32 {
	open := v.priceList(nil, none)
	var adults, others []int32
	for _, i := range all {
		isUndercut := slices.ContainsFunc(all, func(other int32) bool { return lists[other].undercuts(lists[i]) })
		switch {
		case v.isConcessionCategory(i), !v.pricesMoreLegs(i):
		case v.isAdultCategory(i):
			adults = append(adults, i)
		case len(open.legs) == 0, isUndercut && !lists[i].undercuts(open):
			others = append(others, i)
		}
	}
	if adults != nil {
		return v.combineDefaults(adults, lists)
	}
	if others == nil {
		return nil
	}
	return v.combineDefaults(others, lists)[:1]
}

// pricesMoreLegs reports whether, a category can pay for legs that no product for everyone covers, at all or on
// an ordinary transit card.
func (v *v2Index) pricesMoreLegs(category int32) bool {
	pricesMore := func(medium int32) bool {
		return len(v.priceList([]int32{category}, medium).legs) > len(v.priceList(nil, medium).legs)
	}
	for medium := range int32(len(v.Media)) {
		if v.Media[medium].Type == gtfs.TransitCard && !v.isConcessionMedium(medium) && pricesMore(medium) {
			return true
		}
	}
	return pricesMore(none)
}

// defaultMedium returns the transit card that pays the full fare. If no transit card does, it chooses among all media.
// Concession cards count only for a rider in a concession's category.
func (v *v2Index) defaultMedium(categories []int32) (int32, []Notice) {
	// Cards are often a little cheaper than cash, while concessions usually pay half or less.
	const concessionPercent, doubtfulPercent = 50, 70
	if len(v.Media) == 0 {
		return none, nil
	}
	hasConcession := slices.ContainsFunc(categories, v.isConcessionCategory)
	var all, cards []int32
	lists := map[int32]priceList{unlistedMedium: v.priceList(categories, unlistedMedium)}
	for i := range int32(len(v.Media)) {
		if hasConcession || !v.isConcessionMedium(i) {
			all = append(all, i)
			lists[i] = v.priceList(categories, i)
		}
	}
	all = append(all, unlistedMedium)
	paying := v.dearestFirst(all, lists)
	if len(paying) == 0 {
		return all[0], nil
	}
	paysAtMost := func(medium int32, percent Amount) bool {
		return slices.ContainsFunc(paying, func(other int32) bool { return lists[medium].paysAtMost(percent, lists[other]) })
	}
	for _, medium := range all {
		if medium >= 0 && v.Media[medium].Type == gtfs.TransitCard {
			cards = append(cards, medium)
		}
	}
	cards = v.dearestFirst(cards, lists)
	chosen := paying[0]
	if len(cards) > 0 && (hasConcession || !paysAtMost(cards[0], concessionPercent)) {
		chosen = cards[0]
	}
	doubtful := slices.DeleteFunc(cards, func(card int32) bool { return !lists[card].undercuts(lists[chosen]) })
	switch {
	case len(doubtful) > 0:
		name := "any medium"
		if chosen != unlistedMedium {
			name = v.mediumID(chosen)
		}
		return chosen, []Notice{warning("media", "medium %s may be a concession card, so the full fare is taken to be "+
			"that on %s; set fares.media to choose", joinWithOr(doubtful, v.mediumID), name)}
	case chosen != paying[0] && paysAtMost(chosen, doubtfulPercent):
		return chosen, []Notice{warning("media", "the full fare is taken to be that on %s, which is much cheaper than "+
			"another medium; set fares.media to confirm it, or to choose another", v.mediumID(chosen))}
	}
	return chosen, nil
}

// fullFareNotices returns the guesses about the full fare, and warns of the legs that only a concession can pay for.
// rules are the leg rules in use.
func (v *v2Index) fullFareNotices(rules []gtfs.LegRule) []Notice {
	notices, rider := slices.Clone(v.guesses), &v.riders[0]
	withheld := slices.DeleteFunc(slices.Sorted(maps.Keys(v.concessionProducts)), rider.canBuy)
	if len(withheld) > 0 {
		notices = append(notices, warning("exclude", "product %s has no rider category but is named as a concession, "+
			"so it is not sold at the full fare; list it in fares.exclude to confirm that, or list the dearer product "+
			"to use it", joinWithOr(withheld, v.productID)))
	}
	notices = append(notices, v.doubtfulProductNotices(rules)...)
	priority := map[legKind]int{} // the highest among the rules that the rider can use
	for _, rule := range rules {
		if !rule.TransferOnly && rider.canBuy(rule.Product) {
			priority[kindOf(&rule)] = max(priority[kindOf(&rule)], rule.Priority)
		}
	}
	unsold := map[string][]int32{} // by the setting that would sell them
	for _, rule := range rules {
		prices := v.Products[rule.Product].Prices
		isPriced := func(kind legKind) bool {
			highest, priced := priority[kind]
			return priced && highest >= rule.Priority
		}
		if rule.TransferOnly || prices == nil || slices.ContainsFunc(v.widerKinds(kindOf(&rule)), isPriced) {
			continue
		}
		ordinaryMedium := func(p gtfs.ProductPrice) bool { return rider.inCategory(p) && !v.isConcessionMedium(p.Medium) }
		if !slices.ContainsFunc(prices, rider.inCategory) {
			unsold["category"] = append(unsold["category"], rule.Product)
		} else if len(priority) == 0 && !slices.ContainsFunc(prices, ordinaryMedium) {
			unsold["media"] = append(unsold["media"], rule.Product)
		}
	}
	for _, setting := range slices.Sorted(maps.Keys(unsold)) {
		notices = append(notices, warning(setting, "some legs have only product %s, which is not sold at the full fare, "+
			"so they cost fares.fallback; set fares.%s, or give them fares.prices",
			joinWithOr(unsold[setting], v.productID), setting))
	}
	return notices
}
