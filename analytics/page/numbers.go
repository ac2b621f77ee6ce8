package page

import (
	"math"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/internal/words"
)

// Missing is shown in place of a figure that does not exist.
const Missing = "-"

// Amount formats minor units as main units, with commas between the thousands.
func Amount(currency money.Currency, amount money.Amount) string {
	return words.GroupThousands(currency.Format(amount))
}

// Number formats a value with the given number of decimals, and with commas between the thousands.
func Number(value float64, decimals int) string {
	return words.GroupThousands(strconv.FormatFloat(value, 'f', decimals, 64))
}

// Mean formats a mean of amounts, rounded to whole minor units.
func Mean(currency money.Currency, minorUnits float64) string {
	return Amount(currency, money.Amount(math.Round(minorUnits)))
}

// Signed puts a plus sign before a formatted number that is above zero.
func Signed(number string) string {
	if strings.Trim(number, "0.") == "" || strings.HasPrefix(number, "-") {
		return number
	}
	return "+" + number
}

// Bounds formats a confidence interval as "1.20 to 1.80", or as [Missing] if it has no bounds.
func Bounds(i *stats.Interval, format func(float64) string) string {
	if i == nil || i.Low == nil {
		return Missing
	}
	return format(*i.Low) + " to " + format(*i.High)
}

// RoundToDigits rounds a value to a number of significant digits, but never finer than to a whole number.
func RoundToDigits(value float64, digits int) float64 {
	if value == 0 {
		return 0
	}
	step := math.Pow10(max(0, len(strconv.FormatFloat(math.Abs(value), 'f', 0, 64))-digits))
	return step * math.Round(value/step)
}

// Rough formats a rounded whole number, as in "12,900" or "12.9 million".
func Rough(value float64) string {
	switch size := math.Abs(value); {
	case size >= 1e9:
		return strconv.FormatFloat(value/1e9, 'f', -1, 64) + " billion"
	case size >= 1e6:
		return strconv.FormatFloat(value/1e6, 'f', -1, 64) + " million"
	}
	return Number(value, 0)
}
