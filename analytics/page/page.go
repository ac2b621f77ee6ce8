// Package page renders the result of a study, such as a comparison or a sweep, as terminal text and as one
// self-contained HTML page.
//
// A study describes its result once, as a [Document] of plain strings, so the two forms cannot disagree. Both forms
// show failures and overloads first, then the main finding, its basis, the warnings and the notes. Both escape all strings, so
// names from a user's files cannot inject markup or terminal control codes.
//
// This package is not part of the supported API.
package page

import (
	"bytes"
	_ "embed"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/usererr"
)

// Document is a study's result, formatted for people.
type Document struct {
	Title        string
	Subtitle     string
	Failures     []string // such as failed audits
	Overloads    []string // where queues are overloaded
	Finding      string   // the main result, in a sentence or two
	Basis        []Fact   // what the result covers, such as its period
	Warnings     []string // the guesses and likely errors that the result depends on
	PageWarnings []string // if set, the HTML page shows this plainer wording of Warnings
	Notes        []string // what else could make the result misleading
	Plots        []Plot   // shown only on the HTML page
	Tables       []Table
	Footer       []string // what is needed only to repeat the study; shown only on the HTML page
}

// Fact is a short statement with a label of one word.
type Fact struct{ Label, Text string }

// Table is a section of a document: a list, charts, a table of formatted cells and a remark. It may lack any of them.
// A section without a title continues the one before it.
type Table struct {
	Title       string
	Items       []string
	Charts      []ChangeChart // shown only on the HTML page
	Header      []string
	TextColumns int // the number of leading columns that hold text; the other columns hold numbers
	Rows        [][]string
	Total       []string // an optional last row
	Remark      string   // shown below the table
}

// Text renders the document for a terminal. The last line gives the path of the HTML page, if there is one.
func (d *Document) Text(pagePath string) string {
	var b report.Screen
	for i, failure := range d.Failures {
		if i == 0 && len(d.Overloads) > 0 {
			failure += "; queues are OVERLOADED"
		}
		b.Line("FAIL", "%s", failure)
	}
	for _, overload := range d.Overloads {
		b.Line("OVERLOADED", "%s", overload)
	}
	b.WriteString(usererr.OneLine(d.Title) + "\n" + usererr.OneLine(d.Finding) + "\n")
	for _, fact := range d.Basis {
		b.Line(fact.Label, "%s", fact.Text)
	}
	b.Warnings(d.Warnings)
	for _, note := range d.Notes {
		b.Line("  note", "%s", note)
	}
	for _, table := range d.Tables {
		if table.Title != "" {
			b.WriteString("\n")
		}
		b.WriteString(table.text())
	}
	if pagePath != "" {
		b.Line("", "")
		b.Line("Report", "%s", pagePath)
	}
	return b.String()
}

func (t *Table) text() string {
	lines := []string{usererr.OneLine(t.Title)}
	for _, item := range t.Items {
		lines = append(lines, "- "+usererr.OneLine(item))
	}
	rows := slices.Concat([][]string{t.Header}, t.Rows)
	if t.Total != nil {
		rows = append(rows, t.Total)
	}
	if len(t.Rows) > 0 {
		lines = append(lines, report.AlignColumns(rows, t.TextColumns)...)
	}
	if t.Remark != "" {
		lines = append(lines, usererr.OneLine(t.Remark))
	}
	return strings.Join(lines, "\n  ") + "\n"
}

//go:embed page.html.tmpl
var pageTemplate string

//go:embed changes.html.tmpl
var changesTemplate string

// HTML renders the document as a page that needs no network and no script.
func (d *Document) HTML() ([]byte, error) {
	functions := map[string]any{"draw": draw, "drawChanges": drawChanges}
	parsed, err := report.NewPage().Funcs(functions).Parse(pageTemplate + changesTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = parsed.Execute(&out, d)
	return out.Bytes(), err
}
