package report

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/words"
)

// This file builds the page's section on money.

// HasMoney reports whether anyone was charged or the audit failed.
func (p *runPage) HasMoney() bool {
	s := p.Summary
	hasNonFares := slices.ContainsFunc(nonFareAmounts(s), func(t labelled) bool { return t.Value != 0 })
	return s.Money.Fares != 0 || hasNonFares || s.AuditFailed()
}

// MoneyFlow returns two charts with the same scale and the same total: where the money came from, and where it went.
func (p *runPage) MoneyFlow() []*barChart {
	const maxOperators = 8
	m := p.Summary.Money
	largest := max(m.OpeningBalances, m.Loads, m.Billed, m.ClosingBalances, m.Fares)
	newChart := func(caption string, solid, hollow []labelled) *barChart {
		b := &barChart{Caption: p.inCurrency(caption), fullScale: float64(largest)}
		var sum int64
		for i, t := range slices.Concat(solid, hollow) {
			sum += t.Value
			if t.Value != 0 {
				added := b.add(t.Name, p.formatAmount(money.Amount(t.Value)), float64(t.Value))
				added.Hollow = i >= len(solid)
			}
		}
		b.Total = p.formatAmount(money.Amount(sum))
		return b
	}
	var operators []labelled
	for i, operator := range operatorsByRevenue(p.Summary) {
		if i < maxOperators {
			operators = append(operators, labelled{operator.Name, int64(operator.Revenue)})
		} else { // the last bar sums the smaller operators
			last := &operators[maxOperators-1]
			last.Name = fmt.Sprintf("%d other operators", i-maxOperators+2)
			last.Value += int64(operator.Revenue)
		}
	}
	rest := []labelled{{"Still on cards", int64(m.ClosingBalances)}}
	for _, remainder := range nonFareAmounts(p.Summary) {
		rest = append(rest, labelled{words.Capitalize(remainder.Name), remainder.Value})
	}
	rest = append(rest, labelled{"Not apportioned", int64(m.Fares - m.Apportioned)},
		labelled{"Unexplained", int64(m.Unexplained)})
	from := newChart("From riders", []labelled{
		{"On cards at the start", int64(m.OpeningBalances)},
		{"Loaded or bought", int64(m.Loads)},
		{"Billed to accounts", int64(m.Billed)},
	}, nil)
	to := newChart("Where it went", operators, rest)
	to.Note = "Solid bars are operators' revenue."
	return []*barChart{from, to}
}

// Audit returns the audit's equation, with one term in each row.
func (p *runPage) Audit() *table {
	if p.Summary.Accounts != nil {
		return p.accountAudit()
	}
	m := p.Summary.Money
	t := newFixedTable(p.inCurrency("The audit of "+Plural(p.Summary.Audit.Cards, "card")), "Term", "Amount")
	t.add("Opening balances", p.formatAmount(m.OpeningBalances))
	var cash money.Amount
	if p.Summary.Cash != nil {
		cash = p.Summary.Cash.Taken
	}
	t.add("plus loads, and products bought", p.formatAmount(m.Loads-cash))
	if cash != 0 {
		t.add("plus cash taken", p.formatAmount(cash))
	}
	if m.Billed != 0 {
		t.add("plus billed to accounts", p.formatAmount(m.Billed))
	}
	t.add("less closing balances, read from the cards", p.formatAmount(m.ClosingBalances))
	t.addStrong("Taken from riders", p.formatAmount(m.OpeningBalances+m.Loads+m.Billed-m.ClosingBalances))
	t.add("less fares, priced again by clearing", p.formatAmount(m.Fares))
	for _, remainder := range m.Remainders() {
		if remainder.Amount != 0 {
			t.add("less "+remainder.Name, p.formatAmount(remainder.Amount))
		}
	}
	t.Total = []string{"Unexplained", p.formatAmount(m.Unexplained)}
	return t
}

// Groups returns what each rider group paid. It returns nil if there is one group, with no cap or concession in effect.
func (p *runPage) Groups() *table {
	discounted := func(g settlement.Group) bool { return g.CappedCards > 0 || g.FareForgone != 0 }
	if len(p.Summary.Groups) < 2 && !slices.ContainsFunc(p.Summary.Groups, discounted) {
		return nil
	}
	t := newTable(p.inCurrency("Rider groups"), "Group", "Cards", "Rides", "Paid", "Cards at a cap", "Waived by caps",
		"Fare forgone", "Reimbursed")
	for _, g := range p.Summary.Groups {
		t.add(g.ID, Count(g.Cards), Count(g.Rides), p.formatAmount(g.Paid), Count(g.CappedCards),
			p.formatAmount(g.WaivedByCaps), p.formatAmount(g.FareForgone), p.formatAmount(g.Reimbursed))
	}
	return t.dropZeroColumns()
}

// Products returns a table of revenue by product and, if there are several operators, a table of revenue by operator
// and product. It returns nil if everyone paid in the same way and nothing was sold.
func (p *runPage) Products() []*table {
	used := slices.DeleteFunc(slices.Clone(p.Summary.Products), func(product settlement.Product) bool {
		return product.Rides+product.Sold == 0 && product.Revenue == 0
	})
	if len(used) < 2 && !slices.ContainsFunc(used, func(product settlement.Product) bool { return product.Sold > 0 }) {
		return nil
	}
	products := newTable(p.inCurrency("Revenue by product"), "Product", textColumn+"Shared by", "Sold", "Rides",
		"Revenue", "Share")
	shares := newTable(p.inCurrency("Revenue by operator and product"), "Operator")
	shares.Total = []string{"All"}
	for _, product := range used {
		products.add(product.ID, product.Rule, Count(product.Sold), Count(product.Rides),
			p.formatAmount(product.Revenue), formatPercent(product.Revenue, p.Summary.Money.Apportioned))
		shares.Columns = append(shares.Columns, column{Name: product.ID})
		shares.Total = append(shares.Total, p.formatAmount(product.Revenue))
	}
	shares.Columns = append(shares.Columns, column{Name: "All"})
	shares.Total = append(shares.Total, p.formatAmount(p.Summary.Money.Apportioned))
	for _, operator := range operatorsByRevenue(p.Summary) {
		cells := []string{operator.Name}
		for _, product := range used {
			var revenue money.Amount
			i := slices.IndexFunc(product.Operators, func(s settlement.OperatorRevenue) bool { return s.ID == operator.ID })
			if i >= 0 {
				revenue = product.Operators[i].Revenue
			}
			cells = append(cells, p.formatAmount(revenue))
		}
		shares.add(append(cells, p.formatAmount(operator.Revenue))...)
	}
	if len(shares.Rows) < 2 {
		return []*table{products.dropZeroColumns()}
	}
	return []*table{products.dropZeroColumns(), shares}
}

// nonFareAmounts returns the amounts that left cards without becoming fares, such as money held for open journeys.
func nonFareAmounts(s *summary.Summary) (terms []labelled) {
	for _, remainder := range s.Money.Remainders() {
		terms = append(terms, labelled{remainder.Name, int64(remainder.Amount)})
	}
	return terms
}

// hasNoFares reports whether the revenue is unknown because no journey has a fare. That differs from a free service,
// whose revenue is known to be zero.
func hasNoFares(s *summary.Summary) bool {
	return !(&runPage{Summary: s}).HasMoney() && s.Journeys.Completed > 0 && s.Journeys.Unpriced == s.Journeys.Completed
}

// operatorsByRevenue returns the operators with the highest revenue first. A name that several share gets the ID appended.
func operatorsByRevenue(s *summary.Summary) []summary.Operator {
	operators := sortedDescending(s.Operators, func(o summary.Operator) money.Amount { return o.Revenue })
	uses := map[string]int{}
	for _, o := range operators {
		uses[o.Name]++
	}
	for i, o := range operators {
		if uses[o.Name] > 1 {
			operators[i].Name += " (" + o.ID + ")"
		}
	}
	return operators
}
