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
	ride                int          // of its journey, on which it starts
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

// spreadOverJourney has each fare bear what caps and frequency discounts took off its own rides.
func spreadOverJourney(paid money.Amount, over []fare, reliefs []money.Amount) {
	if len(over) == 1 || !slices.ContainsFunc(reliefs, func(relief money.Amount) bool { return relief != 0 }) {
		spread(paid, over)
		return
	}
	var nets []money.Amount
	for first, end := 0, 0; first < len(over); first = end { // those that start on one ride go together
		var net money.Amount
		for ; end < len(over) && over[end].ride == over[first].ride; end++ {
			net += over[end].due
		}
		for ride := over[first].ride; ride < len(reliefs) && (end == len(over) || ride < over[end].ride); ride++ {
			net -= reliefs[ride]
		}
		spread(max(0, net), over[first:end])
		for _, f := range over[first:end] {
			nets = append(nets, f.paid)
		}
	}
	// The nets add up to the payment, unless a later ride has changed how the earlier ones were priced.
	for i, part := range money.Share(paid, nets) {
		over[i].paid = part
	}
}

// capPeriod is one cap in one of its periods.
type capPeriod struct {
	limit int
	start clock.Date
}

// noteCaps remembers those that the ride in hand has run into.
func (a *account) noteCaps() {
	for i, limit := range a.Policy.Caps {
		reached := capPeriod{i, limit.Per.Start(a.card.Day)}
		if a.Policy.Reached(&a.card, i) && limit.Routes.Has(a.RouteAt(a.card.Last().From)) && !slices.Contains(a.reached, reached) {
			a.reached = append(a.reached, reached)
		}
	}
}

// evenOutCaps has the fares under a cap that was reached share what was paid in its period. Otherwise whoever runs the
// day's last ride would bear the cap alone.
func (a *account) evenOutCaps() {
	for _, reached := range a.reached {
		limit, under, paid := a.Policy.Caps[reached.limit], 0, money.Amount(0)
		for i, f := range a.fares {
			if !f.unended && limit.Routes.Has(f.route) && limit.Per.Start(a.FareDay(f.at)) == reached.start {
				a.fares[i], a.fares[under], under, paid = a.fares[under], f, under+1, paid+f.paid
			}
		}
		if under > 0 {
			spread(paid, a.fares[:under])
		}
	}
}

func (a *account) share() {
	a.evenOutCaps()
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
func (a *account) weighUse(index int, j *tapping.Journey) {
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
	id       tapping.ProductID
	price    money.Amount
	firstDay clock.Date
	journeys int32   // made on it
	retail   *Retail // nil if a validator sold it
}

// buy enters a sale in the place of the last of its sort, and returns its price.
func (a *account) buy(id tapping.ProductID, now clock.Seconds, retail *Retail) money.Amount {
	place := a.placeOf(id)
	a.earn(*place)
	if *place = (sale{id: id, price: a.Policy.Product(id).Price * a.card.Group.Party, firstDay: a.FirstDay(id, now), retail: retail}); retail != nil {
		a.card.Bought = a.Sell(id, a.card.Group, now)
	}
	a.books.Products[productIndex(id, nil)].Sold++
	return place.price
}

func (a *account) placeOf(id tapping.ProductID) *sale {
	switch a.Policy.Product(id).Kind {
	case tapping.Single:
		return &a.single
	case tapping.Return:
		return &a.ticket
	}
	return &a.bought
}

// use enters what a tap did to a product.
func (a *account) use(tap *tapping.Tap, now clock.Seconds) {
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
	case product.Kind == tapping.Pass:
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
