package export

import "github.com/faresim/faresim/analytics/summary"

// table is the content of one CSV file.
type table struct {
	name   string
	header []string
	rows   [][]string
}

// settlementTables returns the summary's settlement as tables. They have no total rows, so a column can be summed.
func settlementTables(s *summary.Summary) []table {
	code, format := s.Money.Currency, s.Currency().Format
	statements := table{name: "statements.csv", header: []string{
		"operator_id", "operator_name", "currency", "revenue", "reimbursement", "commission_earned", "commission_borne",
		"income", "collected", "due",
	}}
	if s.BankCards != nil {
		statements.header = append(statements.header, "bank_fees", "bank_losses")
	}
	names := map[string]string{}
	for _, o := range s.Statements {
		names[o.ID] = o.Name
		row := []string{
			o.ID, o.Name, code, format(o.Revenue), format(o.Reimbursement), format(o.CommissionEarned),
			format(o.CommissionBorne),
			format(o.Income), format(o.Collected), format(o.Due),
		}
		if s.BankCards != nil {
			row = append(row, format(o.BankFees), format(o.BankLosses))
		}
		statements.rows = append(statements.rows, row)
	}
	revenue := table{name: "revenue.csv",
		header: []string{"operator_id", "operator_name", "product", "rule", "currency", "revenue"}}
	for _, product := range s.Products {
		for _, share := range product.Operators {
			revenue.rows = append(revenue.rows,
				[]string{share.ID, names[share.ID], product.ID, product.Rule, code, format(share.Revenue)})
		}
	}
	payments := table{name: "payments.csv", header: []string{"from", "to", "currency", "amount"}}
	for _, payment := range s.Payments {
		payments.rows = append(payments.rows, []string{payment.From, payment.To, code, format(payment.Amount)})
	}
	ledger := table{name: "ledger.csv", header: []string{"debit", "credit", "currency", "amount", "memo"}}
	for _, entry := range s.Ledger.Entries {
		ledger.rows = append(ledger.rows, []string{entry.Debit, entry.Credit, code, format(entry.Amount), entry.Memo})
	}
	return []table{statements, revenue, payments, ledger}
}
