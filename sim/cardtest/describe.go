package cardtest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// describe gives a view's balance, and whatever else differs from any of the other views. It skips those that are nil.
func describe(view *cards.View, others ...*cards.View) string {
	parts := partsOf(view)
	shown := []string{parts[0]}
	for i := 1; i < len(parts); i++ {
		differs := func(other *cards.View) bool { return other != nil && partsOf(other)[i] != parts[i] }
		if slices.ContainsFunc(others, differs) {
			shown = append(shown, parts[i])
		}
	}
	return strings.Join(shown, ", ")
}

// partsOf returns everything that the judge compares, starting with the balance.
func partsOf(view *cards.View) []string {
	status, product, fareState := "blocked", "no product", "no fare state"
	if view.Enabled {
		status = "enabled"
	}
	if view.Product != (cards.Product{}) {
		product = fmt.Sprintf("product %+v", view.Product)
	}
	if len(view.FareState) > 0 {
		fareState = fmt.Sprintf("fare state %X", view.FareState)
	}
	return []string{
		fmt.Sprintf("balance %d", view.Balance),
		describeTicket(view.Ticket),
		status,
		fmt.Sprintf("holder %v", view.Holder),
		product,
		fareState,
		"valid until " + en1545.FormatMinute(view.Expires),
	}
}

// ticketKinds are given by name, since each scheme stores its own numbers for them.
var ticketKinds = map[cards.TicketKind]string{
	cards.GateTicket: "gate", cards.CheckOutTicket: "vehicle", cards.FlatTicket: "flat-fare",
}

func describeTicket(t cards.Ticket) string {
	if t.Kind == cards.NoTicket {
		return "no ticket"
	}
	text := fmt.Sprintf("%s ticket of price %d from stop %d at %s", ticketKinds[t.Kind], t.Price, t.From,
		en1545.FormatMinute(t.Start))
	if t.Open {
		return "open " + text
	}
	return fmt.Sprintf("closed %s to stop %d at %s", text, t.To, en1545.FormatMinute(t.End))
}
