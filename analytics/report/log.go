package report

import (
	"fmt"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/summary"
)

// This file describes the replay of a tap log.

// replay is the data of the template "log".
type replay struct {
	*summary.Log
	page *runPage
}

// Replay returns the description of the log's replay, or nil for other demand.
func (p *runPage) Replay() *replay {
	if p.Summary.Log == nil {
		return nil
	}
	return &replay{Log: p.Summary.Log, page: p}
}

// rideKinds names the kinds of replayed ride.
var rideKinds = map[string]string{
	summary.LogComplete:    "complete",
	summary.LogSameStation: "back to the same station",
	summary.LogNoExit:      "without an exit",
	summary.LogNoEntry:     "without an entry",
}

// rowsByKind returns the rows that were replayed, and those that were left out.
func (r *replay) rowsByKind() (replayed, leftOut []labelled) {
	by := r.RowsBy
	replayed = []labelled{
		{Name: rideKinds[summary.LogComplete], Value: by.Complete},
		{Name: rideKinds[summary.LogSameStation], Value: by.SameStation},
		{Name: rideKinds[summary.LogNoExit], Value: by.NoExit},
		{Name: rideKinds[summary.LogNoEntry], Value: by.NoEntry},
	}
	leftOut = []labelled{
		{Name: "repeated", Value: by.Repeat},
		{Name: "of another kind", Value: by.OtherKind},
		{Name: "malformed", Value: by.Malformed},
		{Name: "without a card", Value: by.NoCard},
		{Name: "of a shared card number", Value: by.SharedCard},
		{Name: "with an unreadable time", Value: by.UnreadableTime},
		{Name: "with the exit before the entry", Value: by.ExitBeforeEntry},
		{Name: "at an unknown stop", Value: by.UnknownStop},
		{Name: "on an unknown route", Value: by.UnknownRoute},
		{Name: "on no trip of the timetable", Value: by.NoTrip},
		{Name: "whose other tap was left out", Value: by.LostPartner},
		{Name: "outside the run's days", Value: by.OutsideDays},
		{Name: "outside demand.window", Value: by.OutsideWindow},
	}
	return replayed, leftOut
}

// addLines adds the replay to terminal text.
func (r *replay) addLines(b *Screen) {
	replayed, leftOut := r.rowsByKind()
	b.Line("Log", "%s", Plural(r.Rows, "row"))
	if kinds := breakdown(Count, replayed...); kinds != "" {
		b.Line("", "replayed: %s", kinds)
	}
	if kinds := breakdown(Count, leftOut...); kinds != "" {
		b.Line("", "left out: %s", kinds)
	}
	b.Line("", "%s", r.Prices())
}

// Prices compares our prices with the log's in a sentence.
func (r *replay) Prices() string {
	s := r.page.Summary
	ours := fmt.Sprintf("we price %s at %s", Plural(r.Rides, "ride"), formatWithCurrency(s, r.Fares))
	if r.Compared == 0 {
		return ours + "; the log has no amounts to compare"
	}
	which := "them"
	if r.Compared < r.Rides {
		which = "the " + Count(r.Compared) + " that have an amount"
	}
	return fmt.Sprintf("%s; the log charged %s for %s, and differs on %s", ours, formatAmount(s, r.Charged), which,
		Count(r.Differences))
}

// RowTable says what became of each row.
func (r *replay) RowTable() *table {
	t := newFixedTable("What became of the log's rows", "Rows", "Number")
	replayed, leftOut := r.rowsByKind()
	for _, kind := range replayed {
		t.addCount("Replayed: "+kind.Name, kind.Value)
	}
	for _, kind := range leftOut {
		t.addCount("Left out: "+kind.Name, kind.Value)
	}
	t.Total = []string{"All", Count(r.Rows)}
	return t
}

// RemarkTable counts what was odd about the rides that were replayed.
func (r *replay) RemarkTable() *table {
	t := newFixedTable("Replayed with a guess or a fault", "Rides", "Number")
	t.addCount("With an unknown rider group", r.Remarks.UnknownGroup)
	t.addCount("In another group than the card's first", r.Remarks.OtherGroup)
	t.addCount("With an unreadable amount", r.Remarks.UnreadableAmount)
	t.addCount("With an amount in another currency", r.Remarks.OtherCurrency)
	t.addCount("For several riders, without such a party", r.Remarks.SeveralRiders)
	t.addCount("On an unknown route, replayed at stations", r.Remarks.UnknownRouteAtGates)
	t.addCount("With the stop guessed", r.Remarks.GuessedStop)
	t.addCount("With the route guessed", r.Remarks.GuessedRoute)
	t.addCount("With an exit that a flat fare does not need", r.Remarks.ExitNotNeeded)
	t.addCount("Delayed by the card's previous ride", r.Remarks.Overlapping)
	return t
}

// PriceTable compares the prices of each kind of ride.
func (r *replay) PriceTable() *table {
	t := newFixedTable(r.page.inCurrency("Our prices against the log's"),
		"Kind of ride", "Rides", "Our price", "Rides with an amount", "Charged", "Priced otherwise")
	cells := func(name string, rides summary.LogRides) []string {
		return []string{name, Count(rides.Rides), r.page.formatAmount(rides.Fares), Count(rides.Compared),
			r.page.formatAmount(rides.Charged), Count(rides.Differences)}
	}
	add := func(kind string, rides summary.LogRides) {
		if rides.Rides > 0 {
			t.add(cells(rideKinds[kind], rides)...)
		}
	}
	add(summary.LogComplete, r.RidesBy.Complete)
	add(summary.LogSameStation, r.RidesBy.SameStation)
	add(summary.LogNoExit, r.RidesBy.NoExit)
	add(summary.LogNoEntry, r.RidesBy.NoEntry)
	t.Total = cells("All", r.LogRides)
	if r.Compared == 0 {
		return t.dropZeroColumns() // a charge of 0.00 would be taken for a fact
	}
	return t
}

// LeftOutAmount returns what the log charged for taps that were not replayed, or "" if that is nothing.
func (r *replay) LeftOutAmount() string {
	if r.ChargedLeftOut == 0 {
		return ""
	}
	return formatWithCurrency(r.page.Summary, r.ChargedLeftOut)
}

// DifferenceTable lists the rides that we priced otherwise than the log charged.
func (r *replay) DifferenceTable() *table {
	caption := "The rides that we price otherwise"
	if listed := int64(len(r.DifferentRides)); listed < r.Differences {
		caption = fmt.Sprintf("The first %s of the %s rides that we price otherwise", Count(listed), Count(r.Differences))
	}
	t := newTable(r.page.inCurrency(caption), "Line of the log", textColumn+"Kind", textColumn+"Entry",
		textColumn+"Exit", "Our price", "Charged", "Difference")
	place := func(stop string, at time.Time) string {
		if at.IsZero() {
			return stop
		}
		return stop + " " + r.page.FormatTime(at)
	}
	for _, ride := range r.DifferentRides {
		t.add(strconv.FormatInt(ride.Line, 10), rideKinds[ride.Kind], place(ride.EntryStop, ride.EntryTime),
			place(ride.ExitStop, ride.ExitTime), r.page.formatAmount(ride.Fare), r.page.formatAmount(ride.Charged),
			r.page.formatAmount(ride.Fare-ride.Charged))
	}
	return t
}
