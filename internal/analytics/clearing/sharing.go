package clearing

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/network/fares"
	"github.com/faresim/faresim/internal/network/tapping"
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
	due, paid           money.Amount // before and after the caps and frequency discounts
	route               int32
	at                  clock.Seconds
	weights, byLegFares []fares.Share
	unended             bool // it is what was held for a missed check-out
}

// spread has some fares share a payment, pro rata to what each was due.
func spread(paid money.Amount, over []fare) {
	if len(over) == 1 {
		over[0].paid = paid
		return
	}
	dues := make([]money.Amount, len(over))
	for i := range over {
		dues[i] = over[i].due
	}
	for i, part := range money.Share(paid, dues) {
		over[i].paid = part
	}
}

// evenOutCaps has all the fares under a cap share what was paid in its period. Otherwise whoever runs the day's last ride would bear the cap alone.
func (a *account) evenOutCaps() {
	for _, limit := range a.Policy.Caps {
		period := func(f fare) clock.Date {
			if f.unended || !limit.Routes.Has(f.route) {
				return 0
			}
			return limit.Per.Start(a.FareDay(f.at))
		}
		slices.SortStableFunc(a.fares, func(f, g fare) int { return cmp.Compare(period(f), period(g)) })
		for first, end := 0, 0; first < len(a.fares); first = end {
			paid, start := money.Amount(0), period(a.fares[first])
			for ; end < len(a.fares) && period(a.fares[end]) == start; end++ {
				paid += a.fares[end].paid
			}
			if start != 0 {
				spread(paid, a.fares[first:end])
			}
		}
	}
}

func (a *account) share() {
	if a.waived > 0 {
		a.evenOutCaps()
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

// weighUse counts a ride on a product towards the sharing of its fund. One with no check-out is taken as a flat one is.
func (a *account) weighUse(index int, j *tapping.Journey) {
	ride, product, basis := *j.Last(), &a.books.Products[index], a.terms.SharingOf(index).Basis
	if j.Open {
		_, ride.To = a.pricer.Dearest(ride.From, ride.At, 0)
	}
	add := func(to []money.Amount, basis fares.Basis) {
		for _, weight := range a.pricer.WeighRide(ride, basis) {
			to[weight.Agency] += weight.Amount * a.card.Group.Party
		}
	}
	if add(product.Boardings, fares.Boardings); basis != fares.FirstOperator || ride.At == j.Started {
		add(product.Use, basis)
	}
}

// sale is a product that a card has bought.
type sale struct {
	id       tapping.ProductID
	price    money.Amount
	firstDay clock.Date
	journeys int32 // made on it
}

// buy enters a sale in the place of the last of its sort, and returns its price.
func (a *account) buy(id tapping.ProductID, now clock.Seconds) money.Amount {
	place := a.placeOf(id)
	a.earn(*place)
	if *place = (sale{id: id, price: a.Policy.Product(id).Price * a.card.Group.Party, firstDay: a.FirstDay(id, now)}); place == &a.bought {
		a.card.Bought = a.Sell(id, a.card.Group, now)
	}
	a.books.Products[productIndex(id, nil)].Sold++
	return place.price
}

func (a *account) placeOf(id tapping.ProductID) *sale {
	if a.Policy.Product(id).Kind.FromMachine() {
		return &a.bought
	}
	return &a.ticket
}

// use enters what a tap did to a product.
func (a *account) use(tap *tapping.Tap, now clock.Seconds) {
	if tap.Sold {
		a.buy(a.card.Product, now)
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
	case product.Kind == tapping.Pass:
		earned = s.price * money.Amount(max(0, days)) / money.Amount(product.Days)
	default:
		earned = s.price * money.Amount(min(s.journeys, product.Journeys)) / money.Amount(product.Journeys)
	}
	a.Fares, a.Prepaid, a.products = a.Fares+earned, a.Prepaid+s.price-earned, a.products+earned
	a.books.Products[productIndex(s.id, nil)].Fund += earned
}
