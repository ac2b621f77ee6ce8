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

// account is one card in a set of books.
type account struct {
	*tapping.Pricer
	*Money
	books   *Books
	journey tapping.Journey
	// adrift is true from a gap in the card's counter until a record starts a new journey.
	adrift bool
}

// outcome is what one card's history comes to.
type outcome struct {
	spent     money.Amount // what should have left its purse, less the loads
	mispriced int64
	unsettled bool
}

// book enters a card's history. Closing is its counter after that, or [record.Unread].
func book(pricer *tapping.Pricer, books *Books, history []entry, closing int32) (result outcome) {
	a := account{Pricer: pricer, Money: &books.Money, books: books}
	spentBefore, expected := a.spent(), int32(0)
	for i := range history {
		e := &history[i]
		if e.Counter == record.Unread {
			continue
		}
		if e.Counter != expected {
			books.Records.CardCounterGaps++
			a.loseTrack()
		}
		fate := fateOf(history, i, closing)
		if e.Status == record.InDoubt {
			books.Records.countDoubt(fate)
			result.unsettled = result.unsettled || fate == unsettled
		}
		if expected = e.Counter; fate == written {
			if expected = e.CounterAfter; !a.apply(e) {
				result.mispriced++
			}
		}
	}
	a.Held += a.settle(a.journey.Finished(), a.journey.Price)
	result.spent = a.spent() - spentBefore
	return result
}

// loseTrack settles what is certain of the journey in hand, whose next records are missing.
func (a *account) loseTrack() {
	a.Incomplete += a.settle(a.journey.Finished(), a.journey.Price)
	a.journey, a.adrift = tapping.Journey{}, true
}

// apply puts one write through the rules that the validator should have followed. It reports false if it did not.
func (a *account) apply(e *entry) bool {
	if e.Kind == record.TopUp {
		a.Loads += money.Amount(e.Load)
		return true
	}
	if startsJourney := e.Kind != record.CheckOut && e.Ride == 1; a.adrift && !startsJourney {
		a.Incomplete += money.Amount(e.Charge)
		return true
	}
	a.adrift = false
	var due money.Amount
	var refusal tapping.Refusal
	if now := a.Net.Since(e.TimeMs); e.Kind == record.CheckOut {
		due, refusal = a.Alight(&a.journey, e.post, now)
	} else {
		before := a.journey
		if due, refusal = a.Board(&a.journey, e.post, now); refusal == "" {
			a.closeRides(&before, before.Count-(a.journey.Count-1))
		}
	}
	return refusal == "" && due == money.Amount(e.Charge)
}

// closeRides settles the first rides of a journey, which a boarding has put behind it. What an open
// ride holds becomes its fare.
func (a *account) closeRides(j *tapping.Journey, count int) {
	if j.Open {
		held := a.settle(j.Finished(), j.Price)
		a.Fares += held
		a.books.Revenue[a.Operator(j.Last().From)] += held
		a.books.Oddities.MissedCheckOuts++
		return
	}
	a.settle(j.Rides[:count], 0)
	if count > 0 && j.Count == tapping.MaxRides && a.CouldShare(j, count-1, a.journey.Last()) {
		a.books.Oddities.AtRideLimit++
	}
}

// settle books the fares of finished rides, and returns what is left of an amount paid.
func (a *account) settle(rides []tapping.Ride, paid money.Amount) money.Amount {
	if len(rides) == 0 {
		return paid
	}
	quote := a.Quote(rides)
	a.Fares += quote.Total
	for _, share := range quote.Shares {
		a.books.Revenue[share.Agency] += share.Amount
	}
	if quote.Split {
		a.books.Oddities.SplitInGates++
	}
	return paid - quote.Total
}
