// Package writeup shows a study as terminal text and as one self-contained HTML page.
//
// A study words its result once, as a [Document] of plain strings, so the two forms cannot disagree. Both put a
// failure first, then the finding, then what to distrust. Users' names stay text in both.
package writeup

import (
	"bytes"
	_ "embed"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/faresim/faresim/internal/analytics/report"
	"github.com/faresim/faresim/internal/base/input"
)

// Document is a study's result in words.
type Document struct {
	Title    string
	Failures []string
	Finding  string
	Notes    []string
	Plots    []Plot // on the page only
	Tables   []Table
}

// Table has some columns of text, and then numbers. One without rows shows its remark alone.
type Table struct {
	Title       string
	Header      []string
	TextColumns int
	Rows        [][]string
	Total       []string
	Remark      string
}

// Text ends by pointing to the page.
func (d *Document) Text(pagePath string) string {
	var b report.Screen
	for _, failure := range d.Failures {
		b.Line("FAIL", "%s", failure)
	}
	b.WriteString(input.OneLine(d.Title) + "\n" + input.OneLine(d.Finding) + "\n")
	for _, note := range d.Notes {
		b.Line("  note", "%s", note)
	}
	for _, table := range d.Tables {
		b.WriteString("\n" + table.text())
	}
	b.Line("", "")
	b.Line("Report", "%s", pagePath)
	return b.String()
}

func (t *Table) text() string {
	lines := []string{t.Title}
	if len(t.Rows) > 0 {
		lines = append(lines, t.alignedRows()...)
	}
	if t.Remark != "" {
		lines = append(lines, "  "+t.Remark)
	}
	for i, line := range lines {
		lines[i] = strings.TrimRight(input.OneLine(line), " ") + "\n"
	}
	return strings.Join(lines, "")
}

func (t *Table) alignedRows() (lines []string) {
	rows, widths := slices.Concat([][]string{t.Header}, t.Rows), make([]int, len(t.Header))
	if t.Total != nil {
		rows = append(rows, t.Total)
	}
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			if padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell)); i < t.TextColumns {
				line.WriteString("  " + cell + padding)
			} else {
				line.WriteString("  " + padding + cell)
			}
		}
		lines = append(lines, line.String())
	}
	return lines
}

//go:embed page.html.tmpl
var pageTemplate string

// HTML is a page that needs no network and no script.
func (d *Document) HTML() ([]byte, error) {
	page, err := report.NewPage().Funcs(map[string]any{"draw": draw}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, d)
	return out.Bytes(), err
}
