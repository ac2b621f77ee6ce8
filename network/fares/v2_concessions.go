package fares

import (
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file finds the products that only their names mark as concessions. A name is weak evidence, so it changes a
// price only if it is clear and an ordinary ticket takes the product's place. Otherwise it gets a warning.

// productName is what the id and name of a product say of it.
type productName struct {
	mayBeConcession, isConcession bool // both false if a category or a medium already restricts the product
	isPass, isOrdinarySingle      bool
}

func (v *v2Index) readProductNames() map[int32]productName {
	restricted := func(p gtfs.ProductPrice) bool { return p.Category != none || v.isConcessionMedium(p.Medium) }
	names := map[int32]productName{}
	for i, product := range v.Products {
		text := wordsOf(product.ID, product.Name)
		isOpen := product.Prices != nil && !slices.ContainsFunc(product.Prices, restricted)
		names[int32(i)] = productName{
			mayBeConcession:  isOpen && mayNameConcessionTicket(product.ID, product.Name),
			isConcession:     isOpen && namesConcessionTicket(product.ID, product.Name),
			isPass:           passWords.MatchString(text),
			isOrdinarySingle: singleWords.MatchString(text) || adultWords.MatchString(text),
		}
	}
	return names
}

// findConcessionProducts finds the products that are not sold at the full fare. They are clearly named as concessions,
// and either are for transfers, or share legs with an ordinary ticket and would leave no leg with only a pass.
func (v *v2Index) findConcessionProducts() {
	v.productNames = v.readProductNames()
	ordinary := map[legKind][]*gtfs.LegRule{}
	for i := range v.LegRules {
		rule := &v.LegRules[i]
		if rule.Product != none && !v.productNames[rule.Product].isConcession && !rule.TransferOnly {
			ordinary[kindOf(rule)] = append(ordinary[kindOf(rule)], rule)
		}
	}
	v.concessionProducts = map[int32]bool{}
	needed := map[int32]bool{}
	for i := range v.LegRules {
		rule := &v.LegRules[i]
		if !v.productNames[rule.Product].isConcession {
			continue
		}
		var rivals []*gtfs.LegRule
		for _, kind := range v.widerKinds(kindOf(rule)) {
			rivals = append(rivals, ordinary[kind]...)
		}
		replaces := func(r *gtfs.LegRule) bool {
			return r.Priority >= rule.Priority && v.canReplace(r.Product, rule.Product)
		}
		if slices.ContainsFunc(rivals, replaces) {
			v.concessionProducts[rule.Product] = true
		} else if rivals != nil {
			needed[rule.Product] = true
		}
	}
	for _, rule := range v.TransferRules {
		if v.productNames[rule.Product].isConcession {
			v.concessionProducts[rule.Product] = true
		}
	}
	maps.DeleteFunc(v.concessionProducts, func(product int32, _ bool) bool { return needed[product] })
}

// canReplace reports whether a product looks like the full-fare version of a concession, and not like a pass.
func (v *v2Index) canReplace(product, concession int32) bool {
	const passMultiple = 3 // concessions usually pay half or nothing, and a day pass costs about three rides
	name, reduced := v.productNames[product], v.highestPrice(concession)
	if name.isPass {
		return v.productNames[concession].isPass
	}
	return name.isOrdinarySingle || reduced == 0 || v.highestPrice(product) < passMultiple*reduced
}

func (v *v2Index) highestPrice(product int32) (highest money.Amount) {
	for _, price := range v.Products[product].Prices {
		highest = max(highest, price.Amount)
	}
	return highest
}

// doubtfulProductNotices warns of the products that may be concessions but are sold at the full fare. It passes over
// a leg's product if no ordinary one costs more. rules are the leg rules in use.
func (v *v2Index) doubtfulProductNotices(rules []gtfs.LegRule) []Notice {
	rider := &v.riders[0]
	var dearest money.Amount
	for _, rule := range v.LegRules { // a concession may have taken every leg from the ordinary product
		if rider.canBuy(rule.Product) && !v.productNames[rule.Product].mayBeConcession {
			dearest = max(dearest, rider.priceOf(rule.Product))
		}
	}
	isDoubtful := func(product int32) bool {
		return v.productNames[product].mayBeConcession && !v.concessionProducts[product] && rider.canBuy(product)
	}
	doubtful := map[int32]bool{}
	for _, rule := range rules {
		if isDoubtful(rule.Product) && rider.priceOf(rule.Product) < dearest {
			doubtful[rule.Product] = true
		}
	}
	for _, rule := range v.TransferRules {
		if !rule.Invalid && isDoubtful(rule.Product) {
			doubtful[rule.Product] = true
		}
	}
	if len(doubtful) == 0 {
		return nil
	}
	return []Notice{warning("exclude", "product %s is named like a concession but has no rider category, so every "+
		"rider can pay its price; if it is not for everyone, list it in fares.exclude",
		joinWithOr(slices.Sorted(maps.Keys(doubtful)), v.productID))}
}
