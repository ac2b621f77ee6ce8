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
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/money"
)

// Count formats a whole number with commas between the thousands.
func Count[N ~int | ~int32 | ~int64](n N) string {
	return groupThousands(strconv.FormatInt(int64(n), 10))
}

// groupThousands inserts commas between the thousands of a formatted decimal number.
func groupThousands(number string) string {
	whole, _, _ := strings.Cut(number, ".")
	for i := len(whole) - 3; i > 0 && number[i-1] != '-'; i -= 3 {
		number = number[:i] + "," + number[i:]
	}
	return number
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
	return groupThousands(s.Currency().Format(a))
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
	return groupThousands(strconv.FormatFloat(*value, 'f', 1, 64))
}

// formatThresholdValue formats the value that a threshold was checked against.
func formatThresholdValue(r threshold.Result) string {
	if r.Value == nil {
		return "no samples"
	}
	return groupThousands(strconv.FormatFloat(*r.Value, 'f', -1, 64))
}

// tapTimeBasis says what kind of figure a run's tap times are.
func tapTimeBasis(s *summary.Summary) string {
	for _, scheme := range s.Schemes {
		if scheme.TimingValidator != "" {
			return "modelled, with a validator's measured time"
		}
	}
	if s.Cash != nil {
		return "modelled, and assumed for cash tickets"
	}
	return "modelled"
}

// isAssumedBankCard reports whether a medium is a bank card whose tap time was not measured.
func isAssumedBankCard(s *summary.Summary, scheme summary.Scheme) bool {
	return scheme.TimingAssumed && slices.ContainsFunc(s.ByMedium, func(m summary.Medium) bool {
		return m.ID == scheme.ID && m.Form == summary.BankCardForm
	})
}

// tapTailNote says that the percentiles of bank cards lack the slow taps. It is "" if no run has such taps.
func tapTailNote(runs ...*summary.Summary) string {
	for _, s := range runs {
		for _, scheme := range s.Schemes {
			if scheme.TapMs.Samples > 0 && isAssumedBankCard(s, scheme) {
				return "every bank card takes the same time here, but real taps have a long tail (beyond 900 ms in London " +
					"in 2013), so p95 and p99 are likely too low"
			}
		}
	}
	return ""
}

// timingBasis says briefly where a scheme's command times come from.
func timingBasis(scheme summary.Scheme) string {
	switch {
	case scheme.TimingValidator != "":
		return "measured validator, modelled card"
	case scheme.TimingAssumed:
		return "assumed"
	case scheme.TimingMeasured:
		return "measured"
	}
	return "published"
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

func describeRefusals(s *summary.Summary) string {
	by := s.Taps.RefusedBy
	return breakdown(Count, labelled{"low balance", by.LowBalance}, labelled{"passback", by.Passback},
		labelled{"not checked in", by.NotCheckedIn}, labelled{"unusable card", by.UnusableCard},
		labelled{"hotlisted", by.Hotlisted}, labelled{"failed scan", by.FailedScan}, labelled{"on the deny list", by.Denied})
}

// nonFareAmounts returns the amounts that left cards without becoming fares, such as money held for open journeys.
func nonFareAmounts(s *summary.Summary) (terms []labelled) {
	for _, remainder := range s.Money.Remainders() {
		terms = append(terms, labelled{remainder.Name, int64(remainder.Amount)})
	}
	return terms
}
