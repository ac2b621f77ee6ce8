package report

// This file reports on the collection of fares from bank cards.

// addBankCardLines adds the audit's equation, the declines and the fees.
func (b *Screen) addBankCardLines(p *runPage) {
	bank := p.Summary.BankCards
	if bank == nil {
		return
	}
	b.Line("Bank", "%s priced = %s captured + %s pending + %s written off", p.formatAmount(bank.Priced),
		p.formatAmount(bank.Captured), p.formatAmount(bank.Pending), p.formatAmount(bank.WrittenOff))
	if bank.Unexplained != 0 {
		b.Line("", "%s unexplained", p.formatAmount(bank.Unexplained))
	}
	if bank.Denials > 0 {
		b.Line("", "%s declined, of which banks bore %s and retries recovered %s",
			p.formatAmount(bank.FirstRideRisk), p.formatAmount(bank.BorneByIssuers), p.formatAmount(bank.Recovered))
		b.Line("", "%s; %s refused, and the rest of their journeys not made", Plural(bank.Denials, "denial"),
			Plural(p.Summary.Taps.RefusedBy.Denied, "tap"))
	}
	if journeys := &p.Summary.Journeys; journeys.UnservedBy.Denied > 0 {
		b.Line("", "%s in fares forgone on those journeys, if nobody pays another way", p.formatAmount(journeys.DeniedFares))
	}
	if bank.Fees == nil {
		b.Line("", "fees not given")
	} else {
		b.Line("", "%s in fees, borne by the %s", p.formatAmount(*bank.Fees), bank.CostsBorneBy)
	}
	if bank.Denials > 0 && len(bank.Assumed) > 0 {
		b.Line("", "these rest on %s, which the report lists", Plural(int64(len(bank.Assumed)), "assumed setting"))
	}
}

// BankCardTables returns the tables of the page's section on bank cards.
func (p *runPage) BankCardTables() []*table {
	bank := p.Summary.BankCards
	collected := newFixedTable(p.inCurrency("The audit of payments"), "Term", "Amount")
	collected.addStrong("Priced", p.formatAmount(bank.Priced))
	collected.add("less captured", p.formatAmount(bank.Captured))
	collected.add("less pending at the run's end", p.formatAmount(bank.Pending))
	collected.add("less written off", p.formatAmount(bank.WrittenOff))
	collected.Total = []string{"Unexplained", p.formatAmount(bank.Unexplained)}

	requests := newFixedTable("Requests to the acquirer", "Kind", "Number", "Declined")
	requests.add("Card checks", Count(bank.Checks), Count(bank.DeclinedChecks))
	requests.add("Charges", Count(bank.Charges), Count(bank.DeclinedCharges))
	requests.add("Retries", Count(bank.Retries), Count(bank.DeclinedRetries))

	fees := "not given"
	if bank.Fees != nil {
		fees = p.formatAmount(*bank.Fees)
	}
	costs := newFixedTable(p.inCurrency("Costs borne by the "+bank.CostsBorneBy), "Cost", "Amount")
	costs.add("The acquirer's fees", fees)
	costs.add("Written off", p.formatAmount(bank.WrittenOff))
	if bank.Denials == 0 {
		return []*table{collected, requests, costs}
	}

	risk := newFixedTable(p.inCurrency("First-ride risk"), "Declined charges", "Amount")
	risk.add("Borne by the riders' banks", p.formatAmount(bank.BorneByIssuers))
	risk.add("Recovered by retries", p.formatAmount(bank.Recovered))
	risk.add("Still owed at the run's end", p.formatAmount(bank.Debt))
	risk.add("Written off", p.formatAmount(bank.WrittenOff))
	risk.Total = []string{"All", p.formatAmount(bank.FirstRideRisk)}

	list := newFixedTable("Deny list", "Item", "Number")
	list.add("Tokens put on the list", Count(bank.Denials))
	list.add("Tokens taken off it", Count(bank.Releases))
	list.add("Entries refused", Count(p.Summary.Taps.RefusedBy.Denied))
	if journeys := &p.Summary.Journeys; journeys.UnservedBy.Denied > 0 {
		list.add(p.inCurrency("Fares forgone, if nobody pays another way"), p.formatAmount(journeys.DeniedFares))
	}
	list.add("Entries accepted before the list arrived", Count(bank.EntriesAfterDenial))
	list.addCount("Entries simulated with the wrong list, as uploads were late or lost", bank.ListMismatches)
	return []*table{collected, requests, costs, risk, list}
}
