package sizing

import (
	"fmt"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/words"
)

// This file lays the purchase out as tables, for the terminal and the page.

// table is the data of the page's template "table". The first cell of each row is a name.
type table struct {
	Caption string
	Head    []string
	Rows    []tableRow
	// Words is the index of a column that holds text and not numbers, or 0.
	Words int
}

type tableRow struct {
	Cells       []string
	Note        string // shown under the name
	Missed, Sum bool
}

func (t *table) add(cells ...string) *tableRow {
	t.Rows = append(t.Rows, tableRow{Cells: cells})
	return &t.Rows[len(t.Rows)-1]
}

// title names a place for a reader.
func (p *Place) title() string {
	if p.Array == "" {
		return p.Name
	}
	return p.Name + ", " + p.Array
}

func (q Quantity) existingText() string {
	if q.Existing == nil {
		return "unknown"
	}
	return report.Count(*q.Existing)
}

func (q Quantity) cells() []string {
	return []string{q.existingText(), report.Count(q.Needed), report.Count(q.ToBuy), blankIfZero(q.Surplus)}
}

func blankIfZero(n int64) string {
	if n == 0 {
		return ""
	}
	return report.Count(n)
}

func (s Span) String() string {
	if s.Low == s.High {
		return report.Count(s.Low)
	}
	return report.Count(s.Low) + " to " + report.Count(s.High)
}

// Plural names a family at the start of a sentence.
func (f Family) Plural() string { return words.Capitalize(f.noun()) + "s" }

// totalsTable has a row for each kind of equipment that is needed or exists.
func (r *Result) totalsTable() *table {
	t := &table{Head: []string{"Equipment", "Existing", "Needed", "To buy", "Surplus"}}
	for _, total := range r.Totals {
		for _, kind := range kinds {
			q := total.ByKind[kind]
			if q.Needed == 0 && q.Surplus == 0 {
				continue
			}
			row := t.add(append([]string{words.Capitalize(kind.noun()) + "s"}, q.cells()...)...)
			if q.Existing != nil && total.UnknownPlaces > 0 {
				row.Cells[1] += " known"
			}
		}
	}
	return t
}

// purchaseTable has a row for each place of a family. For gates, it splits what is bought by kind.
func (r *Result) purchaseTable(total Total) *table {
	t := &table{Caption: total.Family.Plural(), Head: []string{"Station", "Existing", "Needed", "To buy", "Surplus"}}
	var split []Kind
	switch total.Family {
	case gateFamily:
		split = []Kind{standardGate, reversibleGate, wideGate}
		t.Head = append(t.Head, "Buy standard", "Buy reversible", "Buy wide")
	case vehicleFamily:
		t.Head[0] = "Route"
	}
	add := func(name string, q Quantity, byKind map[Kind]Quantity) *tableRow {
		row := t.add(append([]string{name}, q.cells()...)...)
		for _, kind := range split {
			row.Cells = append(row.Cells, blankIfZero(byKind[kind].ToBuy))
		}
		return row
	}
	for _, place := range placesOf(r.Purchase, total.Family) {
		row := add(place.title(), place.Quantity, place.ByKind)
		row.Note = place.Layout
		row.Missed = !place.Met
	}
	sum := add("All", total.Quantity, total.ByKind)
	sum.Sum = true
	if total.Existing != nil && total.UnknownPlaces > 0 {
		sum.Cells[1] += " known"
	}
	return t
}

// decisionTable says what decided each count of a family, and how the count varies.
func (r *Result) decisionTable(total Total) *table {
	t := &table{Caption: total.Family.Plural(), Head: []string{"Station", "Needed", "Decided by", "Wait with one fewer, s"}, Words: 2}
	if total.Family == vehicleFamily {
		t.Head[0] = "Route"
	}
	places := placesOf(r.Purchase, total.Family)
	for _, place := range places {
		row := t.add(place.title(), report.Count(place.Needed), r.describeDecision(&place), place.oneFewerText())
		row.Missed = !place.Met
	}
	addColumn := func(applies bool, heading string, cell func(Place) string) {
		if !applies {
			return
		}
		t.Head = append(t.Head, heading)
		for i, place := range places {
			t.Rows[i].Cells = append(t.Rows[i].Cells, cell(place))
		}
	}
	addColumn(total.Family == gateFamily, "Formula: entry + surge + extra", func(p Place) string { return p.Formula.String() })
	addColumn(len(r.Seeds) > 1, "Each seed alone", func(p Place) string { return spanOf(p.NeededBySeed...).String() })
	addColumn(len(r.Ranges) > 0, "Range", func(p Place) string { return p.NeededRange.String() })
	return t
}

func (f Formula) String() string {
	return fmt.Sprintf("%d + %d + %d = %d", f.Entry, f.Surge, f.Extra, f.Total)
}

// oneFewerWaitS returns the wait with one unit fewer, or nil if the demand did not decide the count.
func (p *Place) oneFewerWaitS() *float64 {
	if !p.Met {
		return nil
	}
	return p.DecidedBy.WaitS
}

func (p *Place) oneFewerText() string { return formatWait(p.oneFewerWaitS()) }

func (r *Result) describeDecision(p *Place) string {
	d := p.DecidedBy
	switch d.Reason {
	case byMinimum:
		return "minimum rule"
	case byOperator:
		return "another route of its operator"
	}
	text := d.QuarterStart.Format("Mon 2 Jan 15:04")
	if d.Direction != "" {
		text += ", " + d.Direction
	}
	if d.GateOut {
		text += ", a gate out"
	}
	if len(r.Seeds) > 1 {
		text += fmt.Sprintf(", seed %d", *d.Seed)
	}
	if !p.Met {
		text = fmt.Sprintf("still %s s on %s", formatWait(d.WaitS), text)
	}
	return text
}

// rangeTable has a row for each assumption and family, and one for the bill.
func (r *Result) rangeTable() *table {
	t := &table{Head: []string{"If", "Of", "Needed", "To buy"}, Words: 1}
	for _, over := range r.Ranges {
		name := over.Description
		for _, total := range over.Totals {
			t.add(name, total.Family.noun()+"s", total.Needed.String(), total.ToBuy.String())
			name = ""
		}
		if over.Bill != nil {
			t.add(name, "the bill", "", r.Bill.formatSpan(*over.Bill))
		}
	}
	return t
}

// table lists the bill's costs by kind. Only the sums are rounded, so that a reader can check each line.
func (b *Bill) table() *table {
	t := &table{Head: []string{"Equipment", "To buy", "Purchase", "Installation", "Spares", "Running, a year"}}
	cell := func(item *Item) string {
		if item == nil {
			return "no price"
		}
		return b.formatNumber(item.Amount)
	}
	for _, line := range b.Lines {
		row := t.add(words.Capitalize(line.Kind.noun())+"s", report.Count(line.Units),
			cell(line.Equipment), cell(line.Installation), cell(line.Spares), cell(line.Yearly))
		if line.Equipment != nil {
			row.Note = fmt.Sprintf("%s each, and %s", b.format(line.Equipment.UnitPrice), report.Plural(line.SpareUnits, "spare"))
		}
	}
	return t
}
