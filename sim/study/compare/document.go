package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/sim/study"
)

// document formats the comparison for the terminal and the HTML page.
func (c *comparison) document(p runPairs) page.Document {
	d := page.Document{
		Title:    fmt.Sprintf("From %s (A) to %s (B)", c.A.Name, c.B.Name),
		Failures: study.FailedAudits(p.all()),
		Finding:  c.finding(),
		Warnings: c.Warnings,
		Notes:    c.Notes,
	}
	// Each section returns its tables, or none if it does not apply.
	d.Tables = slices.Concat(
		c.headlineSection(),
		[]page.Table{c.differenceTable()},
		c.earningsSection(),
		[]page.Table{c.riderTable()},
	)
	return d
}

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
	if !slices.EqualFunc(income.Rows, revenue.Rows, slices.Equal) {
		tables = append(tables, income)
	}
	return tables
}

func (c *comparison) currency() money.Currency {
	return money.Currency{Code: c.Currency, Decimals: c.Decimals}
}

func (c *comparison) formatAmount(a money.Amount) string { return page.Amount(c.currency(), a) }

func (c *comparison) formatMeanChange(minorUnits float64) string {
	return page.Signed(page.Mean(c.currency(), minorUnits))
}

// finding states the main result in a sentence or two.
func (c *comparison) finding() string {
	revenue := c.Total.Revenue
	text := fmt.Sprintf("Revenue changes by %s %s", c.Currency, page.Signed(c.formatAmount(revenue.Change)))
	switch {
	case !c.Changed && c.Riders == nil:
		return "No change: every operator and product earns the same in A and B."
	case !c.Changed:
		return "No change: every operator and product earns the same in A and B, and every card pays the same."
	case revenue.Change == 0:
		text = "Total revenue is the same, but other figures change"
	case revenue.A != 0:
		text += " (" + revenue.formatPercent() + ")"
	}
	if c.Riders != nil {
		all := c.Riders.All
		text += fmt.Sprintf(". Of %s, %s pay less, %s the same and %s more",
			report.Plural(all.Cards, "card"), report.Count(all.PayLess), report.Count(all.PaySame),
			report.Count(all.PayMore))
	}
	if i := revenue.Interval; i != nil {
		text = fmt.Sprintf("Over %d seeds, revenue changes by a mean of %s %s (95%% interval %s). On seed %d alone: %s",
			i.Samples, c.Currency, c.formatMeanChange(i.Mean), page.Bounds(i, c.formatMeanChange), c.A.Runs[0].Seed,
			strings.ToLower(text[:1])+text[1:])
	}
	return text + "."
}

func (c *comparison) differenceTable() page.Table {
	t := page.Table{Title: "What differs", Header: []string{"Key or input", "A", "B"}, TextColumns: 3}
	for _, d := range c.Differences {
		t.Rows = append(t.Rows, []string{d.Key, cmp.Or(d.A, page.Missing), cmp.Or(d.B, page.Missing)})
	}
	t.Remark = fmt.Sprintf("A is in %s, and B in %s.", c.A.Runs[0].Folder, c.B.Runs[0].Folder)
	if len(t.Rows) == 0 {
		t.Remark = "Nothing: the settings and the input files are the same. " + t.Remark
	}
	return t
}

// withInterval returns a row's cells, followed by the mean and the bounds of i if there were several seeds.
func (c *comparison) withInterval(i *stats.Interval, cells ...string) []string {
	if i == nil {
		return cells
	}
	return append(cells, c.formatMeanChange(i.Mean), page.Bounds(i, c.formatMeanChange))
}

func (c *comparison) newTable(title string, header ...string) page.Table {
	if len(c.A.Runs) > 1 {
		header = append(header, "Change, all seeds", "95% interval")
	}
	return page.Table{Title: title + " (" + c.Currency + ")", Header: header, TextColumns: 1}
}

func (c *comparison) moneyRow(name string, m change) []string {
	return c.withInterval(m.Interval, name, c.formatAmount(m.A), c.formatAmount(m.B),
		page.Signed(c.formatAmount(m.Change)), m.formatPercent())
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
	}
	return t
}

func (c *comparison) riderTable() page.Table {
	t := c.newTable("Winners and losers", "Group", "Cards", "Pay less", "Same", "Pay more", "Mean change", "Median",
		"Largest saving", "Largest rise")
	if c.Riders == nil {
		t.Remark = "Left out: " + c.RidersLeftOut + "."
		return t
	}
	row := func(name string, g *group) []string {
		return c.withInterval(g.Interval, name, report.Count(g.Cards), report.Count(g.PayLess), report.Count(g.PaySame),
			report.Count(g.PayMore),
			c.formatMeanChange(g.MeanChange), page.Signed(c.formatAmount(g.MedianChange)),
			c.formatAmount(g.LargestSaving), c.formatAmount(g.LargestRise))
	}
	for _, g := range c.Riders.Groups {
		name := g.InA
		if g.InB != g.InA {
			name += " → " + g.InB
		}
		t.Rows = append(t.Rows, row(name, g))
	}
	t.Total = row("All", c.Riders.All)
	t.Remark = "Amounts are for one card over the whole run. A card may pay for several riders."
	return t
}
