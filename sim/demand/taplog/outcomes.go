package taplog

import (
	"fmt"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
)

// This file accounts for a log's rows, in the summary and in notices.

// outcome is what became of a row or, from firstRemark on, something odd about a ride that was replayed.
type outcome uint8

const (
	complete outcome = iota
	sameStation
	noExit
	noEntry

	repeat
	otherKind
	malformed
	noCard
	sharedCard
	unreadableTime
	exitBeforeEntry
	unknownStop
	unknownRoute
	noTrip
	lostPartner
	outsideDays
	outsideWindow

	unknownGroup
	otherGroup
	unreadAmount
	otherCurrency
	severalRiders
	unknownRouteAtGates
	guessedStop
	guessedRoute
	exitNotNeeded
	longRide
	overlapping

	outcomes

	firstLeftOut = repeat
	firstRemark  = unknownGroup
)

// outcomeTexts has each outcome's name and notice. warns is set where the result is likely to mislead without it.
var outcomeTexts = [outcomes]struct {
	name, notice string
	warns        bool
}{
	complete: {name: summary.LogComplete},
	sameStation: {name: summary.LogSameStation,
		notice: "row of a ride that ends where it began, priced as the tariff says"},
	noExit: {name: summary.LogNoExit, warns: true,
		notice: "entry without an exit, charged as a missed check-out; log.rides_by.no_exit has the money"},
	noEntry: {name: summary.LogNoEntry, warns: true,
		notice: "exit without an entry, refused and not charged, except that a bank card pays the maximum fare"},
	repeat:    {name: "repeat", notice: "row left out: it repeats the card's previous tap or ride"},
	otherKind: {name: "other_kind", notice: "row left out: it is no entry, exit or boarding (see demand.kinds)"},
	malformed: {name: "malformed", warns: true,
		notice: "row left out: it has more cells than the header; put quotes round a cell with a separator in it"},
	noCard: {name: "no_card", warns: true, notice: "row left out: it has no card"},
	sharedCard: {name: "shared_card", warns: true,
		notice: fmt.Sprintf("row left out: its card number has more than %d taps, so it stands for many riders", MaxTapsOfCard)},
	unreadableTime: {name: "unreadable_time", warns: true,
		notice: "row left out: a time is missing or unreadable; write it as 2018-05-30 08:01:11"},
	exitBeforeEntry: {name: "exit_before_entry", warns: true, notice: "row left out: its exit is before its entry"},
	unknownStop: {name: "unknown_stop", warns: true,
		notice: "row left out: its stop is blank or not in the feed; use the feed's stop_id, or a table named by demand.codes"},
	unknownRoute: {name: "unknown_route", warns: true,
		notice: "row left out: its route is not in the feed; use the feed's route_id"},
	noTrip: {name: "no_trip", warns: true,
		notice: "row left out: no gates and no trip fit its route, stops and time; check the feed and validators.tapping"},
	lostPartner: {name: "lost_partner", warns: true,
		notice: "row left out: the other tap of its ride is, or may be, in a row that was left out; correct that row"},
	outsideDays: {name: "outside_days", warns: true,
		notice: "row left out: it is outside the run's days; set network.date and network.days to take it in " +
			"(up to 31 days, or 366 with --prices-only)"},
	outsideWindow: {name: "outside_window", notice: "row left out: its ride begins outside demand.window"},

	unknownGroup: {warns: true,
		notice: "ride of a group that riders.groups does not have; add the group to give it its own fares"},
	otherGroup: {warns: true,
		notice: "ride priced for the first group that the log gives its card, and not for its own"},
	unreadAmount: {warns: true,
		notice: "ride not compared: its amount is unreadable; write it as 2.50, or see demand.charged_in"},
	otherCurrency: {warns: true,
		notice: "ride not compared: its amount is not in the network's currency; convert it, or see fares.currency"},
	severalRiders: {warns: true,
		notice: "ride of several riders, but priced and counted for its card's group, which has no such party; " +
			"give the card a group of riders.groups with that party"},
	unknownRouteAtGates: {notice: "ride on a route that is not in the feed, replayed at its stations"},
	guessedStop: {warns: true,
		notice: "ride on a vehicle without a stop; the stop is a guess from the timetable"},
	guessedRoute: {warns: true,
		notice: "ride on a vehicle without a route; the route is a guess from the timetable"},
	exitNotNeeded: {notice: "exit not presented, since its route takes no check-outs; see validators.tapping"},
	longRide:      {notice: "exit more than 4 hours after the entry, priced as one ride; taps between them may be missing"},
	overlapping: {warns: true,
		notice: "ride begins before the card's previous ride ends, and is delayed until then"},
}

// outcomeCounts counts each outcome, and keeps the first line that had it.
type outcomeCounts [outcomes]struct {
	count     int64
	firstLine uint32
}

func (c *outcomeCounts) add(o outcome, count int64, line uint32) {
	if c[o].count == 0 || line < c[o].firstLine {
		c[o].firstLine = line
	}
	c[o].count += count
}

func (c *outcomeCounts) rows() (rows int64) {
	for o := range firstRemark {
		rows += c[o].count
	}
	return rows
}

func (c *outcomeCounts) notices(path string) (notices usererr.Notices) {
	for o, text := range outcomeTexts {
		if c[o].count > 0 && text.notice != "" {
			notices = append(notices, usererr.Notice{
				File: path, Reason: text.notice, Count: c[o].count, FirstLine: int(c[o].firstLine), Warning: text.warns,
			})
		}
	}
	return notices
}

// nothingLeftError explains a log of which every row was left out, by the commonest reason. A hint may follow.
func (c *outcomeCounts) nothingLeftError(path, hint string) error {
	commonest := firstLeftOut
	for o := firstLeftOut; o < firstRemark; o++ {
		if o != lostPartner && c[o].count > c[commonest].count { // a lost partner is never the cause
			commonest = o
		}
	}
	if c[commonest].count == 0 {
		return usererr.Place{File: path}.Errorf("has no rows below its header; give a log with taps in it")
	}
	at := usererr.Place{File: path, Line: int(c[commonest].firstLine)}
	return at.Errorf("no row can be replayed%s; %d of %d are like this %s",
		hint, c[commonest].count, c.rows(), outcomeTexts[commonest].notice)
}

func (c *outcomeCounts) describe() *summary.Log {
	return &summary.Log{
		Rows: c.rows(),
		RowsBy: summary.LogRows{
			Complete:        c[complete].count,
			SameStation:     c[sameStation].count,
			NoExit:          c[noExit].count,
			NoEntry:         c[noEntry].count,
			Repeat:          c[repeat].count,
			OtherKind:       c[otherKind].count,
			Malformed:       c[malformed].count,
			NoCard:          c[noCard].count,
			SharedCard:      c[sharedCard].count,
			UnreadableTime:  c[unreadableTime].count,
			ExitBeforeEntry: c[exitBeforeEntry].count,
			UnknownStop:     c[unknownStop].count,
			UnknownRoute:    c[unknownRoute].count,
			NoTrip:          c[noTrip].count,
			LostPartner:     c[lostPartner].count,
			OutsideDays:     c[outsideDays].count,
			OutsideWindow:   c[outsideWindow].count,
		},
		Remarks: summary.LogRemarks{
			UnknownGroup:        c[unknownGroup].count,
			OtherGroup:          c[otherGroup].count,
			UnreadableAmount:    c[unreadAmount].count,
			OtherCurrency:       c[otherCurrency].count,
			SeveralRiders:       c[severalRiders].count,
			UnknownRouteAtGates: c[unknownRouteAtGates].count,
			GuessedStop:         c[guessedStop].count,
			GuessedRoute:        c[guessedRoute].count,
			ExitNotNeeded:       c[exitNotNeeded].count,
			LongRide:            c[longRide].count,
			Overlapping:         c[overlapping].count,
		},
	}
}
