// Package output writes the files that users open: CSV that is safe in a spreadsheet, indented JSON, and any file
// whole or not at all.
package output

import (
	"bytes"
	"encoding/csv"
	"io"
	"regexp"
	"strings"
)

// CSVWriter buffers rows. Its first error is kept for [CSVWriter.Flush].
type CSVWriter struct {
	csv   *csv.Writer
	cells []string
}

// NewCSV starts a table with its header.
func NewCSV(to io.Writer, header ...string) *CSVWriter {
	w := &CSVWriter{csv: csv.NewWriter(to)}
	w.Row(header...)
	return w
}

// Row adds one row.
func (w *CSVWriter) Row(cells ...string) {
	w.cells = w.cells[:0]
	for _, cell := range cells {
		w.cells = append(w.cells, asText(cell))
	}
	_ = w.csv.Write(w.cells) // Flush reports it
}

// Flush writes what is buffered, and reports any error so far.
func (w *CSVWriter) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// CSV is a whole small table.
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

// asText keeps a cell from running as a formula, as a spreadsheet runs one that starts with =, +, - or @. Such a cell
// gets an apostrophe in front. A plain number, such as -2.50, is left as it is.
func asText(cell string) string {
	start := strings.TrimLeft(cell, " \t\r\n") // some spreadsheets look past these
	if start == "" || !strings.ContainsRune("=+-@", rune(start[0])) || signedNumber.MatchString(cell) {
		return cell
	}
	return "'" + cell
}
