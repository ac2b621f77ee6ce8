package tabular

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/faresim/faresim/internal/usererr"
)

const (
	// headerSearchBytes bounds the search for a header below titles and notes.
	headerSearchBytes = 64 << 10
	// maxRowBytes stops a file without line ends, or with an open quote, from filling memory.
	maxRowBytes = 1 << 20

	separators = ",;\t|"
	gzipMagic  = "\x1f\x8b"
	zipMagic   = "PK\x03\x04"
)

var (
	// ErrEmpty is returned for a table with neither rows nor the header that was asked for.
	ErrEmpty      = errors.New("empty file")
	errRowTooLong = errors.New("row too long")
)

// Table reads a CSV file row by row, finding columns by name.
//
// The separator may be a comma, a semicolon, a tab or a bar. Lines above the header and blank rows
// are skipped, cells are trimmed, and a short row reads as if its missing cells were blank.
type Table struct {
	name       string
	text       *TextReader
	limit      *rowLimit
	reader     *csv.Reader
	header     []string
	headerLine int // counted from 1
	row        []string
	line       int
	err        error
}

// Column is the position of a column. A column that the file lacks is negative, and its cells read as blank.
type Column int

// Present reports whether the file has the column.
func (c Column) Present() bool { return c >= 0 }

// peekTable returns a table that has read nothing yet, with its buffered reader and the first bytes of its text.
func peekTable(name string, r io.Reader) (t *Table, buffered *bufio.Reader, head []byte, err error) {
	r, err = decompress(r)
	if err != nil {
		return nil, nil, nil, damagedError(usererr.Place{File: name}, err)
	}
	t = &Table{name: name, text: NewTextReader(r)}
	buffered = bufio.NewReaderSize(t.text, headerSearchBytes)
	t.limit = &rowLimit{Reader: buffered}
	head, err = buffered.Peek(headerSearchBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, nil, usererr.Place{File: name}.Errorf("%s; get a fresh copy", usererr.DescribeReadError(err))
	}
	return t, buffered, head, nil
}

// decompress unpacks a gzip stream, and passes anything else through.
func decompress(r io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(len(gzipMagic)) // a failed read fails again for the caller
	if string(head) != gzipMagic {
		return buffered, nil
	}
	return gzip.NewReader(buffered)
}

// OpenTable starts to read a table. The header is the first line that names every required column.
func OpenTable(name string, r io.Reader, required ...string) (*Table, error) {
	t, buffered, head, err := peekTable(name, r)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte(zipMagic)) {
		return nil, usererr.Place{File: name}.Errorf("is a workbook or a zip, not text; save the sheet as CSV")
	}
	hasRows := len(head) == headerSearchBytes || bytes.Contains(bytes.TrimSpace(head), []byte{'\n'})
	missing, missingLine := required, 1
	for line := range bytes.Lines(head) {
		_, _ = buffered.Discard(len(line)) // peeked, so it cannot fail
		t.headerLine++
		for _, separator := range separators {
			header := splitHeader(line, separator)
			absent := slices.DeleteFunc(slices.Clone(required), func(c string) bool { return slices.Contains(header, c) })
			if len(absent) == 0 {
				t.header, t.line = header, t.headerLine
				t.reader = newCSVReader(t.limit, separator)
				return t, nil
			}
			if len(absent) < len(missing) {
				missing, missingLine = absent, t.headerLine
			}
		}
	}
	if !hasRows {
		return nil, ErrEmpty
	}
	at := usererr.Place{File: name, Line: missingLine}
	return nil, at.Errorf("no column %q; the header must name %s", missing[0], strings.Join(required, ", "))
}

func newCSVReader(r io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	reader.LazyQuotes = true
	reader.ReuseRecord = true
	reader.TrimLeadingSpace = separator != '\t'
	return reader
}

// splitHeader splits a line into column names, in lower case and with underscores for spaces and hyphens.
func splitHeader(line []byte, separator rune) []string {
	cells, _ := newCSVReader(bytes.NewReader(line), separator).Read() // a line that is not CSV is not the header
	for i, cell := range cells {
		cells[i] = strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(trim(cell)))
	}
	return cells
}

// trim removes surrounding white space, NULs and zero-width characters. It has a fast path for printable ASCII.
func trim(cell string) string {
	if n := len(cell); n == 0 || cell[0] > ' ' && cell[0] < 0x80 && cell[n-1] > ' ' && cell[n-1] < 0x80 {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b'
	})
}

// Column finds a column by its lower-case name. If the name appears twice in the header, reading stops and
// [Table.Close] returns an error.
func (t *Table) Column(name string) Column {
	first := slices.Index(t.header, name)
	if first >= 0 && slices.Contains(t.header[first+1:], name) && t.err == nil {
		at := usererr.Place{File: t.name, Line: t.headerLine}
		t.err = at.Errorf("the header has %q twice; remove or rename one", name)
	}
	return Column(first)
}

// Header lists the column names, in lower case.
func (t *Table) Header() []string { return t.header }

// Separator is the character between cells.
func (t *Table) Separator() rune { return t.reader.Comma }

// Next advances to the next row. It returns false at the end of the file or on an error, which [Table.Close] returns.
func (t *Table) Next() bool {
	for t.err == nil {
		t.limit.bytes = 0
		row, err := t.reader.Read()
		switch {
		case errors.Is(err, io.EOF):
			return false
		case errors.Is(err, errRowTooLong):
			at := usererr.Place{File: t.name, Line: t.line + 1}
			t.err = at.Errorf("a row is longer than %d bytes; look for a quote that is never closed", maxRowBytes)
			return false
		case err != nil:
			at := usererr.Place{File: t.name, Line: t.line + 1}
			t.err = at.Errorf("%s; get a fresh copy", usererr.DescribeReadError(err))
			return false
		}
		line, _ := t.reader.FieldPos(0)
		t.row, t.line = row, t.headerLine+line
		if t.trimRow() && t.err == nil {
			return true
		}
	}
	return false
}

// trimRow trims the current row's cells and reports whether any of them is not blank.
func (t *Table) trimRow() (filled bool) {
	for i, cell := range t.row {
		// A cell may contain line breaks, but text that looks like further rows means an unclosed quote.
		_, below, multiline := strings.Cut(cell, "\n")
		if multiline && strings.Count(below, string(t.reader.Comma)) >= len(t.header)-1 &&
			(len(t.row) != len(t.header) || t.containsWholeRow(below)) {
			t.err = t.Place().Errorf("a quote opens here and swallows the rows below; close it, or remove it")
		}
		t.row[i] = trim(cell)
		filled = filled || t.row[i] != ""
	}
	return filled
}

// containsWholeRow reports whether some line of text has as many cells as the header.
func (t *Table) containsWholeRow(text string) bool {
	for line := range strings.Lines(text) {
		if strings.Count(line, string(t.reader.Comma)) == len(t.header)-1 {
			return true
		}
	}
	return false
}

// Cell returns a cell of the current row.
func (t *Table) Cell(c Column) string {
	if c < 0 || int(c) >= len(t.row) {
		return ""
	}
	return t.row[c]
}

// HasExtraCells reports whether the current row has something beyond the header's last column.
func (t *Table) HasExtraCells() bool {
	isFilled := func(cell string) bool { return cell != "" }
	return len(t.row) > len(t.header) && slices.ContainsFunc(t.row[len(t.header):], isFilled)
}

// Place is the current row's file and line.
func (t *Table) Place() usererr.Place { return usererr.Place{File: t.name, Line: t.line} }

// Close returns the error that stopped the reading, if any. It adds a notice if the encoding had to be guessed.
func (t *Table) Close(notices *usererr.Notices) error {
	if t.text.EncodingGuessed() {
		notices.Add(usererr.Place{File: t.name}, GuessedEncodingNotice)
	}
	return t.err
}

// rowLimit is a reader that fails after maxRowBytes. [Table.Next] resets its count for each row.
type rowLimit struct {
	io.Reader
	bytes int
}

func (l *rowLimit) Read(p []byte) (int, error) {
	if l.bytes > maxRowBytes {
		return 0, errRowTooLong
	}
	n, err := l.Reader.Read(p)
	l.bytes += n
	return n, err
}
