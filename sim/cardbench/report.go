package cardbench

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/cards"
)

// This file formats the result of a card benchmark. A phase is one part of a tap's time, such as reading, pricing or
// writing; the host is the computer that drives the reader. A presentation is one time that a card is held to a reader.
// A threshold is a pass criterion on a number in the results.

//go:embed waterfall.html.tmpl
var pageTemplate string

// formatMs formats milliseconds with three decimals, or "-" if there is no value.
func formatMs(value *float64) string {
	if value == nil {
		return "-"
	}
	return strconv.FormatFloat(*value, 'f', 3, 64)
}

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
	switch missed := len(threshold.Missed(r.Thresholds)); {
	case missed > 0:
		return "FAIL", fmt.Sprintf("%d of %s missed, in %s", missed, report.Plural(len(r.Thresholds), "threshold"),
			reason)
	case len(r.Thresholds) > 0:
		return "PASS", fmt.Sprintf("%s met, in %s", report.Plural(len(r.Thresholds), "threshold"), reason)
	}
	return "DONE", reason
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
	for _, w := range r.rows() {
		b.Line(fmt.Sprintf(layout, w.Name, formatMs(w.Mean), formatMs(w.P50), formatMs(w.P95), formatMs(w.P99),
			formatMs(w.Max), w.Share, w.Commands, w.Bytes), "")
	}
	b.Line("", "")
	b.Line("Modelled", "p50 %.1f ms for the same taps, with their activation", *r.ModelledMs.P50)
	b.Line("", "%s", r.Model)
	return b.String()
}

// bar is one line of a waterfall chart. Left and Width are percentages of the tap's duration.
type bar struct {
	Phase, Label, Ms string
	Host             bool
	Left, Width      float64
}

// waterfall is the chart of one tap.
type waterfall struct {
	Name, Ms string
	Bars     []bar
}

// draw returns the tap's waterfall chart. The host's work gets a bar only if it is pricing, or takes at least 1% of
// the tap.
func (t *timeline) draw() waterfall {
	toMs := func(d time.Duration) string { return formatMs(new(d.Seconds() * 1000)) }
	percent := func(d time.Duration) float64 { return float64(d*100_000/max(1, t.took)) / 1000 }
	w := waterfall{Name: "check-in", Ms: toMs(t.took)}
	if t.checkOut {
		w.Name = "check-out"
	}
	for _, s := range t.spans {
		b := bar{
			Phase: s.phase.String(),
			Label: "on the host",
			Ms:    toMs(s.took),
			Host:  s.phase.OnHost(),
			Left:  percent(s.start),
			Width: percent(s.took),
		}
		if !b.Host {
			b.Label, _ = t.explain(t.exchanges[:s.command], t.exchanges[s.command].Command)
		}
		if !b.Host || b.Width >= 1 || s.phase == cards.PhasePrice {
			w.Bars = append(w.Bars, b)
		}
	}
	return w
}

// HTML returns a self-contained page without scripts. It has waterfall charts of the check-in and the check-out whose
// times are nearest to their medians.
func (r *Result) HTML() ([]byte, error) {
	page, err := report.NewPage().Funcs(template.FuncMap{"ms": formatMs}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var waterfalls []waterfall
	for _, t := range r.typical {
		waterfalls = append(waterfalls, t.draw())
	}
	word, reason := r.verdict()
	var out bytes.Buffer
	err = page.Execute(&out,
		map[string]any{
			"R":          r,
			"Verdict":    word,
			"Reason":     reason,
			"Notes":      r.notes(),
			"Rows":       r.rows(),
			"Waterfalls": waterfalls,
		})
	return out.Bytes(), err
}
