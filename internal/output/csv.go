// Package output writes files for users: CSV that is safe to open in a spreadsheet, and indented JSON. [ReplaceFile]
// saves any file atomically, and [Lines] builds text that is safe to print.
package output

import (
	"bytes"
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// CSVWriter writes CSV rows through a buffer, escaping cells that look like formulas. [CSVWriter.Flush] reports the
// first write error.
type CSVWriter struct {
	csv   *csv.Writer
	cells []string
}

// NewCSV returns a writer that has already written the header row.
func NewCSV(to io.Writer, header ...string) *CSVWriter {
	w := &CSVWriter{csv: csv.NewWriter(to)}
	w.Row(header...)
	return w
}

// Row adds one row.
func (w *CSVWriter) Row(cells ...string) {
	w.cells = w.cells[:0]
	for _, cell := range cells {
		w.cells = append(w.cells, escapeFormula(cell))
	}
	_ = w.csv.Write(w.cells) // Flush reports the error
}

// Flush writes what is buffered, and reports any error so far.
func (w *CSVWriter) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// CSV encodes a whole table in memory.
func CSV(header []string, rows [][]string) []byte {
	var table bytes.Buffer
	w := NewCSV(&table, header...)
	for _, row := range rows {
		w.Row(row...)
	}
	_ = w.Flush() // a buffer cannot fail
	return table.Bytes()
}

var signedNumber = regexp.MustCompile(`^[-+][0-9]+(\.[0-9]+)?$`)

// escapeFormula puts an apostrophe before a cell that starts with =, +, - or @, which a spreadsheet would otherwise
// run as a formula. A plain number such as -2.50 is left unchanged.
func escapeFormula(cell string) string {
	start := strings.TrimLeft(cell, " \t\r\n") // some spreadsheets ignore leading white space
	if start == "" || !strings.ContainsRune("=+-@", rune(start[0])) || signedNumber.MatchString(cell) {
		return cell
	}
	return "'" + cell
}

// Cell formats a number in full, and leaves a missing one blank.
func Cell(value *float64) string {
	if value == nil {
		return ""
	}
	return strconv.FormatFloat(*value, 'f', -1, 64)
}
