package resolve

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// Policy resolves a scenario's caps, products and rider groups. If the groups' shares add up to less than 100%, the
// standard group is added last for the remaining passengers. Shares holds the weight of each group.
func Policy(
	s *scenario.Scenario, feed *gtfs.Feed, tariff *fares.Tariff,
) (policy charging.Policy, shares random.CumulativeWeights, err error) {
	r := &resolver{Scenario: s, feed: feed}
	policy = charging.Policy{
		Caps:               r.caps(),
		CapRule:            s.Fares.CapRule,
		Counters:           r.counters(),
		FrequencyDiscounts: r.tiers("fares.frequency_discounts", "fares", s.Fares.Frequency),
		FrequencyPeriod:    s.Fares.FrequencyPeriod,
		FrequencyStep:      r.roundingStep(),
		Products:           r.products(),
		MissedCheckOutFare: r.amount("fares.missed_check_out", s.Fares.MissedCheckOut),
		PricedBy:           s.Fares.PricedBy,
		DayStart:           s.Fares.DayStarts,
		RemoteTopUps:       s.Lists.RemoteTopUpRate > 0,
	}
	r.require(policy.MissedCheckOutFare > 0 || s.Fares.MissedCheckOut == "", "fares.missed_check_out",
		"is 0; write an amount above 0, or auto")
	for _, g := range s.Riders.Groups {
		policy.Groups = append(policy.Groups, r.group(g, &policy, tariff))
		shares.Add(int64(g.Share))
	}
	r.giveOwnCaps(&policy)
	discountCaps(&policy, tariff)
	rest := int64(money.FactorOne) - shares.Total()
	r.require(rest >= 0, "riders.groups", "the shares add up to more than 100%%; lower some")
	if rest > 0 {
		policy.Groups = append(policy.Groups, charging.StandardGroup)
		shares.Add(rest)
	}
	billToAccounts(&policy)
	r.addCash(&policy)
	return policy, shares, r.err
}

// cardSlots names the place on a card that stores each kind of product. A card has one of each place, and
// a single needs none.
var cardSlots = map[charging.ProductKind]string{
	charging.Pass: "pass or carnet", charging.Carnet: "pass or carnet", charging.Return: "return",
}

func (r *resolver) group(g scenario.Group, policy *charging.Policy, tariff *fares.Tariff) charging.Group {
	group := charging.Group{
		Name:         g.Name,
		Discount:     g.Discount,
		Rounding:     g.Round,
		RoundingStep: cmp.Or(r.amount(g.Key+".round_to", g.RoundTo), policy.FrequencyStep),
		PartySize:    money.Amount(max(1, g.Party)),
		HasAccount:   g.Account || g.BeIn,
		BeIn:         g.BeIn,
		AutoTopUp:    r.amount(g.Key+".auto_top_up", g.AutoTopUp),
	}
	r.require(g.Name != charging.StandardGroup.Name, g.Key, "is the name of those in no group; choose another")
	r.require(!group.HasAccount || group.AutoTopUp == 0, g.Key+".auto_top_up", "has no use with an account; remove one")
	rider, err := tariff.FindRider(g.Category, g.Media)
	if err != nil {
		r.fail(g.Key, "%v", err)
	}
	group.Rider = rider
	productInSlot := map[string]string{}
	for _, name := range g.Products {
		id := policy.FindProduct(name)
		if id == 0 {
			known := clearing.ProductNames(policy)[2:] // the first two are the purse and the account
			r.fail(g.Key+".products", "%s in fares.products", unknownName("product", name, known))
			break
		}
		if slot := cardSlots[policy.Product(id).Kind]; slot != "" && (g.ChooseCheapest == 0 || !policy.Product(id).Kind.SoldAtMachine()) {
			r.require(productInSlot[slot] == "", g.Key+".products",
				"a card of any scheme holds one %s, and cannot carry both %s and %s; "+
					"make a group for each, or let riders choose one with choose_cheapest", slot, productInSlot[slot], name)
			productInSlot[slot] = name
		}
		group.Products = append(group.Products, id)
	}
	r.addConcessions(&group, policy, tariff)
	for _, kind := range r.Schemes() {
		r.require(!g.BeIn || kind.RecordsBeIn || policy.PricedBy == charging.BackOffice, g.Key+".be_in",
			"%s has no records for be-in and be-out; give cards.mix only schemes that have them, such as en15320", kind.Purse.Card)
	}
	return group
}

// requireGroup fails unless a name is that of one of riders.groups, or one of some others.
func (r *resolver) requireGroup(key, name string, others ...string) {
	known := others
	for _, g := range r.Riders.Groups {
		known = append(known, g.Name)
	}
	r.require(slices.Contains(known, name), key, "%s in riders.groups", unknownName("group", name, known))
}
