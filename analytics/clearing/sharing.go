package clearing

// This file gives a card's money to the operators. A fare paid from the purse or an account is shared at once. What a
// prepaid product earns goes into that product's fund, which settlement shares after all cards are cleared.

import (
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// bookedFare is a fare whose price is final, and that is waiting to be shared.
type bookedFare struct {
	paid    money.Amount
	weights []fares.Share // each operator's weight under the configured sharing rule
	// legFareWeights weighs each operator by what its legs would cost alone. It is set only if the card's fare forgone
	// (how much less it paid than a full-fare rider) is needed.
	legFareWeights []fares.Share
}

// shareFares enters all the card's fares in the books, and divides each among its operators.
func (a *cardAccount) shareFares() {
	a.spreadCaps()
	for _, p := range a.portions {
		a.fares[p.fare].paid += p.paid
	}
	payment := paymentIndex(charging.NoProduct, a.card.Group)
	product := &a.books.Products[payment]
	fixedShares := a.office.config.SharingOf(payment).Fixed != nil
	for _, fare := range a.fares {
		a.books.Money.Fares += fare.paid
		if fixedShares {
			// Fixed shares are applied once, to the total. Rounding each fare would favour the same operator each time.
			product.Fund += fare.paid
		} else {
			addShares(product.Revenue, fare.paid, fare.weights)
		}
		addShares(a.totals.faresByAgency, fare.paid, fare.legFareWeights)
	}
}

// addShares divides an amount by weights, and adds each part to its agency's total. With no weights it does nothing.
func addShares(byAgency []money.Amount, amount money.Amount, weights []fares.Share) {
	switch len(weights) {
	case 0:
	case 1:
		byAgency[weights[0].Agency] += amount
	default:
		for _, share := range fares.Divide(amount, weights) {
			byAgency[share.Agency] += share.Amount
		}
	}
}

// addUsageWeights adds the last ride of a fare journey on a prepaid product to the weights by which the product's fund
// will be shared. payment is the product's index in the books.
func (a *cardAccount) addUsageWeights(payment int, journey *charging.Journey) {
	add := func(byAgency []money.Amount, basis fares.Basis) {
		for _, weight := range a.pricer.LastRideWeights(journey, basis) {
			byAgency[weight.Agency] += weight.Amount * a.card.Group.PartySize
		}
	}
	if a.groupTotals != nil {
		add(a.groupTotals.Funds[journey.Product-1].LegFares, fares.LegFares)
	}
	product := &a.books.Products[payment]
	add(product.Boardings, fares.Boardings)

	basis := a.office.config.SharingOf(payment).Basis
	isFirstRide := journey.LastRide().Start == journey.ProductStart
	if basis != fares.FirstOperator || isFirstRide {
		add(product.UsageWeights, basis)
	}
}

// sale is a prepaid product that a card has bought. The zero sale means that there is none.
type sale struct {
	product      charging.ProductID
	price        money.Amount
	firstDay     clock.Date
	journeysMade int32
	retailer     *accounting.RetailTotals // the agency whose machine sold it, or nil if a validator did
}

// bookSale records the sale of a product and returns its price. The product replaces the card's previous one of the
// same kind, whose revenue is booked now. retailer is nil if a validator made the sale.
func (a *cardAccount) bookSale(id charging.ProductID, now clock.Seconds, retailer *accounting.RetailTotals) money.Amount {
	latest := a.latestSale(id)
	a.bookProductRevenue(*latest)
	*latest = sale{
		product:  id,
		price:    a.rules.Policy.Product(id).Price * a.card.Group.PartySize,
		firstDay: a.rules.FirstValidDay(id, now),
		retailer: retailer,
	}
	if retailer != nil {
		a.card.PassOrCarnet = a.rules.Sell(id, a.card.Group, now)
	}
	a.books.Products[paymentIndex(id, a.card.Group)].Sold++
	return latest.price
}

// latestSale returns the card's latest sale of the same kind as a product. Passes and carnets count as one kind.
func (a *cardAccount) latestSale(id charging.ProductID) *sale {
	switch a.rules.Policy.Product(id).Kind {
	case charging.Single:
		return &a.singleSale
	case charging.Return:
		return &a.returnSale
	}
	return &a.passOrCarnetSale
}

// bookProductRevenue puts the part of a sale's price that the run used up into the product's fund, and books the rest
// as prepaid. Otherwise a monthly pass would count in full as the revenue of a one-day run.
func (a *cardAccount) bookProductRevenue(s sale) {
	if s.product == charging.NoProduct {
		return
	}
	earned := a.usedPartOfPrice(s)
	a.books.Money.Fares += earned
	a.books.Money.Prepaid += s.price - earned
	a.books.Products[paymentIndex(s.product, a.card.Group)].Fund += earned
	if a.groupTotals != nil {
		a.groupTotals.Funds[s.product-1].Earned += earned
	}
	if s.retailer != nil {
		s.retailer.SalesEarned += earned
	}
}

// usedPartOfPrice returns the whole price of a product that expires within the run. Otherwise a pass is used up by the
// days that have passed, and any other product by the fare journeys made.
func (a *cardAccount) usedPartOfPrice(s sale) money.Amount {
	product := a.rules.Policy.Product(s.product)
	runDays := len(a.rules.Net.DayStarts)
	daysPassed := int(a.rules.Net.Date.Add(runDays) - s.firstDay)
	switch {
	case daysPassed >= int(product.Days):
		return s.price
	case product.Kind == charging.Pass:
		daysInRun := min(max(0, daysPassed), runDays)
		return s.price * money.Amount(daysInRun) / money.Amount(product.Days)
	}
	return s.price * money.Amount(min(s.journeysMade, product.Journeys)) / money.Amount(product.Journeys)
}
