package clearing

import (
	"slices"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// This file books prepaid products. What a sale earns goes into its product's fund, which settlement shares after all
// cards are cleared, by the rides of all holders. Under Config.ByHolder it is shared at once, by the rides made on it.

// sale is a prepaid product that a card has bought.
type sale struct {
	product      charging.ProductID
	price        money.Amount
	at           clock.Seconds
	journeysMade int32
	retailer     *accounting.RetailTotals // the agency whose machine sold it, or nil if a validator did

	// The weights of the rides made on it, by agency. They are kept only under Config.ByHolder, from its first ride.
	usageWeights, boardings []money.Amount
}

// bookSale records the sale of a product and returns its price. retailer is nil if a validator made the sale.
func (a *cardAccount) bookSale(id charging.ProductID, now clock.Seconds, retailer *accounting.RetailTotals) money.Amount {
	price := a.rules.Policy.Product(id).Price * a.card.Group.PartySize
	a.sales = append(a.sales, sale{product: id, price: price, at: now, retailer: retailer})
	if retailer != nil {
		a.card.PassOrCarnet = a.rules.Sell(id, a.card.Group, now)
	}
	a.books.Products[a.paymentIndex(id)].Sold++
	return price
}

// saleBefore returns the card's latest sale of a product up to the time of a tap, or nil if its record is missing.
func (a *cardAccount) saleBefore(id charging.ProductID, tap clock.Seconds) *sale {
	for i := len(a.sales) - 1; i >= 0; i-- {
		// A gate rounds the time of a tap down to the minute.
		if s := &a.sales[i]; s.product == id && s.at.Floor(clock.Minute) <= tap {
			return s
		}
	}
	return nil
}

// countProductJourney notes that the card has started a fare journey on its product.
func (a *cardAccount) countProductJourney(now clock.Seconds) {
	if s := a.saleBefore(a.card.Product, now); s != nil {
		s.journeysMade++
	}
}

// addProductRide books the last ride of a fare journey on a prepaid product.
func (a *cardAccount) addProductRide(journey *charging.Journey) {
	isFirstRide := journey.LastRide().Start == journey.ProductStart
	a.addUsage(journey.Product, journey.ProductStart, func(basis fares.Basis) []fares.Share {
		if basis == fares.FirstOperator && !isFirstRide {
			return nil
		}
		return a.pricer.LastRideWeights(journey, basis)
	})
}

// addPartialPassUsage books the rides of a fare journey that were made on a partial pass. The excess fares are booked
// as any other fares are. Under leg fares, the weight of a fare is what the pass paid of it.
func (a *cardAccount) addPartialPassUsage(journey *charging.Journey) {
	var last *charging.Ride // on the pass
	for i := range journey.Rides {
		if ride := &journey.Rides[i]; ride.Pass != charging.NoProduct {
			a.books.Products[a.paymentIndex(charging.NoProduct)].Rides--
			a.books.Products[a.paymentIndex(ride.Pass)].Rides++
			last = ride
		}
	}
	if last == nil {
		return
	}
	if journey.Open && last == journey.LastRide() {
		a.addUsage(last.Pass, last.Start, func(basis fares.Basis) []fares.Share {
			return a.pricer.LastRideWeights(journey, basis)
		})
	}
	rides := journey.FinishedRides()
	if len(rides) == 0 {
		return
	}
	quote := a.pricer.Quote(rides, a.card.Group.Rider)
	for i := range quote.Fares {
		fare := &quote.Fares[i]
		if fare.OnPass == 0 {
			continue
		}
		a.addUsage(last.Pass, last.Start, func(basis fares.Basis) []fares.Share {
			weights := a.pricer.FareWeights(rides, fare, basis)
			if basis == fares.LegFares {
				return fares.Divide(fare.OnPass, weights)
			}
			return weights
		})
	}
}

// addUsage adds one person's travel on a product, which began at start, to the weights by which its price is shared.
func (a *cardAccount) addUsage(id charging.ProductID, start clock.Seconds, weigh func(fares.Basis) []fares.Share) {
	add := func(byAgency []money.Amount, weights []fares.Share) {
		for _, weight := range weights {
			byAgency[weight.Agency] += weight.Amount * a.card.Group.PartySize
		}
	}
	if a.groupTotals != nil {
		add(a.groupTotals.Funds[id-1].LegFares, weigh(fares.LegFares))
	}
	payment := a.paymentIndex(id)
	sharing := a.office.config.SharingOf(payment)
	usage, boardings := weigh(sharing.Basis), weigh(fares.Boardings)
	add(a.books.Products[payment].UsageWeights, usage)
	add(a.books.Products[payment].Boardings, boardings)

	if !a.office.config.ByHolder || sharing.Fixed != nil {
		return
	}
	s := a.saleBefore(id, start)
	if s == nil {
		return
	}
	if s.boardings == nil {
		s.usageWeights = make([]money.Amount, len(a.rules.Net.Agencies))
		s.boardings = make([]money.Amount, len(a.rules.Net.Agencies))
	}
	add(s.usageWeights, usage)
	add(s.boardings, boardings)
}

// bookProductRevenue books the part of a sale's price that the run used up as revenue, and the rest as prepaid.
// Otherwise a monthly pass would count in full as the revenue of a one-day run.
func (a *cardAccount) bookProductRevenue(s *sale) {
	earned := a.rules.EarnedInRun(s.product, s.price, s.at, s.journeysMade)
	a.books.Money.Fares += earned
	a.books.Money.Prepaid += s.price - earned
	if s.retailer != nil {
		s.retailer.SalesEarned += earned
	}
	product := &a.books.Products[a.paymentIndex(s.product)]
	if s.boardings == nil { // it is pooled, or its holder made no ride on it
		product.Fund += earned
		if a.groupTotals != nil {
			a.groupTotals.Funds[s.product-1].Earned += earned
		}
		return
	}
	weights := s.usageWeights
	if slices.Max(weights) == 0 { // the rides weigh nothing, as on a feed without fares
		weights = s.boardings
	}
	for agency, part := range money.Share(earned, weights) {
		product.Revenue[agency] += part
		if a.groupTotals != nil {
			a.groupTotals.Shortfall[agency] -= part
		}
	}
}
