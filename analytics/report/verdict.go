package report

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
)

// verdict returns PASS, FAIL, EMPTY or PRICED, and the reason for it. Overloaded queues change only the reason.
func verdict(s *summary.Summary) (word, reason string) {
	word, reason = auditAndThresholds(s)
	if places := OverloadedPlaces(s); places != "" && word == "PASS" {
		reason += ", but queues are OVERLOADED at " + places
	} else if places != "" {
		reason += "; queues are OVERLOADED at " + places
	}
	return word, reason
}

func auditAndThresholds(s *summary.Summary) (word, reason string) {
	missed := len(s.MissedThresholds())
	switch {
	case s.PricesOnly:
		return pricesOnlyVerdict(s)
	case !s.Audit.Passed && s.Audit.CardsOutOfBalance+s.Audit.MispricedTaps == 0:
		return "FAIL", "the audit failed: the ledger does not balance"
	case !s.Audit.Passed:
		return "FAIL", fmt.Sprintf("the audit failed, with %s unexplained on %s",
			formatWithCurrency(s, s.Money.Unexplained), Plural(s.Audit.CardsOutOfBalance, "card"))
	case missed > 0:
		return "FAIL", fmt.Sprintf("%d of %s missed; the books balance", missed, Plural(len(s.Thresholds), "threshold"))
	case s.Journeys.Completed == 0:
		return "EMPTY", "no journey could be made"
	case len(s.Thresholds) > 0:
		return "PASS", fmt.Sprintf("the books balance, with %d of %s met", len(s.Thresholds),
			Plural(len(s.Thresholds), "threshold"))
	}
	return "PASS", "the books balance"
}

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
	warn := func(count int64, noun, rest string) {
		if count > 0 {
			lines = append(lines, Plural(count, noun)+" "+rest)
		}
	}
	by := s.Journeys.UnservedBy
	if cards := s.Audit.FirstCardsOutOfBalance; len(cards) > 0 {
		lines = append(lines, fmt.Sprintf(
			"the first cards out of balance are %v; see one with faresim trace --passenger %d", cards, cards[0]))
	}
	warn(s.Audit.MispricedTaps, "tap", "charged a different amount from what the fare rules give")
	warn(s.Records.Rejected, "record", "failed verification")
	warn(s.Tears.Unrecoverable, "tear", "left a card unreadable or inconsistent")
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
		lines = append(lines, "tap times of "+strings.Join(assumed,
			", ")+" rest on assumed chip timings; give your own under cards")
	}
	if s.Pool != nil {
		if s.Pool.Emulated {
			lines = append(lines, "the pool had emulated cards, so its measured times are not those of physical cards")
		}
		warn(s.Pool.Removals, "presentation", "of pooled cards broke off, so another run may differ")
		for _, failure := range s.Pool.Failures {
			lines = append(lines, "a passenger's day was restarted on another card: "+failure)
		}
	}
	warn(s.Journeys.Unserved, "journey", "not made: "+breakdown(Count,
		labelled{"no route that day", by.NoRoute}, labelled{"no service in time", by.NoService},
		labelled{"outside the window", by.OutsideWindow}, labelled{"within one station", by.SameStation},
		labelled{"disrupted", by.Disrupted}, labelled{"bank card on the deny list", by.Denied}))
	warn(s.Journeys.Unpriced, "journey",
		"had a leg without a fare, charged at fares.fallback ("+Plural(s.Journeys.UnpricedLegs, "leg")+" in all)")
	warn(s.Journeys.OffUsualPath, "journey",
		"took trains with a different fare or operator from the usual path, which stations charge for")
	warn(s.Journeys.OtherStation, "journey",
		"boarded or alighted a walk away from the station named, which can change the fare; "+
			"riders.max_walk_m: 0 prevents that, except along links in transfers.txt")
	warn(s.Journeys.Rescheduled, "journey", "moved by over an hour, because nothing ran at the requested time")
	warn(s.Journeys.Rejoined, "boarding",
		"of "+Count(s.Journeys.Boardings)+" rejoined the route that the rider had just left, as between its branches or directions")
	warn(s.Anomalies.SplitInGates, "journey", "paid several fares between two taps, because no single fare covers the ride")
	warn(s.Anomalies.MixedAdjustments, "journey",
		"had a fare that an adjustment covers only in part; the first leg decided the whole fare")
	warn(s.Differences.RideLimit.CardsOver, "card",
		"made more rides than a card can store, and paid "+formatAmount(s, s.Differences.RideLimit.Over)+" too much")
	effect := formatAmount(s, s.Audit.FaresMissed) + " short"
	if s.Audit.FaresMissed < 0 {
		effect = formatAmount(s, -s.Audit.FaresMissed) + " too high"
	}
	warn(s.Records.Lost, "record",
		fmt.Sprintf("never arrived intact, so the fares are %s; device sequence numbers show %s of them",
			effect, Count(s.Records.DeviceGaps)))
	return append(lines, OtherNotices(s.Notices)...)
}

func describeRun(s *summary.Summary) string {
	riders := "passenger"
	if s.SyntheticDemand {
		riders = "synthetic rider"
	}
	days := s.Date
	if s.Days > 1 {
		days = Plural(s.Days, "day") + " from " + s.Date
	}
	return fmt.Sprintf("%s, %s, seed %d", days, Plural(s.Passengers, riders), s.Seed)
}
