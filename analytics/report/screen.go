package report

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
)

// Screen builds terminal text in which each line starts with a short label. The zero value is ready to use.
type Screen struct{ output.Lines }

// Line adds one labelled line. Line breaks and control codes in the arguments do not reach the terminal.
func (b *Screen) Line(label, format string, args ...any) {
	b.Add("%-9s %s", label, fmt.Sprintf(format, args...))
}

// Distribution adds a line with the percentiles and the maximum of a distribution.
func (b *Screen) Distribution(label string, d summary.Distribution, unit string) {
	b.Line(label, "p50 %s, p95 %s, p99 %s, max %s %s", formatOptional(d.P50), formatOptional(d.P95),
		formatOptional(d.P99), formatOptional(d.Max), unit)
}

// Warnings adds a line for each warning. The list is never cut short.
func (b *Screen) Warnings(warnings []string) {
	for _, warning := range warnings {
		b.Line("WARNING", "%s", warning)
	}
}

// MissedThresholds adds a line for each threshold that was not met.
func (b *Screen) MissedThresholds(results []threshold.Result) {
	for _, result := range threshold.Missed(results) {
		b.Line("  missed", "%s (%s)", result.Threshold, formatThresholdValue(result))
	}
}

// PassOrFail returns the word with which a verdict starts.
func PassOrFail(passed bool) string {
	if passed {
		return "PASS"
	}
	return "FAIL"
}

// CountThresholds sums up some results, as in "3 thresholds met" or "1 of 3 thresholds missed".
func CountThresholds(results []threshold.Result) string {
	all := Plural(len(results), "threshold")
	if missed := len(threshold.Missed(results)); missed > 0 {
		return fmt.Sprintf("%d of %s missed", missed, all)
	}
	return all + " met"
}

// Table adds rows in aligned columns. The first cell of each row is a name, and the other cells are numbers.
func (b *Screen) Table(rows [][]string) {
	for _, line := range AlignColumns(rows, 1) {
		b.WriteString(line + "\n")
	}
}

// addTable adds one of a page's tables under its caption, unless it is nil.
func (b *Screen) addTable(t *table) {
	if t == nil {
		return
	}
	rows := [][]string{nil}
	for _, column := range t.Columns {
		rows[0] = append(rows[0], column.Name)
	}
	for _, row := range t.Rows {
		rows = append(rows, row.Cells)
	}
	b.WriteString("\n" + usererr.OneLine(t.Caption) + "\n")
	for _, line := range AlignColumns(rows, 1) {
		b.WriteString("  " + line + "\n")
	}
}

// AlignColumns returns one line for each row. It aligns the first textColumns cells to the left, and the rest to the right.
func AlignColumns(rows [][]string, textColumns int) (lines []string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if i < textColumns {
				cells[i] = fmt.Sprintf("%-*s", widths[i], cell)
			} else {
				cells[i] = fmt.Sprintf("%*s", widths[i], cell)
			}
		}
		lines = append(lines, strings.TrimRight(usererr.OneLine(strings.Join(cells, "  ")), " "))
	}
	return lines
}
