package tabular

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
)

// This file cuts text into lines, and well-formed lines into cells. repair.go deals with the others.

// maxRowLines bounds the search for the end of a quoted cell that has line breaks.
const maxRowLines = 1000

// lineReader reads lines without their ends, and can look ahead.
type lineReader struct {
	source *bufio.Reader
	ahead  []string
	err    error // the read error or io.EOF, reached once the lines in ahead are used up
	number int   // the line number that next returned last
}

// next returns the next line, or false at the end of the text or on an error.
func (r *lineReader) next() (line string, ok bool) {
	if len(r.ahead) > 0 {
		line, ok = r.ahead[0], true
		r.ahead = r.ahead[1:]
	} else {
		line, ok = r.read()
	}
	if ok {
		r.number++
	}
	return line, ok
}

// peek returns a line that is still to come. The next one has index 0.
func (r *lineReader) peek(index int) (string, bool) {
	for len(r.ahead) <= index {
		line, ok := r.read()
		if !ok {
			return "", false
		}
		r.ahead = append(r.ahead, line)
	}
	return r.ahead[index], true
}

func (r *lineReader) read() (string, bool) {
	var start []byte
	for r.err == nil {
		part, err := r.source.ReadSlice('\n')
		if start != nil || err != nil {
			start = append(start, part...)
			part = start
		}
		switch {
		case len(bytes.TrimSuffix(part, []byte{'\n'})) > maxRowBytes:
			r.err = errRowTooLong
		case err == nil:
			return string(part[:len(part)-1]), true
		case !errors.Is(err, bufio.ErrBufferFull):
			r.err = err
			return string(part), len(part) > 0 && errors.Is(err, io.EOF)
		}
	}
	return "", false
}

// quoting says whether a row's quotes follow the rules of CSV.
type quoting uint8

const (
	wellQuoted quoting = iota
	openQuote          // the text ends inside a quoted cell
	strayQuote         // a quoted cell has a quote that is neither doubled nor last
)

// splitRow appends the cells of a row to cells. It stops at the first cell that is badly quoted.
func splitRow(cells []string, text string, separator byte) ([]string, quoting) {
	for {
		cell, end, state := cutCell(text, separator)
		if state != wellQuoted {
			return cells, state
		}
		cells = append(cells, cell)
		if end == len(text) {
			return cells, wellQuoted
		}
		text = text[end+1:]
	}
}

// cutCell returns the first cell of text without its quotes, and the index of the separator after it or len(text).
func cutCell(text string, separator byte) (cell string, end int, state quoting) {
	first := skipPadding(text, 0, separator)
	if first == len(text) || text[first] != '"' {
		for end = first; end < len(text) && text[end] != separator; {
			end++
		}
		return text[:end], end, wellQuoted
	}
	hasDoubled := false
	for end = first + 1; ; end++ {
		offset := strings.IndexByte(text[end:], '"')
		if offset < 0 {
			return "", 0, openQuote
		}
		end += offset + 1
		if end == len(text) || text[end] != '"' {
			break
		}
		hasDoubled = true
	}
	cell = text[first+1 : end-1]
	end = skipPadding(text, end, separator)
	if end < len(text) && text[end] != separator {
		return "", 0, strayQuote
	}
	if hasDoubled {
		cell = strings.ReplaceAll(cell, `""`, `"`)
	}
	return cell, end, wellQuoted
}

// skipPadding returns the index of the first byte from i on that is neither a space nor a control character.
func skipPadding(text string, i int, separator byte) int {
	const noBreakSpace = "\u00a0"
	for i < len(text) && text[i] != separator {
		switch {
		case text[i] <= ' ':
			i++
		case text[i] == noBreakSpace[0] && strings.HasPrefix(text[i:], noBreakSpace):
			i += len(noBreakSpace)
		default:
			return i
		}
	}
	return i
}

// readRow makes the row that starts with line the current one. It returns false if the row is to be skipped.
func (t *Table) readRow(line string) bool {
	var state quoting
	t.row, state = splitRow(t.row[:0], line, t.separator)
	if state == openQuote && t.continueRow(line) {
		return true
	}
	if state == wellQuoted && len(t.row) <= len(t.header) && !t.hasTextInNumericColumn() {
		return true
	}
	return t.repairRow(line, state)
}

// continueRow reads the rest of a row whose first line ends inside quotes. It returns false, and takes no line, if the
// quote is never closed properly or if the lines below are rows of their own.
func (t *Table) continueRow(first string) bool {
	layout := t.layout()
	hasEnoughCells := strings.Count(first, string(t.separator))+1 >= min(layout.headerCellCount, layout.usualCellCount)
	text := []byte(first)
	for count := 1; count < maxRowLines && len(text) <= maxRowBytes; count++ {
		line, ok := t.lines.peek(count - 1)
		hasQuote := strings.Contains(line, `"`)
		if !ok || (hasEnoughCells || !hasQuote) && layout.looksLikeRow(line) {
			return false
		}
		text = append(append(text, '\n'), line...)
		if !hasQuote {
			continue
		}
		cells, state := splitRow(nil, string(text), t.separator)
		// With this many cells, the text is several rows rather than one.
		if state == strayQuote || state == openQuote && len(cells) > max(layout.headerCellCount, maxCellsToRejoin) {
			return false
		}
		if state == wellQuoted {
			for range count {
				t.lines.next()
			}
			t.row = cells
			return true
		}
	}
	return false
}
