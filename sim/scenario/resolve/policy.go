package resolve

import (
	"cmp"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/internal/clock"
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
		FrequencyDiscounts: r.frequency(),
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
	r.require(len(s.Riders.Groups) <= charging.MaxGroups, "riders.groups",
		"a card can name %d groups; join some", charging.MaxGroups)
	for _, g := range s.Riders.Groups {
		policy.Groups = append(policy.Groups, r.group(g, &policy, tariff))
		shares.Add(int64(g.Share))
	}
	rest := int64(money.FactorOne) - shares.Total()
	r.require(rest >= 0, "riders.groups", "the shares add up to more than 100%%; lower some")
	if rest > 0 {
		policy.Groups = append(policy.Groups, charging.StandardGroup)
		shares.Add(rest)
	}
	billToAccounts(&policy)
	return policy, shares, r.err
}

func (r *resolver) products() (products []charging.Product) {
	r.require(len(r.Fares.Products) <= charging.MaxProducts, "fares.products",
		"a card can name %d products; leave some out", charging.MaxProducts)
	for _, p := range r.Fares.Products {
		products = append(products, r.product(p))
	}
	return products
}

func (r *resolver) product(p scenario.Product) charging.Product {
	const (
		defaultJourneyTime = 90 * time.Minute
		defaultCarnetDays  = 365
	)
	journeyTime := cmp.Or(p.JourneyTime, defaultJourneyTime)
	product := charging.Product{
		Name:        p.Name,
		Kind:        p.Kind,
		Routes:      r.scope(p.Key+".covers", p.Covers),
		Price:       r.amount(p.Key+".price", p.Price),
		Days:        int32(cmp.Or(p.Days, 1)),
		JourneyTime: clock.FromDuration(journeyTime),
		ChangeTime:  clock.FromDuration(cmp.Or(p.ChangeTime, journeyTime)),
	}
	switch p.Kind {
	case charging.Carnet:
		product.Journeys = int32(p.Journeys)
		product.Days = int32(cmp.Or(p.Days, defaultCarnetDays))
	case charging.Single:
		product.Journeys = 1
	case charging.Return:
		product.Journeys = 2
	}
	r.require(p.Name != clearing.Purse && p.Name != clearing.Account, p.Key, "has a name that is taken; choose another")
	r.require(p.Kind != "", p.Key, "has no kind; give kind: pass, carnet, single or return")
	r.require(p.Price != "", p.Key, "has no price; give one such as price: 25.00")
	r.require(p.Kind != charging.Pass || p.Days > 0, p.Key, "has no length; give one such as days: 7")
	r.require(p.Kind != charging.Carnet || p.Journeys > 0, p.Key, "has no journeys; give a number such as journeys: 10")
	r.require(p.Kind == charging.Carnet || p.Journeys == 0, p.Key+".journeys",
		"is for a carnet; remove it, or change the kind")
	r.require(p.Kind != charging.Pass || p.JourneyTime+p.ChangeTime == 0, p.Key,
		"is a pass, which counts no journeys; remove journey_time and change_time")
	return product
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
		if slot := cardSlots[policy.Product(id).Kind]; slot != "" {
			r.require(productInSlot[slot] == "", g.Key+".products",
				"a card of any scheme holds one %s, and cannot carry both %s and %s; "+
					"make a group for each, or one product that covers both", slot, productInSlot[slot], name)
			productInSlot[slot] = name
		}
		group.Products = append(group.Products, id)
	}
	for _, kind := range r.Schemes() {
		r.require(!g.BeIn || kind.RecordsBeIn || policy.PricedBy == charging.BackOffice, g.Key+".be_in",
			"%s has no records for be-in and be-out; give cards.mix only schemes that have them, such as en15320", kind.Purse.Card)
	}
	return group
}
