package tabular

import (
	"regexp"
	"strings"
)

// ParsedNumber is a number from a cell, with what its text reveals about the file's number format.
type ParsedNumber struct {
	Millionths int64
	// DecimalMark is '.' or ',' if the text proves which is the decimal mark, as 2,5 and 1.000.000 do. Otherwise it is 0.
	DecimalMark byte
	// AmbiguousMark is the separator in a number such as 1.500, or else 0. The number is parsed as a fraction, but
	// may turn out to be a thousand times larger.
	AmbiguousMark byte
}

var (
	groupSpaceRemover = strings.NewReplacer(" ", "", "\u00a0", "", "\u202f", "", "'", "", "’", "")
	spaceGrouped      = regexp.MustCompile(`^\d{1,3}([ '’\x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)
	commaGrouped      = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d+)?$`) // also Indian grouping: 1,00,000
	pointGrouped      = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+(,\d+)?$`)
)

// ParseNumber parses a non-negative number with either decimal mark, and with any common thousands separator.
func ParseNumber(text string) (c ParsedNumber, ok bool) {
	const places = 6
	switch mark := strings.LastIndexAny(text, ".,"); {
	case text == "-" || text == "–" || text == "—": // how accountants write zero
		return c, true
	case mark < 0 && !strings.ContainsAny(text, "'’ \u00a0\u202f"):
		// The text has no separators.
	case mark == len(text)-4 && mark <= 3 && HasAmbiguousSeparator(text):
		c.AmbiguousMark = text[mark]
	case commaGrouped.MatchString(text):
		text, c.DecimalMark = strings.ReplaceAll(text, ",", ""), '.'
	case pointGrouped.MatchString(text):
		text, c.DecimalMark = strings.ReplaceAll(text, ".", ""), ','
	default:
		if mark >= 0 {
			c.DecimalMark = text[mark]
		}
		if spaceGrouped.MatchString(text) {
			text = groupSpaceRemover.Replace(text)
		}
	}
	c.Millionths, _, ok = ParseDecimal(strings.Replace(text, ",", ".", 1), places)
	return c, ok
}

// IsNumber reports whether text looks like a number rather than a word, even if it is not valid. A formula
// without a stored result counts as a number.
func IsNumber(text string) bool {
	if text == Uncalculated {
		return true
	}
	return strings.ContainsAny(text, "0123456789") &&
		strings.Trim(groupSpaceRemover.Replace(text), "0123456789.,+-eE%") == ""
}
