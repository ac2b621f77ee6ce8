package resolve

import (
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/scenario"
)

// This file holds what follows from fares.priced_by.

// billToAccounts makes every group pay by account, if fares are priced in the back office. Cards then hold no money.
func billToAccounts(policy *charging.Policy) {
	if policy.PricedBy != charging.BackOffice {
		return
	}
	policy.RemoteTopUps = false
	for i := range policy.Groups {
		policy.Groups[i].HasAccount = true
		policy.Groups[i].AutoTopUp = 0
	}
}

// checkPricedBy adds a notice for each setting that belongs to the other place of pricing.
func (c *checker) checkPricedBy() {
	if !c.HasAccounts() && c.Settlement.CloseAfter != scenario.DefaultCloseAfter {
		c.notice("settlement.close_after", "has no effect, since only fares.priced_by: back_office bills by the day")
	}
	if c.HasPurses() {
		return
	}
	when := "with fares.priced_by: back_office"
	if !c.HasForm(cards.StoredValue) {
		when = "without stored-value cards in cards.mix"
	}
	unused := func(isSet bool, key, reason string) {
		if isSet {
			c.notice(key, "has no effect "+when+", since "+reason)
		}
	}
	const noPurse, noMachine = "cards hold no money", "nothing is loaded or sold at machines"
	_, hasPurseRule := c.Settlement.ByProduct[clearing.Purse]
	unused(c.Riders.MaxOpeningBalance != "", "riders.max_opening_balance", noPurse)
	unused(c.Riders.TopUp != "", "riders.top_up", noPurse)
	for _, g := range c.Riders.Groups {
		unused(g.AutoTopUp != "", g.Key+".auto_top_up", noPurse)
	}
	unused(c.Lists.RemoteTopUpRate > 0, "lists.remote_top_up_rate", noPurse)
	unused(c.Lists.TopUp != "", "lists.remote_top_up", noPurse)
	unused(c.Faults.LowBalance > 0, "faults.low_balance_rate", noPurse)
	unused(c.Cards.Recovery != cards.RecoveryRepair, "cards.recovery", "no write can be torn")
	unused(c.Settlement.TopUpCommission > 0, "settlement.top_up_commission", noMachine)
	unused(c.Settlement.SalesCommission > 0, "settlement.sales_commission", noMachine)
	unused(hasPurseRule, "settlement.by_product.purse", "fares are paid by account; name account instead")
}
