package tear

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/faresim/faresim/cards"
)

// A cut is a simulated removal of the card during one command, and a cut point is that command. A violation is a
// sequence of cuts after which the card is in a wrong state. A view is a card's decoded state, in the same form for
// every card layout. The fare state is the bytes that validators keep on a card between taps, for transfers and fare
// caps.

// Text formats the result for a person: a table of cut points, how to reproduce each kind of violation, and the verdict.
func (r *Result) Text() string {
	var b strings.Builder
	r.writeTable(&b)
	b.WriteString("\nThe three columns give the state that the card shows " +
		"if the cut write leaves old, new or corrupt bytes.\n")
	starts, recovery := startingCards, fmt.Sprintf(", %s recovery", r.Recovery)
	if r.form == cards.BankCard {
		starts, recovery = startingBankCards, ""
		b.WriteString("The new state is the old with 1 added to the transaction counter (ATC). " +
			"A whole tap follows every cut.\n")
	}
	for _, start := range starts {
		fmt.Fprintf(&b, "The %s card is %s.\n", start.name, start.description)
	}
	for _, example := range r.Examples {
		b.WriteString(example.Text())
	}
	verdict := "PASS"
	if r.Violations > 0 {
		verdict = "FAIL"
	}
	fmt.Fprintf(&b, "\n%s: %d violations in %d cases (%s%s, depth %d)\n",
		verdict, r.Violations, r.Cases, r.Scheme, recovery, r.Depth)
	return b.String()
}

func (r *Result) writeTable(b *strings.Builder) {
	table := tabwriter.NewWriter(b, 0, 0, 2, ' ', 0)
	// Writing to a strings.Builder cannot fail.
	row := func(format string, args ...any) { _, _ = fmt.Fprintf(table, format+"\n", args...) }
	row("Card\tTransaction\tCommand\tCut at\tIf old\tIf new\tIf corrupt\tCases\tViolations")
	for points := r.CutPoints; len(points) > 0; {
		p, count := points[0], 1
		for ; count < len(points) && p.canShareRow(&points[count]); count++ {
			p.Cases += points[count].Cases
			p.Violations += points[count].Violations
		}
		command := fmt.Sprint(p.Command)
		switch {
		case p.Command == 0:
			command = "-"
		case count > 1:
			command = fmt.Sprintf("%d-%d", p.Command, p.Command+count-1)
			p.Meaning = "(nothing is stored)"
		}
		row("%s\t%s\t%s\t%s\t%s\t%s\t%s\t%d\t%d", p.Card, p.Transaction, command, p.Meaning,
			p.Shows["old"], cmp.Or(p.Shows["new"], "-"), cmp.Or(p.Shows["corrupt"], "-"), p.Cases, p.Violations)
		points = points[count:]
	}
	_ = table.Flush()
}

// canShareRow reports whether two commands both write nothing, and leave the card showing the same state.
func (p *CutPoint) canShareRow(next *CutPoint) bool {
	return p.Command > 0 && next.Command > 0 && len(p.Shows) == 1 && len(next.Shows) == 1 &&
		p.Shows["old"] == next.Shows["old"]
}

// Text names the broken rule, and lists the steps that reproduce the violation.
func (v *Violation) Text() string {
	text := fmt.Sprintf("\nViolation: %s. To reproduce it:\n  1. Take %s.\n", v.Rule, v.Card)
	for i, step := range v.Steps {
		action := fmt.Sprintf("Cut a %s at command %d (%s)", step.Transaction, step.Command, step.Meaning)
		switch {
		case step.Command == 0:
			action = "Make a whole " + step.Transaction
		case step.Leaves != "":
			action += ", leaving " + step.Leaves + " bytes"
		}
		text += fmt.Sprintf("  %d. %s.\n", i+2, action)
	}
	return text + fmt.Sprintf("  Old state: %s\n  New state: %s\n  Found:     %s\n", v.Old, v.New, v.Found)
}

// describeAgainst is like describe, but prints both views in full if they differ only in fields that describe omits.
func describeAgainst(view, other *cards.View) string {
	text := describe(view)
	if view.Equal(other) || text != describe(other) {
		return text
	}
	return fmt.Sprintf("%s, but in full %+v and not %+v", text, *view, *other)
}

// describe summarises a view in one line.
func describe(view *cards.View) string {
	text := fmt.Sprintf("counter %d, balance %d", view.Counter, view.Balance)
	if !view.Enabled {
		text += ", blocked"
	}
	if product := view.Product; product.ID != 0 {
		text += fmt.Sprintf(", product %d with %d rides", product.ID, product.Rides)
	}
	switch ticket := view.Ticket; {
	case ticket.Kind == cards.NoTicket:
		return text + ", no ticket"
	case ticket.Open:
		text += fmt.Sprintf(", checked in at %d", ticket.From)
	default:
		text += fmt.Sprintf(", checked out at %d", ticket.To)
	}
	return fmt.Sprintf("%s, %d bytes of fare state", text, len(view.FareState))
}
