package inspect

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/output"
)

// Text formats the card for a person. Control characters in the card's data cannot break a line or reach the terminal.
func (c *Card) Text() string {
	var b output.Lines
	list := func(fields []Field) {
		width := 0
		for _, f := range fields {
			width = max(width, len(f.Name))
		}
		for _, f := range fields {
			if f.Meaning != "" {
				f.Value = fmt.Sprintf("%v (%s)", f.Value, f.Meaning)
			}
			b.Add("  %-*s  %v", width, f.Name, f.Value)
		}
	}
	extent := ""
	if c.Partial {
		extent = ", decoded in part"
	}
	b.Add("%s on %s%s", c.Scheme, c.Medium, extent)
	list(c.Summary)
	for _, fault := range c.Faults {
		b.Add("FAULT: %s", fault)
	}
	for _, note := range c.Notes {
		b.Add("Note: %s", note)
	}
	for _, o := range c.Objects {
		marks := []string{o.Place, string(o.State)}
		for _, check := range o.Checks {
			marks = append(marks, check.Name+" "+strings.Replace(string(check.Result), string(Failed), "FAILED", 1))
		}
		b.Add("")
		b.Add("%s: %s", o.Name, strings.Join(marks, ", "))
		list(o.Fields)
	}
	return b.String()
}
