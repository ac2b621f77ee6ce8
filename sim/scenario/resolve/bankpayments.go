package resolve

import (
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/openloop"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/scenario"
)

// BankPayments resolves how fares are collected from bank cards. The entries of bank_cards.declined must name their
// cards by passenger number.
func BankPayments(s *scenario.Scenario, rules *charging.Rules, notices *usererr.Notices) (openloop.Terms, error) {
	r, written, net := &resolver{Scenario: s, feed: rules.Net.Feed}, &s.BankCards.BankPayments, rules.Net
	lastCloseMs := rules.FareDayEndMs(net.Date.Add(len(net.DayStarts)-1)) + s.Settlement.CloseAfter.Milliseconds()
	terms := openloop.Terms{
		Issuers: openloop.Issuers{
			Seed:           uint64(s.Seed),
			StartMs:        net.UnixMs(0),
			DeclineDays:    written.DeclineDays,
			DeclineRate:    written.DeclineRate,
			PermanentShare: written.PermanentShare,
		},
		AuthorisationDelay: written.AuthorisationDelay,
		RecheckAfter:       written.RecheckAfter,
		FirstRideLimit:     r.amount("bank_cards.first_ride_limit", written.FirstRideLimit),
		RetryDays:          slices.Compact(slices.Sorted(slices.Values(written.RetryDays))),
		WriteOffDays:       written.WriteOffDays,
		EndMs:              lastCloseMs + written.FollowUpDays*openloop.DayMs,
		Fees:               r.bankFees(),
		AuthorityPays:      written.CostsBorneBy == scenario.ByAuthority,
	}
	terms.Issuers.Stated = r.statedDeclines(&terms, notices)
	for _, days := range terms.RetryDays {
		r.require(days <= terms.WriteOffDays, "bank_cards.retry_days",
			"has day %d, which is after the write-off; remove it, or raise bank_cards.write_off_days", days)
	}
	terms.Assumed = reviewBankSettings(s, terms.Issuers.MayDecline(), notices)
	if terms.Issuers.MayDecline() && written.FollowUpDays < written.WriteOffDays {
		notices.Add(usererr.Place{File: "bank_cards.follow_up_days"}, "is below bank_cards.write_off_days, so the run "+
			"ends with debts pending; raise it to see how much is recovered and how much is written off")
	}
	return terms, r.err
}

// reviewBankSettings adds a notice for each setting that has no effect, and returns the assumed ones that have one.
func reviewBankSettings(s *scenario.Scenario, mayDecline bool, notices *usererr.Notices) (assumed []string) {
	for _, setting := range s.BankPaymentSettings() {
		lacks := ""
		switch strings.TrimPrefix(setting.Key, "bank_cards.") {
		case "decline_days", "permanent_share":
			if s.BankCards.DeclineRate == 0 {
				lacks = "bank_cards.decline_rate"
			}
		case "authorisation_delay", "first_ride_limit", "retry_days", "write_off_days":
			if !mayDecline {
				lacks = "bank_cards.decline_rate or bank_cards.declined"
			}
		case "costs_borne_by":
			if !mayDecline && !s.BankCards.HasFees() {
				lacks = "a fee or declines"
			} else if setting.IsDefault {
				continue // the report names who bears them
			}
		case "recheck_after":
		default:
			continue
		}
		switch {
		case setting.IsDefault && lacks == "" && setting.Key == "bank_cards.first_ride_limit":
			assumed = append(assumed, setting.Key+": none, so banks bear nothing")
		case setting.IsDefault && lacks == "":
			assumed = append(assumed, setting.Key+": "+setting.Value)
		case !setting.IsDefault && lacks != "":
			notices.Add(usererr.Place{File: setting.Key}, "changes no amount without "+lacks)
		}
	}
	return assumed
}

func (r *resolver) bankFees() openloop.Fees {
	written := &r.BankCards
	fees := openloop.Fees{
		Given:                      written.HasFees(),
		PerChargeMillionths:        r.feeMillionths("bank_cards.fee_per_charge", written.FeePerCharge),
		PerAuthorisationMillionths: r.feeMillionths("bank_cards.fee_per_authorisation", written.FeePerAuthorisation),
	}
	if written.FeeRate != nil {
		fees.Rate = *written.FeeRate
	}
	return fees
}

// feeMillionths converts a fee, which may be a fraction of a minor unit.
func (r *resolver) feeMillionths(key string, fee scenario.Price) money.Amount {
	const (
		decimalsOfMillionths = 6
		maxFee               = 50_000 // in minor units, so that the fees of the largest run can be added up
	)
	if fee == "" {
		return 0
	}
	currency := r.feed.Currency
	millionths, _, ok := tabular.ParseDecimal(string(fee), currency.Decimals+decimalsOfMillionths)
	r.require(ok && millionths >= 0 && money.Amount(millionths) <= maxFee*accounting.Million, key,
		"is out of range; write an amount from 0 to %s", currency.Format(maxFee))
	return money.Amount(millionths)
}

// statedDeclines returns the periods of bank_cards.declined, by passenger.
func (r *resolver) statedDeclines(terms *openloop.Terms, notices *usererr.Notices) map[int64][]openloop.Period {
	zone := r.feed.Sources[0].TimeZone
	stated := map[int64][]openloop.Period{}
	for _, entry := range r.BankCards.Declined {
		period := openloop.Period{FromMs: math.MinInt64, UntilMs: openloop.Forever}
		if entry.From.Date != 0 {
			period.FromMs = entry.From.In(zone).UnixMilli()
		}
		if entry.Until.Date != 0 {
			period.UntilMs = entry.Until.In(zone).UnixMilli()
		}
		r.require(len(entry.Passengers) > 0, entry.Key, "names nobody; give it passengers, or the cards of a tap log")
		r.require(period.FromMs < period.UntilMs, entry.Key+".until", "is not after from; write a later time")
		if period.FromMs > terms.EndMs || period.UntilMs <= terms.Issuers.StartMs {
			notices.Warn(usererr.Place{File: entry.Key}, "has no effect, since its period is outside the run")
		}
		for _, passenger := range entry.Passengers {
			stated[passenger] = append(stated[passenger], period)
		}
	}
	return stated
}
