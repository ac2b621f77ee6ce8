package tabular

import (
	"slices"
	"strings"
	"time"
)

// This file works out what a table's rows normally look like, so that a damaged row can be compared with them.

// Kind is what a column holds.
type Kind uint8

// The kinds of column.
const (
	Unknown  Kind = iota // to be judged from the first rows
	FreeText             // names and descriptions, which may contain the separator
	Code                 // ids and the like, which seldom do
	Number               // also dates and times of day
	TimeZone             // a name such as Europe/Berlin
)

// shape is a set of coarse classes of cell.
type shape uint8

const (
	blankShape shape = 1 << iota
	numberShape
	textShape
)

func shapeOf(cell string) shape {
	switch {
	case cell == "":
		return blankShape
	case strings.Trim(cell, "0123456789+-\u2212.,:/ eETZ") == "" && strings.ContainsAny(cell, "0123456789") &&
		!strings.Contains("eETZ", cell[:1]):
		return numberShape
	}
	return textShape
}

// layout describes the sound rows at the start of a table.
type layout struct {
	separator       byte
	headerCellCount int
	usualCellCount  int // most rows may leave out cells or end in a spare separator
	kinds           []Kind
	shapes          []shape // those seen in each column
	isPadded        bool    // most rows have a space after each separator
}

// SetKinds says what the columns hold, which helps to repair damaged rows. Call it before [Table.Next].
func (t *Table) SetKinds(kindOf func(column string) Kind) {
	t.kinds = make([]Kind, len(t.header))
	for i, name := range t.header {
		t.kinds[i] = kindOf(name)
		if t.kinds[i] == Number && slices.Contains(t.kinds[:i], FreeText) {
			t.shiftable = append(t.shiftable, i)
		}
	}
}

// hasTextInNumericColumn is a quick test for a row whose cells have shifted, although it is no wider than the header.
func (t *Table) hasTextInNumericColumn() bool {
	for _, column := range t.shiftable {
		if column < len(t.row) {
			if cell := trim(t.row[column]); cell != "" && cell[0] > '9' {
				return true
			}
		}
	}
	return false
}

// layout studies the first rows when it is first called, which for most files is never.
func (t *Table) layout() *layout {
	if t.studied != nil {
		return t.studied
	}
	l := &layout{separator: t.separator, headerCellCount: len(t.header), kinds: make([]Kind, len(t.header))}
	copy(l.kinds, t.kinds)
	l.shapes = make([]shape, l.headerCellCount)
	rows := slices.DeleteFunc(splitLines(t.firstRows, t.separator), func(row []string) bool { return !l.admitsRow(row) })
	l.usualCellCount = commonestWidth(rows, l.headerCellCount)
	padded := 0
	for _, row := range rows {
		if len(row) > 1 && !slices.ContainsFunc(row[1:], func(cell string) bool { return cell != "" && cell[0] != ' ' }) {
			padded++
		}
		if len(row) == l.headerCellCount || len(row) == l.usualCellCount {
			for i, cell := range row[:min(len(row), l.headerCellCount)] {
				l.shapes[i] |= shapeOf(trim(cell))
			}
		}
	}
	l.isPadded = 2*padded > len(rows)
	t.studied = l
	return l
}

// splitLines returns the cells of each line that is well quoted and not blank.
func splitLines(text string, separator byte) (rows [][]string) {
	for line := range strings.SplitSeq(text, "\n") {
		if row, state := splitRow(nil, line, separator); state == wellQuoted && trim(line) != "" {
			rows = append(rows, row)
		}
	}
	return rows
}

// commonestWidth returns the commonest number of cells in rows of several cells. A tie goes to preferred, and then to
// the width that reached that count first.
func commonestWidth(rows [][]string, preferred int) int {
	counts, best := map[int]int{}, preferred
	for _, row := range rows {
		if len(row) > 1 {
			counts[len(row)]++
		}
		if counts[len(row)] > counts[best] {
			best = len(row)
		}
	}
	if counts[preferred] == counts[best] {
		return preferred
	}
	return best
}

// guessHeader finds the width of a table of unknown layout, its header's line, and the text below that. The header is
// taken to be the first line that is as wide as most.
func guessHeader(head string, separator byte) (width, line int, below string) {
	usual := commonestWidth(splitLines(head, separator), 0)
	for below = head; below != ""; {
		var text string
		text, below, _ = strings.Cut(below, "\n")
		line++
		if row, _ := splitRow(nil, text, separator); len(row) >= usual {
			return len(row), line, below
		}
	}
	return 1, 0, ""
}

// admits reports whether a trimmed cell can be in a column of its kind.
func (l *layout) admits(column int, cell string) bool {
	if column >= l.headerCellCount {
		return true
	}
	if l.kinds[column] == TimeZone {
		return looksLikeTimeZone(cell)
	}
	return l.kinds[column] != Number || shapeOf(cell) != textShape
}

// looksLikeTimeZone tells a time zone, even a misspelt one, from a web address or a piece of a name.
func looksLikeTimeZone(cell string) bool {
	if strings.Contains(cell, "/") {
		return !strings.ContainsAny(cell, ".:")
	}
	_, err := time.LoadLocation(cell)
	return err == nil
}

func (l *layout) admitsRow(row []string) bool {
	for i, cell := range row {
		if !l.admits(i, trim(cell)) {
			return false
		}
	}
	return true
}

// isUnusual reports whether a trimmed cell is unlike all those seen in its column.
func (l *layout) isUnusual(column int, cell string) bool {
	return column < l.headerCellCount && l.kinds[column] != FreeText &&
		l.shapes[column] != 0 && l.shapes[column]&shapeOf(cell) == 0
}

// hasUnusualCell reports whether a row has a filled cell that is unlike all those seen in its column.
func (l *layout) hasUnusualCell(row []string) bool {
	for i, cell := range row {
		if text := trim(cell); text != "" && l.isUnusual(i, text) {
			return true
		}
	}
	return false
}

// looksLikeRow reports whether a line could be a whole row of the table.
func (l *layout) looksLikeRow(line string) bool {
	row, state := splitRow(nil, line, l.separator)
	if state != wellQuoted {
		row = strings.Split(strings.ReplaceAll(line, `"`, ""), string(l.separator))
	}
	for i, cell := range row[:min(len(row), l.headerCellCount)] {
		if l.kinds[i] == Unknown && l.shapes[i] == numberShape && shapeOf(trim(cell)) == textShape {
			return false
		}
	}
	return len(row) > 1 && (len(row) == l.headerCellCount || len(row) == l.usualCellCount) && l.admitsRow(row)
}
