package report

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
)

// Statements is a run's settlement for a terminal.
func Statements(s *summary.Summary, pagePath string) string {
	var b Screen
	word, reason := verdict(s)
	b.Line(word, "%s: %s", s.Name, reason)
	b.Missed(s.Thresholds)
	b.Line("Fares", "%s", withCurrency(s, s.Money.Fares))
	for _, p := range s.Products {
		if p.Revenue != 0 {
			b.Line("", "%s by %s, shared by %s", amount(s, p.Revenue), p.ID, strings.Replace(p.Rule, settlement.FixedShares, "fixed shares", 1))
		}
	}
	b.Line("", "")
	rows := [][]string{{"Operator", "Revenue", "Reimbursed", "Commission", "Income", "Collected", "Due to it"}}
	for _, o := range s.Statements {
		row := []string{o.ID}
		for _, a := range []money.Amount{o.Revenue, o.Reimbursement, o.CommissionEarned - o.CommissionBorne, o.Income, o.Collected, o.Due} {
			row = append(row, amount(s, a))
		}
		rows = append(rows, row)
	}
	b.Table(rows)
	b.Line("", "")
	for _, p := range s.Payments {
		b.Line("Payment", "%s pays %s %s", p.From, p.To, amount(s, p.Amount))
	}
	b.Line("Report", "%s", pagePath)
	return b.String()
}

// Table adds rows whose first cell is a name and whose others are figures.
func (b *Screen) Table(rows [][]string) {
	for _, line := range Aligned(rows, 1) {
		b.WriteString(line + "\n")
	}
}

// Aligned lays out rows that start with some cells of text, and go on with figures.
func Aligned(rows [][]string, textColumns int) (lines []string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = fmt.Sprintf("%*s", widths[i], cell); i < textColumns {
				cells[i] = fmt.Sprintf("%-*s", widths[i], cell)
			}
		}
		lines = append(lines, strings.TrimRight(usererr.OneLine(strings.Join(cells, "  ")), " "))
	}
	return lines
}

// policy adds a line for each thing that happened beside plain fares.
func (b *Screen) policy(s *summary.Summary) {
	money := func(a int64) string { return amount(s, money.Amount(a)) }
	line := func(label, text string) {
		if text != "" {
			b.Line(label, "%s", text)
		}
	}
	var byProduct []term
	var waived, forgone, reimbursed int64
	for _, p := range s.Products {
		byProduct = append(byProduct, term{"by " + p.ID, int64(p.Revenue)})
	}
	if len(s.Products) > 0 && s.Products[0].Revenue != s.Money.Fares {
		line("Paid", breakdown(money, byProduct...))
	}
	for _, g := range s.Groups {
		waived, forgone, reimbursed = waived+int64(g.WaivedByCaps), forgone+int64(g.FareForgone), reimbursed+int64(g.Reimbursed)
	}
	line("Not paid", breakdown(money, term{"waived by caps", waived}, term{"forgone on concessions", forgone}, term{"of that reimbursed", reimbursed}))
	line("Besides", breakdown(money, remainders(s)...))
	if i := s.Inspections; i.Total > 0 {
		line("Inspected", Plural(i.Total, "ride")+": "+breakdown(Count, term{"valid", i.Valid}, term{"not checked in", i.NotCheckedIn},
			term{"hotlisted", i.Hotlisted}, term{"unusable", i.UnusableCard}))
	}
	if l := s.Lists; l.Hotlisted > 0 {
		b.Line("Hotlist", "%s of %s blocked; %s let through after the report", Count(l.Blocked), Plural(l.Hotlisted, "card"), Plural(l.RidesAfterReport, "ride"))
	}
	if l := s.Lists; l.TopUpsOrdered > 0 {
		b.Line("Remote", "%s of %s collected", Count(l.TopUpsCollected), Plural(l.TopUpsOrdered, "top-up"))
	}
	var found []string
	score := func(noun string, score clearing.Score) {
		if score.Injected > 0 {
			found = append(found, Count(score.Found)+" of "+Plural(score.Injected, noun))
		}
	}
	score("lost record", s.Detection.LostRecords)
	score("bad seal", s.Detection.BadSeals)
	score("cloned card", s.Detection.ClonedCards)
	line("Found", strings.Join(found, ", "))
}
