package clearing

// This file collects the bills of bank cards by the rules of package openloop, and books the result.

import (
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/openloop"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// BankCards is what a back office needs in order to collect fares from bank cards.
type BankCards struct {
	openloop.Terms
	// LastConnectionMs returns the latest time, up to atMs, at which the site with an id received the deny list.
	LastConnectionMs func(site string, atMs int64) int64
}

// CollectsFromBanks reports whether the configuration is that of a bank card, in a run that simulates payments.
func (c *Config) CollectsFromBanks() bool { return c.Form == cards.BankCard && c.Bank != nil }

// playPayments returns what becomes of the account that the biller has just billed. It must have an entry.
func (b *biller) playPayments(token int64, entries []Entry) openloop.Outcome {
	b.inputs = append(b.inputs[:0], b.bills...)
	for i := range entries {
		switch e := &entries[i]; {
		case e.IsAcceptedTap():
			b.inputs = append(b.inputs, openloop.Input{Kind: openloop.AcceptedTap, AtMs: e.UploadedMs})
		case e.Reason == record.Denied:
			b.inputs = append(b.inputs, openloop.Input{Kind: openloop.DeniedTap, AtMs: e.UploadedMs})
		}
	}
	return b.config.Bank.Play(entries[0].Card, token, b.inputs)
}

// collectFromBank books the payments of the account that has just been booked and billed.
func (o *backOffice) collectFromBank(token int64, entries []Entry, billed money.Amount) *openloop.Outcome {
	outcome := o.biller.playPayments(token, entries)
	o.countEntriesAgainstList(&outcome, entries)

	bank := &o.books.Bank
	fees := o.config.Bank.Fees.Millionths(&outcome.Payments)
	counts.Add(&bank.Payments, &outcome.Payments)
	bank.FeeMillionths += fees
	weights := o.takeFaresByAgency(billed)
	addByWeights(&bank.FeeShares, fees, weights)
	addByWeights(&bank.LossShares, outcome.Payments.WrittenOff, weights)
	return &outcome
}

// AppendBankEvents appends the events of all the accounts of bank cards.
func (r *Result) AppendBankEvents(events []record.BankEvent) []record.BankEvent {
	for i := range r.Cards {
		for _, account := range r.Cards[i].Accounts {
			if account.Payments != nil {
				events = append(events, account.Payments.Events...)
			}
		}
	}
	return events
}

// countEntriesAgainstList compares what devices did at entries with the back office's deny list.
func (o *backOffice) countEntriesAgainstList(outcome *openloop.Outcome, entries []Entry) {
	for i := range entries {
		e := &entries[i]
		wasDenied := e.Reason == record.Denied
		if !e.Kind.Boards() || !wasDenied && !e.IsAcceptedTap() {
			continue
		}
		if !wasDenied && outcome.Denied.Contain(e.TimeMs) {
			outcome.Payments.EntriesAfterDenial++
		}
		isOnDevice := len(outcome.Denied) > 0 && outcome.Denied.Contain(o.config.Bank.LastConnectionMs(e.Site, e.TimeMs))
		if isOnDevice != wasDenied {
			outcome.Payments.ListMismatches++
		}
	}
}

// takeFaresByAgency returns the revenue that each agency has gained since the previous call, which is that of one
// account. One more element has the rest of what the account was billed, and is never 0 if all the others are.
func (o *backOffice) takeFaresByAgency(billed money.Amount) []money.Amount {
	agencies := len(o.rules.Net.Agencies)
	if o.revenueTaken == nil {
		o.revenueTaken = make([]money.Amount, agencies)
	}
	weights := make([]money.Amount, agencies+1)
	var shared money.Amount
	for agency := range agencies {
		var revenue money.Amount
		for i := range o.books.Products {
			revenue += o.books.Products[i].Revenue[agency]
		}
		weights[agency] = max(0, revenue-o.revenueTaken[agency])
		o.revenueTaken[agency] = revenue
		shared += weights[agency]
	}
	weights[agencies] = max(0, billed-shared)
	if shared == 0 {
		weights[agencies] = 1
	}
	return weights
}

// addByWeights divides an amount by weights, and adds the parts to totals, which may be empty.
func addByWeights(totals *[]money.Amount, amount money.Amount, weights []money.Amount) {
	if amount == 0 {
		return
	}
	if len(*totals) == 0 {
		*totals = make([]money.Amount, len(weights))
	}
	for i, part := range money.Share(amount, weights) {
		(*totals)[i] += part
	}
}

// PaymentForecast works out what [Run] will make of a bank card's records, before they are uploaded. It is not safe for
// concurrent use.
type PaymentForecast struct{ biller biller }

// NewPaymentForecast returns a forecast for the configuration of a bank card.
func NewPaymentForecast(config *Config) *PaymentForecast {
	return &PaymentForecast{biller: newBiller(config, config.Rules.NewPricer())}
}

// Play returns what becomes of an account if exactly these records arrive, each at its UploadedMs.
func (f *PaymentForecast) Play(group *charging.Group, records []record.Transaction) openloop.Outcome {
	entries := SortedEntries(f.biller.config.Rules.Layout, records)
	if len(entries) == 0 {
		return openloop.Outcome{}
	}
	f.biller.bill(entries, group, &accounting.Accounts{})
	return f.biller.playPayments(entries[0].Token, entries)
}
