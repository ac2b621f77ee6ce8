package tabular

import (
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
	// topRows is how far down a sheet its layout must show.
	topRows       = 100
	maxSheetRows  = 20_000_000
	maxSheetCells = 200_000_000
)

// Row is a row that is not blank, with its cells trimmed.
type Row struct {
	Line  int
	Cells []string
}

// Cell is blank beyond the row's ends.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Sheet reads the rows of one sheet, once. Of a workbook it gives the values that are stored, not as they are shown,
// and [NoResult] for a formula that has none.
type Sheet struct {
	// Top is the first rows, from which to tell the layout.
	Top []Row

	book   *Book
	name   string
	table  *Table // nil in a workbook
	merges map[int][]merge
	next   func() (Row, bool)
	err    error
}

// Open starts on one of [Book.Sheets].
func (b *Book) Open(name string) (*Sheet, error) {
	s := &Sheet{book: b, name: name}
	start := s.startWorksheet
	if b.workbook == nil {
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
	t, _, head, err := peekTable(s.book.path, io.NewSectionReader(s.book.file, 0, math.MaxInt64))
	if err != nil {
		return err
	}
	separator, width := findSeparator(head)
	t.reader, t.header, s.table = newCSVReader(t.limit, separator), make([]string, width), t
	s.next = func() (Row, bool) {
		more := t.Next()
		s.err = t.err
		return Row{Line: t.line, Cells: slices.Clone(t.row)}, more
	}
	return nil
}

// findSeparator takes the one that gives the most cells with no other separator left in them. Commas may be
// left, since numbers and names have them. The width is that of the widest row.
func findSeparator(head []byte) (best rune, width int) {
	mostCells := -1
	for _, separator := range separators {
		cells, widest := 0, 0
		for line := range bytes.Lines(head) {
			row, _ := newCSVReader(bytes.NewReader(line), separator).Read() // a line that is not CSV has no say
			widest = max(widest, len(row))
			cells += len(slices.DeleteFunc(row, func(cell string) bool { return strings.ContainsAny(cell, separators[1:]) }))
		}
		if cells > mostCells {
			best, mostCells, width = separator, cells, widest
		}
	}
	return best, width
}

func (s *Sheet) startWorksheet() error {
	rows, err := s.book.workbook.Rows(s.name)
	if err != nil {
		return damaged(s.Place(0, 0), err)
	}
	s.merges = s.book.merges(s.name)
	line, unworked := 0, s.book.withoutResults(s.name)
	s.next = func() (Row, bool) {
		for err == nil && rows.Next() {
			var cells []string
			cells, err = rows.Columns(excelize.Options{RawCellValue: true})
			line++
			for _, column := range unworked[line] {
				if column < len(cells) { // the library keeps a cell for every formula
					cells[column] = NoResult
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
			s.err = damaged(s.Place(line, 0), err)
		}
		return Row{}, false
	}
	return nil
}

// Each visits the rows from one of [Sheet.Top] on, and notes a guessed encoding.
func (s *Sheet) Each(from int, notices *usererr.Notices, visit func(Row) error) error {
	for _, row := range s.Top[from:] {
		if err := visit(row); err != nil {
			return err
		}
	}
	for rows, cells := len(s.Top), 0; ; rows++ {
		row, more := s.next()
		if !more {
			break
		}
		if cells += len(row.Cells); rows >= maxSheetRows || cells > maxSheetCells {
			return s.Place(row.Line, 0).Errorf("more than %d rows or %d cells; add up what is alike, or cut it down", maxSheetRows, maxSheetCells)
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	if s.table != nil {
		return s.table.Close(notices)
	}
	return s.err
}

// Place names a cell, with columns counted from 0, or with line 0 the whole sheet.
func (s *Sheet) Place(line, column int) usererr.Place {
	if s.table != nil {
		return usererr.Place{File: s.book.path, Line: line}
	}
	letters, _ := excelize.ColumnNumberToName(column + 1) // every column that was read has a name
	return usererr.Place{File: s.book.path + "[" + s.name + "]", Line: line, Column: letters}
}

// Separator is the character between cells, or 0 in a workbook.
func (s *Sheet) Separator() rune {
	if s.table == nil {
		return 0
	}
	return s.table.Separator()
}

// Guessed is as [Text.Guessed].
func (s *Sheet) Guessed() bool { return s.table != nil && s.table.text.Guessed() }

// HoldsNumber reports whether a workbook stores a cell as a number, in which a point is always the decimal mark.
// The first call loads the whole sheet.
func (s *Sheet) HoldsNumber(at usererr.Place) bool {
	if s.table != nil {
		return false
	}
	kind, err := s.book.workbook.GetCellType(s.name, at.Column+strconv.Itoa(at.Line))
	return err == nil && (kind == excelize.CellTypeNumber || kind == excelize.CellTypeUnset)
}
