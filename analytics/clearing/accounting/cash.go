package accounting

import "github.com/faresim/faresim/internal/money"

// Cash is the books of the fares that were paid in cash. It is not part of the supported API.
type Cash struct {
	// ByOperator is, by agency, what its drivers and ticket machines took, whether or not the records arrived.
	ByOperator []CashPayments `json:"ByOperator"`
	// Unmatched is the payments whose ride the records do not show in full. Clearing fills it in.
	Unmatched CashPayments `json:"Unmatched"`
	// Unrecorded is the payments whose own record never arrived. The audit fills it in.
	Unrecorded CashPayments `json:"Unrecorded"`
	// JournalRecords counts the records that devices made of cash riders, whether or not they arrived.
	JournalRecords int64 `json:"JournalRecords"`
}

// Total returns what all the operators took.
func (c *Cash) Total() (total CashPayments) {
	for _, operator := range c.ByOperator {
		total.Payments += operator.Payments
		total.Taken += operator.Taken
	}
	return total
}

// CashPayments is a number of payments to drivers and ticket machines, and their sum.
type CashPayments struct {
	// Payments counts them. A party pays once, and a ride that costs nothing has no payment.
	Payments int64 `json:"payments"`
	// Taken is their sum.
	Taken money.Amount `json:"taken"`
}

// Add counts one payment. It ignores 0.
func (c *CashPayments) Add(paid money.Amount) {
	if paid != 0 {
		c.Payments++
		c.Taken += paid
	}
}
