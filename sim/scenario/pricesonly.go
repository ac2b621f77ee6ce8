package scenario

import (
	"slices"
	"strings"
)

// MaxDays returns the number of days that a run of the scenario can have.
func (s *Scenario) MaxDays() int64 {
	if s.PricesOnly {
		return MaxPricedDays
	}
	return MaxDays
}

// NeedsFullRun reports whether a key concerns only cards, equipment or faults, so that a prices-only run ignores it.
func NeedsFullRun(key string) bool {
	isUnder := func(parent string) bool { return strings.HasPrefix(key+".", parent+".") }
	// The mix of cards limits the rides that one fare can join.
	affectsPrices := []string{"cards.mix", "validators.tapping", "validators.passback", "bank_cards.max_ride_time"}
	ignored := []string{
		"cards", "barcodes", "validators", "faults", "uplinks", "lists", "pool", "sizing", "overload",
		"riders.top_up", "riders.max_opening_balance", "settlement.top_up_commission", "settlement.close_after",
		"bank_cards", "cash.driver_time", "cash.machine_time", "cash.gate_time",
	}
	return slices.ContainsFunc(ignored, isUnder) && !slices.ContainsFunc(affectsPrices, isUnder)
}
