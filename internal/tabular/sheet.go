package tabular

import (
	"bufio"
	"bytes"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/faresim/faresim/internal/usererr"
)

const (
	// topRows is the number of rows that are read ahead, so that the caller can detect the layout.
	topRows      = 100
	maxSheetRows = 20_000_000
	// maxCellsPerRow limits all cells together, to this many for each row allowed.
	maxCellsPerRow = 10
)

// Row is a row that is not blank, with its cells trimmed.
type Row struct {
	Line  int
	Cells []string
}

// Cell returns the text in a column, or "" if the row has no such column.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Sheet reads the rows of one sheet, in a single pass. For a workbook it gives the stored values, not the formatted
// ones, and [Uncalculated] for a formula without a stored result.
type Sheet struct {
	// Top holds the first rows that are not blank, from which the caller detects the layout.
	Top []Row
	// MaxRows limits the rows that [Sheet.Each] visits. A caller that keeps little of each row may raise it.
	MaxRows int

	book   *Book
	name   string
	table  *Table // nil unless the file is CSV
	merges map[int][]mergedLines
	next   func() (Row, bool)
	err    error
}

// Open opens one of [Book.Sheets] and reads its first rows into [Sheet.Top].
func (b *Book) Open(name string) (*Sheet, error) {
	s := &Sheet{MaxRows: maxSheetRows, book: b, name: name}
	start := s.startWorksheet
	if b.isParquet {
		start = s.startParquet
	} else if b.workbook == nil {
		start = s.startText
	}
	if err := start(); err != nil {
		return nil, err
	}
	for len(s.Top) < topRows {
		row, more := s.next()
		if !more {
			s.next = func() (Row, bool) { return Row{}, false }
			break
		}
		s.Top = append(s.Top, row)
	}
	return s, s.err
}

func (s *Sheet) startText() error {
	t, head, err := peekTable(s.book.path, io.NewSectionReader(s.book.file, 0, math.MaxInt64), s.book.decoding)
	if err != nil {
		return err
	}
	if bytes.HasPrefix(head, []byte(zipMagic)) || bytes.HasPrefix(head, []byte(parquetMagic)) {
		return usererr.Place{File: s.book.path}.Errorf("is a gzipped workbook or Parquet file; unpack it first")
	}
	t.separator = byte(findSeparator(head))
	var width int
	width, t.headerLine, t.firstRows = guessHeader(string(head), t.separator)
	t.header = make([]string, width) // only the number of columns is known
	s.table = t
	s.next = func() (Row, bool) {
		more := t.Next()
		s.err = t.err
		return Row{Line: t.line, Cells: slices.Clone(t.row)}, more
	}
	return nil
}

// findSeparator picks the separator that splits the text into the most cells that contain no other separator. Commas
// inside a cell are allowed, because numbers and names contain them.
func findSeparator(head []byte) (best rune) {
	maxCells := -1
	buffered := bufio.NewReader(nil) // or each line's reader would allocate one
	for _, separator := range separators {
		cells := 0
		for line := range bytes.Lines(head) {
			buffered.Reset(bytes.NewReader(line))
			row, _ := newCSVReader(buffered, separator).Read() // an invalid line counts for nothing
			cells += len(slices.DeleteFunc(row, func(cell string) bool {
				return strings.ContainsAny(cell, separators[1:])
			}))
		}
		if cells > maxCells {
			best = separator
			maxCells = cells
		}
	}
	return best
}

func (s *Sheet) startWorksheet() error {
	rows, err := s.book.workbook.Rows(s.name)
	if err != nil {
		return damagedError(s.Place(0, 0), err)
	}
	s.merges = s.book.merges(s.name)
	line, uncalculated := 0, s.book.uncalculatedCells(s.name)
	s.next = func() (Row, bool) {
		for err == nil && rows.Next() {
			var cells []string
			cells, err = rows.Columns(excelize.Options{RawCellValue: true})
			line++
			for _, column := range uncalculated[line] {
				if column < len(cells) { // the library keeps a cell for every formula
					cells[column] = Uncalculated
				}
			}
			filled := false
			for i, cell := range cells {
				cells[i] = trim(cell)
				filled = filled || cells[i] != ""
			}
			if filled {
				return Row{Line: line, Cells: cells}, true
			}
		}
		if err == nil {
			err = rows.Error()
		}
		if err != nil {
			s.err = damagedError(s.Place(line, 0), err)
		}
		return Row{}, false
	}
	return nil
}

// Each calls visit for every row, starting at index from of [Sheet.Top]. It adds the notices about a CSV file's
// encoding and damaged rows, even if it fails.
func (s *Sheet) Each(from int, notices *usererr.Notices, visit func(Row) error) error {
	if s.table != nil {
		defer s.table.moveNotices(notices)
	}
	cells := 0
	for _, row := range s.Top {
		cells += len(row.Cells)
	}
	for _, row := range s.Top[from:] {
		if err := visit(row); err != nil {
			return err
		}
	}
	for rows := len(s.Top) - from; ; rows++ {
		row, more := s.next()
		if !more {
			break
		}
		cells += len(row.Cells)
		if rows >= s.MaxRows || cells > maxCellsPerRow*s.MaxRows {
			return s.Place(row.Line, 0).Errorf("more than %d rows or %d cells; combine similar rows, or remove some",
				s.MaxRows, maxCellsPerRow*s.MaxRows)
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	return s.err
}

// Place returns the position of a cell for use in messages. Columns count from 0. Line 0 means the whole sheet.
func (s *Sheet) Place(line, column int) usererr.Place {
	if s.book.workbook == nil {
		return usererr.Place{File: s.book.path, Line: line}
	}
	letters, _ := excelize.ColumnNumberToName(column + 1) // every column that was read has a name
	return usererr.Place{File: s.book.path + "[" + s.name + "]", Line: line, Column: letters}
}

// Separator is the character between cells, or 0 in a workbook. Parquet reads like a comma-separated file.
func (s *Sheet) Separator() rune {
	if s.book.isParquet {
		return ','
	}
	if s.table == nil {
		return 0
	}
	return s.table.Separator()
}

// EncodingGuessed reports whether a CSV file had bytes that were read as Windows-1252. See [TextReader].
func (s *Sheet) EncodingGuessed() bool { return s.table != nil && s.table.text.EncodingGuessed() }

// IsNumericCell reports whether a workbook stores a cell as a number, in which a point is always the decimal mark.
// The first call loads the whole sheet.
func (s *Sheet) IsNumericCell(at usererr.Place) bool {
	if s.book.workbook == nil {
		return false
	}
	kind, err := s.book.workbook.GetCellType(s.name, at.Column+strconv.Itoa(at.Line))
	return err == nil && (kind == excelize.CellTypeNumber || kind == excelize.CellTypeUnset)
}
