package report

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/internal/money"
)

// This file builds the page's section on settlement between the operators, the card issuer and the authority.

// settlementTables holds the section's tables. Entries and Balances are the ledger.
type settlementTables struct{ Statements, Payments, Entries, Balances *table }

// Settlement returns the settlement tables. It returns nil if no money moved, or if there is one operator and its
// income is simply its fare revenue.
func (p *runPage) Settlement() *settlementTables {
	s := p.Summary
	hasOtherIncome := slices.ContainsFunc(s.Statements, func(t settlement.Statement) bool { return t.Income != t.Revenue })
	if !p.HasMoney() || len(s.Statements) < 2 && !hasOtherIncome {
		return nil
	}
	names := map[string]string{}
	for _, operator := range operatorsByRevenue(s) {
		names[settlement.OperatorAccount(operator.ID)] = operator.Name
	}
	party := func(account string) string { return cmp.Or(names[account], account) }
	t := &settlementTables{
		Statements: p.statements(party),
		Payments:   newTable(p.inCurrency("Who owes whom"), "From", textColumn+"To", "Amount"),
		Entries:    newTable(p.inCurrency("Entries"), "For", textColumn+"Debit", textColumn+"Credit", "Amount"),
		Balances:   newTable(p.inCurrency("Balances left, as debits less credits"), "Account", "Balance"),
	}
	amountOf := func(payment settlement.Payment) money.Amount { return payment.Amount }
	for _, payment := range sortedDescending(s.Payments, amountOf) {
		t.Payments.add(party(payment.From), party(payment.To), p.formatAmount(payment.Amount))
	}
	for _, entry := range s.Ledger.Entries {
		t.Entries.add(entry.Memo, party(entry.Debit), party(entry.Credit), p.formatAmount(entry.Amount))
	}
	for _, account := range s.Ledger.Balances {
		t.Balances.add(party(account.ID), p.formatAmount(account.Balance))
	}
	return t
}

// statements returns a row for each operator. party gives the display name of a ledger account.
func (p *runPage) statements(party func(account string) string) *table {
	t := newTable(p.inCurrency("Each operator's statement"), "Operator",
		"Revenue", "Reimbursed", "Commission earned", "Commission borne", "Bank fees", "Bank losses",
		"Income", "Collected", "Due to it")
	totals := make([]money.Amount, len(t.Columns)-1)
	cells := func(name string, amounts []money.Amount) []string {
		written := []string{name}
		for _, a := range amounts {
			written = append(written, p.formatAmount(a))
		}
		return written
	}
	revenueOf := func(s settlement.Statement) money.Amount { return s.Revenue }
	for _, s := range sortedDescending(p.Summary.Statements, revenueOf) {
		amounts := []money.Amount{s.Revenue, s.Reimbursement, s.CommissionEarned, s.CommissionBorne,
			s.BankFees, s.BankLosses, s.Income, s.Collected, s.Due}
		for i, a := range amounts {
			totals[i] += a
		}
		t.add(cells(party(settlement.OperatorAccount(s.ID)), amounts)...)
	}
	t.Total = cells("All", totals)
	return t.dropZeroColumns()
}
