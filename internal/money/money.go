// Package money represents amounts as whole minor units of an ISO 4217 currency, and divides them without losing a
// unit. No amount ever passes through floating point.
package money

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/bojanz/currency"
)

// Amount is a sum in minor units: cents for USD, yen for JPY.
type Amount int64

// Currency is an ISO 4217 currency. Decimals is the number of digits after the decimal point.
type Currency struct {
	Code     string
	Number   int // the ISO 4217 numeric code
	Decimals int
}

// NoCurrency is the placeholder currency of a network that has no fares.
var NoCurrency = Currency{Code: "XXX", Number: 999, Decimals: 2}

// Lookup finds a currency in any letter case. For a code that is not in today's ISO 4217 list, such
// as a withdrawn one, it assumes two decimals and reports false.
func Lookup(code string) (c Currency, known bool) {
	c = NoCurrency
	c.Code = strings.ToUpper(code)
	decimals, known := currency.GetDigits(c.Code)
	if !known || c.Code == "" {
		return c, c.Code == NoCurrency.Code
	}
	number, _ := currency.GetNumericCode(c.Code)
	c.Number, _ = strconv.Atoi(number)
	c.Decimals = int(decimals)
	return c, true
}

// ByNumber finds a currency by its numeric code. A code that is not in today's ISO 4217 list gives a currency with two
// decimals and a name such as "currency 280".
func ByNumber(number int) Currency {
	if c, known := byNumber()[number]; known {
		return c
	}
	return Currency{Code: fmt.Sprintf("currency %03d", number), Number: number, Decimals: NoCurrency.Decimals}
}

var byNumber = sync.OnceValue(func() map[int]Currency {
	all := map[int]Currency{NoCurrency.Number: NoCurrency}
	for _, code := range currency.GetCurrencyCodes() {
		c, _ := Lookup(code)
		all[c.Number] = c
	}
	return all
})

// IsCode reports whether text has the form of a currency code.
func IsCode(text string) bool {
	return len(text) == 3 && strings.Trim(strings.ToUpper(text), "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
}

// Unit returns the number of minor units in one main unit, such as 100 for USD.
func (c Currency) Unit() Amount {
	unit := Amount(1)
	for range c.Decimals {
		unit *= 10
	}
	return unit
}

// Format formats an amount in main units, such as "2.50" or "970".
func (c Currency) Format(a Amount) string {
	sign := ""
	if a < 0 {
		sign, a = "-", -a
	}
	if c.Decimals == 0 {
		return fmt.Sprintf("%s%d", sign, a)
	}
	return fmt.Sprintf("%s%d.%0*d", sign, a/c.Unit(), c.Decimals, a%c.Unit())
}

// Share divides total, which must not be negative, in proportion to the weights. It uses the largest remainder method:
// each share is rounded down, and the units left over go to the shares with the largest remainders. The earlier share
// wins a tie. If all weights are zero, the shares are equal.
func Share(total Amount, weights []Amount) []Amount {
	var sum uint64
	for _, weight := range weights {
		sum += uint64(weight)
	}
	if sum == 0 {
		weights, sum = slices.Repeat([]Amount{1}, len(weights)), uint64(len(weights))
	}
	shares, remainders := make([]Amount, len(weights)), make([]uint64, len(weights))
	left := total
	for i, weight := range weights {
		high, low := bits.Mul64(uint64(total), uint64(weight))
		share, remainder := bits.Div64(high, low, sum)
		shares[i], remainders[i] = Amount(share), remainder
		left -= shares[i]
	}
	for ; left > 0; left-- {
		largest := slices.Index(remainders, slices.Max(remainders))
		shares[largest]++
		remainders[largest] = 0
	}
	return shares
}

// Factor is a multiplier in billionths.
type Factor int64

// FactorOne is the factor 1.
const FactorOne Factor = 1_000_000_000

// Apply multiplies an amount by the factor, rounding toward zero.
func (f Factor) Apply(a Amount) Amount {
	high, low := bits.Mul64(uint64(max(a, -a)), uint64(f))
	product, _ := bits.Div64(high, low, uint64(FactorOne))
	if a < 0 {
		return -Amount(product)
	}
	return Amount(product)
}

// Floor rounds a non-negative amount down to a multiple of step. A step of 0 leaves the amount unchanged.
func (a Amount) Floor(step Amount) Amount { return a - a%max(1, step) }
