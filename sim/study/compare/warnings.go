package compare

import (
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/study"
)

// This file words the warnings for the page, whose readers do not know the keys of a scenario.

var (
	// warningParts matches a warning's side, its place and its text. The first two may be missing.
	warningParts = regexp.MustCompile(`(?s)^(in [AB], )?(?:([a-z_]+(?:\.[^:]+)?): )?(.*)$`)
	// dottedName matches what may be a key, with the sign that follows if it is given a value.
	dottedName = regexp.MustCompile(`\b[a-z_]+\.[a-z_]+\b[:=]?`)
)

// warningInWords names a warning's keys in words, and leaves out any advice on which keys to set.
func warningInWords(warning string) string {
	parts := warningParts.FindStringSubmatch(warning)
	side, place, text := parts[1], parts[2], parts[3]
	if name, isSetting := study.PlaceName(place); isSetting {
		place = words.Uncapitalize(name)
	}
	if place != "" {
		place += ": "
	}
	isKey := func(name string) bool { return study.IsKey(strings.TrimRight(name, ":=")) }
	if i := strings.LastIndex(text, "; "); i >= 0 && slices.ContainsFunc(dottedName.FindAllString(text[i:], -1), isKey) {
		text = text[:i]
	}
	text = dottedName.ReplaceAllStringFunc(text, func(name string) string {
		if !study.IsKey(name) {
			return name
		}
		return words.Uncapitalize(study.KeyName(name))
	})
	return sentence(side + place + text)
}

func (c *comparison) warningsInWords() (lines []string) {
	for _, warning := range c.Warnings {
		lines = append(lines, warningInWords(warning))
	}
	return lines
}

// warningsInFull returns a line with the warnings that [warningInWords] changes, or "" if there are none.
func (c *comparison) warningsInFull() string {
	isUnchanged := func(warning string) bool { return warningInWords(warning) == sentence(warning) }
	changed := slices.DeleteFunc(slices.Clone(c.Warnings), isUnchanged)
	if len(changed) == 0 {
		return ""
	}
	return "The warnings in full, with their settings: " + strings.Join(changed, " · ")
}
