package report

import "github.com/faresim/faresim/internal/money"

// This file reports on accounts, for a run whose fares were priced in the back office.

// addAccountLines adds the billing and the incomplete journeys.
func (b *Screen) addAccountLines(p *runPage) {
	a := p.Summary.Accounts
	b.Line("Accounts", "%s billed in %s; %s, %s", p.formatAmount(p.Summary.Money.Billed),
		Plural(a.DailyCharges, "daily charge"), Plural(a.LateTaps, "late tap"), Plural(a.Corrections, "correction"))
	unmatched := breakdown(Count,
		labelled{"with no exit", a.NoExit}, labelled{"with no entry", a.NoEntry}, labelled{"repeated", a.RepeatedEntries})
	if unmatched != "" {
		b.Line("", "incomplete journeys: %s", unmatched)
	}
	b.addIncompleteLines(p)
	b.addBankCardLines(p)
}

// accountAudit returns the equation of the audit of accounts, with one term in each row.
func (p *runPage) accountAudit() *table {
	a, m := p.Summary.Accounts, p.Summary.Money
	t := newFixedTable(p.inCurrency("The audit of "+Plural(p.Summary.Audit.Cards, "account")), "Term", "Amount")
	less := func(term string, amount money.Amount) {
		if amount != 0 {
			t.add("less "+term, p.formatAmount(amount))
		}
	}
	t.add("Due for the owners' taps in the devices' journals", p.formatAmount(a.Due))
	less("unbilled because of lost records", a.LostRecords)
	less("unbilled because of clones", a.ClonedCards)
	t.addStrong("To be billed", p.formatAmount(a.Due-a.LostRecords-a.ClonedCards))
	t.add("less fares, priced by clearing", p.formatAmount(m.Fares))
	for _, remainder := range m.Remainders() {
		less(remainder.Name, remainder.Amount)
	}
	t.Total = []string{"Unexplained", p.formatAmount(m.Unexplained)}
	return t
}

// billing lists the daily charges and their corrections. It has no rows if fares were priced on the card.
func (p *runPage) billing() *table {
	t := newFixedTable(p.inCurrency("Billing of accounts"), "Item", "Figure")
	a := p.Summary.Accounts
	if a == nil {
		return t
	}
	t.add("Daily charges", Count(a.DailyCharges))
	t.add("Charged at the day's close", p.formatAmount(a.Charged))
	t.add("Taps that arrived after the close", Count(a.LateTaps))
	t.add("Corrections", Count(a.Corrections))
	if a.Corrections > 0 {
		t.add("Added by corrections", p.formatAmount(a.CorrectedUp))
		t.add("Refunded by corrections", p.formatAmount(a.CorrectedDown))
	}
	t.Total = []string{"Billed", p.formatAmount(p.Summary.Money.Billed)}
	return t
}

// incompleteJourneys counts the taps that the back office could not make into rides.
func (p *runPage) incompleteJourneys() *table {
	t := newFixedTable("Incomplete journeys", "The account had", "Number")
	if a := p.Summary.Accounts; a != nil {
		t.addCount("an entry with no exit", a.NoExit)
		t.addCount("an exit with no entry", a.NoEntry)
		t.addCount("a repeated entry", a.RepeatedEntries)
	}
	return t
}

// inspectionResults returns what inspections found. Under back-office pricing, it is clearing that finds a missing
// check-in.
func (p *runPage) inspectionResults() []labelled {
	found := p.Summary.Inspections
	if a := p.Summary.Accounts; a != nil {
		found.Valid -= a.InspectedWithoutEntry
		found.NotCheckedIn += a.InspectedWithoutEntry
	}
	return []labelled{
		{"valid", found.Valid},
		{"not checked in", found.NotCheckedIn},
		{"hotlisted", found.Hotlisted},
		{"unusable", found.UnusableCard},
	}
}
