package clearing

import (
	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/network/tapping"
)

// fate is what became of a presentation's write.
type fate uint8

const (
	notWritten fate = iota
	written
	unsettled
)

// fateOf settles a record in doubt by the counter that the card showed next. Closing is the counter
// after all the history, if anyone has seen it.
func fateOf(history []entry, i int, closing int32) fate {
	e := history[i]
	switch e.Status {
	case record.Done:
		return written
	case record.InDoubt:
		next := closing
		for _, later := range history[i+1:] {
			if later.Counter != record.Unread {
				next = later.Counter
				break
			}
		}
		if next == e.CounterAfter {
			return written
		}
		if next != e.Counter {
			return unsettled
		}
	}
	return notWritten
}

func (r *Records) countDoubt(f fate) {
	switch f {
	case written:
		r.DoubtsCommitted++
	case notWritten:
		r.DoubtsRolledBack++
	case unsettled:
		r.DoubtsUnsettled++
	}
}

// account is one card in the books. It adds to the running totals, which balance again after its audit.
type account struct {
	*office
	*Money
	journey tapping.Journey
	// adrift is true from a gap in the card's counter until a record starts a new journey.
	adrift bool
}

// book enters a card's history.
func (a *account) book(history []entry) {
	expected := int32(0)
	for i := range history {
		e := &history[i]
		if e.Counter == record.Unread {
			continue
		}
		if e.Counter != expected {
			a.books.Records.CardCounterGaps++
			a.loseTrack()
		}
		e.booked, expected = fateOf(history, i, record.Unread), e.Counter
		if e.Status == record.InDoubt {
			a.books.Records.countDoubt(e.booked)
		}
		if e.booked == written {
			a.apply(e)
			expected = e.CounterAfter
		}
	}
	a.Held += a.settleFinished(&a.journey)
}

// loseTrack settles what is certain of the journey in hand, whose next records are missing.
func (a *account) loseTrack() {
	a.Incomplete += a.settleFinished(&a.journey)
	a.journey, a.adrift = tapping.Journey{}, true
}

// apply puts one write through the rules that the validator should have followed.
func (a *account) apply(e *entry) {
	if e.Kind == record.TopUp {
		a.Loads += money.Amount(e.Load)
		return
	}
	if startsJourney := e.Kind != record.CheckOut && e.Ride == 1; a.adrift && !startsJourney {
		a.Incomplete += money.Amount(e.Charge)
		return
	}
	a.adrift = false
	var due money.Amount
	var refusal tapping.Refusal
	if now := a.Net.Since(e.TimeMs); e.Kind == record.CheckOut {
		due, refusal = a.Alight(&a.journey, e.post, now)
	} else {
		before := a.journey
		if due, refusal = a.Board(&a.journey, e.post, now); refusal == "" && a.journey.Count == 1 {
			if a.GoesOn(&before, e.post, now) {
				a.books.Oddities.AtRideLimit++
			}
			a.close(&before)
		}
	}
	if refusal != "" || due != money.Amount(e.Charge) {
		a.books.Audit.Mispriced++
	}
}

// close settles a journey that another has followed. What an open ride holds becomes its fare.
func (a *account) close(j *tapping.Journey) {
	if held := a.settleFinished(j); j.Open {
		a.Fares += held
		a.books.Revenue[a.Operator(j.Last().From)] += held
		a.books.Oddities.MissedCheckOuts++
	}
}

// settleFinished books the fares of a journey's finished rides, and returns what is held for an open one.
func (a *account) settleFinished(j *tapping.Journey) (held money.Amount) {
	if len(j.Finished()) == 0 {
		return j.Price
	}
	quote := a.Quote(j.Finished())
	a.Fares += quote.Total
	for _, share := range quote.Shares {
		a.books.Revenue[share.Agency] += share.Amount
	}
	if quote.Split {
		a.books.Oddities.SplitInGates++
	}
	return j.Price - quote.Total
}
