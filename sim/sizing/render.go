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

// maxTerminalRows is the number of rows of each table that a terminal shows.
const maxTerminalRows = 8

// Text formats the result for a terminal. The last lines give the paths of the files in the output folder.
func (r *Result) Text(folder string) string {
	var b report.Screen
	word, answer := r.verdict()
	b.Line(word, "%s: %s", r.Name, answer)
	b.Warnings(report.Warnings(r.Notices))
	for _, note := range r.notes {
		b.Line("  note", "%s", note)
	}
	b.Line("", "")
	b.Line("Target", "%s", r.Target)
	b.Line("Demand", "%s", r.describeDemand())
	if len(r.GateLines) > 0 {
		b.Line("Gates", "%s, where the 25-a-minute rule gives %s; %s would miss a vehicle with this answer",
			report.Count(r.Gates), report.Count(r.StaticRuleGates), report.Count(r.MissedVehicles))
		addQueueTable(&b, r.GateLines, "rule (wait)", func(l GateLine) (SizedQueue, string, string) {
			return l.SizedQueue, fmt.Sprintf("%d (%s)", l.StaticRuleGates, formatWait(l.StaticRuleWaitS)),
				l.Name + ", " + l.Side
		})
		if r.Target.SpareGate {
			b.Line("", "one fewer is the wait with a gate out of order; the other waits are with all gates working")
		}
	}
	if len(r.Routes) > 0 {
		b.Line("Doors", "%s; %s of %s would still overrun the dwell", report.Plural(r.Validators, "validator"),
			report.Count(r.DwellOverruns), report.Plural(r.Stops, "stop"))
		addQueueTable(&b, r.Routes, "vehicles", func(l Route) (SizedQueue, string, string) {
			return l.SizedQueue, report.Count(l.Vehicles), l.Name
		})
	}
	for _, section := range r.deviceSections() {
		b.Line(section.label, "%s, for waits under %v s", section.Total, section.WaitS)
		addQueueTable(&b, section.Stations, "passages", func(l SizedQueue) (SizedQueue, string, string) {
			return l, report.Count(l.Passages), l.Name
		})
	}
	if r.Bill != nil {
		b.Line("Bill", "%s%s", r.Bill.format(r.Bill.Total), r.unpricedClause())
	}
	o := r.BackOffice
	b.Line("Office", "%s a day; at most %s in a second and %s in a minute", report.Plural(o.RecordsPerDay, "record"),
		report.Count(o.PeakSecondRecords), report.Count(o.PeakMinuteRecords))
	b.Line("  buffer", "%s a device, or %s for a day offline", report.Plural(o.BufferRecords, "record"),
		report.Count(o.OfflineDayRecords))
	b.Line("  storage", "%s a day as Parquet (measured); %s for %d such days (assumed)",
		formatBytes(o.Parquet.DayBytes), formatBytes(o.Parquet.YearBytes), daysInYear)
	b.Line("Page", "%s", filepath.Join(folder, pageFile))
	b.Line("Fleet", "%s; check it with faresim run %s", filepath.Join(folder, fleetFile),
		filepath.Join(folder, runfolder.ScenarioFile))
	return b.String()
}

// addQueueTable adds the first rows of the gate lines or the routes. cells returns a row's queue, its cell under
// heading, and its name. The name comes last, where its width in the terminal does not affect the alignment.
func addQueueTable[Line any](
	b *report.Screen, lines []Line, heading string, cells func(Line) (SizedQueue, string, string),
) {
	const layout = "%5v %8s %10s %9s %12s  %s"
	b.Line("", layout, "count", "wait, s", "one fewer", "one more", heading, "")
	for _, line := range lines[:min(len(lines), maxTerminalRows)] {
		l, cell, name := cells(line)
		label := ""
		if !l.Met {
			label = "  missed"
		}
		b.Line(label, layout, l.Count, formatWait(l.WorstQuarterS), formatWait(l.OneFewerWaitS),
			formatWait(l.OneMoreWaitS), cell, name)
	}
	if len(lines) > maxTerminalRows {
		b.Line("", "and %s more in %s", report.Count(len(lines)-maxTerminalRows), fleetFile)
	}
}

//go:embed size.html.tmpl
var pageTemplate string

// html renders the result as a page that needs no network and no script.
func (r *Result) html() ([]byte, error) {
	maxGates := 1 // the number of gates that a bar of full width stands for
	ruleMisses := 0
	for _, line := range r.GateLines {
		maxGates = max(maxGates, line.Count, line.StaticRuleGates)
		if r.Target.missedBy(line.StaticRuleWaitS) {
			ruleMisses++
		}
	}
	page, err := report.NewPage().Funcs(template.FuncMap{
		"count":    report.Count[int64],
		"wait":     formatWait,
		"bytes":    formatBytes,
		"misses":   r.Target.missedBy,
		"amount":   r.Bill.format,
		"unpriced": r.unpricedClause,
		"width":    func(gates int) int { return 100 * gates / maxGates },
	}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	word, answer := r.verdict()
	var out bytes.Buffer
	err = page.Execute(&out, map[string]any{
		"Result":     r,
		"Verdict":    word,
		"Answer":     answer,
		"Warnings":   report.Warnings(r.Notices),
		"Notes":      r.notes,
		"Demand":     r.describeDemand(),
		"Devices":    r.deviceSections(),
		"RuleMisses": ruleMisses,
		"DaysInYear": daysInYear,
	})
	return out.Bytes(), err
}
