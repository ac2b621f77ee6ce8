package clearing

import (
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// account is one card in a set of books.
type account struct {
	*office
	*Money
	pricer *charging.Pricer
	books  *Books
	card   charging.Card
	// lenient allows that after a gap the card knows more than the books, so that a charge which they cannot bear out is not wrong.
	lenient bool
	// adrift is true from a gap in the card's counter until a record starts a new journey, and astray from then on.
	adrift, astray         bool
	bought, ticket, single sale
	reached                []capPeriod
	fares                  []fare
	portions               []portion
	reliefs                []rideRelief // for each of the card's rides
	marksTransfers         bool
	group                  *Group // where its fare forgone is entered, if that is wanted
	outcome
}

// outcome is what one card's history comes to.
type outcome struct {
	spent          money.Amount // what should have left its purse, less the loads
	loaded, earned money.Amount // the loads and what was billed; its fares
	paid           money.Amount // those, and what is held
	rides          int64
	mispriced      int64
	forgot         bool // some of its rides, for want of room
	gated          bool

	misprice, unended, unpriced money.Amount
	// byLegFares has its fares by agency, if that was asked for. Products are not among them.
	byLegFares []money.Amount
}

// book enters a card's writes.
func (a *account) book(s *sifted) outcome {
	a.Money, a.fares, a.card.Rides = &a.books.Money, a.room.fares[:0], a.room.rides[:0]
	a.portions, a.reliefs = a.room.portions[:0], a.room.reliefs[:0]
	before := *a.Money
	for i := range s.writes {
		if s.writes[i].afterGap {
			a.loseTrack()
		}
		a.apply(&s.writes[i])
	}
	if s.endsInGap {
		a.loseTrack()
	}
	a.Held += a.settle(&a.card.Journey)
	a.earn(a.bought)
	a.earn(a.ticket)
	a.earn(a.single)
	a.share()
	a.room.fares, a.room.rides, a.room.portions, a.room.reliefs = a.fares, a.card.Rides, a.portions, a.reliefs
	a.outcome.spent, a.unpriced = a.Money.spent()-before.spent(), a.Incomplete-before.Incomplete
	a.loaded, a.earned = a.Loads+a.Billed-before.Loads-before.Billed, a.Fares-before.Fares
	a.paid = a.earned + a.Held - before.Held
	return a.outcome
}

// loseTrack settles what is certain of the journey in hand, whose next records are missing.
func (a *account) loseTrack() {
	a.Incomplete += a.settle(&a.card.Journey)
	a.card.Journey, a.reliefs, a.adrift, a.astray = charging.Journey{Rides: a.card.Rides[:0]}, a.reliefs[:0], true, true
}

// apply puts one write through the rules that the device should have followed.
func (a *account) apply(w *write) {
	e := w.entry
	a.Loads, a.Billed = a.Loads+money.Amount(e.Load), a.Billed+money.Amount(e.Billed)
	switch e.Kind {
	case record.TopUp:
		a.retail(e).TopUps += money.Amount(e.Load)
	case record.Sale:
		a.retail(e).Sales += money.Amount(e.Load)
		if id := a.Policy.FindProduct(e.Product); slices.Contains(a.card.Group.Products, id) {
			a.judge(e, a.buy(id, a.Net.Since(e.TimeMs), a.retail(e)), e.Product)
		} else {
			a.judge(e, 0, "")
		}
	case record.Block:
	default:
		a.ride(w)
	}
}

func (a *account) retail(e *entry) *Retail {
	return &a.books.Retail[a.retailers[a.Net.Stations.Of[e.post.Stop]]]
}

func charged(e *entry) money.Amount { return money.Amount(e.Charge + e.Billed) }

func (a *account) judge(e *entry, due money.Amount, product string) {
	if due != charged(e) || product != e.Product {
		a.mispriced++
		a.misprice += charged(e) - due
	}
}

func (a *account) ride(w *write) {
	e := w.entry
	if e.Kind.Boards() {
		a.rides++
	}
	if startsJourney := e.Kind.Boards() && e.Ride == 1; a.adrift && !startsJourney {
		a.Incomplete += charged(e)
		return
	}
	step, now := a.pricer.Alight, a.Net.Since(e.TimeMs)
	if a.adrift, a.gated = false, a.gated || e.post.Mode == charging.Gated; e.Kind.Boards() {
		step = a.pricer.Board
	}
	if a.astray && a.lenient {
		trial := a.card.Clone()
		w.setAside = step(trial, e.post, now).Charge != charged(e) || a.Policy.ProductName(trial.Product) != e.Product
	}
	if w.setAside {
		a.loseTrack()
		a.Incomplete += charged(e)
		return
	}
	tap := step(&a.card, e.post, now)
	if tap.Refusal != "" {
		a.judge(e, 0, string(tap.Refusal))
		return
	}
	a.judge(e, tap.Charge, a.Policy.ProductName(a.card.Product))
	a.close(&tap.Closed)
	if e.Kind.Boards() {
		a.reliefs = append(slices.Delete(a.reliefs, 0, len(tap.Closed.Rides)), rideRelief{})
	}
	a.reliefs[len(a.reliefs)-1] = rideRelief{tap.Relief, tap.Waived, tap.Retaken}
	if a.marksTransfers {
		w.freeTransfer = a.pricer.TransfersFree(&a.card)
	}
	a.use(&tap, now)
	if tap.Waived > 0 {
		a.noteCaps()
	}
	if tap.Forgot {
		a.forgot = true
		a.books.Oddities.AtRideLimit++
	}
}

// close settles the rides that a boarding has put behind the card. What an open ride holds becomes its fare.
func (a *account) close(j *charging.Journey) {
	if held := a.settle(j); j.Open {
		a.books.Oddities.MissedCheckOuts++
		a.unended += held
		if j.Product == 0 {
			f := fare{paid: held, weights: []fares.Share{{Agency: a.Operator(j.Last().From), Amount: 1}}}
			if a.byLegFares != nil && a.Policy.MissedCheckOut == 0 { // a maximum fare is a penalty, and none is forgone
				f.byLegFares = f.weights
			}
			a.fares = append(a.fares, f)
		}
	}
}

// settle prices a journey's finished rides, and returns what it holds for an open one.
func (a *account) settle(j *charging.Journey) (held money.Amount) {
	if len(j.Rides) == 0 {
		return 0
	}
	index, rides := productIndex(j.Product, a.card.Group), j.Finished()
	if a.books.Products[index].Rides += int64(len(j.Rides)); j.Product != 0 {
		a.weighUse(index, j)
		return 0
	} else if len(rides) == 0 {
		return j.Price
	}
	quote, first := a.pricer.Quote(rides, a.card.Group.Rider), len(a.fares)
	for i := range quote.Fares {
		priced, f := &quote.Fares[i], fare{}
		if f.weights = a.pricer.Weigh(rides, priced, a.terms.SharingOf(index).Basis); a.byLegFares != nil {
			f.byLegFares = a.pricer.Weigh(rides, priced, fares.LegFares)
		}
		a.fares = append(a.fares, f)
	}
	a.payFares(j.Price-j.Held, rides, quote, first)
	if quote.Split {
		a.books.Oddities.SplitInGates++
	}
	if quote.MixesAdjustments {
		a.books.Oddities.MixedAdjustments++
	}
	return j.Held
}
