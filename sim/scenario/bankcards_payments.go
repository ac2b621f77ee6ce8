package scenario

// This file declares the keys of bank_cards that say how fares are collected.

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
)

// BankPayments says how fares are collected from bank cards.
type BankPayments struct {
	DeclineRate, PermanentShare random.Rate
	DeclineDays                 int64
	Declined                    []DeclinedCards

	AuthorisationDelay, RecheckAfter time.Duration
	FirstRideLimit                   Price
	RetryDays                        []int64
	WriteOffDays, FollowUpDays       int64

	FeeRate                           *money.Factor // nil if not given
	FeePerCharge, FeePerAuthorisation Price
	CostsBorneBy                      string
}

// HasFees reports whether any of the acquirer's fees is given.
func (b *BankPayments) HasFees() bool {
	return b.FeeRate != nil || b.FeePerCharge != "" || b.FeePerAuthorisation != ""
}

// The values of bank_cards.costs_borne_by.
const (
	ByOperators = "operators"
	ByAuthority = "authority"
)

// maxPaymentDays limits the schedules of bank cards.
const maxPaymentDays = 366

// defaultBankPayments returns the defaults. All are assumptions.
func defaultBankPayments() BankPayments {
	return BankPayments{
		PermanentShare:     random.Always / 5,
		DeclineDays:        3,
		AuthorisationDelay: time.Minute,
		RecheckAfter:       14 * 24 * time.Hour,
		RetryDays:          []int64{1, 3, 7},
		WriteOffDays:       14,
		FollowUpDays:       14, // until the last day's debts are written off, so that a short run shows its losses
		CostsBorneBy:       ByOperators,
	}
}

// SettlesBankCards reports whether a key of bank_cards changes only money, and no tap.
func SettlesBankCards(key string) bool {
	name, found := strings.CutPrefix(key, "bank_cards.")
	return found && slices.Contains([]string{
		"fee_rate", "fee_per_charge", "fee_per_authorisation", "costs_borne_by", "first_ride_limit", "write_off_days",
		"follow_up_days",
	}, name)
}

func (s *Scenario) bankPaymentKeys() []key {
	b := &s.BankCards.BankPayments
	days := upTo(maxPaymentDays)
	return []key{
		newKey("bank_cards.decline_rate", rate(&b.DeclineRate),
			"the share of bank cards that their banks decline when the run begins").
			withDetails("New declines keep coming at that rate, and the permanent ones add to it."),
		newKey("bank_cards.decline_days", days(&b.DeclineDays), "how many days a decline lasts; assumed"),
		newKey("bank_cards.permanent_share", rate(&b.PermanentShare), "the share of declines that never end; assumed"),
		entriesKey(s, "bank_cards.declined", &b.Declined, "cards that are declined in stated periods",
			"{stolen: {passengers: [7], from: 2026-11-03 12:00}}"),
		newKey("bank_cards.authorisation_delay", duration(&b.AuthorisationDelay, time.Second, 24*time.Hour),
			"the time from a tap's arrival in the back office to the bank's answer; assumed"),
		newKey("bank_cards.recheck_after", duration(&b.RecheckAfter, time.Second, maxPaymentDays*24*time.Hour),
			"how long after its last approval a tap has a card checked again; assumed"),
		field("bank_cards.first_ride_limit", &b.FirstRideLimit, price,
			"the most that a bank pays of the charges that it declines between two approvals; nothing if left out"),
		newKey("bank_cards.retry_days", listOf(&b.RetryDays, "[1, 3, 7]", days),
			"the days after a card is denied on which its debt is retried; assumed"),
		newKey("bank_cards.write_off_days", days(&b.WriteOffDays),
			"the days after a card is denied at which its debt is written off; assumed"),
		newKey("bank_cards.follow_up_days", integer(&b.FollowUpDays, 0, maxPaymentDays),
			"how many days the back office goes on after the last day's charges").
			withDetails("What is unpaid and not written off by then is pending."),
		field("bank_cards.fee_rate", &b.FeeRate, optional(proportion), "the acquirer's share of what it collects"),
		field("bank_cards.fee_per_charge", &b.FeePerCharge, price, "the acquirer's fee for each settled charge").
			withDetails("A fee may have up to four decimals."),
		field("bank_cards.fee_per_authorisation", &b.FeePerAuthorisation, price,
			"the acquirer's fee for each check, charge and retry, approved or not"),
		newKey("bank_cards.costs_borne_by", choice(&b.CostsBorneBy, ByOperators, ByAuthority),
			"who bears fees and write-offs: operators, by their share of each account's fares, or authority"),
	}
}

// BankPaymentSetting is a key of [BankPayments] with its value as it is written.
type BankPaymentSetting struct {
	Key, Value string
	IsDefault  bool
}

// BankPaymentSettings lists the keys of [BankPayments].
func (s *Scenario) BankPaymentSettings() (settings []BankPaymentSetting) {
	defaults := New("").bankPaymentKeys()
	for i, k := range s.bankPaymentKeys() {
		written := k.value.write()
		settings = append(settings, BankPaymentSetting{Key: k.path, Value: written, IsDefault: written == defaults[i].value.write()})
	}
	return settings
}

// DeclinedCards is an entry of bank_cards.declined.
type DeclinedCards struct {
	Entry
	Passengers  []int64
	Cards       []string // ids in demand.log
	From, Until LocalTime
}

func (d *DeclinedCards) fields() []key {
	numbers := func(target *[]int64) value { return listOf(target, "[7, 12]", upTo(MaxJourneys)) }
	ids := func(target *[]string) value { return listOf(target, "[A17, B02]", text) }
	return []key{
		field("passengers", &d.Passengers, numbers, "the numbers of the passengers whose cards and phones are declined"),
		field("cards", &d.Cards, ids, "the same, by the card ids of demand.log").
			withDetails("A run folder's scenario has the passengers' numbers in their place."),
		field("from", &d.From, localTime, "when the decline begins, as in 2026-11-03 12:00; before the run if left out"),
		field("until", &d.Until, localTime, "when it ends; never if left out"),
	}
}

// LocalTime is a date and a time on the network's clocks. The zero value stands for none.
type LocalTime struct {
	Date clock.Date
	Time clock.Seconds
}

// In returns the moment in a time zone.
func (t LocalTime) In(zone *time.Location) time.Time {
	return time.Date(1970, time.January, 1+int(t.Date), 0, 0, int(t.Time), 0, zone)
}

// localTime binds a date with a time of day, which is midnight if it is left out.
func localTime(target *LocalTime) value {
	parse := func(s string) (LocalTime, bool) {
		dateText, timeText, hasTime := strings.Cut(strings.Replace(s, "T", " ", 1), " ")
		day, isDate := clock.ParseDate(dateText)
		at, isTime := clock.ParseTimeOfDay(timeText)
		return LocalTime{Date: day, Time: at}, isDate && day > 0 && (!hasTime || isTime && at <= clock.Day)
	}
	format := func(t LocalTime) string {
		if t == (LocalTime{}) {
			return ""
		}
		return quote(fmt.Sprintf("%v %s", t.Date, t.Time.Short()))
	}
	return scalar(target, "a local date and time, as in 2026-11-03 12:00", parse, format)
}
