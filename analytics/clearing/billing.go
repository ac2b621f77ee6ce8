package clearing

// This file bills an account day by day, from the taps that have arrived by then.
//
// A fare day closes [Config.CloseAfter] after its end. The back office then prices the account's taps in time order,
// and charges what the rides begun on that day cost. A tap that arrives later can change the price of its own day and,
// through a cap or a product, of later ones. Each change to a closed day is a correction, made at the next close.

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/openloop"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// biller bills one account after another.
type biller struct {
	config *Config
	pricer *charging.Pricer
	// completer is nil unless journeys are completed. arrived is its scratch buffer.
	completer *Completer
	arrived   []Entry

	taps    []arrivedTap // in time order
	closes  []clock.Date // the days at whose close the account has something new
	account charging.Account
	priced  int        // the index after the last tap that is on the account
	rideDay clock.Date // the fare day of the account's latest entry
	days    []billedDay

	bills  []openloop.Input // what each close added to the account, if not 0
	inputs []openloop.Input // a scratch buffer of playPayments
}

func newBiller(config *Config, pricer *charging.Pricer) biller {
	return biller{config: config, pricer: pricer, completer: NewCompleter(config)}
}

// arrivedTap is an accepted tap with its fare day, and the first fare day at whose close the back office had it.
type arrivedTap struct {
	*Entry
	day, arrival clock.Date
}

// billedDay is what an account owes for a fare day by the taps priced so far, and what it has been billed.
type billedDay struct {
	day          clock.Date
	owed, billed money.Amount
}

// bill makes all the daily charges and corrections of an account, and returns their sum. The entries are in time order.
func (b *biller) bill(entries []Entry, group *charging.Group, counts *accounting.Accounts) (billed money.Amount) {
	b.collect(entries, counts)
	b.days = b.days[:0]
	b.bills = b.bills[:0]
	b.restart(group)
	for _, closing := range b.closes {
		b.priceArrivals(closing)
		before := billed
		for i := range b.days {
			day := &b.days[i]
			change := day.owed - day.billed
			if day.day > closing || change == 0 {
				continue
			}
			if day.day == closing {
				counts.DailyCharges++
				counts.Charged += change
			} else {
				counts.AddCorrection(change)
			}
			day.billed = day.owed
			billed += change
		}
		if billed != before {
			b.bills = append(b.bills, openloop.Input{Kind: openloop.Bill, AtMs: b.closeMs(closing), Amount: billed - before})
		}
	}
	return billed
}

// closeMs returns when a fare day closes.
func (b *biller) closeMs(day clock.Date) int64 {
	return b.config.Rules.FareDayEndMs(day) + b.config.CloseAfter.Milliseconds()
}

// collect lists an account's accepted taps, and the closes at which its bill can change.
func (b *biller) collect(entries []Entry, counts *accounting.Accounts) {
	rules := b.config.Rules
	b.taps = b.taps[:0]
	b.closes = b.closes[:0]
	for i := range entries {
		e := &entries[i]
		if !e.IsAcceptedTap() {
			continue
		}
		tap := arrivedTap{Entry: e, day: rules.FareDay(rules.Net.FromUnixMs(e.TimeMs))}
		// An exit can arrive in time for the close of the day before, on which its ride began.
		tap.arrival = tap.day - 1
		for e.UploadedMs > b.closeMs(tap.arrival) {
			tap.arrival++
		}
		if tap.arrival > tap.day {
			counts.LateTaps++
		}
		b.taps = append(b.taps, tap)
		b.closes = append(b.closes, tap.day, tap.arrival)
	}
	slices.Sort(b.closes)
	b.closes = slices.Compact(b.closes)
}

// restart takes all taps off the account, and keeps what has been billed.
func (b *biller) restart(group *charging.Group) {
	b.account.Reset(group)
	b.priced = 0
	b.rideDay = 0
	for i := range b.days {
		b.days[i].owed = 0
	}
}

// priceArrivals brings the account up to date for a day's close. If a new tap is older than one that is already
// priced, it starts again from the account's first tap.
func (b *biller) priceArrivals(closing clock.Date) {
	if b.priceCompleted(closing) {
		return
	}
	if slices.ContainsFunc(b.taps[:b.priced], func(t arrivedTap) bool { return t.arrival == closing }) {
		b.restart(b.account.Group)
	}
	for i := b.priced; i < len(b.taps); i++ {
		tap := &b.taps[i]
		if tap.arrival > closing {
			continue
		}
		b.price(tap.Entry, tap.day)
		b.priced = i + 1
	}
}

// price puts a tap of some fare day on the account. An exit is owed for the day on which its ride began.
func (b *biller) price(tap *Entry, day clock.Date) {
	result := tap.ChargeTo(&b.account, b.pricer)
	switch {
	case result.Refusal != "" || result.LoneExit:
	case tap.Kind.Boards():
		b.rideDay = day
	default:
		day = cmp.Or(b.rideDay, day)
	}
	b.billedDay(day).owed += result.Total()
}

func (b *biller) billedDay(day clock.Date) *billedDay {
	i, found := slices.BinarySearchFunc(b.days, day, func(d billedDay, day clock.Date) int { return cmp.Compare(d.day, day) })
	if !found {
		b.days = slices.Insert(b.days, i, billedDay{day: day})
	}
	return &b.days[i]
}
