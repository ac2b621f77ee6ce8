package sizing

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"path/filepath"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/sim/runfolder"
)

// mostRows of each table are shown on a terminal.
const mostRows = 8

// Text is the result for a terminal. It ends by pointing to the files in its folder.
func (r *Result) Text(folder string) string {
	var b report.Screen
	word, answer := r.verdict()
	b.Line(word, "%s: %s", r.Name, answer)
	for _, warning := range r.Warnings {
		b.Line("  note", "%s", warning)
	}
	b.Line("", "")
	b.Line("Target", "%s", r.Target)
	b.Line("Demand", "%s", r.describeDemand())
	if len(r.GateLines) > 0 {
		b.Line("Gates", "%s, where the 25-a-minute rule gives %s; %s would miss a vehicle with this answer",
			report.Count(r.Gates), report.Count(r.GatesByRule), report.Count(r.MissedVehicles))
		table(&b, r.GateLines, "rule (wait)", func(l GateLine) (Sized, string, string) {
			return l.Sized, fmt.Sprintf("%d (%s)", l.ByRule, wait(l.ByRuleS)), l.Name + ", " + l.Side
		})
		if r.Target.GateOut {
			b.Line("", "one fewer is the wait with a gate out of order; the others, and the rule's, are with all gates working")
		}
	}
	if len(r.Routes) > 0 {
		b.Line("Doors", "%s; %s of %s would still overrun the dwell", report.Plural(r.Validators, "validator"), report.Count(r.Overruns), report.Plural(r.Stops, "stop"))
		table(&b, r.Routes, "vehicles", func(l Route) (Sized, string, string) { return l.Sized, report.Count(l.Vehicles), l.Name })
	}
	if r.Bill != nil {
		b.Line("Bill", "%s%s", r.Bill.format(r.Bill.Total), r.unpriced())
	}
	o := r.Office
	b.Line("Office", "%s a day; at most %s in a second and %s in a minute", report.Plural(o.RecordsPerDay, "record"), report.Count(o.PeakSecond), report.Count(o.PeakMinute))
	b.Line("  buffer", "%s a device, or %s for a day offline", report.Plural(o.Buffer, "record"), report.Count(o.OfflineDay))
	b.Line("  storage", "%s a day as Parquet (measured); %s for %d such days (assumed)", byteSize(o.Parquet.DayBytes), byteSize(o.Parquet.YearBytes), daysInYear)
	b.Line("Page", "%s", filepath.Join(folder, pageFile))
	b.Line("Fleet", "%s; check it with faresim run %s", filepath.Join(folder, fleetFile), filepath.Join(folder, runfolder.ScenarioFile))
	return b.String()
}

// table has the name last, where its width in the terminal does not matter.
func table[Line any](b *report.Screen, lines []Line, heading string, cells func(Line) (sized Sized, cell, name string)) {
	const layout = "%5v %8s %10s %9s %12s  %s"
	b.Line("", layout, "count", "wait, s", "one fewer", "one more", heading, "")
	for _, line := range lines[:min(len(lines), mostRows)] {
		l, cell, name := cells(line)
		label := ""
		if !l.Met {
			label = "  missed"
		}
		b.Line(label, layout, l.Count, wait(l.WorstQuarterS), wait(l.OneFewerS), wait(l.OneMoreS), cell, name)
	}
	if len(lines) > mostRows {
		b.Line("", "and %s more in %s", report.Count(len(lines)-mostRows), fleetFile)
	}
}

//go:embed size.html.tmpl
var pageTemplate string

// html is the result as a page that needs no network and no script.
func (r *Result) html() ([]byte, error) {
	mostGates, ruleMisses := 1, 0
	for _, line := range r.GateLines {
		if mostGates = max(mostGates, line.Count, line.ByRule); r.Target.missedBy(line.ByRuleS) {
			ruleMisses++
		}
	}
	page, err := report.NewPage().Funcs(template.FuncMap{
		"count": report.Count[int64], "wait": wait, "bytes": byteSize, "misses": r.Target.missedBy, "amount": r.Bill.format, "unpriced": r.unpriced,
		"width": func(gates int) int { return 100 * gates / mostGates },
	}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	word, answer := r.verdict()
	var out bytes.Buffer
	err = page.Execute(&out, map[string]any{
		"R": r, "Verdict": word, "Answer": answer, "Demand": r.describeDemand(), "RuleMisses": ruleMisses, "DaysInYear": daysInYear,
	})
	return out.Bytes(), err
}
