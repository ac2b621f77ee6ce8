package clearing

import (
	"cmp"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// This file gives a card's money to the operators, or to a fund that will.

// Sharing is the rule for one way of paying: a basis, or else fixed shares by agency.
type Sharing struct {
	Basis fares.Basis
	Fixed []money.Amount
}

// SharingOf returns the rule for one of [ProductNames]. With fixed shares too it has a basis.
func (t *Terms) SharingOf(index int) (s Sharing) {
	if index < len(t.Sharing) {
		s = t.Sharing[index]
	}
	s.Basis = cmp.Or(s.Basis, fares.LegFares)
	return s
}

// fare is one that is settled, and not yet shared.
type fare struct {
	paid                money.Amount
	weights, byLegFares []fares.Share
}

func (a *account) share() {
	a.evenOutCaps()
	for _, p := range a.portions {
		a.fares[p.fare].paid += p.paid
	}
	index := productIndex(0, a.card.Group)
	product := &a.books.Products[index]
	for _, f := range a.fares {
		if a.Fares += f.paid; a.terms.SharingOf(index).Fixed != nil { // shared once and not fare by fare, whose roundings would add up
			product.Fund += f.paid
		} else {
			addShares(product.Revenue, f.paid, f.weights)
		}
		addShares(a.byLegFares, f.paid, f.byLegFares)
	}
}

func addShares(byAgency []money.Amount, amount money.Amount, weights []fares.Share) {
	if len(weights) == 1 {
		byAgency[weights[0].Agency] += amount
	} else if len(weights) > 1 {
		for _, share := range fares.Divide(amount, weights) {
			byAgency[share.Agency] += share.Amount
		}
	}
}

// weighUse counts a ride on a product towards the sharing of its fund.
func (a *account) weighUse(index int, j *charging.Journey) {
	product, basis := &a.books.Products[index], a.terms.SharingOf(index).Basis
	add := func(to []money.Amount, basis fares.Basis) {
		for _, weight := range a.pricer.WeighLast(j, basis) {
			to[weight.Agency] += weight.Amount * a.card.Group.Party
		}
	}
	if a.group != nil {
		add(a.group.Funds[j.Product-1].LegFares, fares.LegFares)
	}
	if add(product.Boardings, fares.Boardings); basis != fares.FirstOperator || j.Last().At == j.Started {
		add(product.Use, basis)
	}
}

// sale is a product that a card has bought.
type sale struct {
	id       charging.ProductID
	price    money.Amount
	firstDay clock.Date
	journeys int32   // made on it
	retail   *Retail // nil if a validator sold it
}

// buy enters a sale in the place of the last of its sort, and returns its price.
func (a *account) buy(id charging.ProductID, now clock.Seconds, retail *Retail) money.Amount {
	place := a.placeOf(id)
	a.earn(*place)
	if *place = (sale{id: id, price: a.Policy.Product(id).Price * a.card.Group.Party, firstDay: a.FirstDay(id, now), retail: retail}); retail != nil {
		a.card.Bought = a.Sell(id, a.card.Group, now)
	}
	a.books.Products[productIndex(id, nil)].Sold++
	return place.price
}

func (a *account) placeOf(id charging.ProductID) *sale {
	switch a.Policy.Product(id).Kind {
	case charging.Single:
		return &a.single
	case charging.Return:
		return &a.ticket
	}
	return &a.bought
}

// use enters what a tap did to a product.
func (a *account) use(tap *charging.Tap, now clock.Seconds) {
	if tap.Sold {
		a.buy(a.card.Product, now, nil)
	}
	if tap.StartsJourney {
		a.placeOf(a.card.Product).journeys++
	}
}

// earn puts into a product's fund as much of its price as the run has used up: the days of a pass, or the journeys
// of anything else. A month's pass would otherwise pass for one day's revenue.
func (a *account) earn(s sale) {
	if s.id == 0 {
		return
	}
	product, earned := a.Policy.Product(s.id), s.price
	switch days := int32(a.Net.Date.Add(len(a.Net.DayStarts)) - s.firstDay); {
	case days >= product.Days:
	case product.Kind == charging.Pass:
		earned = s.price * money.Amount(min(max(0, int(days)), len(a.Net.DayStarts))) / money.Amount(product.Days)
	default:
		earned = s.price * money.Amount(min(s.journeys, product.Journeys)) / money.Amount(product.Journeys)
	}
	if a.Fares, a.Prepaid = a.Fares+earned, a.Prepaid+s.price-earned; a.group != nil {
		a.group.Funds[s.id-1].Earned += earned
	}
	if a.books.Products[productIndex(s.id, nil)].Fund += earned; s.retail != nil {
		s.retail.SalesEarned += earned
	}
}
