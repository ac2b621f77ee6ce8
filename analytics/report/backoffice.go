package report

import (
	"slices"

	"github.com/faresim/faresim/analytics/clearing/accounting"
)

// This file builds the page's section on the back office.

// backOfficeTables holds the section's tables. Narrow tables are laid out side by side.
type backOfficeTables struct{ Wide, Narrow []*table }

// BackOffice returns the back-office tables that have rows, or nil if none has.
func (p *runPage) BackOffice() *backOfficeTables {
	nonEmpty := func(tables ...*table) []*table {
		return slices.DeleteFunc(tables, func(t *table) bool { return len(t.Rows) == 0 })
	}
	o := &backOfficeTables{
		Wide: nonEmpty(p.differences(), p.detection()),
		Narrow: nonEmpty(p.billing(), p.cashTaken(), p.incompleteJourneys(), p.incompleteBankJourneys(),
			p.uplinks(), p.inDoubtTaps(), p.hotlist(),
			p.remoteTopUps(), p.inspections()),
	}
	if len(o.Wide)+len(o.Narrow) == 0 {
		return nil
	}
	return o
}

// differences lists why cards were charged more or less than clearing's price for their whole history.
func (p *runPage) differences() *table {
	t := newTable(p.inCurrency("What cards were charged, against the price of their whole history"), "Cause",
		"Cards charged more", "More in all", "Cards charged less", "Less in all")
	add := func(cause string, d accounting.Difference) {
		if d != (accounting.Difference{}) {
			t.add(cause, Count(d.CardsOver), p.formatAmount(d.Over), Count(d.CardsUnder), p.formatAmount(d.Under))
		}
	}
	causes := p.Summary.Differences
	add("A validator broke the fare rules", causes.Validator)
	add("The card stores too few rides", causes.RideLimit)
	add("Stations record only whole minutes", causes.WholeMinutes)
	add("Missed check-outs, which have no price", causes.MissedCheckOut)
	add("Missing records, which leave the price unknown", causes.MissingRecords)
	return t.dropZeroColumns()
}

// detection compares the faults that clearing found with the faults that the scenario injected.
func (p *runPage) detection() *table {
	t := newTable("What clearing found, against what was injected", "Fault", "Injected", "Found", "Share found",
		"False alarms")
	add := func(fault string, s accounting.Score) {
		if s != (accounting.Score{}) {
			t.add(fault, Count(s.Injected), Count(s.Found), formatPercent(s.Found, s.Injected), Count(s.FalseAlarms))
		}
	}
	scores := p.Summary.Detection
	add("Lost records, by devices' sequence numbers", scores.LostRecords)
	add("Cards with lost writes, by their counters", scores.LostWrites)
	add("Records with bad seals", scores.BadSeals)
	add("Cloned cards", scores.ClonedCards)
	return t
}

// uplinks describes the uploads. The table has no rows if every record arrived exactly once and without a long delay.
func (p *runPage) uplinks() *table {
	const longDelayS = 15 * 60
	r, u := p.Summary.Records, p.Summary.Uplinks
	t := newFixedTable("Uplinks", "Records", "Figure")
	if r.Duplicates+r.Rejected+r.Lost == 0 && (u.DelayS.Max == nil || *u.DelayS.Max <= longDelayS) {
		return t
	}
	t.add("Received", Count(r.Received))
	t.addCount("of which repeats, dropped", r.Duplicates)
	t.addCount("of which rejected", r.Rejected)
	t.addCount("Lost with their device", u.LostBy.DeviceLost)
	t.addCount("Lost to a full buffer", u.LostBy.BufferFull)
	t.addCount("Altered after sealing", u.LostBy.Altered)
	t.add("Most buffered by one device", Count(u.MaxBuffered))
	t.add("Delay to arrival, p50, s", formatOptional(u.DelayS.P50))
	t.add("Delay to arrival, p99, s", formatOptional(u.DelayS.P99))
	t.add("Longest delay, s", formatOptional(u.DelayS.Max))
	return t
}

// inDoubtTaps says how clearing resolved the torn taps whose outcome the validator could not know.
func (p *runPage) inDoubtTaps() *table {
	r := p.Summary.Records
	t := newFixedTable("Torn taps that left the validator in doubt", "The card's counter showed", "Records")
	t.addCount("that it had committed", r.InDoubtCommitted)
	t.addCount("that it had rolled back", r.InDoubtRolledBack)
	t.addCount("nothing, so the outcome is unknown", r.InDoubtUnresolved)
	return t
}

func (p *runPage) hotlist() *table {
	lists := p.Summary.Lists
	t := newFixedTable("Hotlist", "Lost cards", "Number")
	if lists.Hotlisted > 0 {
		t.add("Reported", Count(lists.Hotlisted))
		if p.Summary.Accounts == nil {
			t.add("Blocked at a validator", Count(lists.Blocked))
		} else {
			t.add("Taps refused", Count(p.Summary.Taps.RefusedBy.Hotlisted))
		}
		t.add("Rides let through after the report", Count(lists.RidesAfterReport))
	}
	return t
}

func (p *runPage) remoteTopUps() *table {
	lists := p.Summary.Lists
	t := newFixedTable("Remote top-ups", "Top-ups", "Number")
	if lists.TopUpsOrdered > 0 {
		t.add("Ordered", Count(lists.TopUpsOrdered))
		t.add("Collected at a validator", Count(lists.TopUpsCollected))
	}
	return t
}

func (p *runPage) inspections() *table {
	t := newFixedTable("Inspections", "The card was", "Number")
	for _, result := range p.inspectionResults() {
		t.addCount(result.Name, result.Value)
	}
	t.Total = []string{"All", Count(p.Summary.Inspections.Total)}
	return t
}
