package cardbench

import (
	_ "embed"
	"fmt"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/taptime"
)

// This file formats the result of a card benchmark. A phase is one part of a tap's time, such as reading, pricing or
// writing; the host is the computer that drives the reader. A presentation is one time that a card is held to a reader.
// A threshold is a pass criterion on a number in the results.

//go:embed waterfall.html.tmpl
var pageTemplate string

// row is one line of the table of times, in both the text and the HTML report.
type row struct {
	Name string
	summary.Distribution
	Share, Commands, Bytes string
}

func (r *Result) rows() []row {
	newRow := func(name string, s summary.Distribution, t Traffic) row {
		share := 100 * (*s.Mean) / max(*r.MeasuredMs.Mean, 1e-6)
		return row{
			Name:         name,
			Distribution: s,
			Share:        fmt.Sprintf("%.1f%%", share),
			Commands:     fmt.Sprint(t.Commands),
			Bytes:        fmt.Sprint(t.Bytes),
		}
	}
	rows := []row{
		newRow("whole tap", r.MeasuredMs, r.Traffic),
		{Name: "check-in", Distribution: r.CheckInMs},
		{Name: "check-out", Distribution: r.CheckOutMs},
	}
	for _, p := range r.Phases {
		rows = append(rows, newRow(p.ID, p.MeasuredMs, p.Traffic))
	}
	return rows
}

// verdict returns PASS or FAIL, or DONE if there are no thresholds, and a one-line explanation.
func (r *Result) verdict() (word, reason string) {
	reason = fmt.Sprintf("%s of %s on %s, after %s to warm up", report.Plural(r.Taps, "tap"), r.Scheme, r.Reader,
		report.Count(r.WarmUp))
	if len(r.Thresholds) == 0 {
		return "DONE", reason
	}
	return report.PassOrFail(r.Passed), report.CountThresholds(r.Thresholds) + ", in " + reason
}

func (r *Result) notes() (notes []string) {
	if r.Emulated {
		notes = append(notes, "the card is emulated, so these times are the host's, not a physical card's")
	}
	if r.Interrupted > 0 {
		notes = append(notes,
			report.Plural(r.Interrupted, "presentation")+" interrupted; those taps were repeated, and not timed")
	}
	if r.Taps < 100 {
		notes = append(notes, "with under 100 taps, p99 is the slowest of them")
	}
	return notes
}

// Text formats the result for a terminal.
func (r *Result) Text() string {
	var b report.Screen
	word, reason := r.verdict()
	b.Line(word, "%s", reason)
	b.MissedThresholds(r.Thresholds)
	for _, note := range r.notes() {
		b.Line("  note", "%s", note)
	}
	const layout = "%-13s %9s %9s %9s %9s %9s %6s %8s %6s"
	b.Line("", "")
	b.Line(fmt.Sprintf(layout, "Measured, ms", "mean", "p50", "p95", "p99", "max", "share", "commands", "bytes"), "")
	ms := taptime.FormatMs
	for _, w := range r.rows() {
		b.Line(fmt.Sprintf(layout, w.Name, ms(w.Mean), ms(w.P50), ms(w.P95), ms(w.P99),
			ms(w.Max), w.Share, w.Commands, w.Bytes), "")
	}
	b.Line("", "")
	b.Line("Modelled", "p50 %.1f ms for the same taps, with their activation", *r.ModelledMs.P50)
	b.Line("", "%s", r.Model)
	return b.String()
}

// HTML returns a self-contained page without scripts. It has waterfall charts of the check-in and the check-out whose
// times are nearest to their medians.
func (r *Result) HTML() ([]byte, error) {
	var waterfalls []taptime.Waterfall
	for _, t := range r.typical {
		waterfalls = append(waterfalls, t.Draw("on the host"))
	}
	word, reason := r.verdict()
	return taptime.RenderPage(pageTemplate, map[string]any{
		"R":          r,
		"Verdict":    word,
		"Reason":     reason,
		"Notes":      r.notes(),
		"Rows":       r.rows(),
		"Waterfalls": waterfalls,
	})
}
