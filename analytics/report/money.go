package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/internal/money"
)

// This file follows the money from the riders to the operators.

// HasMoney reports whether anyone was charged, or the audit has something to explain.
func (p *page) HasMoney() bool {
	return p.S.Money.Fares != 0 || !p.S.Audit.Passed || slices.ContainsFunc(remainders(p.S), func(t term) bool { return t.Value != 0 })
}

func capitalised(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// MoneyFlow is two charts on one scale, whose totals agree: where the money came from, and where it ended.
func (p *page) MoneyFlow() []*bars {
	const mostOperators = 8
	m := p.S.Money
	largest := max(m.OpeningBalances, m.Loads, m.Billed, m.ClosingBalances, m.Fares)
	side := func(caption string, solid, hollow []term) *bars {
		b, sum := &bars{Caption: p.inCurrency(caption), whole: float64(largest)}, int64(0)
		for i, t := range slices.Concat(solid, hollow) {
			if sum += t.Value; t.Value != 0 {
				b.add(t.Name, p.amount(money.Amount(t.Value)), float64(t.Value)).Hollow = i >= len(solid)
			}
		}
		b.Total = p.amount(money.Amount(sum))
		return b
	}
	var operators []term
	for i, operator := range byRevenue(p.S) {
		if i < mostOperators {
			operators = append(operators, term{operator.Name, int64(operator.Revenue)})
		} else {
			last := &operators[mostOperators-1]
			last.Name, last.Value = fmt.Sprintf("%d other operators", i-mostOperators+2), last.Value+int64(operator.Revenue)
		}
	}
	rest := []term{{"Still on cards", int64(m.ClosingBalances)}}
	for _, remainder := range remainders(p.S) {
		rest = append(rest, term{capitalised(remainder.Name), remainder.Value})
	}
	from := side("From riders", []term{{"On cards at the start", int64(m.OpeningBalances)}, {"Loaded or bought", int64(m.Loads)}, {"Billed to accounts", int64(m.Billed)}}, nil)
	to := side("Where it ended", operators, append(rest, term{"Not apportioned", int64(m.Fares - m.Apportioned)}, term{"Unexplained", int64(m.Unexplained)}))
	to.Note = "Solid bars are operators' revenue."
	return []*bars{from, to}
}

// Audit is its equation, line by line.
func (p *page) Audit() *table {
	m, t := p.S.Money, newFixedTable(p.inCurrency("The audit of "+Plural(p.S.Audit.Cards, "card")), "Term", "Amount")
	t.add("Opening balances", p.amount(m.OpeningBalances))
	t.add("plus loads, and products bought", p.amount(m.Loads))
	if m.Billed != 0 {
		t.add("plus billed to accounts", p.amount(m.Billed))
	}
	t.add("less closing balances, read from the cards", p.amount(m.ClosingBalances))
	t.addStrong("Taken from riders", p.amount(m.OpeningBalances+m.Loads+m.Billed-m.ClosingBalances))
	t.add("less fares, priced again by clearing", p.amount(m.Fares))
	for _, remainder := range m.Remainders() {
		if remainder.Amount != 0 {
			t.add("less "+remainder.Name, p.amount(remainder.Amount))
		}
	}
	t.Total = []string{"Unexplained", p.amount(m.Unexplained)}
	return t
}

// Groups is for a run whose riders do not all simply pay the fare.
func (p *page) Groups() *table {
	if len(p.S.Groups) < 2 && !slices.ContainsFunc(p.S.Groups, func(g settlement.Group) bool { return g.CappedCards > 0 || g.FareForgone != 0 }) {
		return nil
	}
	t := newTable(p.inCurrency("Rider groups"), "Group", "Cards", "Rides", "Paid", "Cards at a cap", "Waived by caps", "Fare forgone", "Reimbursed")
	for _, g := range p.S.Groups {
		t.add(g.ID, Count(g.Cards), Count(g.Rides), p.amount(g.Paid), Count(g.CappedCards), p.amount(g.WaivedByCaps), p.amount(g.FareForgone), p.amount(g.Reimbursed))
	}
	return t.dropZeroColumns()
}

// Products is two tables for a run with more than the purse: each product, and each operator's part of each.
func (p *page) Products() []*table {
	used := slices.DeleteFunc(slices.Clone(p.S.Products), func(product settlement.Product) bool { return product.Rides+product.Sold == 0 && product.Revenue == 0 })
	if len(used) < 2 && !slices.ContainsFunc(used, func(product settlement.Product) bool { return product.Sold > 0 }) {
		return nil
	}
	products := newTable(p.inCurrency("Revenue by product"), "Product", words+"Shared by", "Sold", "Rides", "Revenue", "Share")
	shares := newTable(p.inCurrency("Revenue by operator and product"), "Operator")
	shares.Total = []string{"All"}
	for _, product := range used {
		products.add(product.ID, product.Rule, Count(product.Sold), Count(product.Rides), p.amount(product.Revenue), share(product.Revenue, p.S.Money.Apportioned))
		shares.Columns, shares.Total = append(shares.Columns, column{Name: product.ID}), append(shares.Total, p.amount(product.Revenue))
	}
	shares.Columns, shares.Total = append(shares.Columns, column{Name: "All"}), append(shares.Total, p.amount(p.S.Money.Apportioned))
	for _, operator := range byRevenue(p.S) {
		cells := []string{operator.Name}
		for _, product := range used {
			var revenue money.Amount
			if i := slices.IndexFunc(product.Operators, func(s settlement.Share) bool { return s.ID == operator.ID }); i >= 0 {
				revenue = product.Operators[i].Revenue
			}
			cells = append(cells, p.amount(revenue))
		}
		shares.add(append(cells, p.amount(operator.Revenue))...)
	}
	if len(shares.Rows) < 2 {
		return []*table{products.dropZeroColumns()}
	}
	return []*table{products.dropZeroColumns(), shares}
}
