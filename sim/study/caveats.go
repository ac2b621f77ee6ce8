package study

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/words"
)

// Warnings returns the warnings of all the runs, each once, in the order of first appearance. It never returns nil.
func Warnings(runs []Run) []string {
	lines := []string{}
	if runs[0].PricesOnly {
		lines = append(lines, report.PricesOnlyNote)
	}
	for _, run := range runs {
		lines = words.AppendNew(lines, report.Warnings(run.Notices)...)
	}
	return lines
}

// Caveats lists what could make the revenue of the runs misleading. Each caveat appears once, with the figures of
// the first run to which it applies.
func Caveats(runs []Run) []string {
	byFolder := func(r Run) string { return "in " + r.Folder }
	notices := firstCaveat(runs, byFolder, func(r Run) bool { return len(r.Notices) > 0 }, func(r Run) string {
		return "the run's report has " + report.Plural(len(r.Notices), "notice") + " about its input"
	})
	return append(MoneyCaveats(runs, byFolder), notices...)
}

// firstCaveat describes the first run to which a caveat applies. It returns one line or none.
func firstCaveat(runs []Run, where func(Run) string, applies func(Run) bool, describe func(Run) string) []string {
	i := slices.IndexFunc(runs, applies)
	if i < 0 {
		return nil
	}
	line := describe(runs[i])
	if len(runs) > 1 {
		line += " (first " + where(runs[i]) + ")"
	}
	return []string{line}
}

// MoneyCaveats is [Caveats] for a study that shows the notices itself. Where tells one of several runs from the others.
func MoneyCaveats(runs []Run, where func(Run) string) (lines []string) {
	addFirst := func(applies func(Run) bool, describe func(Run) string) {
		lines = append(lines, firstCaveat(runs, where, applies, describe)...)
	}
	addFirst(func(r Run) bool { return r.Journeys.Unpriced > 0 }, func(r Run) string {
		return report.Plural(r.Journeys.Unpriced, "journey") + " had a leg without a fare, charged at fares.fallback"
	})
	addFirst(func(r Run) bool { return r.Journeys.Unserved > 0 }, func(r Run) string {
		return fmt.Sprintf("%s of %s could not be made, and paid nothing", report.Count(r.Journeys.Unserved),
			report.Plural(r.Journeys.Requested, "journey"))
	})
	addFirst(func(r Run) bool { return r.Anomalies.AtRideLimit > 0 }, func(r Run) string {
		return report.Plural(r.Anomalies.AtRideLimit, "journey") +
			" had more rides than a card can store, and may have paid too much"
	})
	addExcluded := func(what string, amount func(Run) money.Amount) {
		addFirst(func(r Run) bool { return amount(r) != 0 }, func(r Run) string {
			return fmt.Sprintf("revenue leaves out %s %s %s", r.Money.Currency, page.Amount(r.Currency(), amount(r)), what)
		})
	}
	addExcluded("held on open journeys", func(r Run) money.Amount { return r.Money.Held })
	addExcluded("prepaid on products", func(r Run) money.Amount { return r.Money.Prepaid })
	addExcluded("of fares whose records are missing or in doubt", func(r Run) money.Amount { return r.Audit.FaresMissed })
	return lines
}
