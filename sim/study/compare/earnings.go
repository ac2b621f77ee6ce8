package compare

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
)

// earnings holds the terms of an operator's settlement statement. Income includes net commission, bank fees and losses.
type earnings struct {
	Revenue       change `json:"revenue"`
	Reimbursement change `json:"reimbursement"`
	Income        change `json:"income"`
}

type operator struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	earnings
}

type product struct {
	ID      string `json:"id"`
	Revenue change `json:"revenue"`
}

// earnings compares the summed earnings of the wanted operators. An operator that is not in a run earns nothing there.
func (p runPairs) earnings(wanted func(id string) bool) earnings {
	sum := func(part func(settlement.Statement) money.Amount) change {
		return compareFigure(p, func(s *summary.Summary) (total money.Amount) {
			for _, statement := range s.Statements {
				if wanted(statement.ID) {
					total += part(statement)
				}
			}
			return total
		})
	}
	return earnings{
		Revenue:       sum(func(s settlement.Statement) money.Amount { return s.Revenue }),
		Reimbursement: sum(func(s settlement.Statement) money.Amount { return s.Reimbursement }),
		Income:        sum(func(s settlement.Statement) money.Amount { return s.Income }),
	}
}

func (p runPairs) productRevenue(id string) change {
	return compareFigure(p, func(s *summary.Summary) money.Amount {
		for _, sold := range s.Products {
			if sold.ID == id {
				return sold.Revenue
			}
		}
		return 0
	})
}

// earningsSection shows what each operator and product earns.
func (c *comparison) earningsSection() []page.Table {
	revenue := c.operatorTable("Revenue by operator", func(e earnings) change { return e.Revenue })
	tables := []page.Table{revenue, c.productTable()}
	if !c.Total.Reimbursement.empty() {
		tables = append(tables, c.operatorTable("Reimbursement of concessions", func(e earnings) change {
			return e.Reimbursement
		}))
	}
	income := c.operatorTable("Income: revenue, reimbursement and net commission", func(e earnings) change {
		return e.Income
	})
	if c.Media != nil && (c.Media.a.BankCards != nil || c.Media.b.BankCards != nil) {
		income.Title = strings.Replace(income.Title, "commission", "commission, less bank fees and losses", 1)
		income.Remark = "This is what settlement pays. It leaves out the other costs of collection, such as that of cash, so " +
			"judge a change of mix by the net revenue."
	}
	if !slices.EqualFunc(income.Rows, revenue.Rows, slices.Equal) {
		tables = append(tables, income)
	}
	return tables
}

func (c *comparison) operatorTable(title string, part func(earnings) change) page.Table {
	t := c.newTable(title, "Operator", "A", "B", "Change", "%")
	for _, o := range c.Operators {
		name := o.Name
		if slices.ContainsFunc(c.Operators, func(other operator) bool { return other.Name == o.Name && other.ID != o.ID }) {
			name += " (" + o.ID + ")"
		}
		t.Rows = append(t.Rows, c.moneyRow(name, part(o.earnings)))
	}
	t.Total = c.moneyRow("Total", part(c.Total.earnings))
	return t
}

func (c *comparison) productTable() page.Table {
	t := c.newTable("Revenue by product", "Product", "A", "B", "Change", "%")
	for _, p := range c.Products {
		if !p.Revenue.empty() {
			t.Rows = append(t.Rows, c.moneyRow(p.ID, p.Revenue))
		}
	}
	if len(t.Rows) == 0 {
		t.Remark = "None, in either run."
	} else if slices.ContainsFunc(t.Rows, func(row []string) bool { return row[0] == "purse" }) {
		t.Remark = "The purse is money stored on a card, from which fares are paid one by one."
	}
	return t
}
