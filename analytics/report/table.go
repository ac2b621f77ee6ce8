package report

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report/chart"
)

// rowsShown is how many rows of a long table are visible until the reader expands it. It must match the number in
// templates/styles.tmpl.
const rowsShown = 12

// table is the data of the template "table". The first cell of each row is the row's heading.
type table struct {
	Caption string
	Columns []column
	Rows    []row
	Total   []string
	// Fixed is true if the order of the rows matters. A fixed table cannot be sorted, and always shows all its rows.
	Fixed bool
}

type column struct {
	Name string
	Text bool // the column holds text and not numbers
}

type row struct {
	Cells  []string
	Strong bool // the row is emphasised
}

// textColumn is a prefix that marks a column name given to [newTable] as a text column. The first column is always text.
const textColumn = "words:"

// newTable returns a table without rows, with the given column names.
func newTable(caption string, columns ...string) *table {
	t := &table{Caption: caption}
	for i, given := range columns {
		name, text := strings.CutPrefix(given, textColumn)
		t.Columns = append(t.Columns, column{Name: name, Text: text || i == 0})
	}
	return t
}

func newFixedTable(caption string, columns ...string) *table {
	t := newTable(caption, columns...)
	t.Fixed = true
	return t
}

func (t *table) add(cells ...string) { t.Rows = append(t.Rows, row{Cells: cells}) }

func (t *table) addStrong(cells ...string) { t.Rows = append(t.Rows, row{Cells: cells, Strong: true}) }

// addCount adds a row with a name and a count, unless the count is 0.
func (t *table) addCount(name string, count int64) {
	if count != 0 {
		t.add(name, Count(count))
	}
}

// dropZeroColumns removes the numeric columns in which every row is zero, and returns t.
func (t *table) dropZeroColumns() *table {
	for i := len(t.Columns) - 1; i > 0; i-- {
		if t.Columns[i].Text ||
			slices.ContainsFunc(t.Rows, func(r row) bool { return strings.Trim(r.Cells[i], "0.") != "" }) {
			continue
		}
		t.Columns = slices.Delete(t.Columns, i, i+1)
		for j := range t.Rows {
			t.Rows[j].Cells = slices.Delete(t.Rows[j].Cells, i, i+1)
		}
		if t.Total != nil {
			t.Total = slices.Delete(t.Total, i, i+1)
		}
	}
	return t
}

// Sortable reports whether the reader may sort the table.
func (t *table) Sortable() bool { return !t.Fixed && len(t.Rows) > 1 }

// InitialRows returns the number of rows that are visible at first, or 0 if all rows are.
func (t *table) InitialRows() int {
	if t.Fixed || len(t.Rows) <= rowsShown {
		return 0
	}
	return rowsShown
}

// barChart is the data of the template "bars": a bar chart with a name and a number beside each bar.
type barChart struct {
	Caption, Note string
	Rows          []bar
	Total         string
	fullScale     float64 // the value of a bar of full length
}

type bar struct {
	Name, Value   string
	Start, Length float64 // in percent of the full length
	Hollow        bool    // drawn as an outline
}

// add appends a bar whose length is value and whose label is text. The result is valid until the next call.
func (b *barChart) add(name, text string, value float64) *bar {
	b.Rows = append(b.Rows, bar{Name: name, Value: text, Length: chart.Percent(value, b.fullScale)})
	return &b.Rows[len(b.Rows)-1]
}
