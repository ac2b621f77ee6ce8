// Package report words a run's summary: as one screen of text, and as one self-contained HTML page.
// Both lead with the verdict, and then say what to distrust. Names from a feed stay text.
package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/money"
)

// Count writes a whole number with its thousands apart.
func Count[N ~int | ~int32 | ~int64](n N) string { return grouped(strconv.FormatInt(int64(n), 10)) }

func grouped(number string) string {
	whole, _, _ := strings.Cut(number, ".")
	for i := len(whole) - 3; i > 0 && number[i-1] != '-'; i -= 3 {
		number = number[:i] + "," + number[i:]
	}
	return number
}

// Plural writes "1 gate" or "2 gates".
func Plural[N ~int | ~int32 | ~int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

func amount(s *summary.Summary, a money.Amount) string { return grouped(s.Currency().Format(a)) }

func withCurrency(s *summary.Summary, a money.Amount) string {
	if s.Money.Currency == money.None.Code {
		return amount(s, a)
	}
	return s.Money.Currency + " " + amount(s, a)
}

// figure writes a measure to one decimal, or a dash where there is none.
func figure(value *float64) string {
	if value == nil {
		return "-"
	}
	return grouped(strconv.FormatFloat(*value, 'f', 1, 64))
}

// verdict is a word, and the reason for it.
func verdict(s *summary.Summary) (word, reason string) {
	missed := len(s.Missed())
	switch {
	case !s.Audit.Passed && s.Audit.CardsOutOfBalance+s.Audit.Mispriced == 0:
		return "FAIL", "the audit failed: the ledger does not balance"
	case !s.Audit.Passed:
		return "FAIL", fmt.Sprintf("the audit failed, with %s unexplained on %s", withCurrency(s, s.Money.Unexplained), Plural(s.Audit.CardsOutOfBalance, "card"))
	case missed > 0:
		return "FAIL", fmt.Sprintf("%d of %s missed; the books balance", missed, Plural(len(s.Thresholds), "threshold"))
	case s.Journeys.Completed == 0:
		return "EMPTY", "no journey could be made"
	case len(s.Thresholds) > 0:
		return "PASS", fmt.Sprintf("the books balance, with %d of %s met", len(s.Thresholds), Plural(len(s.Thresholds), "threshold"))
	}
	return "PASS", "the books balance"
}

func outcome(r threshold.Result) string {
	if r.Value == nil {
		return "no samples"
	}
	return grouped(strconv.FormatFloat(*r.Value, 'f', -1, 64))
}

func timingBasis(scheme summary.Scheme) string {
	if scheme.TimingAssumed {
		return "assumed"
	} else if scheme.TimingMeasured {
		return "measured"
	}
	return "published"
}

// term is a count or an amount with its name.
type term struct {
	Name  string
	Value int64
}

// breakdown lists the terms that are not zero: "3 passback, 1 low balance".
func breakdown(format func(int64) string, terms ...term) string {
	var parts []string
	for _, t := range terms {
		if t.Value != 0 {
			parts = append(parts, format(t.Value)+" "+t.Name)
		}
	}
	return strings.Join(parts, ", ")
}

func refusals(s *summary.Summary) string {
	by := s.Taps.RefusedBy
	return breakdown(Count, term{"low balance", by.LowBalance}, term{"passback", by.Passback},
		term{"not checked in", by.NotCheckedIn}, term{"unusable card", by.UnusableCard}, term{"hotlisted", by.Hotlisted})
}

// remainders is the money that has left cards without becoming a fare.
func remainders(s *summary.Summary) (terms []term) {
	for _, remainder := range s.Money.Remainders() {
		terms = append(terms, term{remainder.Name, int64(remainder.Amount)})
	}
	return terms
}

// warnings lists what could make the figures mislead, the gravest first.
func warnings(s *summary.Summary) (lines []string) {
	warn := func(count int64, noun, rest string) {
		if count > 0 {
			lines = append(lines, Plural(count, noun)+" "+rest)
		}
	}
	by := s.Journeys.UnservedBy
	if cards := s.Audit.FirstCards; len(cards) > 0 {
		lines = append(lines, fmt.Sprintf("the first cards out of balance are %v; see one with faresim trace --passenger %d", cards, cards[0]))
	}
	warn(s.Audit.Mispriced, "tap", "took another amount than the fare rules give")
	warn(s.Records.Rejected, "record", "failed verification")
	warn(s.Tears.Unrecoverable, "tear", "left a card unreadable or inconsistent")
	var assumed []string
	for _, scheme := range s.Schemes {
		if scheme.TimingAssumed {
			assumed = append(assumed, scheme.ID)
		}
	}
	if assumed != nil {
		lines = append(lines, "tap times of "+strings.Join(assumed, ", ")+" rest on assumed chip timings; give your own under cards")
	}
	if s.Pool != nil {
		if s.Pool.Emulated {
			lines = append(lines, "the pool had emulated cards, whose measured times are no physical card's")
		}
		warn(s.Pool.Removals, "presentation", "of pooled cards broke off, so another run may differ")
		for _, failure := range s.Pool.Failures {
			lines = append(lines, "a day was begun again on another card: "+failure)
		}
	}
	warn(s.Journeys.Unserved, "journey", "not made: "+breakdown(Count, term{"no route that day", by.NoRoute}, term{"no service in time", by.NoService},
		term{"outside the window", by.OutsideWindow}, term{"within one station", by.SameStation}))
	warn(s.Journeys.Unpriced, "journey", "had a leg without a fare, charged at fares.fallback ("+Plural(s.Journeys.UnpricedLegs, "leg")+" in all)")
	warn(s.Journeys.OffUsualPath, "journey", "took trains with another fare or operator than the usual path, which gates price")
	warn(s.Journeys.Moved, "journey", "moved by over an hour, as nothing ran at the time wished")
	warn(s.Clearing.SplitInGates, "journey", "paid several fares between two gates, as no one fare covers the way")
	warn(s.Clearing.MixedAdjustments, "journey", "had a fare that an adjustment covers only in part; the whole fare went by its first leg")
	warn(s.Differences.RideLimit.CardsOver, "card", "ran past the rides that a card holds, and paid "+amount(s, s.Differences.RideLimit.Over)+" too much")
	warn(s.Records.Lost, "record", fmt.Sprintf("never arrived intact, so the fares are %s short; device sequence numbers show %s of them",
		amount(s, s.Audit.FaresMissed), Count(s.Records.DeviceGaps)))
	for _, notice := range s.Notices {
		lines = append(lines, notice.String())
	}
	return lines
}

func describeRun(s *summary.Summary) string {
	riders := "passenger"
	if s.Synthetic {
		riders = "synthetic rider"
	}
	days := s.Date
	if s.Days > 1 {
		days = Plural(s.Days, "day") + " from " + s.Date
	}
	return fmt.Sprintf("%s, %s, seed %d", days, Plural(s.Passengers, riders), s.Seed)
}
