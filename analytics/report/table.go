package report

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report/chart"
)

// A longer table shows this many rows until the reader asks for all. The styles have the same number.
const rowsShown = 12

// table is what the template "table" shows. A row's first cell names it.
type table struct {
	Caption string
	Columns []column
	Rows    []row
	Total   []string
	// Fixed is set where the order of the rows is their meaning, so that they are neither sorted nor folded.
	Fixed bool
}

type column struct {
	Name string
	Text bool // and not numbers
}

type row struct {
	Cells  []string
	Strong bool
}

// words marks the name of a column of text. The first column needs no mark.
const words = "words:"

func newTable(caption string, columns ...string) *table {
	t := &table{Caption: caption}
	for i, given := range columns {
		name, text := strings.CutPrefix(given, words)
		t.Columns = append(t.Columns, column{name, text || i == 0})
	}
	return t
}

func newFixedTable(caption string, columns ...string) *table {
	t := newTable(caption, columns...)
	t.Fixed = true
	return t
}

func (t *table) add(cells ...string) { t.Rows = append(t.Rows, row{Cells: cells}) }

func (t *table) addStrong(cells ...string) { t.Rows = append(t.Rows, row{cells, true}) }

// addCount adds a row of one number, unless that is 0.
func (t *table) addCount(name string, count int64) {
	if count != 0 {
		t.add(name, Count(count))
	}
}

// dropZeroColumns removes the columns of numbers that have nothing but zeros.
func (t *table) dropZeroColumns() *table {
	for i := len(t.Columns) - 1; i > 0; i-- {
		if t.Columns[i].Text || slices.ContainsFunc(t.Rows, func(r row) bool { return strings.Trim(r.Cells[i], "0.") != "" }) {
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

// Sortable reports whether sorting could be of use.
func (t *table) Sortable() bool { return !t.Fixed && len(t.Rows) > 1 }

// Folded is the number of rows shown at first, or 0 if that is all of them.
func (t *table) Folded() int {
	if t.Fixed || len(t.Rows) <= rowsShown {
		return 0
	}
	return rowsShown
}

// bars is what the template "bars" shows: a chart whose every bar has its name and its number beside it.
type bars struct {
	Caption, Note string
	Rows          []bar
	Total         string
	whole         float64 // the value of a bar of full length
}

type bar struct {
	Name, Value   string
	Start, Length float64 // in percent
	Hollow        bool
}

func (b *bars) add(name, text string, value float64) *bar {
	b.Rows = append(b.Rows, bar{Name: name, Value: text, Length: chart.Percent(value, b.whole)})
	return &b.Rows[len(b.Rows)-1]
}
