package tabular

import (
	"regexp"
	"strconv"
	"strings"
)

// ParseDecimal parses a non-negative number such as "2.50" or "1E+03" into units of 10^-places, without floating point.
// Further digits are rounded half up, and exact is false if any of them was not zero.
func ParseDecimal(text string, places int) (units int64, exact, ok bool) {
	const maxDigits = 18
	mantissa, power, scientific := strings.Cut(strings.ToLower(strings.TrimPrefix(text, "+")), "e")
	if scientific {
		exponent, err := strconv.ParseInt(power, 10, 8)
		if err != nil {
			return 0, false, false
		}
		places += int(exponent)
	}
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits := whole + fraction
	if digits == "" || strings.Trim(digits, "0123456789") != "" {
		return 0, false, false
	}
	excess := len(fraction) - places
	digits = strings.Repeat("0", max(0, excess)) + digits + strings.Repeat("0", max(0, -excess))
	cut := len(digits) - max(0, excess)
	kept, dropped := strings.TrimLeft(digits[:cut], "0"), digits[cut:]
	if len(kept) > maxDigits {
		return 0, false, false
	}
	for _, digit := range kept {
		units = units*10 + int64(digit-'0')
	}
	if dropped >= "5" {
		units++
	}
	return units, strings.Trim(dropped, "0") == "", true
}

var oneMarkAndThreeDigits = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}([^\deE]|$)`)

// HasAmbiguousSeparator reports whether text starts with a number such as 1.500 or 1,500, in which the separator could be
// either a decimal mark or a thousands separator.
func HasAmbiguousSeparator(text string) bool { return oneMarkAndThreeDigits.MatchString(text) }

// NormalizeDecimalMark replaces a decimal comma with a point, unless the comma could also be a thousands separator.
func NormalizeDecimalMark(text string) string {
	if HasAmbiguousSeparator(text) {
		return text
	}
	return strings.Replace(text, ",", ".", 1)
}
