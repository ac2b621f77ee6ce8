package resolve

import (
	"cmp"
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

// Settlement resolves how operators share fares, their commissions, and the reimbursement of concessions.
// It adds a notice for each setting that could mislead.
func Settlement(
	s *scenario.Scenario, rules *charging.Rules, keys sam.Keys, notices *usererr.Notices,
) (*settlement.Agreement, error) {
	r, written := &resolver{Scenario: s, feed: rules.Net.Feed}, &s.Settlement
	agreement := &settlement.Agreement{
		Config: clearing.Config{
			Rules:                 rules,
			Keys:                  keys,
			CloseAfter:            written.CloseAfter,
			CompleteJourneys:      s.BankCards.CompleteJourneys && !s.PricesOnly,
			ByHolder:              written.ProductSharing == scenario.ByHolder,
			Reimbursement:         r.reimbursements(rules, notices),
			TransferReimbursement: written.TransferReimbursement,
		},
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
		if id := rules.Policy.FindProduct(name); id != charging.NoProduct && rule.Basis == fares.AsCharged {
			// A ride on a product is charged nothing, except that a validator sells a single or a return.
			rule.Basis = fares.FirstOperator
			if rules.Policy.Product(id).Kind.SoldAtMachine() {
				rule.Basis = fares.LegFares
			}
		}
		agreement.Sharing = append(agreement.Sharing, r.sharing(key, rule))
		byDistance = byDistance || rule.Basis == fares.Distance
		// The default rule is checked only for the purse, so that it gets one notice.
		if unpaid := unpaidOperator(rules, agreement.Sharing[index].Fixed, index); unpaid != "" && (hasOwnRule || index == 0) {
			notices.Add(usererr.Place{File: key}, "gives no share to "+unpaid+", which carries passengers")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(written.ByProduct)) {
		r.require(slices.Contains(products, name), "settlement.by_product."+name,
			"%s", unknownName("product", name, products))
	}
	if agreement.ByHolder && len(rules.Policy.Products) == 0 {
		notices.Add(usererr.Place{File: "settlement.product_sharing"}, "has no effect, since fares.products is empty")
	}
	if agreement.TransferReimbursement > 0 {
		if len(rules.Net.Agencies) < 2 {
			notices.Warn(usererr.Place{File: "settlement.transfer_reimbursement"},
				"comes to 0, since it is for changes between operators and the network has only one")
		}
		isFixed := func(sharing clearing.Sharing) bool { return sharing.Fixed != nil }
		r.require(!slices.ContainsFunc(agreement.Sharing[:2], isFixed), "settlement.transfer_reimbursement",
			"cannot go with fixed shares of the purse or the account; choose a settlement.rule such as as-charged")
	}
	hasNoCheckOut := func(p network.Pattern) bool { return !rules.HasCheckOut(p.Route) }
	if byDistance && slices.ContainsFunc(rules.Net.Patterns, hasNoCheckOut) {
		notices.Add(usererr.Place{File: "settlement"}, "a ride with no check-out is assumed to go half the way to "+
			"the end of its route; validators.tapping can add check-outs")
	}
	return agreement, r.err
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
	builtIn := len(clearing.ProductNames(&charging.Policy{}))               // the purse and the account, which every route accepts
	if product >= builtIn && product-builtIn < len(rules.Policy.Products) { // cash comes after the products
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

// reimbursements resolves settlement.reimbursement, and warns of each entry that must come to 0.
func (r *resolver) reimbursements(rules *charging.Rules, notices *usererr.Notices) map[string]clearing.Reimbursement {
	var adjustments []string
	for _, a := range r.Fares.Adjustments {
		adjustments = append(adjustments, a.Name)
	}
	byGroup := map[string]clearing.Reimbursement{}
	for _, written := range r.Settlement.Reimbursement {
		key := written.Key
		terms := clearing.Reimbursement{
			Share:   *cmp.Or(written.Share, new(money.FactorOne)),
			Fare:    r.amount(key+".fare", written.Fare),
			Before:  written.Before,
			PerRide: r.amount(key+".per_ride", written.PerRide),
		}
		r.requireGroup(key, written.Name, charging.StandardGroup.Name)
		r.require(terms.Fare > 0 || written.Fare == "", key+".fare", "is 0; write an amount above 0, or leave it out")
		for _, name := range written.Before {
			r.require(slices.Contains(adjustments, name), key+".before",
				"%s in fares.adjustments", unknownName("adjustment", name, adjustments))
		}
		if reason := r.whyNothingIsReimbursed(&rules.Policy, written.Name, terms); reason != "" {
			notices.Warn(usererr.Place{File: key}, "comes to 0, since "+reason)
		}
		byGroup[written.Name] = terms
	}
	return byGroup
}

// whyNothingIsReimbursed returns the reason why a group's reimbursement is 0 whatever its riders do, or "".
func (r *resolver) whyNothingIsReimbursed(policy *charging.Policy, name string, terms clearing.Reimbursement) string {
	i := slices.IndexFunc(policy.Groups, func(g charging.Group) bool { return g.Name == name })
	if i < 0 {
		return "the shares of riders.groups add up to 100% and leave nobody in the group"
	}
	group := &policy.Groups[i]
	// A file of demand may put riders in a group that has no share.
	if i < len(r.Riders.Groups) && r.Riders.Groups[i].Share == 0 && r.Demand.IsSynthetic() {
		return "the group has no riders; give it a share"
	}
	switch {
	case terms.PerRide > 0:
		return ""
	case terms.Share == 0:
		return "its share is 0"
	case len(terms.Before) == 0 && terms.Fare == 0 && !group.HasConcession() && len(group.Products) == 0:
		return "the group pays the adult fare; to repay a price's max, make it one of fares.adjustments and name that " +
			"in before, or state a fare"
	}
	return ""
}
