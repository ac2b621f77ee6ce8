package study

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/writeup"
	"github.com/faresim/faresim/internal/money"
)

// Caveats says what could make the revenue of some runs mislead. Each cause is told once, of the first run that has it.
func Caveats(runs []Run) (lines []string) {
	first := func(holds func(Run) bool, words func(Run) string) {
		if i := slices.IndexFunc(runs, holds); i >= 0 && len(runs) > 1 {
			lines = append(lines, fmt.Sprintf("%s (first in %s)", words(runs[i]), runs[i].Folder))
		} else if i >= 0 {
			lines = append(lines, words(runs[i]))
		}
	}
	first(func(r Run) bool { return r.Journeys.Unpriced > 0 }, func(r Run) string {
		return report.Plural(r.Journeys.Unpriced, "journey") + " had a leg without a fare, charged at fares.fallback"
	})
	first(func(r Run) bool { return r.Journeys.Unserved > 0 }, func(r Run) string {
		return fmt.Sprintf("%s of %s could not be made, and paid nothing", report.Count(r.Journeys.Unserved), report.Plural(r.Journeys.Requested, "journey"))
	})
	first(func(r Run) bool { return r.Clearing.AtRideLimit > 0 }, func(r Run) string {
		return report.Plural(r.Clearing.AtRideLimit, "journey") + " ran past the rides that a card holds, and may have paid too much"
	})
	first(func(r Run) bool { return len(r.Notices) > 0 }, func(r Run) string {
		return "the run's report has " + report.Plural(len(r.Notices), "notice") + " about its input"
	})
	for _, left := range []struct {
		where  string
		amount func(Run) money.Amount
	}{
		{"held on open journeys", func(r Run) money.Amount { return r.Money.Held }},
		{"prepaid on products", func(r Run) money.Amount { return r.Money.Prepaid }},
		{"of fares whose records are missing or in doubt", func(r Run) money.Amount { return r.Audit.FaresMissed }},
	} {
		first(func(r Run) bool { return left.amount(r) != 0 }, func(r Run) string {
			return fmt.Sprintf("revenue leaves out %s %s %s", r.Money.Currency, writeup.Amount(r.Currency(), left.amount(r)), left.where)
		})
	}
	return lines
}
