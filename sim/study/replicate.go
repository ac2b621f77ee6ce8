package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/stats"
)

// replications is the content of replications.json.
type replications struct {
	FormatVersion int                        `json:"format_version"`
	Name          string                     `json:"name"`
	Currency      string                     `json:"currency"`
	Decimals      int                        `json:"decimals"`
	Warnings      []string                   `json:"warnings"`
	Notes         []string                   `json:"notes"`
	Intervals     map[string]*stats.Interval `json:"intervals"` // by path in summary.json
	Runs          []RunRef                   `json:"runs"`
}

// mainPaths lists the figures of summary.json that replications report, besides each operator's revenue.
var mainPaths = []string{
	"journeys.completed", "taps.total",
	"tap_ms.mean", "tap_ms.p50", "tap_ms.p95", "tap_ms.p99",
	"gate_wait_s.mean", "gate_wait_s.p95", "gate_wait_s.p99",
	"door_wait_s.mean", "door_wait_s.p95", "door_wait_s.p99",
	"wait_s.p95",
	"gates.worst_quarter_s", "platforms.worst_quarter_s", "machines.worst_quarter_s", "doors.worst_quarter_s",
	"vehicles.fare_minutes", "money.fares",
}

// Replicate runs one scenario with the given number of seeds, and reports confidence intervals for its main figures.
func Replicate(ctx context.Context, variant Variant, seeds int, options Options) (*Result, error) {
	plan, err := NewPlan(ctx, []Variant{variant}, seeds)
	if err != nil {
		return nil, err
	}
	return plan.Execute(options, plan.Skeletons[0].Name, func(runs [][]Run) (*Result, error) {
		return summarise(runs[0]), nil
	})
}

func summarise(runs []Run) *Result {
	first := runs[0]
	var figures []Figure
	for _, path := range mainPaths {
		figures = append(figures, NewFigure(path, first.Currency()))
	}
	for _, operator := range first.Operators {
		figures = append(figures, NewFigure("operators."+operator.ID+".revenue", first.Currency()))
	}
	data := replications{
		FormatVersion: FormatVersion,
		Name:          first.Name,
		Currency:      first.Money.Currency,
		Decimals:      first.Money.Decimals,
		Warnings:      Warnings(runs),
		Notes:         append([]string{IntervalNote}, Caveats(runs)...),
		Intervals:     map[string]*stats.Interval{},
		Runs:          RunRefs(runs),
	}
	table := page.Table{
		Title:       "Over " + DescribeSeeds(runs),
		Header:      []string{"Figure", "Runs", "Mean", "95% interval"},
		TextColumns: 1,
		Remark:      "Tap times are modelled and waits simulated. Each run's own report says what else to look at.",
	}
	for i, estimate := range Estimate(figures, runs) {
		data.Intervals[figures[i].Path] = estimate
		if estimate != nil {
			mean, bounds := figures[i].Format(estimate)
			table.Rows = append(table.Rows, []string{figures[i].Title(first), report.Count(estimate.Samples), mean, bounds})
		}
	}
	document := page.Document{
		Title:    fmt.Sprintf("%s, %s", first.Name, report.Plural(len(runs), "replication")),
		Warnings: data.Warnings,
		Notes:    data.Notes,
		Tables:   []page.Table{table},
		Failures: slices.Concat(FailedAudits(runs), MissedThresholds(runs)),
	}
	if overload := OverloadOverSeeds(runs); overload != "" {
		document.Overloads = []string{overload}
	}
	switch {
	case len(document.Failures) > 0:
		document.Finding = "Not every run passed."
	case len(first.Thresholds) > 0:
		document.Finding = "Every run's books balance, and every run meets its thresholds."
	default:
		document.Finding = "Every run's books balance."
	}
	return &Result{Name: "replications", Data: data, Document: document}
}
