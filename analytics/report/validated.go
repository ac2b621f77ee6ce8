package report

import (
	"fmt"
	"html/template"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
)

// Validated is a finished run compared with observed counts, as faresim validate shows it. Its JSON form is
// validation.json, which is a public format.
type Validated struct {
	FormatVersion int    `json:"format_version"`
	Name          string `json:"name"`   // of the run
	Digest        string `json:"digest"` // of the run
	// Warnings are those of the run, and those of reading the counts.
	Warnings   []string           `json:"warnings"`
	Thresholds []threshold.Result `json:"thresholds"`
	summary.Validation
}

// verdict returns PASS or FAIL only if there are thresholds, since no error is good or bad in itself.
func (v *Validated) verdict() (word, reason string) {
	finding := newValidation(&v.Validation).Finding()
	all := Plural(len(v.Thresholds), "threshold")
	switch missed := len(threshold.Missed(v.Thresholds)); {
	case missed > 0:
		return "FAIL", fmt.Sprintf("%d of %s missed; %s", missed, all, finding)
	case len(v.Thresholds) > 0:
		return "PASS", fmt.Sprintf("%d of %s met; %s", len(v.Thresholds), all, finding)
	}
	return "Compared", finding
}

// Text formats the comparison for a terminal. The last line gives the path of the page, which has the plots.
func (v *Validated) Text(pagePath string) string {
	const worstShown = 5
	var b Screen
	word, reason := v.verdict()
	b.Line(word, "%s: %s", v.Name, reason)
	b.Warnings(v.Warnings)
	b.MissedThresholds(v.Thresholds)
	compared := newValidation(&v.Validation)
	for _, d := range compared.Directions {
		b.Line(d.Name, "%s", d.Evidence().Explanation)
	}
	for _, note := range v.Notes {
		b.Line("  note", "%s", note)
	}
	b.addTable(compared.Figures())
	for _, d := range compared.Directions {
		b.addTable(d.ByDay())
		worst := d.WorstStations()
		worst.Rows = worst.Rows[:min(len(worst.Rows), worstShown)]
		b.addTable(worst)
	}
	b.Line("", "")
	b.Line("Report", "%s", pagePath)
	return b.String()
}

// HTML renders the comparison as a page that needs no network.
func (v *Validated) HTML() ([]byte, error) {
	word, reason := v.verdict()
	return render("validated", map[string]any{
		"Name":       v.Name,
		"Digest":     v.Digest,
		"Verdict":    word,
		"Reason":     reason,
		"Warnings":   v.Warnings,
		"Thresholds": thresholdTable("The thresholds, each on a figure of validation.json", v.Thresholds),
		"Validation": newValidation(&v.Validation),
		"Script":     template.JS(sortScript),
	})
}
