package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/study"
)

// table holds a sweep's results. Its JSON form is sweep.json.
type table struct {
	FormatVersion int      `json:"format_version"`
	Name          string   `json:"name"`
	Currency      string   `json:"currency"`
	Decimals      int      `json:"decimals"`
	Warnings      []string `json:"warnings"`
	Notes         []string `json:"notes"`
	Vary          []axis   `json:"vary"`
	Points        []point  `json:"points"`

	figures []study.Figure // in the JSON and CSV files
	shown   []study.Figure // in the table and plots
	flat    []study.Figure // left out of those, since they are the same at every point
	runs    [][]study.Run  // by point

	figuresGiven bool // by --show
}

// point holds the results for one combination of values.
type point struct {
	Values  []string                   `json:"values"`  // in the order of Vary
	Figures map[string]*stats.Interval `json:"figures"` // by path in summary.json
	Runs    []study.RunRef             `json:"runs"`
}

func newTable(axes []axis, figures []study.Figure, runs [][]study.Run) *table {
	first := runs[0][0]
	t := &table{
		FormatVersion: study.FormatVersion,
		Name:          first.Name,
		Currency:      first.Money.Currency,
		Decimals:      first.Money.Decimals,
		Warnings:      study.Warnings(slices.Concat(runs...)),
		Notes:         []string{study.DemandNote(slices.Concat(runs...))},
		Vary:          axes,
		figures:       figures,
		runs:          runs,
	}
	if t.replicated() {
		t.Notes = append(t.Notes, study.IntervalNote)
	}
	if note := t.autoGatesNote(); note != "" {
		t.Notes = append(t.Notes, note)
	}
	t.Notes = append(t.Notes, t.noEffectNotes()...)
	t.Notes = append(t.Notes, t.mediaNotes()...)
	t.Notes = append(t.Notes, study.Caveats(slices.Concat(runs...))...)
	for i, values := range combinations(axes) {
		p := point{Values: values, Figures: map[string]*stats.Interval{}, Runs: study.RunRefs(runs[i])}
		for k, estimate := range study.Estimate(figures, runs[i]) {
			p.Figures[figures[k].Path] = estimate
		}
		t.Points = append(t.Points, p)
	}
	return t
}

// replicated reports whether each point was run with several seeds.
func (t *table) replicated() bool { return len(t.runs[0]) > 1 }

// autoGatesNote returns a warning if the number of gates differs between points although the sweep does not vary it.
// Waits may then stay level only because more demand was automatically given more gates.
func (t *table) autoGatesNote() string {
	minGates := t.runs[0][0].Gates.Count
	maxGates := minGates
	for _, runs := range t.runs {
		minGates = min(minGates, runs[0].Gates.Count)
		maxGates = max(maxGates, runs[0].Gates.Count)
	}
	variesGates := slices.ContainsFunc(t.Vary, func(a axis) bool { return strings.HasPrefix(a.Key, "validators.gates") })
	if minGates == maxGates || variesGates {
		return ""
	}
	return fmt.Sprintf("the points have from %d to %d gates in use, so their waits are not those of one fleet; "+
		"set validators.gates to hold it fixed", minGates, maxGates)
}

// noEffectNotes warns if varying the equipment had no effect at all. The usual cause is a fleet file that overrides
// the varied key.
func (t *table) noEffectNotes() (notes []string) {
	differs := func(runs []study.Run) bool { return runs[0].Digest != t.runs[0][0].Digest }
	setsEquipment := func(key string) bool {
		return strings.HasPrefix(key, "validators.gates") || key == "validators.per_vehicle"
	}
	if len(t.runs) > 1 && !slices.ContainsFunc(t.runs, differs) && slices.ContainsFunc(keysOf(t.Vary), setsEquipment) {
		notes = append(notes, "every point gave the same records; "+
			"where validators.fleet is set, its counts come first, so empty it with --set validators.fleet=")
	}
	return notes
}

func keysOf(axes []axis) (keys []string) {
	for _, a := range axes {
		keys = append(keys, a.Key)
	}
	return keys
}

// verdict returns the worst outcome among the point's runs.
func (p point) verdict() string {
	switch {
	case slices.ContainsFunc(p.Runs, func(run study.RunRef) bool { return run.AuditPassed != nil && !*run.AuditPassed }):
		return "audit failed"
	case slices.ContainsFunc(p.Runs, func(run study.RunRef) bool { return len(run.ThresholdsMissed) > 0 }):
		return "threshold missed"
	case p.Runs[0].AuditPassed == nil:
		return "priced"
	}
	return "pass"
}

func (t *table) result() *study.Result {
	all := slices.Concat(t.runs...)
	d := page.Document{
		Title:    t.Name + ": the effect of " + keysInWords(t.Vary),
		Subtitle: "A sweep of " + strings.Join(keysOf(t.Vary), " and ") + ".",
		Failures: study.FailedAudits(all),
		Finding:  fmt.Sprintf("%s, each on %s.", report.Plural(len(t.Points), "point"), study.DescribeSeeds(t.runs[0])),
		Warnings: t.Warnings,
		Notes:    slices.Concat(t.Notes, study.MissedThresholds(all)),
		Tables:   append([]page.Table{t.format()}, t.tablesByMedium()...),
	}
	if slices.Contains(keysOf(t.Vary), "seed") {
		d.Finding = report.Plural(len(t.Points), "point") + "."
	}
	atPoint := func(run int) string { return "with " + strings.Join(t.Points[run/len(t.runs[0])].Values, " and ") }
	if overload := study.Overload(all, atPoint); overload != "" {
		d.Overloads = []string{overload}
	}
	for _, figure := range t.shown {
		if slices.ContainsFunc(t.Points, func(p point) bool { return p.Figures[figure.Path] != nil }) {
			d.Plots = append(d.Plots, t.plot(figure))
		}
	}
	return &study.Result{Name: "sweep", Data: t, Document: d, CSV: t.csv()}
}

// keysInWords names the axes' keys, for a title.
func keysInWords(axes []axis) string {
	var names []string
	for _, key := range keysOf(axes) {
		names = append(names, words.Uncapitalize(study.KeyName(key)))
	}
	return strings.Join(names, " and ")
}

// label names the axis's key in words, for a plot or a column.
func (a axis) label() string {
	return words.Capitalize(strings.TrimPrefix(study.KeyName(a.Key), "The "))
}

func labelsOf(axes []axis) (labels []string) {
	for _, a := range axes {
		labels = append(labels, a.label())
	}
	return labels
}

func (t *table) titleOf(figure study.Figure) string { return figure.Title(t.runs[0][0]) }

// format returns the table for people to read, with a row for each point and a column for each figure.
func (t *table) format() page.Table {
	out := page.Table{
		Title:       "Figures",
		TextColumns: len(t.Vary),
		Remark:      "Tap times are modelled and waits simulated.",
	}
	if t.runs[0][0].PricesOnly {
		out.Remark = "Journeys were priced without cards, queues or faults."
	}
	if slices.ContainsFunc(t.shown, func(f study.Figure) bool { return strings.HasSuffix(f.Path, "worst_quarter_s") }) {
		out.Remark += fmt.Sprintf(" A wait in the worst quarter hour is its p%d, at the worst place.", t.runs[0][0].WaitPercentile)
	}
	var flat []string
	for _, figure := range t.flat {
		mean, _ := figure.Format(t.Points[0].Figures[figure.Path])
		flat = append(flat, t.titleOf(figure)+" "+mean)
	}
	if flat != nil {
		out.Remark += " The same at every point: " + strings.Join(flat, "; ") + "."
	}
	if t.replicated() {
		out.Title = "Means, with their 95% intervals"
	}
	out.Header = labelsOf(t.Vary)
	for _, figure := range t.shown {
		out.Header = append(out.Header, t.titleOf(figure))
	}
	out.Header = append(out.Header, "Verdict")
	for _, p := range t.Points {
		row := slices.Clone(p.Values)
		for _, figure := range t.shown {
			cell, bounds := figure.Format(p.Figures[figure.Path])
			if bounds != page.Missing {
				cell += " (" + bounds + ")"
			}
			row = append(row, cell)
		}
		verdict := p.verdict()
		if slices.ContainsFunc(p.Runs, func(run study.RunRef) bool { return run.Overloaded }) {
			verdict += ", overloaded"
		}
		out.Rows = append(out.Rows, append(row, verdict))
	}
	return out
}

// csv returns the content of sweep.csv, in display units.
func (t *table) csv() []byte {
	header := keysOf(t.Vary)
	for _, figure := range t.figures {
		header = append(header, figure.Label())
		if t.replicated() {
			header = append(header, figure.Label()+" low", figure.Label()+" high")
		}
	}
	var rows [][]string
	for _, p := range t.Points {
		row := slices.Clone(p.Values)
		for _, figure := range t.figures {
			var mean, low, high *float64
			if shown := figure.InDisplayUnit(p.Figures[figure.Path]); shown != nil {
				mean = &shown.Mean
				low, high = shown.Low, shown.High
			}
			row = append(row, output.Cell(mean))
			if t.replicated() {
				row = append(row, output.Cell(low), output.Cell(high))
			}
		}
		rows = append(rows, append(row, p.verdict()))
	}
	return output.CSV(append(header, "verdict"), rows)
}

// plot returns a chart of one figure, with the first key on the horizontal axis and a series for each value of the
// second key.
func (t *table) plot(figure study.Figure) page.Plot {
	plot := page.Plot{XLabel: t.Vary[0].label(), YLabel: t.titleOf(figure)}
	if t.replicated() {
		plot.YLabel += ": mean, with a bar for the 95% interval"
	}
	plot.Columns, plot.Joined = t.Vary[0].columns()
	plot.Series = make([]page.Series, len(t.Points)/len(plot.Columns))
	for i, p := range t.Points {
		series := &plot.Series[i%len(plot.Series)]
		series.Figures = append(series.Figures, figure.InDisplayUnit(p.Figures[figure.Path]))
		if len(t.Vary) > 1 {
			series.Name = t.Vary[1].label() + ": " + p.Values[1]
		}
	}
	return plot
}
