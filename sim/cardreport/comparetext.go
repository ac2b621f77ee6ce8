package cardreport

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/words"
)

// Text formats the comparison for a terminal.
func (c *Comparison) Text() string {
	var b report.Screen
	reason := fmt.Sprintf("no new violations, and no transaction is more than %g%% slower", c.TolerancePercent)
	switch {
	case !c.Passed:
		reason = strings.Join(c.Regressions, "; ")
	case len(c.Transactions) == 0:
		reason = "no new violations; no times could be compared"
	}
	b.Line(report.PassOrFail(c.Passed), "%s", reason)
	c.writeSide(&b, "Before", c.Before)
	c.writeSide(&b, "After", c.After)
	writeNames := func(label, what string, names []string) {
		if len(names) > 0 {
			b.Line(label, "%s (%s): %s", what, report.Plural(len(names), "case"), words.FirstFew(names))
		}
	}
	for _, fixed := range groupByCause(c.FixedViolations) {
		writeNames("Fixed", fixed.First.Cause, fixed.Cases)
	}
	for _, kept := range groupByCause(c.KeptViolations) {
		writeNames("Not fixed", kept.First.Cause, kept.Cases)
	}
	writeNames("Cases", "only in the earlier test", c.OnlyBefore)
	writeNames("Cases", "only in the later test", c.OnlyAfter)
	writeCauses(&b, "New", groupByCause(c.NewViolations))
	for _, t := range c.Transactions {
		rows := [][]string{{t.ID, "commands", "bytes", "modelled ms", "measured ms", "noise ms", "measured is"}}
		for _, phase := range t.Phases {
			if phase.Commands != (Change{}) || phase.MeasuredMs != (Change{}) {
				rows = append(rows, phase.row(phase.ID))
			}
		}
		b.Line("", "")
		b.Table(append(rows, t.row("whole tap")))
	}
	b.Line("", "")
	if len(c.Transactions) > 0 {
		b.Line("  note", "each figure is the later mean, with its change; noise is the 95%% margin of the measured change")
	}
	for _, note := range c.Notes {
		b.Line("  note", "%s", note)
	}
	return b.String()
}

func (c *Comparison) writeSide(b *report.Screen, label string, s Side) {
	b.Line(label, "%s, on %s, over %s, on %s: %s in %s", s.Validator, c.Scheme, s.Transport, s.Date,
		report.Plural(s.Violations, "violation"), report.Plural(s.Cases, "case"))
}

func (f FiguresChange) row(name string) []string {
	noise := "-"
	if f.NoiseMs != nil {
		noise = fmt.Sprintf("%.3f", *f.NoiseMs)
	}
	return []string{
		name, f.Commands.format("g"), f.Bytes.format("g"), f.ModelledMs.format(".1f"), f.MeasuredMs.format(".3f"),
		noise, f.Noise,
	}
}

// format returns the later value, with the difference if there is one. verb is a fmt verb without its percent sign.
func (c Change) format(verb string) string {
	if c.Difference == 0 {
		return fmt.Sprintf("%"+verb, c.After)
	}
	return fmt.Sprintf("%"+verb+" (%+"+verb+")", c.After, c.Difference)
}
