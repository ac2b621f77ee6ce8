package report

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/internal/money"
)

// This file is the settlement among the operators, the issuer and the authority.

// settling is the tables of its section.
type settling struct{ Statements, Payments, Entries, Balances *table }

// Settlement is left out where a lone operator's income is just the fares.
func (p *page) Settlement() *settling {
	s := p.S
	if !p.HasMoney() || len(s.Statements) < 2 && !slices.ContainsFunc(s.Statements, func(t settlement.Statement) bool { return t.Income != t.Revenue }) {
		return nil
	}
	names := map[string]string{}
	for _, operator := range byRevenue(s) {
		names[settlement.OperatorAccount(operator.ID)] = operator.Name
	}
	party := func(account string) string { return cmp.Or(names[account], account) }
	t := &settling{
		Statements: p.statements(party),
		Payments:   newTable(p.inCurrency("Who owes whom"), "From", words+"To", "Amount"),
		Entries:    newTable(p.inCurrency("Entries"), "For", words+"Debit", words+"Credit", "Amount"),
		Balances:   newTable(p.inCurrency("Balances left, as debits less credits"), "Account", "Balance"),
	}
	for _, payment := range mostFirst(s.Payments, func(payment settlement.Payment) money.Amount { return payment.Amount }) {
		t.Payments.add(party(payment.From), party(payment.To), p.amount(payment.Amount))
	}
	for _, entry := range s.Ledger.Entries {
		t.Entries.add(entry.Memo, party(entry.Debit), party(entry.Credit), p.amount(entry.Amount))
	}
	for _, account := range s.Ledger.Balances {
		t.Balances.add(party(account.ID), p.amount(account.Balance))
	}
	return t
}

func (p *page) statements(party func(account string) string) *table {
	t := newTable(p.inCurrency("Each operator's statement"), "Operator",
		"Revenue", "Reimbursed", "Commission earned", "Commission borne", "Income", "Collected", "Due to it")
	totals := make([]money.Amount, len(t.Columns)-1)
	cells := func(name string, amounts []money.Amount) []string {
		written := []string{name}
		for _, a := range amounts {
			written = append(written, p.amount(a))
		}
		return written
	}
	for _, s := range mostFirst(p.S.Statements, func(s settlement.Statement) money.Amount { return s.Revenue }) {
		amounts := []money.Amount{s.Revenue, s.Reimbursement, s.CommissionEarned, s.CommissionBorne, s.Income, s.Collected, s.Due}
		for i, a := range amounts {
			totals[i] += a
		}
		t.add(cells(party(settlement.OperatorAccount(s.ID)), amounts)...)
	}
	t.Total = cells("All", totals)
	return t.dropZeroColumns()
}
