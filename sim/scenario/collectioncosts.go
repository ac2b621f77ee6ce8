package scenario

import "github.com/faresim/faresim/internal/money"

// CollectionCost is what it costs to collect fares with the medium that the entry names.
type CollectionCost struct {
	Entry
	Share      *money.Factor // nil if not given
	PerPayment Price
}

func (c *CollectionCost) fields() []key {
	share := func(target **money.Factor) value { return nilIfAuto(target, smallShare) }
	return []key{
		field("share", &c.Share, share, "the cost as a share of the medium's fares"),
		field("per_payment", &c.PerPayment, price,
			"the cost of each top-up, sale, daily charge or cash fare, which may be finer than a minor unit"),
	}
}

func (s *Scenario) collectionCostsKey() key {
	return entriesKey(s, "collection_costs", &s.CollectionCosts, "what it costs to collect fares with each medium",
		"{cash: {share: 10%}, rkf: {share: 3%, per_payment: 0.05}}").
		withDetails("A medium that is left out has an unknown cost, and not a cost of 0. " +
			"See [Results by medium](results.md#results-by-medium).")
}
