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
	"github.com/faresim/faresim/sim/scenario"
)

// Settlement reads the rules of apportionment, the commissions and the reimbursement.
func Settlement(s *scenario.Scenario, rules *charging.Rules, keys sam.Keys, notices *usererr.Notices) (*settlement.Terms, error) {
	r, deal := &reader{Scenario: s, feed: rules.Net.Feed}, &s.Settlement
	t := &settlement.Terms{
		Terms:           clearing.Terms{Rules: rules, Keys: keys, Reimbursement: deal.Reimbursement},
		TopUpCommission: deal.TopUpCommission, SalesCommission: deal.SalesCommission,
	}
	products, byDistance := clearing.ProductNames(&rules.Policy), false
	for index, name := range products {
		key := "settlement.by_product." + name
		rule, own := deal.ByProduct[name]
		if !own {
			key, rule = "settlement.rule", deal.Rule
		}
		t.Sharing, byDistance = append(t.Sharing, r.sharing(key, rule)), byDistance || rule.Basis == fares.Distance
		if idle := unpaidOperator(rules, t.Sharing[index].Fixed, index); idle != "" && (own || index == 0) {
			notices.Add(usererr.Place{File: key}, "gives no share to "+idle+", which carries passengers")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(deal.ByProduct)) {
		r.need(slices.Contains(products, name), "settlement.by_product."+name, "%s", unknown("product", name, products))
	}
	var groups []string
	for _, g := range s.Riders.Groups {
		groups = append(groups, g.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(deal.Reimbursement)) {
		r.need(slices.Contains(groups, name), "settlement.reimbursement."+name, "%s in riders.groups", unknown("group", name, groups))
	}
	if byDistance && slices.ContainsFunc(rules.Net.Patterns, func(p network.Pattern) bool { return rules.Modes[p.Route] == charging.Flat }) {
		notices.Add(usererr.Place{File: "settlement"}, "a ride with no check-out is assumed to go half the way to the end of its route; validators.tapping can add check-outs")
	}
	return t, r.err
}

func (r *reader) sharing(key string, rule scenario.Sharing) clearing.Sharing {
	if rule.Fixed == nil {
		return clearing.Sharing{Basis: rule.Basis}
	}
	var ids []string
	var fixed []money.Amount
	for _, agency := range r.feed.Agencies {
		ids, fixed = append(ids, agency.ID), append(fixed, money.Amount(rule.Fixed[agency.ID]))
	}
	for _, id := range slices.Sorted(maps.Keys(rule.Fixed)) {
		r.need(slices.Contains(ids, id), key, "%s", unknown("operator", id, ids))
	}
	r.need(slices.Max(fixed) > 0, key, "gives no operator a share; write one as in {%s: 100}", ids[0])
	return clearing.Sharing{Fixed: fixed}
}

// unpaidOperator finds one whose routes take a way of paying, and that its fixed shares leave out.
func unpaidOperator(rules *charging.Rules, fixed []money.Amount, product int) string {
	var scope fares.Scope
	if own := product - len(clearing.ProductNames(&charging.Policy{})); own >= 0 {
		scope = rules.Policy.Products[own].Routes
	}
	for _, pattern := range rules.Net.Patterns {
		if agency := rules.Net.Routes[pattern.Route].Agency; fixed != nil && fixed[agency] == 0 && scope.Has(pattern.Route) {
			return rules.Net.Agencies[agency].ID
		}
	}
	return ""
}
