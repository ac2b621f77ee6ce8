package inspect

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// Text formats the card for a person. Control characters in the card's data cannot break a line or reach the terminal.
func (c *Card) Text() string {
	var b strings.Builder
	line := func(format string, args ...any) {
		b.WriteString(strings.TrimRight(usererr.OneLine(fmt.Sprintf(format, args...)), " ") + "\n")
	}
	list := func(fields []Field) {
		width := 0
		for _, f := range fields {
			width = max(width, len(f.Name))
		}
		for _, f := range fields {
			if f.Meaning != "" {
				f.Value = fmt.Sprintf("%v (%s)", f.Value, f.Meaning)
			}
			line("  %-*s  %v", width, f.Name, f.Value)
		}
	}
	extent := ""
	if c.Partial {
		extent = ", decoded in part"
	}
	line("%s on %s%s", c.Scheme, c.Medium, extent)
	list(c.Summary)
	for _, fault := range c.Faults {
		line("FAULT: %s", fault)
	}
	for _, note := range c.Notes {
		line("Note: %s", note)
	}
	for _, o := range c.Objects {
		marks := []string{o.Place, string(o.State)}
		for _, check := range o.Checks {
			marks = append(marks, check.Name+" "+strings.Replace(string(check.Result), string(Failed), "FAILED", 1))
		}
		line("")
		line("%s: %s", o.Name, strings.Join(marks, ", "))
		list(o.Fields)
	}
	return b.String()
}
