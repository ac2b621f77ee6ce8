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
	// maxRowBytes stops a file without line ends from filling memory.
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
// are skipped, cells are trimmed, and a short row reads as if its missing cells were blank. A row with bad quotes or
// an unquoted separator is repaired if it has one best reading. [Table.Close] adds a notice for each damaged row.
type Table struct {
	name       string
	text       *TextReader
	lines      lineReader
	separator  byte
	header     []string
	headerLine int // counted from 1
	row        []string
	line       int
	err        error
	notices    usererr.Notices

	// These serve to repair rows.
	firstRows string
	kinds     []Kind
	shiftable []int // the columns of numbers that come after free text
	studied   *layout
}

// Column is the position of a column. A column that the file lacks is negative, and its cells read as blank.
type Column int

// Present reports whether the file has the column.
func (c Column) Present() bool { return c >= 0 }

// peekTable returns a table that has read nothing yet, with the first bytes of its text.
func peekTable(name string, r io.Reader, d Decoding) (t *Table, head []byte, err error) {
	r, err = decompress(r)
	if err != nil {
		return nil, nil, damagedError(usererr.Place{File: name}, err)
	}
	t = &Table{name: name, text: d.newTextReader(r)}
	t.lines.source = bufio.NewReaderSize(t.text, headerSearchBytes)
	head, err = t.lines.source.Peek(headerSearchBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, usererr.Place{File: name}.Errorf("%s; get a fresh copy", usererr.DescribeReadError(err))
	}
	return t, head, nil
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
	return Decoding{}.OpenTable(name, r, required...)
}

// OpenTable is [OpenTable] for a file that may be in another encoding than UTF-8.
func (d Decoding) OpenTable(name string, r io.Reader, required ...string) (*Table, error) {
	t, head, err := peekTable(name, r, d)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte(zipMagic)) {
		return nil, usererr.Place{File: name}.Errorf("is a workbook or a zip, not text; save the sheet as CSV")
	}
	hasRows := len(head) == headerSearchBytes || bytes.Contains(bytes.TrimSpace(head), []byte{'\n'})
	missing, missingLine := required, 1
	for line := range bytes.Lines(head) {
		_, _ = t.lines.source.Discard(len(line)) // peeked, so it cannot fail
		head = head[len(line):]
		t.headerLine++
		for _, separator := range separators {
			header := splitHeader(line, separator)
			absent := slices.DeleteFunc(slices.Clone(required), func(c string) bool { return slices.Contains(header, c) })
			if len(absent) == 0 {
				t.header, t.line = header, t.headerLine
				t.lines.number = t.headerLine
				t.separator = byte(separator)
				t.firstRows = string(head)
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

// newCSVReader returns a lenient reader, for the lines that are tried as a header.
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
func (t *Table) Separator() rune { return rune(t.separator) }

// Next advances to the next row. It returns false at the end of the file or on an error, which [Table.Close] returns.
func (t *Table) Next() bool {
	for t.err == nil {
		line, ok := t.lines.next()
		if !ok {
			t.err = t.readError()
			return false
		}
		t.line = t.lines.number
		if t.readRow(line) && t.trimRow() {
			return true
		}
	}
	return false
}

// readError explains why there are no more lines. It is nil at the end of the file.
func (t *Table) readError() error {
	switch at := (usererr.Place{File: t.name, Line: t.lines.number + 1}); {
	case errors.Is(t.lines.err, io.EOF):
		return nil
	case errors.Is(t.lines.err, errRowTooLong):
		return at.Errorf("a row is longer than %d bytes; check that the file is CSV, with a line for each row", maxRowBytes)
	default:
		return at.Errorf("%s; get a fresh copy", usererr.DescribeReadError(t.lines.err))
	}
}

// trimRow trims the current row's cells and reports whether any of them is not blank.
func (t *Table) trimRow() (filled bool) {
	for i, cell := range t.row {
		t.row[i] = trim(cell)
		filled = filled || t.row[i] != ""
	}
	return filled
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
	isFilled := func(cell string) bool { return trim(cell) != "" }
	return len(t.row) > len(t.header) && slices.ContainsFunc(t.row[len(t.header):], isFilled)
}

// Place is the current row's file and line.
func (t *Table) Place() usererr.Place { return usererr.Place{File: t.name, Line: t.line} }

// Close returns the error that stopped the reading, if any. It adds the notices about the encoding and damaged rows.
func (t *Table) Close(notices *usererr.Notices) error {
	t.moveNotices(notices)
	return t.err
}

// moveNotices hands over the notices so far.
func (t *Table) moveNotices(notices *usererr.Notices) {
	t.text.NoteEncoding(usererr.Place{File: t.name}, notices)
	*notices = append(*notices, t.notices...)
	t.notices = nil
}
