package farelog

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/output"
)

// This file writes the answer card by card. A bufio.Writer keeps its first error, and Flush returns it.

var plural = report.Plural[int64]

// WriteJSON writes one object: the list "cards", and then the fields of [Totals].
func (h *Histories) WriteJSON(ctx context.Context, to io.Writer) error {
	out := bufio.NewWriter(to)
	_, _ = out.WriteString("{\n  \"cards\": [")
	separator := "\n    "
	totals, err := h.Price(ctx, func(card *Card) error {
		encoded, err := output.JSON(card)
		if err != nil {
			return err
		}
		_, _ = out.WriteString(separator)
		separator = ",\n    "
		_, err = out.Write(bytes.ReplaceAll(bytes.TrimSpace(encoded), []byte("\n"), []byte("\n    ")))
		return err
	})
	if err != nil {
		return err
	}
	encoded, err := output.JSON(totals)
	if err != nil {
		return err
	}
	_, _ = out.WriteString("\n  ],")
	_, _ = out.Write(bytes.TrimPrefix(encoded, []byte("{")))
	return out.Flush()
}

// WriteText writes each card's rides with their steps, and then the totals and warnings.
func (h *Histories) WriteText(ctx context.Context, to io.Writer) error {
	buffered := bufio.NewWriter(to)
	currency := h.model.Rules.Net.Currency.Code
	totals, err := h.Price(ctx, func(card *Card) error {
		_, err := buffered.WriteString(card.text(currency))
		return err
	})
	if err != nil {
		return err
	}
	var out output.Lines
	out.Add("Total: %s for %s on %s", withCurrency(currency, totals.Total), plural(totals.Rides, "ride"),
		plural(totals.Cards, "card"))
	if totals.Compared > 0 {
		out.Add("Against the log's amounts: %s of %s priced otherwise", report.Count(totals.Differences),
			plural(totals.Compared, "ride"))
	}
	for _, warning := range totals.Warnings {
		out.Add("Warning: %s", warning)
	}
	for _, note := range totals.Notes {
		out.Add("Note: %s", note)
	}
	_, _ = buffered.WriteString(out.String())
	return buffered.Flush()
}

func withCurrency(code, amount string) string {
	if code == "" {
		return amount
	}
	return code + " " + amount
}

func (c *Card) text(currency string) string {
	var out output.Lines
	caveats := ""
	if c.RowsLeftOut > 0 {
		caveats += "; incomplete, with " + plural(c.RowsLeftOut, "row") + " left out"
	}
	if c.UnpricedRides > 0 {
		caveats += "; " + plural(c.UnpricedRides, "ride") + " without a fare"
	}
	out.Add("Card %s (%s): %s%s", c.Card, c.Group, withCurrency(currency, c.Total), caveats)
	for i := range c.Rides {
		ride := &c.Rides[i]
		differs := ""
		if ride.Differs {
			differs = fmt.Sprintf(", but line %d has %s", ride.Line, ride.Charged)
		}
		out.Add("  %s: %s%s", ride.describe(), ride.Paid, differs)
		for _, step := range ride.Steps {
			out.Add("    %8s  %s", step.Amount, step.Rule)
		}
	}
	if len(c.Rides) > 0 {
		out.Add("")
	}
	return out.String()
}

// describe returns when and where a ride was, as in "Mon 2025-03-03 08:00 route B1 from a to b at 08:08".
func (r *Ride) describe() string {
	const withDate, clockOnly = "Mon 2006-01-02 15:04", "15:04"
	if r.EntryTime == "" {
		return reformat(r.ExitTime, withDate) + " exit at " + r.ExitStop
	}
	text := reformat(r.EntryTime, withDate)
	if r.Route != "" {
		text += " route " + r.Route
	}
	text += " from " + r.EntryStop
	if r.ExitTime != "" {
		text += " to " + r.ExitStop + " at " + reformat(r.ExitTime, clockOnly)
	}
	return text
}

func reformat(rfc3339, layout string) string {
	at, _ := time.Parse(time.RFC3339, rfc3339) // this package formatted it
	return at.Format(layout)
}
