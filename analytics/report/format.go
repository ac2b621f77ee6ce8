// Package report renders a run's summary for people: [Text] as one screen of terminal text, and [HTML] as one
// self-contained page. Both start with the verdict, followed by the warnings and then by anything else that could make
// the figures misleading. [Validated] does the same for a comparison with observed counts.
// Names from a feed are escaped, so they cannot inject markup or terminal control codes.
//
// Other commands use [Screen], [NewPage], [Count] and [Plural] to give their output the same look.
//
// This package is not part of the supported API.
package report

import (
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/words"
)

// Count formats a whole number with commas between the thousands.
func Count[N ~int | ~int32 | ~int64](n N) string {
	return words.GroupThousands(strconv.FormatInt(int64(n), 10))
}

// Plural formats a count with a regular noun, as in "1 gate" or "2 gates".
func Plural[N ~int | ~int32 | ~int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

// formatAmount formats minor units as main units, without the currency code.
func formatAmount(s *summary.Summary, a money.Amount) string {
	return words.GroupThousands(s.Currency().Format(a))
}

func formatWithCurrency(s *summary.Summary, a money.Amount) string {
	if s.Money.Currency == money.NoCurrency.Code {
		return formatAmount(s, a)
	}
	return s.Money.Currency + " " + formatAmount(s, a)
}

// formatOptional formats a value with one decimal, or as a dash if it is nil.
func formatOptional(value *float64) string {
	if value == nil {
		return "-"
	}
	return words.GroupThousands(strconv.FormatFloat(*value, 'f', 1, 64))
}

// formatThresholdValue formats the value that a threshold was checked against.
func formatThresholdValue(r threshold.Result) string {
	if r.Value == nil {
		return "no samples"
	}
	return words.GroupThousands(strconv.FormatFloat(*r.Value, 'f', -1, 64))
}

// labelled is a count, or an amount in minor units, with its label.
type labelled struct {
	Name  string
	Value int64
}

// breakdown lists the values that are not zero with their labels, as in "3 passback, 1 low balance".
func breakdown(format func(int64) string, terms ...labelled) string {
	var parts []string
	for _, t := range terms {
		if t.Value != 0 {
			parts = append(parts, format(t.Value)+" "+t.Name)
		}
	}
	return strings.Join(parts, ", ")
}

// formatTenths formats a value with one decimal.
func formatTenths(value float64) string { return formatOptional(&value) }

// formatPercent formats part/whole as a percentage. It shows 0.0% and 100.0% only where they are exact.
func formatPercent[N ~int64](part, whole N) string {
	percent := 100 * float64(part) / float64(whole)
	switch {
	case whole <= 0:
		return "-"
	case percent > 0 && percent < 0.05:
		return "<0.1%"
	case percent >= 99.95 && part < whole:
		return ">99.9%"
	}
	return strconv.FormatFloat(percent, 'f', 1, 64) + "%"
}

func formatHundredths(value float64) string { return strconv.FormatFloat(value, 'f', 2, 64) }

// formatKnown formats a count, or gives a word in place of nil.
func formatKnown(count *int64, otherwise string) string {
	if count == nil {
		return otherwise
	}
	return Count(*count)
}

// formatShare formats a fraction as a percentage, or as a dash if it is nil.
func formatShare(share *float64) string {
	if share == nil {
		return "-"
	}
	return formatTenths(100**share) + "%"
}

// formatBias is formatShare with a sign.
func formatBias(bias *float64) string {
	if bias != nil && *bias > 0 {
		return "+" + formatShare(bias)
	}
	return formatShare(bias)
}
