package cardreport

import (
	_ "embed"

	"github.com/faresim/faresim/sim/taptime"
)

//go:embed report.html.tmpl
var pageTemplate string

// HTML returns a self-contained page without scripts.
func (r *Report) HTML() ([]byte, error) {
	type section struct {
		*Transaction
		Waterfall taptime.Waterfall
	}
	var sections []section
	for _, t := range r.timed() {
		sections = append(sections, section{Transaction: t, Waterfall: t.typical.Draw("in the validator")})
	}
	word, reason := r.verdict()
	return taptime.RenderPage(pageTemplate, map[string]any{
		"R":            r,
		"Verdict":      word,
		"Reason":       reason,
		"Subject":      r.subject(),
		"Groups":       r.countGroups(),
		"Causes":       groupByCause(r.Results),
		"Transactions": sections,
		"Notes":        r.timeNotes(),
	})
}
