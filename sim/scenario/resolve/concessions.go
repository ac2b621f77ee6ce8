package resolve

import (
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// addConcessions gives a group its entries of fares.concessions. Its own discount then applies to the remaining rides.
//
// The discount of a group with a partial pass also moves into the tariff, so that it comes before the face value.
func (r *resolver) addConcessions(group *charging.Group, policy *charging.Policy, tariff *fares.Tariff) {
	var concessions []fares.Concession
	for _, c := range r.Fares.Concessions {
		if slices.Contains(c.Groups, group.Name) && c.Discount != nil {
			concessions = append(concessions, group.Concession(c.Name, r.when(c.Key, c.When), *c.Discount))
		}
	}
	isPartial := func(id charging.ProductID) bool { return policy.Product(id).IsPartial() }
	if concessions == nil && (group.Discount == 0 || !slices.ContainsFunc(group.Products, isPartial)) {
		return
	}
	concessions = append(concessions, group.Concession("of the group "+group.Name, fares.When{}, group.Discount))
	group.Rider = tariff.WithConcessions(group.Rider, concessions)
	group.Discount = 0
}

// discountCaps reduces each cap by the smallest concession that a group has on the rides under it, unless the cap
// states an amount for the group. A cap over rides at the full fare thus stays as it is.
func discountCaps(policy *charging.Policy, tariff *fares.Tariff) {
	for i := range policy.Groups {
		group := &policy.Groups[i]
		for index, c := range policy.Caps {
			concession := tariff.MinConcession(&c.When, group.Rider)
			if _, stated := group.OwnCaps[index]; stated || c.OwnAmountsOnly || concession == nil {
				continue
			}
			if group.OwnCaps == nil {
				group.OwnCaps = map[int]money.Amount{}
			}
			group.OwnCaps[index] = concession.Apply(c.Amount)
		}
	}
}

// checkConcessions validates fares.concessions, and notes each entry that those before it leave no rides for.
func (c *checker) checkConcessions() {
	for i, concession := range c.Fares.Concessions {
		key := concession.Key
		c.require(concession.Discount != nil, key, "has no discount; give one such as discount: 50%%")
		c.require(len(concession.Groups) > 0, key, "has no groups; list some of riders.groups, as in groups: [seniors]")
		when := c.when(key, concession.When)
		for _, name := range concession.Groups {
			c.requireGroup(key+".groups", name)
			hides := func(earlier scenario.Concession) bool {
				earlierWhen := c.when(earlier.Key, earlier.When)
				return slices.Contains(earlier.Groups, name) && earlierWhen.Includes(&when)
			}
			if slices.ContainsFunc(c.Fares.Concessions[:i], hides) {
				c.notice(key, "never applies to "+name+", since an entry before it takes all its rides; move it up")
			}
		}
	}
}

// hasConcession reports whether any of fares.concessions is for a group.
func (r *resolver) hasConcession(group string) bool {
	return slices.ContainsFunc(r.Fares.Concessions, func(c scenario.Concession) bool {
		return slices.Contains(c.Groups, group)
	})
}
