package scenario

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var plainText = regexp.MustCompile(`^[A-Za-z./][\w./-]*$`)

// quote writes text so that every YAML reader takes it as that text.
func quote(text string) string {
	switch strings.ToLower(text) {
	case "":
		return ""
	case "null", "true", "false", "yes", "no", "on", "off", "y", "n", ".inf", ".nan", "...":
	default:
		if _, err := strconv.ParseFloat(text, 64); err != nil && plainText.MatchString(text) {
			return text
		}
	}
	return strconv.Quote(text) // Go's escapes are all YAML's too
}

// YAML writes every setting. If help is true, each line ends with the key's help as a comment.
func (s *Scenario) YAML(help bool) []byte {
	const helpColumn = 36
	var out []byte
	lastSection := ""
	for _, k := range s.keys() {
		section, name, nested := strings.Cut(k.path, ".")
		startsParagraph := nested || slices.Contains([]string{"collection_costs", "events", "thresholds"}, section)
		if help && section != lastSection && startsParagraph {
			out = append(out, '\n')
		}
		line := section
		if nested {
			line = "  " + name
			if section != lastSection {
				out = fmt.Appendf(out, "%s:\n", section)
			}
		}
		lastSection = section
		line = strings.TrimRight(line+": "+k.value.write(), " ")
		switch {
		case help:
			out = fmt.Appendf(out, "%-*s # %s\n", helpColumn-1, line, k.help)
		case !strings.HasSuffix(line, ":"):
			out = fmt.Appendf(out, "%s\n", line)
		}
	}
	return out
}
