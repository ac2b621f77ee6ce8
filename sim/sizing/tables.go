package sizing

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/output"
)

// This file lays the purchase out as tables, for the terminal, the page and purchase.csv.

// table is the data of the page's template "table". The first cell of each row is a name.
type table struct {
	Caption string
	Head    []string
	Rows    []tableRow
	// Words is the index of a column that holds words and not numbers, or 0.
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
func (f Family) Plural() string { return capitalise(f.noun()) + "s" }

func capitalise(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// totalsTable has a row for each kind of equipment that is needed or exists.
func (r *Result) totalsTable() *table {
	t := &table{Head: []string{"Equipment", "Existing", "Needed", "To buy", "Surplus"}}
	for _, total := range r.Totals {
		for _, kind := range kinds {
			q := total.ByKind[kind]
			if q.Needed == 0 && q.Surplus == 0 {
				continue
			}
			row := t.add(append([]string{capitalise(kind.noun()) + "s"}, q.cells()...)...)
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
		row := t.add(capitalise(line.Kind.noun())+"s", report.Count(line.Units),
			cell(line.Equipment), cell(line.Installation), cell(line.Spares), cell(line.Yearly))
		if line.Equipment != nil {
			row.Note = fmt.Sprintf("%s each, and %s", b.format(line.Equipment.UnitPrice), report.Plural(line.SpareUnits, "spare"))
		}
	}
	return t
}

// purchaseCSV returns the content of purchase.csv: a row for each kind of equipment that a place needs or has.
func (r *Result) purchaseCSV() []byte {
	number := func(n int64) string { return strconv.FormatInt(n, 10) }
	var rows [][]string
	for _, p := range r.Purchase {
		var quarter, formula, low, high string
		if !p.DecidedBy.QuarterStart.IsZero() {
			quarter = p.DecidedBy.QuarterStart.Format("2006-01-02 15:04")
		}
		if p.Formula != nil {
			formula = strconv.Itoa(p.Formula.Total)
		}
		if p.NeededRange != nil {
			low = number(p.NeededRange.Low)
			high = number(p.NeededRange.High)
		}
		station, route := p.Station, ""
		if p.Family == vehicleFamily {
			route = p.ID
		}
		seeds := spanOf(p.NeededBySeed...)
		ofPlace := []string{
			yesOrNo(p.Met), p.DecidedBy.Reason, quarter, p.DecidedBy.Direction, formatOptional(p.oneFewerWaitS()), p.Layout,
			number(p.Needed), formula, number(seeds.Low), number(seeds.High), low, high,
		}
		for _, kind := range kinds {
			q := p.ByKind[kind]
			if q.Needed == 0 && q.Surplus == 0 {
				continue
			}
			existing := "unknown"
			if q.Existing != nil {
				existing = number(*q.Existing)
			}
			ofKind := []string{station, route, p.Name, p.Array, string(kind), existing, number(q.Needed), number(q.ToBuy), number(q.Surplus)}
			rows = append(rows, slices.Concat(ofKind, ofPlace))
		}
	}
	return output.CSV([]string{
		"station", "route", "name", "array", "kind", "existing", "needed", "to_buy", "surplus",
		"met", "decided_by", "quarter_start", "direction", "one_fewer_s", "layout",
		"place_needed", "place_formula", "place_seed_low", "place_seed_high", "place_range_low", "place_range_high",
	}, rows)
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

func formatOptional(value *float64) string {
	if value == nil {
		return ""
	}
	return strconv.FormatFloat(*value, 'f', -1, 64)
}
