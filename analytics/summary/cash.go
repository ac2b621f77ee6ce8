package summary

import (
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/network/charging"
)

// Cash describes the fares that were paid in cash.
type Cash struct {
	// CashPayments is all that drivers and ticket machines took. It is part of the summary's loads.
	accounting.CashPayments
	// Unmatched is the part whose ride the records do not show in full, and Unrecorded the part whose own record never
	// arrived. Both are fares of the operator that took them.
	Unmatched  accounting.CashPayments `json:"unmatched"`
	Unrecorded accounting.CashPayments `json:"unrecorded"`
	// Operators says who took the cash, and so holds it.
	Operators []OperatorCash `json:"operators"`
}

// OperatorCash is what one operator's drivers and ticket machines took.
type OperatorCash struct {
	// ID is the operator's GTFS agency id.
	ID string `json:"id"`
	accounting.CashPayments
}

// describeCash returns nil if nobody pays cash.
func describeCash(rules *charging.Rules, books *accounting.Cash) *Cash {
	if !rules.Policy.TakesCash {
		return nil
	}
	cash := &Cash{CashPayments: books.Total(), Unmatched: books.Unmatched, Unrecorded: books.Unrecorded}
	for i, agency := range rules.Net.Agencies {
		operator := OperatorCash{ID: agency.ID}
		if i < len(books.ByOperator) {
			operator.CashPayments = books.ByOperator[i]
		}
		cash.Operators = append(cash.Operators, operator)
	}
	return cash
}
