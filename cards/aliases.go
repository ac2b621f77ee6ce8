package cards

import (
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// These aliases let other modules name the internal types that the API uses.
type (
	// Amount is a sum of money in a currency's minor units, such as cents. Its underlying type is int64.
	Amount = money.Amount
	// Currency is an ISO 4217 currency. Its fields are Code ("EUR"), Number (978) and Decimals (2).
	Currency = money.Currency
	// Date is a calendar date with no time zone, counted in days since 1970-01-01. Its underlying type is int32.
	Date = clock.Date
)

// NewDate returns the Date of a year, month and day.
func NewDate(year int, month time.Month, day int) Date { return clock.NewDate(year, month, day) }
