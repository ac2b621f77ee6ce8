package report

import "github.com/faresim/faresim/analytics/clearing/accounting"

// This file reports on the incomplete journeys of bank cards and phones.

// addIncompleteLines adds what the incomplete journeys were billed, if there were any.
func (b *Screen) addIncompleteLines(p *runPage) {
	j := p.Summary.Incomplete
	if j == nil || j.Total == 0 {
		return
	}
	b.Line("", "of bank cards, %s paid maximum fares of %s", Plural(j.NoExit+j.NoEntry, "journey"), p.formatAmount(j.MaximumFares))
	if j.Completed > 0 {
		outcomes := breakdown(Count, labelled{"rightly", j.Right.Journeys}, labelled{"wrongly", j.Wrong.Journeys},
			labelled{"unchecked", j.Unchecked.Journeys})
		b.Line("", "%s more completed from habits (assumed rule): %s; %s waived", Count(j.Completed), outcomes,
			p.formatAmount(j.Waived))
	}
}

// incompleteBankJourneys lists what became of the incomplete journeys of bank cards and phones.
func (p *runPage) incompleteBankJourneys() *table {
	t := newFixedTable(p.inCurrency("Incomplete journeys of bank cards and phones"), "Outcome", "Journeys", "Amount")
	j := p.Summary.Incomplete
	if j == nil || j.Total == 0 {
		return t
	}
	t.add("Billed the maximum fare", Count(j.NoExit+j.NoEntry), p.formatAmount(j.MaximumFares))
	if j.Completed == 0 {
		return t
	}
	add := func(outcome string, completed accounting.CompletedJourneys) {
		if completed.Journeys > 0 {
			t.add(outcome, Count(completed.Journeys), p.formatAmount(completed.Billed))
		}
	}
	add("Completed from habits (an assumed rule), rightly", j.Right)
	add("Completed from habits (an assumed rule), wrongly", j.Wrong)
	add("Completed, where the log lacks the true stop", j.Unchecked)
	t.add("Waived by completing journeys", "", p.formatAmount(j.Waived))
	t.add("Billed too much because of wrong stops", "", p.formatAmount(j.Error.Over))
	t.add("Billed too little because of wrong stops", "", p.formatAmount(j.Error.Under))
	return t
}
