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
func ParseNumber(text string) (ParsedNumber, bool) {
	if c, ok := parsePlainNumber(text); ok {
		return c, true
	}
	return parseAnyNumber(text)
}

func parseAnyNumber(text string) (c ParsedNumber, ok bool) {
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

// parsePlainNumber is a quick path of [ParseNumber], for up to 12 digits with perhaps a point and decimals.
func parsePlainNumber(text string) (c ParsedNumber, ok bool) {
	const maxWholeDigits, million = 12, 1_000_000
	whole, fraction, hasPoint := strings.Cut(text, ".")
	if whole == "" || len(whole) > maxWholeDigits || !isDigits(whole) || !isDigits(fraction) {
		return c, false
	}
	for i := range len(whole) {
		c.Millionths = 10*c.Millionths + int64(whole[i]-'0')*million
	}
	unit := int64(million)
	for i := 0; i < len(fraction) && unit > 0; i++ {
		unit /= 10
		c.Millionths += int64(fraction[i]-'0') * unit
		if unit == 0 && fraction[i] >= '5' {
			c.Millionths++
		}
	}
	if len(fraction) == 3 && len(whole) <= 3 && whole[0] != '0' {
		c.AmbiguousMark = '.'
	} else if hasPoint {
		c.DecimalMark = '.'
	}
	return c, true
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return true
}

// IsNumber reports whether text looks like a number rather than a word, even if it is not valid. A formula
// without a stored result counts as a number.
func IsNumber(text string) bool {
	if _, isPlain := parsePlainNumber(text); isPlain || text == Uncalculated {
		return true
	}
	return strings.ContainsAny(text, "0123456789") &&
		strings.Trim(groupSpaceRemover.Replace(text), "0123456789.,+-eE%") == ""
}
