package farequote

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

type lines struct{ strings.Builder }

func (l *lines) add(format string, args ...any) {
	l.WriteString(usererr.OneLine(fmt.Sprintf(format, args...)) + "\n")
}

// Text is the explanation for a terminal, with the total first.
func (e *Explanation) Text() string {
	var out lines
	if e.Total == nil {
		out.add("Unpriced: no fare covers some of this journey")
	} else {
		out.add("%s %s", e.Currency, *e.Total)
	}
	if rider := labelled(" for category %s", e.Category) + labelled(" on medium %s", e.Media); rider != "" {
		out.add(" %s", rider)
	}
	for _, fare := range e.Fares {
		fare.write(&out)
	}
	for _, share := range e.Operators {
		out.add("  %s goes to %s", share.Amount, share.ID)
	}
	for _, note := range e.Notes {
		out.add("Note: %s", note)
	}
	return out.String()
}

// labelled is blank for a blank value.
func labelled(format, value string) string {
	if value == "" {
		return ""
	}
	return fmt.Sprintf(format, value)
}

func (f *Fare) write(out *lines) {
	switch {
	case f.Price == nil:
		out.add("  no fare: %s", f.Steps[0].Rule)
	case len(f.Steps) == 1:
		out.add("  %s by %s", *f.Price, f.Steps[0].Rule)
	default:
		out.add("  %s made up of", *f.Price)
		width := 0
		for _, step := range f.Steps {
			width = max(width, len(*step.Amount))
		}
		for _, step := range f.Steps {
			out.add("    %*s by %s", width, *step.Amount, step.Rule)
		}
	}
	for _, leg := range f.Legs {
		details := ""
		if len(f.Legs) > 1 && leg.Alone != nil {
			details = ", " + *leg.Alone + " alone"
		}
		if leg.Untapped {
			details += ", with no tap before it"
		}
		const zone = " (zone %s)"
		out.add("    route %s from %s%s to %s%s%s", leg.Route, leg.From, labelled(zone, leg.FromZone), leg.To, labelled(zone, leg.ToZone), details)
	}
}
