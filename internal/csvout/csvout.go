// Package csvout writes CSV that is safe to open in a spreadsheet.
//
// Names come from other people's files, and a spreadsheet runs a cell that starts with =, +, - or @ as a formula.
// Such a cell gets an apostrophe in front, which keeps it text. A plain number, such as -2.50, is left as it is.
package csvout

import (
	"bytes"
	"encoding/csv"
	"io"
	"regexp"
	"strings"
)

// Writer buffers rows. Its first error is kept for [Writer.Flush].
type Writer struct {
	csv   *csv.Writer
	cells []string
}

// New starts a table with its header.
func New(to io.Writer, header ...string) *Writer {
	w := &Writer{csv: csv.NewWriter(to)}
	w.Row(header...)
	return w
}

// Row adds one row.
func (w *Writer) Row(cells ...string) {
	w.cells = w.cells[:0]
	for _, cell := range cells {
		w.cells = append(w.cells, asText(cell))
	}
	_ = w.csv.Write(w.cells) // Flush reports it
}

// Flush writes what is buffered, and reports any error so far.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// Bytes is a whole small table.
func Bytes(header []string, rows [][]string) []byte {
	var table bytes.Buffer
	w := New(&table, header...)
	for _, row := range rows {
		w.Row(row...)
	}
	_ = w.Flush() // a buffer cannot fail
	return table.Bytes()
}

var signedNumber = regexp.MustCompile(`^[-+][0-9]+(\.[0-9]+)?$`)

func asText(cell string) string {
	start := strings.TrimLeft(cell, " \t\r\n") // some spreadsheets look past these
	if start == "" || !strings.ContainsRune("=+-@", rune(start[0])) || signedNumber.MatchString(cell) {
		return cell
	}
	return "'" + cell
}
