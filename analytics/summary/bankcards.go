package summary

import (
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/internal/money"
)

// BankPayments describes the collection of fares from bank cards and phones. Amounts are in minor units.
type BankPayments struct {
	accounting.Payments
	// Fees is what the acquirer kept. It is nil if the scenario gives no fee.
	Fees *money.Amount `json:"fees"`
	// CostsBorneBy says who bears fees and write-offs: operators or authority.
	CostsBorneBy string `json:"costs_borne_by"`
	// Assumed describes the settings that have an effect and are faresim's own assumptions.
	Assumed []string `json:"assumed,omitempty"`
}

// describeBankPayments returns nil for a run that simulates no payments.
func describeBankPayments(terms *clearing.BankCards, books *accounting.Bank) *BankPayments {
	if terms == nil {
		return nil
	}
	described := &BankPayments{Payments: books.Payments, CostsBorneBy: "operators", Assumed: terms.Assumed}
	if terms.AuthorityPays {
		described.CostsBorneBy = "authority"
	}
	if terms.Fees.Given {
		described.Fees = new(books.Fees())
	}
	return described
}
