package report

import "github.com/faresim/faresim/analytics/summary"

// PricesOnlyNote is what every report of a prices-only run must say.
const PricesOnlyNote = "prices only: cards, queues and faults were not simulated, and there was no audit"

// Incomes returns what each operator earned in a prices-only run, which cannot know what its machines collected.
func (p *runPage) Incomes() *table {
	t := newTable(p.inCurrency("Operators' income"), "Operator", "Revenue", "Reimbursed", "Commission", "Income")
	for _, o := range p.Summary.Statements {
		t.add(o.Name, p.formatAmount(o.Revenue), p.formatAmount(o.Reimbursement),
			p.formatAmount(o.CommissionEarned-o.CommissionBorne), p.formatAmount(o.Income))
	}
	return t.dropZeroColumns()
}

// pricesOnlyVerdict is [verdict] for a run that has no books to balance.
func pricesOnlyVerdict(s *summary.Summary) (word, reason string) {
	switch missed := len(s.MissedThresholds()); {
	case missed > 0:
		return "FAIL", Plural(missed, "threshold") + " missed; " + PricesOnlyNote
	case s.Journeys.Completed == 0:
		return "EMPTY", "no journey could be made; " + PricesOnlyNote
	}
	return "PRICED", PricesOnlyNote
}
