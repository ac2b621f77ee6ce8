package cardtest

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

// This file removes keys, bank cards' numbers and control characters from what a validator sends and prints.

// possibleKey matches six or more bytes in hexadecimal. A MIFARE Classic's key is the shortest, with six.
var possibleKey = regexp.MustCompile(`(?i)[0-9a-f]{2}(?:(?:[ :]|,? ?0x)?[0-9a-f]{2}){5,}[0-9a-f]?`)

// possibleNumber matches a bank card's number in the groupings that possibleKey misses.
var possibleNumber = regexp.MustCompile(`9(?:[\s.,:_\\x-]*(?:0x)?9){4}(?:[\s.,:_\\x-]*(?:0x)?\d){11}`)

// hideKeys removes whatever could be a key or a bank card's number from a validator's text.
func hideKeys(text string) string {
	return possibleNumber.ReplaceAllString(possibleKey.ReplaceAllString(text, "[hex]"), "[number]")
}

var word = regexp.MustCompile(`\w+`)

// HideKeyWords removes the words that could be keys from a command line. It leaves a word that only has some
// hexadecimal digits in it, such as the name of a temporary folder, so that the command still runs.
func HideKeyWords(command string) string {
	return word.ReplaceAllStringFunc(command, func(w string) string {
		if digits := strings.TrimPrefix(w, "0x"); len(digits)%2 == 0 && possibleKey.FindString(digits) == digits {
			return hideKeys(w)
		}
		return w
	})
}

// quote returns the start of a validator's text, in a form that is safe to print.
func quote(text string) string { return fmt.Sprintf("%.80q", hideKeys(text)) }

// printable removes possible keys from a validator's text, and every control character but tabs and line feeds.
func printable(text string) string {
	return hideKeys(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, text))
}
