package sizing

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"path/filepath"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/runfolder"
)

// maxTerminalRows is the number of places of each family that a terminal shows.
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
	if len(r.GateLines) > 0 {
		b.Line("Minimum", "%s", r.Target.describeMinimum())
	}
	b.Line("Demand", "%s", r.describeDemand())
	b.Line("Mix", "%s", r.mixInWords())
	b.Line("Buy", "%s", r.describePurchase())
	b.Line("", "")
	totals := r.totalsTable()
	rows := [][]string{totals.Head}
	for _, row := range totals.Rows {
		rows = append(rows, row.Cells)
	}
	for _, line := range report.AlignColumns(rows, 1) {
		b.Line("", "%s", line)
	}
	for _, total := range r.Totals {
		r.addPlaces(&b, total)
	}
	b.Line("", "")
	for _, over := range r.Ranges {
		b.Line("Range", "%s if %s", over.describeNeeded(), over.Description)
	}
	if len(r.Seeds) > 1 {
		b.Line("Seeds", "%s", r.describeSeeds())
	}
	if r.Bill != nil {
		b.Line("Bill", "%s", r.Bill)
		for _, caveat := range r.Bill.caveats() {
			b.Line("", "%s", caveat)
		}
	}
	if r.Media != nil {
		if dwell := r.Media.describeDwell(); dwell != "" {
			b.Line("Dwell", "%s", dwell)
		}
		b.Media(r.Media.Run)
	}
	office := r.BackOffice
	b.Line("Office", "%s a day; at most %s in a second and %s in a minute", report.Plural(office.RecordsPerDay, "record"),
		report.Count(office.PeakSecondRecords), report.Count(office.PeakMinuteRecords))
	b.Line("  buffer", "%s a device, or %s for a day offline", report.Plural(office.BufferRecords, "record"),
		report.Count(office.OfflineDayRecords))
	b.Line("  storage", "%s a day as Parquet (measured); %s for %d such days (assumed)",
		formatBytes(office.Parquet.DayBytes), formatBytes(office.Parquet.YearBytes), daysInYear)
	b.Line("Page", "%s", filepath.Join(folder, pageFile))
	b.Line("Purchase", "%s", filepath.Join(folder, purchaseFile))
	check := filepath.Join(folder, runfolder.ScenarioFile)
	if len(r.Seeds) > 1 {
		check += fmt.Sprintf(" --replications %d", len(r.Seeds))
	}
	b.Line("Fleet", "%s; check it with faresim run %s", filepath.Join(folder, fleetFile), check)
	return b.String()
}

// addPlaces adds the first places of a family. The words come last, where their width in the terminal does not affect
// the alignment.
func (r *Result) addPlaces(b *report.Screen, total Total) {
	const layout = "%8s %6s %6s %7s %12s %7s  %s"
	labels := map[Family]string{
		gateFamily: "Gates", platformFamily: "Platforms", machineFamily: "Machines", vehicleFamily: "Doors",
	}
	b.Line("", "")
	b.Line(labels[total.Family], "%s", r.describeFamily(total))
	formulaHeading := ""
	if total.Family == gateFamily {
		formulaHeading = "formula"
	}
	b.Line("", layout, "existing", "needed", "to buy", "surplus", "one fewer, s", formulaHeading, "where, and what decided it")
	places := placesOf(r.Purchase, total.Family)
	for _, p := range places[:min(len(places), maxTerminalRows)] {
		label, formula := "", ""
		if !p.Met {
			label = "  missed"
		}
		if p.Formula != nil {
			formula = report.Count(p.Formula.Total)
		}
		b.Line(label, layout, p.existingText(), report.Count(p.Needed), report.Count(p.ToBuy), blankIfZero(p.Surplus),
			p.oneFewerText(), formula, p.title()+": "+r.describeDecision(&p))
	}
	if len(places) > maxTerminalRows {
		b.Line("", "and %s more in %s", report.Count(len(places)-maxTerminalRows), purchaseFile)
	}
}

//go:embed size.html.tmpl
var pageTemplate string

// html renders the result as a page that needs no network and no script.
func (r *Result) html() ([]byte, error) {
	page, err := report.NewPage().Funcs(template.FuncMap{
		"count":      report.Count[int64],
		"bytes":      formatBytes,
		"capitalise": words.Capitalize,
		"about":      r.Bill.formatRounded,
		"plural":     Family.Plural,
		"purchase":   r.purchaseTable,
		"decisions":  r.decisionTable,
		"describe":   r.describeFamily,
	}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	word, answer := r.verdict()
	data := map[string]any{
		"Result":     r,
		"Verdict":    word,
		"Answer":     answer,
		"Warnings":   report.Warnings(r.Notices),
		"Notes":      r.notes,
		"Demand":     r.describeDemand(),
		"Mix":        r.mixInWords(),
		"Minimum":    r.Target.describeMinimum(),
		"Purchase":   r.describePurchase(),
		"Totals":     r.totalsTable(),
		"Map":        r.purchaseMap(),
		"Ranges":     r.rangeTable(),
		"Seeds":      r.describeSeeds(),
		"DaysInYear": daysInYear,
	}
	if r.Bill != nil {
		data["Bill"] = r.Bill.table()
		data["Caveats"] = r.Bill.caveats()
	}
	if r.Media != nil {
		data["Media"] = r.Media.section()
	}
	var out bytes.Buffer
	err = page.Execute(&out, data)
	return out.Bytes(), err
}
