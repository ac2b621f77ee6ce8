package resolve

// This file decides whether validators can price a policy from the state on a card.

import (
	"fmt"

	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// checkFitsCard fails if taps are priced on the card, and the policy needs more than a card holds or a gate knows.
func (c *checker) checkFitsCard() {
	rules := c.chargingRules
	policy := &rules.Policy
	if policy.PricedBy == charging.BackOffice {
		c.checkPartiesHaveProfiles()
		return
	}
	c.requireFit(len(c.Riders.Groups) <= farestate.MaxGroups, "riders.groups",
		"a card can name %d groups; join some", farestate.MaxGroups)
	c.requireFit(len(policy.Products) <= farestate.MaxProducts, "fares.products",
		"a card can name %d products; leave some out", farestate.MaxProducts)
	c.requireFit(policy.CapRule != charging.CheapestCaps || len(policy.Caps) == 0, "fares.cap_rule",
		"the cheapest combination of caps needs all the period's rides, which a card cannot hold; use running_totals")
	for _, fareCap := range policy.Caps {
		conflict := c.gateConflict(fareCap.Routes)
		c.requireFit(conflict == "", fareCap.Key+".covers", "%s", conflict)
	}

	stateBytes := fareStateBytes(c.Scenario)
	const noRoom = "a card's %d bytes of fare state have no room for so many %s beside its rides; leave some out"
	onlyCaps := *policy
	onlyCaps.Counters = nil
	c.requireFit(farestate.CountsFit(rules.Net, rules.Tariff, &onlyCaps, stateBytes), "fares.caps", noRoom, stateBytes, "caps")
	c.requireFit(farestate.CountsFit(rules.Net, rules.Tariff, policy, stateBytes), "fares.frequency_counters",
		noRoom, stateBytes, "counts")
}

// requireFit reports a problem with a key, and advises the back office, unless something fits the card.
func (c *checker) requireFit(fits bool, key, problem string, args ...any) {
	c.require(fits || c.chargingRules.Policy.PricedBy == charging.BackOffice, key,
		"%s, or set fares.priced_by: back_office", fmt.Sprintf(problem, args...))
}

// requireRides fails if an entry needs more rides of one fare journey than a card keeps.
func (c *checker) requireRides(key string, rides int) {
	kept := c.chargingRules.RidesOnCard()
	c.requireFit(rides <= kept, key, "needs %d rides on the card, which has room for %d; allow fewer", rides, kept)
}

// checkPartiesHaveProfiles fails if a card could not tell a gate the size of its party.
func (c *checker) checkPartiesHaveProfiles() {
	for i, group := range c.Riders.Groups {
		c.require(group.Party <= 1 || i < farestate.MaxGroups, group.Key,
			"is a party, which a card can name only among the first %d groups; move it up", farestate.MaxGroups)
	}
}

// fareStateBytes returns the room for the fare state. Every card is charged alike, so the smallest scheme decides.
func fareStateBytes(s *scenario.Scenario) int {
	stateBytes := cards.MaxFareStateBytes
	for _, scheme := range s.Schemes() {
		stateBytes = min(stateBytes, scheme.FareStateBytes)
	}
	return stateBytes
}

// gateConflict describes the problem if a scope has only some of the routes behind one station's gates, or returns "".
func (c *checker) gateConflict(routes fares.Scope) string {
	net := c.chargingRules.Net
	covered, uncovered, station, found := c.chargingRules.FindScopeConflict(routes)
	if !found {
		return ""
	}
	return fmt.Sprintf("has route %s and not %s, and the gates at %s cannot tell them apart; "+
		"cover both, or make one check-out in validators.tapping",
		net.Routes[covered].ID, net.Routes[uncovered].ID, net.Stations.List[station].ID)
}
