package charging

import (
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// This file holds a group's discount. One that holds on every ride is [Group.Discount], and comes off the tariff's
// prices. Discounts that differ between rides are in the tariff itself, as the concessions of [Group.Rider].

// Concession returns a discount on the rides that a selector takes, rounded as the group's fares are.
func (g *Group) Concession(name string, when fares.When, discount money.Factor) fares.Concession {
	onePerson := Group{Discount: discount, RoundingStep: g.RoundingStep, Rounding: g.Rounding, PartySize: 1}
	return fares.Concession{Name: name, When: when, Discount: discount, Apply: onePerson.Pays}
}

// paysOnRide returns what a group pays of an amount that is charged in place of a ride's fare. The ride is taken to
// be the most expensive one from its start.
func (p *Pricer) paysOnRide(group *Group, ride Ride, amount money.Amount) money.Amount {
	if !p.Tariff.HasConcessions(group.Rider) {
		return group.Pays(amount)
	}
	_, ride.To = p.MaxFare(ride.From, ride.Start, fullFareRider)
	return group.Pays(p.Tariff.ConcessionOn(p.LegsOf(ride), 0, group.Rider).Apply(amount))
}

// explainGroupPrice reports how a pass, the group's discount and its size change what the last ride adds to the price.
func (p *Pricer) explainGroupPrice(card *Card) {
	group := card.Group
	onePerson := *group
	onePerson.PartySize = 1
	var onPass, fare, discounted money.Amount
	add := func(sign money.Amount, rides []Ride) {
		if len(rides) == 0 {
			return
		}
		for _, f := range p.Quote(rides, group.Rider).Fares {
			onPass += sign * f.OnPass
			fare += sign * f.Price
			discounted += sign * onePerson.Pays(f.Price)
		}
	}
	add(1, card.Rides)
	add(-1, card.Rides[:len(card.Rides)-1])
	if onPass != 0 {
		p.explain(-onPass, "paid by the pass %s", p.Policy.ProductName(passOf(card.Rides)))
	}
	if discounted != fare {
		p.explain(discounted-fare, "discount of the group %s", group.Name)
	}
	if group.PartySize > 1 && discounted != 0 {
		p.explain(discounted*(group.PartySize-1), "party of %d", group.PartySize)
	}
}
