package resolve

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// checkRules makes the validations that need the finished charging rules. It fails if the policy does not fit the
// cards or the gates, and adds a notice for each setting that has no effect or could mislead.
func checkRules(s *scenario.Scenario, rules *charging.Rules, notices *usererr.Notices) error {
	c := &checker{resolver: resolver{Scenario: s, feed: rules.Net.Feed}, chargingRules: rules, notices: notices}
	c.checkFares()
	c.checkTransfers()
	c.checkExits()
	c.checkAdjustments()
	c.checkSelectors()
	c.checkTables()
	c.checkBandUnits()
	c.checkCapNames()
	c.checkDistances()
	c.checkZones()
	c.checkHolidays()
	c.checkFitsCard()
	c.checkCaps()
	c.checkFrequencyDiscounts()
	c.checkPolicy()
	c.checkGroups()
	c.checkProductChoice()
	c.checkConcessions()
	c.checkPricedBy()
	c.checkInspectors()
	c.checkTapping()
	return c.err
}

type checker struct {
	resolver
	chargingRules *charging.Rules
	notices       *usererr.Notices
}

func (c *checker) notice(key, reason string) { c.notices.Add(usererr.Place{File: key}, reason) }

const unreachable = "never applies: it matches nothing that the entries before it leave; narrow those, or move it up"

func (c *checker) checkFares() {
	for _, notice := range c.chargingRules.Tariff.Notices() {
		add := c.notices.Add
		if notice.IsWarning {
			add = c.notices.Warn
		}
		add(usererr.Place{File: "fares." + notice.Setting}, notice.Text)
	}
	prices, adjustments, transfers := c.chargingRules.Tariff.UnreachableEntries()
	for _, i := range prices {
		c.notice(c.Fares.Prices[i].Key, unreachable)
	}
	for _, i := range adjustments {
		c.notice(c.Fares.Adjustments[i].Key, unreachable)
	}
	for _, i := range transfers {
		c.notice(c.Fares.Transfers[i].Key, unreachable)
	}
}

func (c *checker) checkPolicy() {
	policy := &c.chargingRules.Policy
	for i, product := range policy.Products {
		key := c.Fares.Products[i].Key
		// A product is chosen at the tap-in, so the back office cannot tell such routes apart either.
		conflict := c.gateConflict(product.Routes)
		c.require(conflict == "", key+".covers", "%s", conflict)
		buys := func(g charging.Group) bool { return slices.Contains(g.Products, charging.ProductID(i+1)) }
		if !slices.ContainsFunc(policy.Groups, buys) {
			c.notice(key, "nobody buys it; name it among the products of one of riders.groups")
		}
	}
}

func (c *checker) checkGroups() {
	policy := &c.chargingRules.Policy
	// A product is chosen at the tap-in, where its conditions of place play no part.
	choiceOf := func(name string) *fares.When {
		product := policy.Product(policy.FindProduct(name))
		return &fares.When{Routes: product.Routes, During: product.During, Outside: product.Outside}
	}
	for _, g := range c.Riders.Groups {
		if g.Share == 0 {
			c.notice(g.Key, "has no share, so nobody is in it")
		}
		if g.Discount == 0 && !c.hasConcession(g.Name) && (g.Round != "" || g.RoundTo != "") {
			c.notice(g.Key, "has no discount, so nothing is rounded")
		}
		for i, name := range g.Products {
			coversSameRoutes := func(earlier string) bool { return choiceOf(earlier).Includes(choiceOf(name)) }
			if g.ChooseCheapest == 0 && slices.ContainsFunc(g.Products[:i], coversSameRoutes) {
				c.notice(g.Key+".products",
					"nobody in the group buys "+name+", since a product before it covers its routes; list it first")
			}
		}
	}
}

// checkInspectors notes a request for writing inspectors that changes nothing.
func (c *checker) checkInspectors() {
	const key = "validators.inspectors"
	switch {
	case c.Validators.Inspectors != scenario.WritingInspectors:
	case c.Validators.InspectionRate == 0:
		c.notice(key, "has no effect, since validators.inspection_rate is 0")
	case c.Fares.PricedBy == charging.BackOffice:
		c.notice(key, "has no effect with fares.priced_by: back_office, since cards hold no ticket")
	case !slices.ContainsFunc(c.Schemes(), func(d *cards.Definition) bool { return d.RecordsInspections }):
		c.notice(key, "has no effect, since no scheme in cards.mix records inspections")
	}
}

func (c *checker) warn(key, format string, args ...any) {
	c.notices.Warn(usererr.Place{File: key}, fmt.Sprintf(format, args...))
}
