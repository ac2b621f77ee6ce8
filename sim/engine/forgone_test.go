package engine

import (
	"slices"
	"testing"
)

// The expected revenue is that of another run, in which the same people pay from the purse.
func TestFullReimbursementMakesUpEachOperatorsLossOnAProduct(t *testing.T) {
	common := []string{
		"demand.passengers=150",
		"faults.missed_check_out_rate=0",
		"faults.low_balance_rate=0",
		"faults.tear_rate=0",
	}
	adults := run(t, compile(t, demoCity, common...), 2)
	for _, product := range []string{
		"{kind: pass, days: 1, price: 4}",
		"{kind: pass, days: 1, price: 5.80}",
		"{kind: carnet, journeys: 2, price: 4, covers: metro}",
	} {
		settings := append(slices.Clone(common),
			"fares.products.p="+product, "riders.groups.g={share: 1, products: [p]}", "settlement.reimbursement.g=1")
		s := run(t, compile(t, demoCity, settings...), 2)
		for i, got := range s.Statements {
			if want := max(0, adults.Statements[i].Revenue-got.Revenue); got.Reimbursement != want {
				t.Errorf("%s: %s is reimbursed %d, and lost %d", product, got.ID, got.Reimbursement, want)
			}
		}
	}
}
