package report

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
)

// This file lists what could make the figures of a run misleading.

// Warnings returns the notices that mark a guess or a likely error, which belong directly under a verdict. It never
// returns nil.
func Warnings(notices summary.Notices) []string { return formatNotices(notices, true) }

// OtherNotices returns the notices that [Warnings] leaves out.
func OtherNotices(notices summary.Notices) []string { return formatNotices(notices, false) }

func formatNotices(notices summary.Notices, warning bool) []string {
	lines := []string{}
	for _, notice := range notices {
		if notice.Warning == warning {
			lines = append(lines, notice.String())
		}
	}
	return lines
}

// notes lists what could make the figures misleading, apart from the [Warnings], with the most serious first.
func notes(s *summary.Summary) (lines []string) {
	note := func(count int64, noun, rest string) {
		if count > 0 {
			lines = append(lines, Plural(count, noun)+" "+rest)
		}
	}
	by := s.Journeys.UnservedBy
	if cards := s.Audit.FirstCardsOutOfBalance; len(cards) > 0 {
		lines = append(lines, fmt.Sprintf(
			"the first cards out of balance are %v; see one with faresim trace --passenger %d", cards, cards[0]))
	}
	note(s.Audit.MispricedTaps, "tap", "charged a different amount from what the fare rules give")
	note(s.Records.Rejected, "record", "failed verification")
	note(s.Tears.Unrecoverable, "tear", "left a card unreadable or inconsistent")
	if summary.OverloadOf(s).Count > 0 {
		lines = append(lines, "a queue delays nobody's later taps, so the waits after an overloaded queue may be overstated")
	}
	var assumed []string
	for _, scheme := range s.Schemes {
		if scheme.TimingValidator != "" {
			lines = append(lines, fmt.Sprintf("tap times of %s are those of the validator %q: "+
				"its own time as measured, plus its commands as modelled", scheme.ID, scheme.TimingValidator))
		}
		if s.Barcodes != nil && scheme.ID == s.Barcodes.Medium {
			lines = append(lines, barcodeNote(s.Barcodes))
		} else if isAssumedBankCard(s, scheme) && scheme.TimingValidator != "" {
			lines = append(lines, "the card's part of the tap time of "+scheme.ID+" is assumed, and the validator's profile "+
				"fixes it, so bank_cards.signature_time and verification_time have no effect; add time with validators.processing")
		} else if isAssumedBankCard(s, scheme) {
			lines = append(lines, "the tap time of "+scheme.ID+" is assumed; give your own as bank_cards.signature_time "+
				"and verification_time, and the reader's as validators.processing")
		} else if scheme.TimingAssumed && !isCash(s, scheme) { // cash has a note of its own
			assumed = append(assumed, scheme.ID)
		}
	}
	if assumed != nil {
		lines = append(lines, "tap times of "+strings.Join(assumed, ", ")+
			" rest on assumed chip timings; give your own under cards")
	}
	if s.Pool != nil {
		if s.Pool.Emulated {
			lines = append(lines, "the pool had emulated cards, so its measured times are not those of physical cards")
		}
		note(s.Pool.Removals, "presentation", "of pooled cards broke off, so another run may differ")
		for _, failure := range s.Pool.Failures {
			lines = append(lines, "a passenger's day was restarted on another card: "+failure)
		}
	}
	note(s.Journeys.Unserved, "journey", "not made: "+breakdown(Count,
		labelled{"no route that day", by.NoRoute}, labelled{"no service in time", by.NoService},
		labelled{"outside the window", by.OutsideWindow}, labelled{"within one station", by.SameStation},
		labelled{"disrupted", by.Disrupted}, labelled{"bank card on the deny list", by.Denied}))
	note(s.Journeys.Unpriced, "journey",
		"had a leg without a fare, charged at fares.fallback ("+Plural(s.Journeys.UnpricedLegs, "leg")+" in all)")
	note(s.Journeys.OffUsualPath, "journey",
		"took trains with a different fare or operator from the usual path, which stations charge for")
	note(s.Journeys.OtherStation, "journey",
		"boarded or alighted a walk away from the station named, which can change the fare; "+
			"riders.max_walk_m: 0 prevents that, except along links in transfers.txt")
	note(s.Journeys.Rescheduled, "journey", "moved by over an hour, because nothing ran at the requested time")
	note(s.Journeys.Rejoined, "boarding",
		"of "+Count(s.Journeys.Boardings)+" rejoined the route that the rider had just left, as between its branches or directions")
	note(s.Anomalies.SplitInGates, "journey", "paid several fares between two taps, because no single fare covers the ride")
	note(s.Anomalies.MixedAdjustments, "journey",
		"had a fare that an adjustment covers only in part; the first leg decided the whole fare")
	note(s.Differences.RideLimit.CardsOver, "card",
		"made more rides than a card can store, and paid "+formatAmount(s, s.Differences.RideLimit.Over)+" too much")
	effect := formatAmount(s, s.Audit.FaresMissed) + " short"
	if s.Audit.FaresMissed < 0 {
		effect = formatAmount(s, -s.Audit.FaresMissed) + " too high"
	}
	note(s.Records.Lost, "record",
		fmt.Sprintf("never arrived intact, so the fares are %s; device sequence numbers show %s of them",
			effect, Count(s.Records.DeviceGaps)))
	return append(lines, OtherNotices(s.Notices)...)
}
