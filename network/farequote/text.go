package farequote

import (
	"fmt"

	"github.com/faresim/faresim/internal/output"
)

// Text formats the explanation for a terminal. The first line is the total.
func (e *Explanation) Text() string {
	var out output.Lines
	if e.Total == nil {
		out.Add("Unpriced: no fare covers some of this journey")
	} else {
		out.Add("%s %s", e.Currency, *e.Total)
	}
	rider := formatIfSet(" for category %s", e.Category) + formatIfSet(" on medium %s", e.Media)
	if rider != "" {
		out.Add(" %s", rider)
	}
	for _, fare := range e.Fares {
		fare.write(&out)
	}
	for _, share := range e.Operators {
		out.Add("  %s goes to %s", share.Amount, share.ID)
	}
	for _, note := range e.Notes {
		out.Add("Note: %s", note)
	}
	return out.String()
}

// formatIfSet formats a value, or returns "" if the value is empty.
func formatIfSet(format, value string) string {
	if value == "" {
		return ""
	}
	return fmt.Sprintf(format, value)
}

// write adds the fare's price, the rules behind it, and its legs.
func (f *Fare) write(out *output.Lines) {
	switch {
	case f.Price == nil:
		out.Add("  no fare: %s", f.Steps[0].Rule)
	case len(f.Steps) == 1:
		out.Add("  %s by %s", *f.Price, f.Steps[0].Rule)
	default:
		out.Add("  %s made up of", *f.Price)
		width := 0
		for _, step := range f.Steps {
			width = max(width, len(*step.Amount))
		}
		for _, step := range f.Steps {
			out.Add("    %*s by %s", width, *step.Amount, step.Rule)
		}
	}
	for _, leg := range f.Legs {
		details := ""
		if len(f.Legs) > 1 && leg.PriceAlone != nil {
			details = ", " + *leg.PriceAlone + " alone"
		}
		if leg.NoTapBefore {
			details += ", with no tap before it"
		}
		from := leg.From + formatIfSet(" (zone %s)", leg.FromZone)
		to := leg.To + formatIfSet(" (zone %s)", leg.ToZone)
		out.Add("    route %s from %s to %s%s", leg.Route, from, to, details)
	}
}
