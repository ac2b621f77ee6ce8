// Package words has the rules of English text that messages and reports share.
package words

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Capitalize makes the first letter of a text a capital.
func Capitalize(text string) string { return mapFirst(text, unicode.ToUpper) }

// Uncapitalize makes the first letter of a text a small one.
func Uncapitalize(text string) string { return mapFirst(text, unicode.ToLower) }

func mapFirst(text string, change func(rune) rune) string {
	first, size := utf8.DecodeRuneInString(text)
	if first == utf8.RuneError {
		return text
	}
	return string(change(first)) + text[size:]
}

// And joins items as in "a, b and c".
func And(items []string) string { return Join(items, "and") }

// Join lists items with commas, and with a conjunction before the last.
func Join(items []string, conjunction string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " " + conjunction + " " + items[last]
}

// FirstFew joins up to three items with commas, and counts the rest, as in "a, b, c and 2 more".
func FirstFew(items []string) string {
	const maxShown = 3
	if len(items) <= maxShown {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:maxShown], ", "), len(items)-maxShown)
}

// AppendNew appends those items that the list does not have yet.
func AppendNew(list []string, items ...string) []string {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// GroupThousands inserts commas between the thousands of a formatted decimal number, and drops the sign of a negative
// zero. Text that is no such number, such as "NaN", is unchanged.
func GroupThousands(number string) string {
	digits, negative := strings.CutPrefix(number, "-")
	whole, _, _ := strings.Cut(digits, ".")
	if strings.Trim(whole, "0123456789") != "" {
		return number
	}
	for i := len(whole) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if negative && strings.Trim(digits, "0.") != "" {
		return "-" + digits
	}
	return digits
}
