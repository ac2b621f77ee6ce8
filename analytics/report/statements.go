package report

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
)

// SettlementText formats a run's settlement for a terminal. The last line gives the path of the HTML report.
func SettlementText(s *summary.Summary, pagePath string) string {
	var b Screen
	word, reason := verdict(s)
	b.Line(word, "%s: %s", s.Name, reason)
	b.Warnings(Warnings(s.Notices))
	b.MissedThresholds(s.Thresholds)
	b.Line("Fares", "%s", formatWithCurrency(s, s.Money.Fares))
	for _, p := range s.Products {
		if p.Revenue != 0 {
			b.Line("", "%s by %s, shared by %s", formatAmount(s, p.Revenue), p.ID,
				strings.Replace(p.Rule, settlement.FixedShares, "fixed shares", 1))
		}
	}
	if s.Accounts != nil {
		b.addAccountLines(&page{Summary: s})
	}
	b.addCashLines(&page{Summary: s})
	b.Line("", "")
	const bankColumn = 4
	rows := [][]string{{"Operator", "Revenue", "Reimbursed", "Commission", "Income", "Collected", "Due to it"}}
	if s.BankCards != nil {
		rows[0] = slices.Insert(rows[0], bankColumn, "Bank costs")
	}
	for _, o := range s.Statements {
		row := []string{o.ID}
		netCommission := o.CommissionEarned - o.CommissionBorne
		for _, a := range []money.Amount{o.Revenue, o.Reimbursement, netCommission, o.Income, o.Collected, o.Due} {
			row = append(row, formatAmount(s, a))
		}
		if s.BankCards != nil {
			row = slices.Insert(row, bankColumn, formatAmount(s, o.BankFees+o.BankLosses))
		}
		rows = append(rows, row)
	}
	b.Table(rows)
	b.Line("", "")
	for _, p := range s.Payments {
		b.Line("Payment", "%s pays %s %s", p.From, p.To, formatAmount(s, p.Amount))
	}
	b.Line("Report", "%s", pagePath)
	return b.String()
}

// addPolicyLines adds a line for each feature beyond plain fares that had an effect in the run: products, caps,
// concessions, inspections, the hotlist, remote top-ups and fault detection.
func (b *Screen) addPolicyLines(s *summary.Summary) {
	formatMoney := func(a int64) string { return formatAmount(s, money.Amount(a)) }
	line := func(label, text string) {
		if text != "" {
			b.Line(label, "%s", text)
		}
	}
	var byProduct []labelled
	var waived, forgone, reimbursed int64
	for _, p := range s.Products {
		byProduct = append(byProduct, labelled{"by " + p.ID, int64(p.Revenue)})
	}
	p := &page{Summary: s}
	usualPayment := 0 // the purse
	if s.Accounts != nil {
		usualPayment = 1
		b.addAccountLines(p)
	}
	b.addCashLines(p)
	if len(s.Products) > usualPayment && s.Products[usualPayment].Revenue != s.Money.Fares {
		line("Paid", breakdown(formatMoney, byProduct...))
	}
	for _, g := range s.Groups {
		waived += int64(g.WaivedByCaps)
		forgone += int64(g.FareForgone)
		reimbursed += int64(g.Reimbursed)
	}
	line("Not paid", breakdown(formatMoney,
		labelled{"waived by caps", waived}, labelled{"forgone on concessions", forgone},
		labelled{"reimbursed for them", reimbursed}))
	var transferDiscounts, transfersRepaid int64
	for _, o := range s.Statements {
		transferDiscounts += int64(o.TransferDiscounts)
		transfersRepaid += int64(o.TransferReimbursement)
	}
	line("Transfers", breakdown(formatMoney,
		labelled{"taken off between operators", transferDiscounts}, labelled{"of that reimbursed", transfersRepaid}))
	line("Besides", breakdown(formatMoney, nonFareAmounts(s)...))
	if i := s.Inspections; i.Total > 0 {
		line("Inspected", Plural(i.Total, "ride")+": "+breakdown(Count, p.inspectionResults()...))
	}
	if l := s.Lists; l.Hotlisted > 0 && s.Accounts != nil {
		b.Line("Hotlist", "%s reported, %s refused; %s let through after the report", Plural(l.Hotlisted, "card"),
			Plural(s.Taps.RefusedBy.Hotlisted, "tap"), Plural(l.RidesAfterReport, "ride"))
	} else if l.Hotlisted > 0 {
		b.Line("Hotlist", "%s of %s blocked; %s let through after the report", Count(l.Blocked),
			Plural(l.Hotlisted, "card"), Plural(l.RidesAfterReport, "ride"))
	}
	if l := s.Lists; l.TopUpsOrdered > 0 {
		b.Line("Remote", "%s of %s collected", Count(l.TopUpsCollected), Plural(l.TopUpsOrdered, "top-up"))
	}
	var found []string
	score := func(noun string, score accounting.Score) {
		if score.Injected > 0 {
			found = append(found, Count(score.Found)+" of "+Plural(score.Injected, noun))
		}
	}
	score("lost record", s.Detection.LostRecords)
	score("bad seal", s.Detection.BadSeals)
	score("cloned card", s.Detection.ClonedCards)
	line("Found", strings.Join(found, ", "))
}
