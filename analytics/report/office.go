package report

import (
	"slices"

	"github.com/faresim/faresim/analytics/clearing"
)

// This file is the back office: what reached it, what it found, and how its lists and inspectors fared.

// officeTables are wide ones and narrow ones.
type officeTables struct{ Wide, Narrow []*table }

// Office is left out of a run in which nothing went wrong there.
func (p *page) Office() *officeTables {
	filled := func(tables ...*table) []*table {
		return slices.DeleteFunc(tables, func(t *table) bool { return len(t.Rows) == 0 })
	}
	o := &officeTables{filled(p.differences(), p.detection()), filled(p.uplinks(), p.doubts(), p.hotlist(), p.remoteTopUps(), p.inspections())}
	if len(o.Wide)+len(o.Narrow) == 0 {
		return nil
	}
	return o
}

func (p *page) differences() *table {
	t := newTable(p.inCurrency("What cards were charged, against the price of their whole history"), "Cause", "Cards charged more", "More in all", "Cards charged less", "Less in all")
	add := func(cause string, d clearing.Difference) {
		if d != (clearing.Difference{}) {
			t.add(cause, Count(d.CardsOver), p.amount(d.Over), Count(d.CardsUnder), p.amount(d.Under))
		}
	}
	by := p.S.Differences
	add("A validator broke the rules", by.Validator)
	add("The card holds too few rides", by.RideLimit)
	add("Gates keep whole minutes", by.WholeMinutes)
	add("Missed check-outs, which have no price", by.MissedCheckOut)
	add("Missing records, which leave no price", by.MissingRecords)
	return t.dropZeroColumns()
}

func (p *page) detection() *table {
	t := newTable("What clearing found, against what was injected", "Fault", "Injected", "Found", "Share found", "False alarms")
	add := func(fault string, s clearing.Score) {
		if s != (clearing.Score{}) {
			t.add(fault, Count(s.Injected), Count(s.Found), share(s.Found, s.Injected), Count(s.FalseAlarms))
		}
	}
	scores := p.S.Detection
	add("Lost records, by devices' sequence numbers", scores.LostRecords)
	add("Cards with lost writes, by their counters", scores.LostWrites)
	add("Records with bad seals", scores.BadSeals)
	add("Cloned cards", scores.ClonedCards)
	return t
}

// uplinks has nothing to say while every record arrives once, and soon.
func (p *page) uplinks() *table {
	const soonS = 15 * 60
	r, u, t := p.S.Records, p.S.Uplinks, newFixedTable("Uplinks", "Records", "Figure")
	if r.Repeats+r.Rejected+r.Lost == 0 && (u.DelayS.Max == nil || *u.DelayS.Max <= soonS) {
		return t
	}
	t.add("Received", Count(r.Received))
	t.addCount("of which repeats, dropped", r.Repeats)
	t.addCount("of which rejected", r.Rejected)
	t.addCount("Lost with their device", u.LostBy.DeviceLost)
	t.addCount("Lost to a full buffer", u.LostBy.BufferFull)
	t.addCount("Altered after sealing", u.LostBy.Altered)
	t.add("Most held by one device", Count(u.MostHeld))
	t.add("Delay to arrival, p50, s", figure(u.DelayS.P50))
	t.add("Delay to arrival, p99, s", figure(u.DelayS.P99))
	t.add("Longest delay, s", figure(u.DelayS.Max))
	return t
}

func (p *page) doubts() *table {
	r, t := p.S.Records, newFixedTable("Torn taps that left the validator in doubt", "The card's counter showed", "Records")
	t.addCount("that it had committed", r.DoubtsCommitted)
	t.addCount("that it had rolled back", r.DoubtsRolledBack)
	t.addCount("nothing, so it is unsettled", r.DoubtsUnsettled)
	return t
}

func (p *page) hotlist() *table {
	lists, t := p.S.Lists, newFixedTable("Hotlist", "Lost cards", "Number")
	if lists.Hotlisted > 0 {
		t.add("Reported", Count(lists.Hotlisted))
		t.add("Blocked at a validator", Count(lists.Blocked))
		t.add("Rides let through after the report", Count(lists.RidesAfterReport))
	}
	return t
}

func (p *page) remoteTopUps() *table {
	lists, t := p.S.Lists, newFixedTable("Remote top-ups", "Top-ups", "Number")
	if lists.TopUpsOrdered > 0 {
		t.add("Ordered", Count(lists.TopUpsOrdered))
		t.add("Collected at a validator", Count(lists.TopUpsCollected))
	}
	return t
}

func (p *page) inspections() *table {
	found, t := p.S.Inspections, newFixedTable("Inspections", "The card was", "Number")
	t.addCount("valid", found.Valid)
	t.addCount("not checked in", found.NotCheckedIn)
	t.addCount("hotlisted", found.Hotlisted)
	t.addCount("unusable", found.UnusableCard)
	t.Total = []string{"All", Count(found.Total)}
	return t
}
