package clearing

// This file books one card's history. It rebuilds the card's state by putting each write through the charging rules
// that the device should have followed, and compares each recorded charge with the charge that the rules give.
//
// A write is a record that changed the card, and a gap is a place in the history where a write is missing. A fare
// journey is the consecutive rides that may share a fare. A held amount is what a check-in charges in advance. A
// group's fare forgone is how much less it paid than full-fare riders would have.

import (
	"slices"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// CardTotals is what one card's history comes to.
type CardTotals struct {
	Rides   int64
	Loaded  money.Amount // top-ups, payments at machines for products, and amounts billed to the rider's account
	Fares   money.Amount // including the part of its prepaid products that the run used up
	Paid    money.Amount // Fares, plus the held amount (charged in advance) of a ride that is still open
	Prepaid money.Amount // what was paid for the days and journeys of products that remain after the run
	// BalanceDecrease is how far the purse's balance should have fallen: all that was charged, minus Loaded.
	BalanceDecrease money.Amount
	// IncompleteJourneys is what was charged on fare journeys that cannot be priced, because records are missing.
	IncompleteJourneys money.Amount
	// MispricedTaps counts the records that disagree with the charging rules. Overcharge is the sum of their recorded
	// charges minus the correct charges.
	MispricedTaps int64
	Overcharge    money.Amount

	keptForMissedCheckOuts money.Amount
	reachedRideLimit       bool // the card had to drop rides to make room for another
	usedGates              bool
	// faresByAgency divides the fares paid from the purse or the account by what each leg would cost alone. It is
	// filled in only if it is allocated before booking.
	faresByAgency []money.Amount
}

// Spending returns a card's row of the spending table.
func (t *CardTotals) Spending(card int64, group string, travel record.Travel) record.Spending {
	return record.Spending{Card: card, Group: group, Rides: int32(t.Rides), Paid: int64(t.Paid), Travel: travel}
}

// cardAccount enters one card's history in a set of books.
type cardAccount struct {
	office *backOffice
	rules  *charging.Rules
	books  *accounting.Books
	pricer *charging.Pricer
	card   charging.Card // the state that the card should be in
	totals CardTotals

	// excusesAfterGap treats a charge that differs from the rules as unverifiable instead of wrong, once the history
	// has had a gap. The real card then holds state, such as spending towards a cap, that the books lack.
	excusesAfterGap bool
	// marksFreeTransfers sets freeTransfer on each write.
	marksFreeTransfers bool
	// groupTotals, if not nil, receives what the card paid through prepaid products, for the group's fare forgone.
	groupTotals *accounting.GroupTotals
	shadow      *shadowFare // set with groupTotals
	// countsTransferDiscounts books the discounts on changes between operators.
	countsTransferDiscounts bool

	inGap  bool // a write is missing, and no record has started a new fare journey since
	hadGap bool // a write is missing anywhere in the history so far

	sales       []sale         // of prepaid products, in time order
	rideCharges []money.Amount // what each of card.Rides has been charged

	fares       []bookedFare         // the final fares, which are shared among the operators at the end
	portions    []portion            // what each ride added to each of those fares; only with caps or frequency discounts
	reductions  []rideReduction      // what caps and frequency discounts took off each of card.Rides
	capPeriods  []charging.CapPeriod // the memory of the caps of reductions and portions
	reachedCaps []charging.CapPeriod
}

// newAccount returns an account for a new card. It reuses the memory of the previous account, which must be finished.
func (o *backOffice) newAccount(books *accounting.Books, pricer *charging.Pricer, group *charging.Group) *cardAccount {
	a := &o.account
	*a = cardAccount{
		office:      o,
		rules:       o.rules,
		books:       books,
		pricer:      pricer,
		card:        charging.Card{Group: group, Journey: charging.Journey{Rides: a.card.Rides[:0]}},
		sales:       a.sales[:0],
		rideCharges: a.rideCharges[:0],
		fares:       a.fares[:0],
		portions:    a.portions[:0],
		reductions:  a.reductions[:0],
		capPeriods:  a.capPeriods[:0],
		reachedCaps: a.reachedCaps[:0],
	}
	return a
}

// book enters the whole history in the books, and returns the card's totals.
func (a *cardAccount) book(history *cardHistory) CardTotals {
	after := &a.books.Money
	before := *after
	for i := range history.writes {
		if history.writes[i].afterGap {
			a.enterGap()
		}
		a.bookWrite(&history.writes[i])
	}
	if history.endsInGap {
		a.enterGap()
	}
	held := a.bookJourney(&a.card.Journey)
	after.Held += held
	for i := range a.sales {
		a.bookProductRevenue(&a.sales[i])
	}
	a.shareFares()

	totals := &a.totals
	totals.Loaded = after.Loads + after.Billed - before.Loads - before.Billed
	totals.Fares = after.Fares - before.Fares
	totals.Paid = totals.Fares + held
	totals.IncompleteJourneys = after.IncompleteJourneys - before.IncompleteJourneys
	totals.Prepaid = after.Prepaid - before.Prepaid
	totals.BalanceDecrease = totals.Paid + totals.Prepaid + totals.IncompleteJourneys - totals.Loaded
	return *totals
}

// enterGap ends the current fare journey, because its next records are missing. Its finished rides are priced as usual.
// The held amount of an open ride has no known price to replace it, and is booked as incomplete.
func (a *cardAccount) enterGap() {
	held := a.bookJourney(&a.card.Journey)
	a.books.Money.IncompleteJourneys += held
	a.card.Journey = charging.Journey{Rides: a.card.Rides[:0]}
	a.reductions = a.reductions[:0]
	a.rideCharges = a.rideCharges[:0]
	a.inGap = true
	a.hadGap = true
}

func (a *cardAccount) bookWrite(w *write) {
	load := money.Amount(w.Load)
	a.books.Money.Loads += load
	if a.card.Group.PaysCash {
		a.books.Money.Loads += money.Amount(w.Billed)
	} else {
		a.books.Money.Billed += money.Amount(w.Billed)
	}
	if w.unmatched {
		a.bookUnmatched(w.Entry)
		return
	}
	switch w.Kind {
	case record.TopUp:
		a.retailerOf(w.Entry).TopUps += load
	case record.Sale:
		a.bookMachineSale(w.Entry)
	case record.Block, record.Inspection: // these move no money
	default:
		a.bookTap(w)
	}
}

// bookMachineSale books the sale of a pass or a carnet. A product that the card's group may not use is worth nothing.
func (a *cardAccount) bookMachineSale(e *Entry) {
	retailer := a.retailerOf(e)
	retailer.Sales += money.Amount(e.Load)
	id := a.rules.Policy.FindProduct(e.Product)
	if !slices.Contains(a.card.Group.Products, id) {
		a.checkCharge(e, 0, "")
		return
	}
	price := a.bookSale(id, a.rules.Net.FromUnixMs(e.TimeMs), retailer)
	a.checkCharge(e, price, e.Product)
}

// retailerOf returns the totals of the agency that operates the top-up machine at which a record was made.
// A sale to an account has no retailer, and goes into totals that nothing reads.
func (a *cardAccount) retailerOf(e *Entry) *accounting.RetailTotals {
	if a.rules.Policy.PricedBy == charging.BackOffice {
		return &a.office.scratchBooks.Retail[0]
	}
	station := a.rules.Net.Stations.OfStop[e.location.Stop]
	return &a.books.Retail[a.office.retailers[station]]
}

// recordedCharge returns what a record says was taken from the purse or billed to the rider's account.
func recordedCharge(e *Entry) money.Amount { return money.Amount(e.Charge + e.Billed) }

// checkCharge counts a record as mispriced unless it has the wanted charge and product name.
func (a *cardAccount) checkCharge(e *Entry, wantCharge money.Amount, wantProduct string) {
	if recordedCharge(e) != wantCharge || e.Product != wantProduct {
		a.totals.MispricedTaps++
		a.totals.Overcharge += recordedCharge(e) - wantCharge
	}
}

// bookTap books a tap-in or a tap-out.
func (a *cardAccount) bookTap(w *write) {
	e, policy := w.Entry, &a.rules.Policy
	boards := e.Kind.Boards()
	if boards {
		a.totals.Rides++
	}
	startsJourney := boards && e.Ride == 1 // Ride is the ride's number within its fare journey
	if a.inGap && !startsJourney {
		a.books.Money.IncompleteJourneys += recordedCharge(e)
		return
	}
	a.inGap = false
	if e.location.Mode == sites.Gated {
		a.totals.usedGates = true
	}

	now := a.rules.Net.FromUnixMs(e.TimeMs)
	applyTap := a.pricer.Alight
	if boards {
		applyTap = a.pricer.Board
	}
	if a.hadGap && a.excusesAfterGap {
		trial := a.card.Clone()
		charge := applyTap(trial, e.location, now).Charge
		w.unverifiable = charge != recordedCharge(e) || policy.ProductName(trial.Product) != e.Product
	}
	if w.unverifiable {
		a.enterGap()
		a.books.Money.IncompleteJourneys += recordedCharge(e)
		return
	}

	result := applyTap(&a.card, e.location, now)
	if result.Refusal != "" {
		// The device accepted a tap that the rules refuse. Passing the refusal as the product name makes the record
		// count as mispriced even if it charged nothing.
		a.checkCharge(e, 0, string(result.Refusal))
		return
	}
	if result.LoneExit {
		a.checkCharge(e, result.Charge, "")
		a.totals.keptForMissedCheckOuts += result.Charge
		a.bookIncompleteRide(e.location, now, result.Charge)
		return
	}
	a.checkCharge(e, result.Charge, policy.ProductName(a.card.Product))
	if result.Refund > 0 {
		a.rideCharges[len(a.rideCharges)-1] -= result.Refund
	}
	a.bookClosedRides(&result.Closed)
	a.recordCharge(&result, boards)
	a.recordReduction(&result, boards)
	if a.marksFreeTransfers {
		w.freeTransfer = a.pricer.LastRideIsFreeTransfer(&a.card)
	}
	if result.SoldProduct {
		a.bookSale(a.card.Product, now, nil)
	}
	if result.StartsProductJourney {
		a.countProductJourney(now)
	}
	if result.AtRideLimit {
		a.totals.reachedRideLimit = true
		a.books.Anomalies.AtRideLimit++
	}
}

// bookClosedRides books the rides that a tap-in removed from the card. If the last of them had no check-out, its
// held amount becomes a fare of the operator at its check-in.
func (a *cardAccount) bookClosedRides(closed *charging.Journey) {
	held := a.bookJourney(closed)
	if !closed.Open {
		return
	}
	a.books.Anomalies.MissedCheckOuts++
	a.totals.keptForMissedCheckOuts += held
	if closed.Product != charging.NoProduct {
		return
	}
	a.bookIncompleteRide(closed.LastRide().From, closed.LastRide().Start, held)
}

// bookIncompleteRide books what a ride with only one tap paid, as a fare of the operator at that tap.
func (a *cardAccount) bookIncompleteRide(at sites.Location, tapped clock.Seconds, paid money.Amount) {
	a.addToDay(tapped, paid)
	operator := a.rules.OperatorAt(at)
	fare := bookedFare{paid: paid, weights: []fares.Share{{Agency: operator, Amount: 1}}}
	// A fixed fare for a missed check-out is a penalty, so it does not count towards the fare forgone.
	if a.totals.faresByAgency != nil && a.rules.Policy.MissedCheckOutFare == 0 {
		fare.legFareWeights = fare.weights
	}
	a.fares = append(a.fares, fare)
}

// bookJourney adds the fares of a fare journey's finished rides to a.fares. It returns the held amount of an open ride,
// which the caller must book.
func (a *cardAccount) bookJourney(journey *charging.Journey) (held money.Amount) {
	if len(journey.Rides) == 0 {
		return 0
	}
	payment := a.paymentIndex(journey.Product)
	a.books.Products[payment].Rides += int64(len(journey.Rides))
	a.countReducedRides(journey)
	if journey.Product != charging.NoProduct {
		a.addProductRide(journey)
		return 0
	}
	a.addPartialPassUsage(journey)
	rides := journey.FinishedRides()
	if len(rides) == 0 {
		return journey.Charged
	}

	a.addToDay(rides[0].Start, journey.Charged-journey.Held)
	quote := a.pricer.Quote(rides, a.card.Group.Rider)
	basis := a.office.config.SharingOf(payment).Basis
	if basis == fares.AsCharged {
		a.bookAsCharged(journey)
	} else {
		a.bookFares(journey, quote, basis)
	}
	if a.countsTransferDiscounts {
		a.countTransferDiscounts(rides, basis)
	}
	if quote.SplitInGates {
		a.books.Anomalies.SplitInGates++
	}
	if quote.MixesAdjustments {
		a.books.Anomalies.MixedAdjustments++
	}
	return journey.Held
}

// addToDay adds what a fare journey paid to the total of the fare day on which it began.
func (a *cardAccount) addToDay(start clock.Seconds, paid money.Amount) {
	if a.books == a.office.scratchBooks {
		return
	}
	day := max(0, int(a.rules.FareDay(start)-a.rules.Net.Date))
	for len(a.books.FaresByDay) <= day {
		a.books.FaresByDay = append(a.books.FaresByDay, 0)
	}
	a.books.FaresByDay[day] += paid
}

// bookFares adds the fares of a quote for a fare journey's finished rides to a.fares.
func (a *cardAccount) bookFares(journey *charging.Journey, quote *charging.Quote, basis fares.Basis) {
	rides := journey.FinishedRides()
	firstFare := len(a.fares)
	for i := range quote.Fares {
		fare := bookedFare{weights: a.pricer.FareWeights(rides, &quote.Fares[i], basis)}
		if a.totals.faresByAgency != nil {
			fare.legFareWeights = a.pricer.FareWeights(rides, &quote.Fares[i], fares.LegFares)
		}
		a.fares = append(a.fares, fare)
	}
	a.allocatePayment(journey.Charged-journey.Held, rides, quote, firstFare)
}
