package report

import (
	"slices"
	"strings"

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
		b.addAccountLines(&runPage{Summary: s})
	}
	b.addCashLines(&runPage{Summary: s})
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
