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

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/usererr"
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
	b.WriteString(usererr.OneLine(d.Title) + "\n" + usererr.OneLine(d.Finding) + "\n")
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
	lines, rows := []string{usererr.OneLine(t.Title)}, slices.Concat([][]string{t.Header}, t.Rows)
	if t.Total != nil {
		rows = append(rows, t.Total)
	}
	if len(t.Rows) > 0 {
		lines = append(lines, report.Aligned(rows, t.TextColumns)...)
	}
	if t.Remark != "" {
		lines = append(lines, usererr.OneLine(t.Remark))
	}
	return strings.Join(lines, "\n  ") + "\n"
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
