package clearing

// This file books the fares of a cash rider. The records of one ticket share a counter. If they show the ride, and its
// price is what was paid, the fare is shared like any other. Otherwise it stays with the operator that took it, so that
// the cash taken always equals the fares.

import (
	"iter"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// Ticket is the records of one cash ride. Each is nil if there is none. A payment to a driver is also the Start.
type Ticket struct{ Payment, Start, End *Entry }

// Tickets groups one cash rider's records, which must be in time order.
func Tickets(entries []Entry) iter.Seq[Ticket] {
	return func(yield func(Ticket) bool) {
		var ticket Ticket
		for i := range entries {
			e := &entries[i]
			if e.Load != 0 {
				ticket.Payment = e
			}
			if e.Kind.Boards() {
				ticket.Start = e
			} else if e.Kind.Alights() {
				ticket.End = e
			}
			if i+1 < len(entries) && entries[i+1].Counter == e.Counter {
				continue
			}
			if !yield(ticket) {
				return
			}
			ticket = Ticket{}
		}
	}
}

// Paid returns what the records say was paid for the ticket.
func (t Ticket) Paid() money.Amount {
	if t.Payment == nil {
		return 0
	}
	return money.Amount(t.Payment.Load)
}

// Ends yields the records of the ride's start and end. An end alone has no price, and is left out.
func (t Ticket) Ends(yield func(*Entry) bool) {
	if t.Start != nil && yield(t.Start) && t.End != nil {
		yield(t.End)
	}
}

// priceTickets is priceTaps for a cash rider. It adds the payments to books.
func (o *backOffice) priceTickets(entries []Entry, group *charging.Group, books *accounting.Cash) cardHistory {
	history := cardHistory{writes: o.writes[:0]}
	o.riderAccount.Reset(group)
	for ticket := range Tickets(entries) {
		if ticket.Payment != nil {
			books.ByOperator[o.collectorOf(ticket.Payment)].Add(ticket.Paid())
		}
		if o.appendTicket(&history, ticket) {
			continue
		}
		books.Unmatched.Add(ticket.Paid())
		if ticket.Start != nil {
			history.writes = append(history.writes, unmatchedWrite(ticket.Start, ticket.Paid(), 1))
		} else if ticket.Payment != nil {
			history.writes = append(history.writes, unmatchedWrite(ticket.Payment, ticket.Paid(), 1))
		}
	}
	o.writes = history.writes
	return history
}

// appendTicket prices a ticket's ride, and adds it to the history. It changes nothing and reports false unless the ride
// is finished, and costs what was paid.
func (o *backOffice) appendTicket(history *cardHistory, ticket Ticket) bool {
	account := &o.riderAccount
	saved := *account
	saved.Card = *account.Clone()
	writes := history.writes
	var price money.Amount
	for e := range ticket.Ends {
		tap := e.ChargeTo(account, o.validatorPricer)
		price += tap.Total()
		if tap.Bought != charging.NoProduct {
			writes = append(writes, withoutPayment(o.saleFor(e, &tap)))
		}
		writes = append(writes, withoutPayment(o.withAmounts(e, &tap, account)))
	}
	if ticket.Start == nil || account.Open || price != ticket.Paid() {
		*account = saved
		return false
	}
	history.writes = writes
	return true
}

// withoutPayment takes the driver's payment off a copied record, which has its amount in Billed instead.
func withoutPayment(w write) write {
	w.Load = 0
	w.Charge = 0
	return w
}

func unmatchedWrite(e *Entry, paid money.Amount, rides int32) write {
	w := withoutPayment(copyOf(e))
	w.unmatched = true
	w.Billed = int64(paid)
	w.Ride = rides
	return w
}

// collectorOf returns the agency whose driver or machine takes the cash for a boarding.
func (o *backOffice) collectorOf(e *Entry) int32 {
	if e.location.Mode == sites.Gated {
		return o.retailers[o.rules.Net.Stations.OfStop[e.location.Stop]]
	}
	return o.rules.OperatorAt(e.location)
}

// bookUnmatched books a payment as a fare of the operator that took it.
func (a *cardAccount) bookUnmatched(e *Entry) {
	paid := money.Amount(e.Billed)
	a.totals.Rides += int64(e.Ride)
	a.books.Products[a.paymentIndex(charging.NoProduct)].Rides += int64(e.Ride)
	a.addToDay(a.rules.Net.FromUnixMs(e.TimeMs), paid)
	a.fares = append(a.fares, bookedFare{paid: paid, weights: []fares.Share{{Agency: a.office.collectorOf(e), Amount: 1}}})
}

// BookUnrecordedCash adds to books the payments among one rider's records that never arrived, and returns their sum.
// The cash is still in the farebox or the machine, where the operator finds it.
func (r *Replayer) BookUnrecordedCash(books *accounting.Books, group *charging.Group, lost []Entry) money.Amount {
	o := r.office
	var history cardHistory
	for i := range lost {
		if e := &lost[i]; e.Load != 0 {
			books.Cash.ByOperator[o.collectorOf(e)].Add(money.Amount(e.Load))
			books.Cash.Unrecorded.Add(money.Amount(e.Load))
			history.writes = append(history.writes, unmatchedWrite(e, money.Amount(e.Load), 0))
		}
	}
	paid := o.newAccount(books, o.validatorPricer, group).book(&history).Paid
	books.Groups[o.groupIndex(group.Name)].Paid += paid
	return paid
}

// addCashTap makes the record of a cash rider's latest tap part of a ticket, whose first record has the whole payment,
// and whose number is that record's index. A pass or carnet is paid for with the ticket that follows it.
func (b *Bookkeeper) addCashTap(t *record.Transaction, charge money.Amount) {
	last := len(b.records) - 1
	if last < 0 || t.Kind.Boards() && b.records[last].Kind != record.Sale || t.Kind == record.Sale {
		t.Load = int64(charge)
		return
	}
	t.Counter = b.records[last].Counter
	b.records[t.Counter].Load += int64(charge)
}
