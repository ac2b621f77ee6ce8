package summary

import (
	"github.com/faresim/faresim/analytics/clearing/accounting"
)

// Money accounts for all the money in a run. Amounts are in minor units.
type Money struct {
	// Currency is the ISO 4217 code.
	Currency string `json:"currency"`
	// Decimals is the number of decimal places in a main unit: 2 if 100 minor units make one.
	Decimals int `json:"decimals"`
	// Apportioned is the part of the fares that was divided among the operators, in minor units.
	Apportioned Amount `json:"apportioned"`
	// Money has the terms of the audit's equation, such as Fares, Loads and Unexplained, in minor units.
	accounting.Money
}

// Operator is a GTFS agency with its share of the fares.
type Operator struct {
	// ID is the feed's agency_id.
	ID string `json:"id"`
	// Name is the feed's agency_name.
	Name string `json:"name"`
	// Revenue is the operator's share of the fares, in minor units.
	Revenue Amount `json:"revenue"`
}

// Audit is the result of checking the back office's books against the cards.
type Audit struct {
	// Passed is true if every card balances, no tap was mispriced, and the settlement ledger balances.
	Passed bool `json:"passed"`
	// Audit counts the cards that were checked and the errors that were found.
	accounting.Audit
	// FirstCardsOutOfBalance has the serial numbers of up to five cards that are out of balance.
	FirstCardsOutOfBalance []int64 `json:"first_cards_out_of_balance,omitempty"`
}
