package fares

import (
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

// This file finds the Fares v2 transfers that a feed gives to riders who pay cash. A rule that names no medium is not
// one of them, since such a rider has nothing that shows an earlier ride.

// findCashTransfers returns the transfer rules that are written for a medium, if that is cash or a paper ticket: their
// product has a price on it, or they start from a leg group with a product that is sold on it alone.
func (v *v2Index) findCashTransfers(medium int32) map[*gtfs.TransferRule]bool {
	found := map[*gtfs.TransferRule]bool{}
	if medium < 0 || v.Media[medium].Type != gtfs.NoMedium && v.Media[medium].Type != gtfs.PaperTicket {
		return found
	}
	onMedium := func(price gtfs.ProductPrice) bool { return price.Medium == medium }
	onOther := func(price gtfs.ProductPrice) bool { return price.Medium != medium }
	cashGroups := map[int32]bool{}
	for _, rule := range v.LegRules {
		if prices := v.Products[rule.Product].Prices; rule.Group != none && prices != nil && !slices.ContainsFunc(prices, onOther) {
			cashGroups[rule.Group] = true
		}
	}
	for i := range v.TransferRules {
		rule := &v.TransferRules[i]
		found[rule] = cashGroups[rule.FromGroup] ||
			rule.Product != none && slices.ContainsFunc(v.Products[rule.Product].Prices, onMedium)
	}
	return found
}
