// Package cells parses the counts and the times in the cells of demand files.
package cells

import (
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// Count is a parsed number of trips.
type Count = tabular.ParsedNumber

// ParseCount parses a number of trips.
func ParseCount(text string) (c Count, ok bool) { return tabular.ParseNumber(text) }

// IsNumber reports whether text looks like a count rather than a word.
func IsNumber(text string) bool { return tabular.IsNumber(text) }

// Marks gathers what a sheet's counts reveal about its decimal mark, to settle counts such as 1.500.
type Marks struct{ isDecimal [256]bool }

// Observe notes the format of one count.
func (m *Marks) Observe(c Count) { m.isDecimal[c.DecimalMark] = true }

// IsThousands reports whether the counts with an AmbiguousMark are a thousand times what was parsed. Call it after
// observing every count, with the text and place of the first such count. It goes by the sheet's other numbers, or
// else by the kind of file, and fails if neither tells.
func (m *Marks) IsThousands(mark byte, sheet *tabular.Sheet, text string, at usererr.Place) (bool, error) {
	markIsDecimal, otherIsDecimal := m.isDecimal[mark], m.isDecimal['.'+','-mark]
	// Without other evidence, a comma-separated file is taken to use decimal points.
	assumePoint := sheet.Separator() == ',' && !markIsDecimal && !otherIsDecimal
	switch {
	case markIsDecimal && !otherIsDecimal, mark == '.' && (assumePoint || sheet.IsNumericCell(at)):
		return false, nil
	case otherIsDecimal && !markIsDecimal, assumePoint:
		return true, nil
	}
	return false, at.Errorf("trips %q could be a fraction or thousands; "+
		"save the numbers without thousands separators, and with other than three decimals", text)
}
