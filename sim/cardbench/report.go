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
	"github.com/faresim/faresim/cards/scheme/all"
)

//go:embed waterfall.html.tmpl
var pageTemplate string

func ms(value *float64) string {
	if value == nil {
		return "-"
	}
	return strconv.FormatFloat(*value, 'f', 3, 64)
}

// row is a line of the table, in text and on the page.
type row struct {
	Name string
	summary.Spread
	Share, Commands, Bytes string
}

func (r *Result) rows() []row {
	with := func(name string, s summary.Spread, t Traffic) row {
		return row{name, s, fmt.Sprintf("%.1f%%", 100**s.Mean/max(*r.MeasuredMs.Mean, 1e-6)), fmt.Sprint(t.Commands), fmt.Sprint(t.Bytes)}
	}
	rows := []row{with("whole tap", r.MeasuredMs, r.Traffic), {Name: "check-in", Spread: r.CheckInMs}, {Name: "check-out", Spread: r.CheckOutMs}}
	for _, p := range r.Phases {
		rows = append(rows, with(p.ID, p.MeasuredMs, p.Traffic))
	}
	return rows
}

func (r *Result) verdict() (word, reason string) {
	reason = fmt.Sprintf("%s of %s on %s, after %s to warm up", report.Plural(r.Taps, "tap"), r.Scheme, r.Reader, report.Count(r.WarmUp))
	switch missed := len(threshold.Missed(r.Thresholds)); {
	case missed > 0:
		return "FAIL", fmt.Sprintf("%d of %s missed, in %s", missed, report.Plural(len(r.Thresholds), "threshold"), reason)
	case len(r.Thresholds) > 0:
		return "PASS", fmt.Sprintf("%s met, in %s", report.Plural(len(r.Thresholds), "threshold"), reason)
	}
	return "DONE", reason
}

func (r *Result) notes() (notes []string) {
	if r.Emulated {
		notes = append(notes, "the card is emulated, so these are this host's times and no card's")
	}
	if r.Interrupted > 0 {
		notes = append(notes, report.Plural(r.Interrupted, "presentation")+" broke off; those taps were made again, and not timed")
	}
	if r.Taps < 100 {
		notes = append(notes, "with under 100 taps, p99 is the slowest of them")
	}
	return notes
}

// Text is for a terminal.
func (r *Result) Text() string {
	var b report.Screen
	word, reason := r.verdict()
	b.Line(word, "%s", reason)
	b.Missed(r.Thresholds)
	for _, note := range r.notes() {
		b.Line("  note", "%s", note)
	}
	const layout = "%-13s %9s %9s %9s %9s %9s %6s %8s %6s"
	b.Line("", "")
	b.Line(fmt.Sprintf(layout, "Measured, ms", "mean", "p50", "p95", "p99", "max", "share", "commands", "bytes"), "")
	for _, w := range r.rows() {
		b.Line(fmt.Sprintf(layout, w.Name, ms(w.Mean), ms(w.P50), ms(w.P95), ms(w.P99), ms(w.Max), w.Share, w.Commands, w.Bytes), "")
	}
	b.Line("", "")
	b.Line("Modelled", "p50 %.1f ms for the same taps, with their activation", *r.ModelledMs.P50)
	b.Line("", "%s", r.Model)
	return b.String()
}

// bar is a line of a waterfall. Its place is in percent of the tap.
type bar struct {
	Phase, Label, Ms string
	Host             bool
	Left, Width      float64
}

type waterfall struct {
	Name, Ms string
	Bars     []bar
}

// draw gives the host a line only where it took a hundredth of the tap, or priced it.
func (t *timeline) draw() waterfall {
	inMs := func(d time.Duration) string { return ms(new(d.Seconds() * 1000)) }
	percent := func(d time.Duration) float64 { return float64(d*100_000/max(1, t.took)) / 1000 }
	w := waterfall{Name: map[bool]string{false: "check-in", true: "check-out"}[t.checkOut], Ms: inMs(t.took)}
	for _, s := range t.spans {
		b := bar{Phase: s.phase.String(), Label: "on the host", Ms: inMs(s.took), Host: s.phase.OnHost(), Left: percent(s.start), Width: percent(s.took)}
		if !b.Host {
			b.Label, _ = t.explain(t.exchanges[:s.command], t.exchanges[s.command].Command)
		}
		if !b.Host || b.Width >= 1 || s.phase == all.Pricing {
			w.Bars = append(w.Bars, b)
		}
	}
	return w
}

// HTML is a page that needs no network and no script, with a waterfall of the check-in and the check-out nearest their medians.
func (r *Result) HTML() ([]byte, error) {
	page, err := report.NewPage().Funcs(template.FuncMap{"ms": ms}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var waterfalls []waterfall
	for _, t := range r.typical {
		waterfalls = append(waterfalls, t.draw())
	}
	word, reason := r.verdict()
	var out bytes.Buffer
	err = page.Execute(&out, map[string]any{"R": r, "Verdict": word, "Reason": reason, "Notes": r.notes(), "Rows": r.rows(), "Waterfalls": waterfalls})
	return out.Bytes(), err
}
