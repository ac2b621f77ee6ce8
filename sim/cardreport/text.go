package cardreport

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/cardtest"
	"github.com/faresim/faresim/sim/taptime"
)

// Text formats the report for a terminal.
func (r *Report) Text() string {
	var b report.Screen
	word, reason := r.verdict()
	b.Line(word, "%s", reason)
	b.MissedThresholds(r.Thresholds)
	if r.Stopped != "" {
		b.Line("  stopped", "%s", r.Stopped)
	}
	b.Line("Validator", "%s", r.subject())
	var groups []string
	for _, group := range r.countGroups() {
		groups = append(groups, fmt.Sprintf("%s %d/%d", group.Name, group.Cases-group.Violations, group.Cases))
	}
	if groups != nil {
		b.Line("Passed", "%s", strings.Join(groups, ", "))
	}
	writeCauses(&b, "Violation", groupByCause(r.Results))
	for _, t := range r.timed() {
		b.Line("", "")
		b.Table(t.Rows())
		for _, line := range t.Totals() {
			b.Line("", "%s", line)
		}
	}
	b.Line("", "")
	for _, note := range r.timeNotes() {
		b.Line("  note", "%s", note)
	}
	return b.String()
}

// subject says what was tested.
func (r *Report) subject() string {
	return fmt.Sprintf("%s, on %s, over %s", r.Validator, r.Scheme, r.Transport)
}

// writeCauses adds a paragraph for each cause, with the way to reproduce its first violation.
func writeCauses(b *report.Screen, label string, causes []*cause) {
	for _, c := range causes {
		b.Line("", "")
		b.Line(label, "%s, in %s: %s", c.First.Cause, report.Plural(len(c.Cases), "case"), words.FirstFew(c.Cases))
		writeViolation(b, c.First)
		const maxLines = 5
		if stderr := strings.TrimSpace(c.First.Stderr); stderr != "" {
			lines := strings.Split(stderr, "\n")
			for _, line := range lines[max(0, len(lines)-maxLines):] {
				b.Line("  stderr", "%s", line)
			}
		}
	}
}

func writeViolation(b *report.Screen, v *cardtest.Violation) {
	writeIfSet := func(label, text string) {
		if text != "" {
			b.Line(label, "%s", text)
		}
	}
	writeIfSet("  detail", v.Detail)
	for i, step := range v.Steps {
		b.Line(fmt.Sprintf("  step %d", i+1), "%s", step)
	}
	writeIfSet("  wanted", v.Expected)
	writeIfSet("  found", v.Found)
	writeIfSet("  rerun", v.Command)
}

// timed returns the transactions that have taps.
func (r *Report) timed() (transactions []*Transaction) {
	for i := range r.Transactions {
		if r.Transactions[i].Taps > 0 {
			transactions = append(transactions, &r.Transactions[i])
		}
	}
	return transactions
}

// formatCount formats a mean number of commands or bytes.
func formatCount(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// Rows returns the table of a transaction that has taps: a heading, the phases, and the whole tap.
func (t *Transaction) Rows() [][]string {
	title := fmt.Sprintf("%s, mean of %s", t.ID, report.Plural(t.Taps, "tap"))
	rows := [][]string{{title, "commands", "bytes", "measured ms", "(p95)", "modelled ms"}}
	add := func(name string, f Figures) {
		rows = append(rows, []string{
			name, formatCount(*f.Commands), formatCount(*f.Bytes),
			taptime.FormatMs(f.MeasuredMs.Mean), taptime.FormatMs(f.MeasuredMs.P95), taptime.FormatMs(f.ModelledMs.Mean),
		})
	}
	for _, phase := range t.Phases {
		if *phase.Commands > 0 || *phase.MeasuredMs.Mean > 0 {
			add(phase.ID, phase.Figures)
		}
	}
	add("whole tap", t.Figures)
	return rows
}

// Totals returns the lines that follow the table of a transaction that has taps.
func (t *Transaction) Totals() []string {
	lines := []string{fmt.Sprintf("estimated tap, measured plus modelled: mean %.1f ms, p95 %.1f ms",
		*t.EstimatedMs.Mean, *t.EstimatedMs.P95)}
	addIfSet := func(format string, ms *float64) {
		if ms != nil {
			lines = append(lines, fmt.Sprintf(format, *ms))
		}
	}
	addIfSet("the transport is about %.3f ms of the measured time (a guess from the shortest wait)", t.TransportMs.Mean)
	addIfSet("left out: %.1f ms for PC/SC to find the card and pass on the first command", t.DetectionMs.Mean)
	addIfSet("the validator itself reports a mean of %.3f ms", t.ReportedMs.Mean)
	return lines
}

// timeNotes says what the time figures mean, and where they are weak.
func (r *Report) timeNotes() []string {
	timed := r.timed()
	if len(timed) == 0 {
		return []string{"no transaction was accepted on a sound card, so there are no time figures"}
	}
	notes := []string{
		"measured is the validator's own time on this host, from each response to its next command or its decision",
		fmt.Sprintf("modelled is the time on the air, with %g ms of activation in the whole tap; %s", r.ActivationMs, r.Model),
	}
	const minTaps = 20 // with fewer, p95 is the maximum
	var few []string
	var unknown int64
	for _, t := range timed {
		unknown += t.UnknownCommands
		if t.Taps < minTaps {
			few = append(few, t.ID)
		}
	}
	if few != nil {
		notes = append(notes, fmt.Sprintf("with under %d taps (%s), p95 is the slowest of them; --taps adds check-ins and check-outs",
			minTaps, strings.Join(few, ", ")))
	}
	if unknown > 0 {
		notes = append(notes, fmt.Sprintf("the model does not know %s of these taps, so the modelled time may be too low",
			report.Plural(unknown, "command")))
	}
	return notes
}
