package report

import "github.com/faresim/faresim/analytics/summary"

// This file reports on the fares that were paid in cash.

const cashTimesNote = "the times to pay a driver, buy a ticket and pass a gate are assumed (cash.*)"

func isCash(s *summary.Summary, scheme summary.Scheme) bool {
	return s.Cash != nil && scheme.ID == "cash"
}

// addCashLines adds the cash that was taken, if cash is in the mix.
func (b *Screen) addCashLines(p *runPage) {
	cash := p.Summary.Cash
	if cash == nil {
		return
	}
	b.Line("Cash", "%s taken in %s", p.formatAmount(cash.Taken), Plural(cash.Payments, "payment"))
	if kept := cash.Unmatched.Taken + cash.Unrecorded.Taken; kept != 0 {
		b.Line("", "%s of it stays with whoever took it, since the records do not show its rides", p.formatAmount(kept))
	}
	if !p.Summary.PricesOnly {
		b.Line("", "%s", cashTimesNote)
	}
}

// cashTaken lists the cash that each operator took. It has no rows if nobody paid cash.
func (p *runPage) cashTaken() *table {
	t := newFixedTable(p.inCurrency("Cash taken by drivers and machines, at assumed service times"), "Operator", "Payments", "Taken")
	cash := p.Summary.Cash
	if cash == nil {
		return t
	}
	for i, operator := range cash.Operators {
		if operator.Payments > 0 {
			t.add(p.Summary.Operators[i].Name, Count(operator.Payments), p.formatAmount(operator.Taken))
		}
	}
	t.Total = []string{"All", Count(cash.Payments), p.formatAmount(cash.Taken)}
	return t
}
