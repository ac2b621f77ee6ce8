package report

import (
	"fmt"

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
