package resolve

import (
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// Settlement resolves how operators share fares, their commissions, and the reimbursement of concessions.
// It adds a notice for each setting that could mislead.
func Settlement(
	s *scenario.Scenario, rules *charging.Rules, keys sam.Keys, notices *usererr.Notices,
) (*settlement.Agreement, error) {
	r, written := &resolver{Scenario: s, feed: rules.Net.Feed}, &s.Settlement
	t := &settlement.Agreement{
		Config:          clearing.Config{Rules: rules, Keys: keys, Reimbursement: written.Reimbursement},
		TopUpCommission: written.TopUpCommission,
		SalesCommission: written.SalesCommission,
	}
	products := clearing.ProductNames(&rules.Policy) // the purse, the account, and then the scenario's products
	byDistance := false
	for index, name := range products {
		key := "settlement.by_product." + name
		rule, hasOwnRule := written.ByProduct[name]
		if !hasOwnRule {
			key, rule = "settlement.rule", written.Rule
		}
		t.Sharing = append(t.Sharing, r.sharing(key, rule))
		byDistance = byDistance || rule.Basis == fares.Distance
		// The default rule is checked only for the purse, so that it gets one notice.
		if unpaid := unpaidOperator(rules, t.Sharing[index].Fixed, index); unpaid != "" && (hasOwnRule || index == 0) {
			notices.Add(usererr.Place{File: key}, "gives no share to "+unpaid+", which carries passengers")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(written.ByProduct)) {
		r.require(slices.Contains(products, name), "settlement.by_product."+name,
			"%s", unknownName("product", name, products))
	}
	var groups []string
	for _, g := range s.Riders.Groups {
		groups = append(groups, g.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(written.Reimbursement)) {
		r.require(slices.Contains(groups, name), "settlement.reimbursement."+name,
			"%s in riders.groups", unknownName("group", name, groups))
	}
	hasNoCheckOut := func(p network.Pattern) bool { return rules.Modes[p.Route] == sites.Flat }
	if byDistance && slices.ContainsFunc(rules.Net.Patterns, hasNoCheckOut) {
		notices.Add(usererr.Place{File: "settlement"}, "a ride with no check-out is assumed to go half the way to "+
			"the end of its route; validators.tapping can add check-outs")
	}
	return t, r.err
}

func (r *resolver) sharing(key string, rule scenario.Sharing) clearing.Sharing {
	if rule.Fixed == nil {
		return clearing.Sharing{Basis: rule.Basis}
	}
	var ids []string
	var fixed []money.Amount
	for _, agency := range r.feed.Agencies {
		ids = append(ids, agency.ID)
		fixed = append(fixed, money.Amount(rule.Fixed[agency.ID]))
	}
	for _, id := range slices.Sorted(maps.Keys(rule.Fixed)) {
		r.require(slices.Contains(ids, id), key, "%s", unknownName("operator", id, ids))
	}
	r.require(slices.Max(fixed) > 0, key, "gives no operator a share; write one as in {%s: 100}", ids[0])
	return clearing.Sharing{Fixed: fixed}
}

// unpaidOperator returns the id of an operator that accepts a product but has a fixed share of 0, or "".
// Product is an index into [clearing.ProductNames].
func unpaidOperator(rules *charging.Rules, fixed []money.Amount, product int) string {
	var scope fares.Scope
	builtIn := len(clearing.ProductNames(&charging.Policy{})) // the purse and the account, which every route accepts
	if product >= builtIn {
		scope = rules.Policy.Products[product-builtIn].Routes
	}
	for _, pattern := range rules.Net.Patterns {
		agency := rules.Net.Routes[pattern.Route].Agency
		if fixed != nil && fixed[agency] == 0 && scope.Has(pattern.Route) {
			return rules.Net.Agencies[agency].ID
		}
	}
	return ""
}
