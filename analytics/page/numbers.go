package page

import (
	"math"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
)

// Missing is shown in place of a figure that does not exist.
const Missing = "-"

// Amount formats minor units as main units, with commas between the thousands.
func Amount(currency money.Currency, amount money.Amount) string {
	return groupThousands(currency.Format(amount))
}

// Number formats a value with the given number of decimals, and with commas between the thousands.
func Number(value float64, decimals int) string {
	return groupThousands(strconv.FormatFloat(value, 'f', decimals, 64))
}

// Mean formats a mean of amounts, rounded to whole minor units.
func Mean(currency money.Currency, minorUnits float64) string {
	return Amount(currency, money.Amount(math.Round(minorUnits)))
}

// Signed puts a plus sign before a formatted number that is above zero.
func Signed(number string) string {
	if isZero(number) || strings.HasPrefix(number, "-") {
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

func isZero(number string) bool { return strings.Trim(number, "0.") == "" }

// groupThousands inserts commas between the thousands of a formatted number, and drops the sign of a negative zero.
func groupThousands(number string) string {
	digits, negative := strings.CutPrefix(number, "-")
	wholeDigits, _, _ := strings.Cut(digits, ".")
	whole, err := strconv.ParseInt(wholeDigits, 10, 64)
	if err != nil {
		return number
	}
	text := report.Count(whole) + digits[len(wholeDigits):]
	if negative && !isZero(digits) {
		return "-" + text
	}
	return text
}
