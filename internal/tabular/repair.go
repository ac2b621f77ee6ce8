package tabular

import (
	"slices"
	"strings"
)

// This file repairs a row with undoubled quotes, an unclosed quote or an unquoted separator. It tries the ways to cut
// the line into cells, and counts what is odd about each: a repair, a cell unlike the rest of its column, a wrong width.
// A reading is used only if every other is odder.

const (
	// maxCellsToRejoin limits the separators inside one damaged cell.
	maxCellsToRejoin = 16
	// maxStepsPerByte keeps the work on a row in proportion to its length.
	maxStepsPerByte = 40
)

const (
	quotesRepairedNotice    = "row repaired: a quote is not doubled, or not closed"
	separatorRepairedNotice = "row repaired: a cell has a comma or other separator, but no quotes round it"
	textGuessedNotice       = "row repaired, with a guess at where one text ends and the next starts; put quotes round each"
	extraCellsNotice        = "row has more cells than the header, so a comma may lack its quotes"
	unreadableNotice        = "row skipped: its cells cannot be told apart; put quotes round each text, " +
		"and double the quotes inside it"
)

// repairRow replaces the current row, if the line has a better reading. It returns false if the row is to be skipped.
func (t *Table) repairRow(line string, state quoting) bool {
	l := t.layout()
	canStand := state == wellQuoted && l.admitsRow(t.row)
	if canStand && (len(t.row) == l.usualCellCount || t.line <= t.headerLine) {
		if t.HasExtraCells() {
			t.notices.Add(t.Place(), extraCellsNotice)
		}
		return true
	}
	s := search{layout: l, line: line, steps: maxStepsPerByte * (len(line) + 1), isBadlyQuoted: state != wellQuoted}
	s.extend(0, 0, false)
	isFound := len(s.best) > 0 && s.steps > 0
	switch isUnique := isFound && len(s.best) == 1; {
	case state == wellQuoted && len(t.row) <= l.headerCellCount && (!isUnique || len(s.best[0]) == len(t.row)):
		// The row has a bad value, which is for the caller to judge.
	case state == wellQuoted && isUnique && len(s.best[0]) == len(t.row):
		if t.HasExtraCells() || l.hasUnusualCell(t.row) { // else it only ends in spare separators
			t.notices.Warn(t.Place(), extraCellsNotice)
		}
	case isUnique && state == wellQuoted:
		t.row = s.best[0]
		t.notices.Add(t.Place(), separatorRepairedNotice)
	case isUnique:
		t.row = s.best[0]
		t.notices.Add(t.Place(), quotesRepairedNotice)
	case isFound && s.differsOnlyInFreeText():
		t.row = s.best[0]
		t.notices.Warn(t.Place(), textGuessedNotice)
	case canStand && (isFound || t.HasExtraCells()):
		t.notices.Warn(t.Place(), extraCellsNotice)
	case !canStand:
		t.notices.Warn(t.Place(), unreadableNotice)
		return false
	}
	return true
}

// search finds the least odd readings of a line.
type search struct {
	*layout
	line          string
	isBadlyQuoted bool
	steps         int // left to take
	cells         []string
	best          [][]string
	bestOddities  int
}

// extend tries each way to read the next cell, which starts at the given index of the line.
func (s *search) extend(start, oddities int, hasJoined bool) {
	s.steps--
	if s.steps <= 0 || len(s.best) > 0 && oddities > s.bestOddities {
		return
	}
	if start > len(s.line) {
		s.finish(oddities, hasJoined)
		return
	}
	rest := s.line[start:]
	cell, end, state := cutCell(rest, s.separator)
	isQuoted := strings.HasPrefix(rest[skipPadding(rest, 0, s.separator):], `"`)
	oddities += count(start > 0 && !isQuoted && s.continuesText(rest))
	if state == wellQuoted {
		s.take(cell, start+end, oddities, hasJoined)
		if isQuoted {
			return
		}
	}
	end = -1
	for pieces, joins := 1, 0; pieces <= maxCellsToRejoin && end < len(rest); pieces++ {
		piece, _, _ := strings.Cut(rest[end+1:], string(s.separator))
		end += 1 + len(piece)
		if pieces > 1 {
			if !s.canHoldSeparator(isQuoted) || !isQuoted && !s.canFollowSeparator(piece) {
				return
			}
			joins++
		}
		text := trim(rest[:end])
		switch {
		case isQuoted && len(text) > 1 && strings.HasSuffix(text, `"`):
			inner := text[1 : len(text)-1]
			s.take(undoubleQuotes(inner), start+end, oddities+1+strings.Count(inner, `"`)%2, hasJoined)
		case isQuoted && strings.Count(text, `"`)%2 == 0: // as in: "Old Mill" Inn
			s.take(text, start+end, oddities+1+joins, hasJoined || joins > 0)
		case isQuoted:
			s.take(undoubleQuotes(text[1:]), start+end, oddities+2+joins, hasJoined || joins > 0)
		case pieces > 1:
			s.take(text, start+end, oddities+joins, true)
		}
	}
}

// take goes on with cell as the next cell, which ends at the given index of the line.
func (s *search) take(cell string, end, oddities int, hasJoined bool) {
	cell = trim(cell)
	column := len(s.cells)
	if !s.admits(column, cell) || column >= s.headerCellCount && cell != "" && (hasJoined || s.isBadlyQuoted) {
		return
	}
	s.cells = append(s.cells, cell)
	s.extend(end+1, oddities+count(s.isUnusual(column, cell)), hasJoined)
	s.cells = s.cells[:column]
}

// finish records a reading of the whole line. Pieces may be joined only to give the row a normal width.
func (s *search) finish(oddities int, hasJoined bool) {
	if len(s.cells) != s.headerCellCount && len(s.cells) != s.usualCellCount {
		if hasJoined {
			return
		}
		oddities += 1 + count(s.isBadlyQuoted)
	}
	if len(s.best) == 0 || oddities < s.bestOddities {
		s.best, s.bestOddities = nil, oddities
	}
	if oddities == s.bestOddities {
		s.best = append(s.best, slices.Clone(s.cells))
	}
}

// continuesText reports whether what follows a separator starts with a space, as after a comma in a name.
func (s *search) continuesText(text string) bool { return !s.isPadded && strings.HasPrefix(text, " ") }

// canHoldSeparator reports whether the next cell may have a separator inside it.
func (s *search) canHoldSeparator(isQuoted bool) bool {
	column := len(s.cells)
	if column >= s.headerCellCount {
		return false
	}
	holdsText := s.shapes[column] == 0 || s.shapes[column]&textShape != 0
	return isQuoted || s.kinds[column] == FreeText || s.kinds[column] == Unknown && holdsText
}

// canFollowSeparator reports whether a piece may belong to the unquoted text before it. A bare number may not, because
// it could as well be half of 1,234 or 50,01. In a column of unknown kind, only a space tells it from a stray cell.
func (s *search) canFollowSeparator(piece string) bool {
	text := trim(piece)
	if text == "" || s.continuesText(piece) {
		return text != ""
	}
	return s.kinds[len(s.cells)] == FreeText && text[0] != '"' && shapeOf(text) == textShape
}

// differsOnlyInFreeText reports whether the best readings agree on everything but names and descriptions.
func (s *search) differsOnlyInFreeText() bool {
	for _, other := range s.best[1:] {
		if len(other) != len(s.best[0]) {
			return false
		}
		for i, cell := range other {
			if cell != s.best[0][i] && (i >= s.headerCellCount || s.kinds[i] != FreeText) {
				return false
			}
		}
	}
	return true
}

var undoubleQuotes = strings.NewReplacer(`""`, `"`, `\"`, `"`).Replace

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
