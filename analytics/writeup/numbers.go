package writeup

import (
	"math"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
)

// Missing stands where there is no figure.
const Missing = "-"

// Amount writes money in main units, with its thousands apart.
func Amount(currency money.Currency, amount money.Amount) string {
	return grouped(currency.Format(amount))
}

// Number writes a measure or a mean likewise.
func Number(value float64, decimals int) string {
	return grouped(strconv.FormatFloat(value, 'f', decimals, 64))
}

// Mean writes a mean of amounts, which need not be a whole number of minor units.
func Mean(currency money.Currency, minorUnits float64) string {
	return Amount(currency, money.Amount(math.Round(minorUnits)))
}

// Signed marks a written number above zero as a rise.
func Signed(number string) string {
	if isZero(number) || strings.HasPrefix(number, "-") {
		return number
	}
	return "+" + number
}

// Bounds writes an interval as "1.20 to 1.80".
func Bounds(i *stats.Interval, format func(float64) string) string {
	if i == nil || i.Low == nil {
		return Missing
	}
	return format(*i.Low) + " to " + format(*i.High)
}

func isZero(number string) bool { return strings.Trim(number, "0.") == "" }

func grouped(number string) string {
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
