package scenario

import (
	"cmp"
	"math/bits"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
)

// This file has the types of scales, windows and prices.

// Scale is a multiplier or a weight, in billionths.
type Scale int64

// Unscaled is the factor 1.
const Unscaled Scale = 1_000_000_000

// Of returns a count, which is in units of 1/unit, multiplied by the scale and rounded to a whole number. A result too
// large for any run is capped.
func (s Scale) Of(count, unit int64) int64 {
	const limit = 1 << 56
	divisor := uint64(unit) * uint64(Unscaled)
	high, low := bits.Mul64(uint64(count), uint64(s))
	low, carry := bits.Add64(low, divisor/2, 0)
	if high+carry >= divisor {
		return limit
	}
	quotient, _ := bits.Div64(high+carry, low, divisor)
	return int64(min(quotient, limit))
}

// Times returns the product of two scales.
func (s Scale) Times(other Scale) Scale { return Scale(s.Of(int64(other), 1)) }

// Window is a span of the service day in whole minutes. It includes From and excludes To.
type Window struct{ From, To clock.Seconds }

func (w Window) String() string { return w.From.Short() + "-" + w.To.Short() }

// Price is a decimal number in the currency's main unit, such as "2.50". [Scenario.Amount] converts it.
type Price string

// MaxAmount is the largest price, in minor units. A feed's fares have the same limit.
const MaxAmount = 1 << 36

// Amount converts the price of a key to minor units of a currency. A blank price is 0.
func (s *Scenario) Amount(key string, price Price, currency money.Currency) (money.Amount, error) {
	minorUnits, exact, ok := tabular.ParseDecimal(cmp.Or(string(price), "0"), currency.Decimals)
	if !ok || !exact || minorUnits > MaxAmount {
		return 0, s.Errorf(key, "%s is not an amount of %s; write one with at most %d decimals, up to %s",
			price, currency.Code, currency.Decimals, currency.Format(MaxAmount))
	}
	return money.Amount(minorUnits), nil
}
