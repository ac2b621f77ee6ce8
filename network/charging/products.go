package charging

import (
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// This file is travel that is paid for beforehand.

// ProductID is a product's place in the policy, from 1. The zero ProductID is the purse, or the account.
type ProductID int32

// ProductKind says how a product is sold and kept.
type ProductKind string

// A machine sells a pass or a carnet, into the card's one place for such a product. A validator sells a
// single or a return, and keeps what is left of a return in the fare state.
const (
	Pass   ProductKind = "pass"
	Carnet ProductKind = "carnet"
	Single ProductKind = "single"
	Return ProductKind = "return"
)

// FromMachine tells the two sorts apart.
func (k ProductKind) FromMachine() bool { return k == Pass || k == Carnet }

// Product is valid from its sale to the end of its last fare day.
type Product struct {
	Name     string
	Kind     ProductKind
	Routes   fares.Scope
	Price    money.Amount // for each of the party
	Days     int32
	Journeys int32 // 0 for a pass
	// A journey goes on with any check-in within JourneyTime of its first, and within ChangeTime of the check-out before.
	JourneyTime, ChangeTime clock.Seconds
}

// Product looks one up.
func (p *Policy) Product(id ProductID) *Product { return &p.Products[id-1] }

// ProductName is "" for the purse.
func (p *Policy) ProductName(id ProductID) string {
	if id == 0 {
		return ""
	}
	return p.Product(id).Name
}

// FindProduct returns 0 for an unknown name.
func (p *Policy) FindProduct(name string) ProductID {
	return ProductID(1 + slices.IndexFunc(p.Products, func(product Product) bool { return product.Name == name }))
}

// Ticket is a return on a card.
type Ticket struct {
	Product ProductID
	Left    int32 // journeys
	LastDay clock.Date
}

// saleGrace gives the new day to whoever buys on their way to its first ride.
const saleGrace = 5 * clock.Minute

// FirstDay is that of a product sold at a time.
func (r *Rules) FirstDay(id ProductID, sold clock.Seconds) clock.Date {
	if r.Policy.Product(id).Kind.FromMachine() {
		sold += saleGrace
	}
	return r.FareDay(sold)
}

// Sell is the pass or carnet that a machine puts on a group's card.
func (r *Rules) Sell(id ProductID, g *Group, now clock.Seconds) cards.Product {
	p := r.Policy.Product(id)
	return cards.Product{
		ID: int32(id), Carnet: p.Kind == Carnet, Rides: p.Journeys, Price: p.Price * g.Party,
		Start: r.Net.Epoch.Unix() + int64(now.Floor(clock.Minute)), End: r.fareDayStart(r.FirstDay(id, now).Add(int(p.Days))),
	}
}

// goesOn reports whether a ride belongs to the journey that a product has paid for already.
func (r *Rules) goesOn(j *Journey, ride *Ride) bool {
	if j.Product == 0 || j.Open {
		return false
	}
	p := r.Policy.Product(j.Product)
	changed := j.Last().From.Mode == Flat || ride.At-j.LastTap <= p.ChangeTime // nobody knows when a flat ride ended
	return p.Kind != Pass && p.Routes.Has(r.RouteAt(ride.From)) && ride.At-j.Started <= p.JourneyTime && changed
}

// choose goes down a group's products, and takes the first that the card holds or a validator can sell.
// Lacking is one before it that would pay, had the rider been to a machine.
func (r *Rules) choose(c *Card, ride *Ride) (chosen ProductID, held bool, lacking ProductID) {
	for _, id := range c.Group.Products {
		p, now := r.Policy.Product(id), r.Net.Epoch.Unix()+int64(ride.At)
		switch {
		case !p.Routes.Has(r.RouteAt(ride.From)):
		case p.Kind == Single:
			return id, false, lacking
		case p.Kind == Return:
			return id, c.Ticket.Product == id && c.Ticket.Left > 0 && r.FareDay(ride.At) <= c.Ticket.LastDay, lacking
		case c.Bought.ID == int32(id) && now < c.Bought.End && (p.Kind == Pass || c.Bought.Rides > 0):
			return id, true, 0
		default:
			lacking = id
		}
	}
	return 0, false, lacking
}

// Lacks names the pass or carnet that a rider should buy before boarding, or is 0.
func (p *Pricer) Lacks(c *Card, at Post, now clock.Seconds) (lacking ProductID) {
	if ride := p.newRide(at, now); !p.goesOn(&c.Journey, &ride) {
		_, _, lacking = p.choose(c, &ride)
	}
	return lacking
}

// startJourney takes a journey from a product, which a validator first sells if the card does not hold it.
func (r *Rules) startJourney(c *Card, id ProductID, held bool, now clock.Seconds, tap *Tap) {
	switch p := r.Policy.Product(id); {
	case p.Kind == Pass:
	case p.Kind == Carnet:
		c.Bought.Rides--
	case held:
		c.Ticket.Left--
	default:
		if tap.Sold, tap.Charge = true, p.Price*c.Group.Party; p.Kind == Return {
			c.Ticket = Ticket{id, p.Journeys - 1, r.FirstDay(id, now).Add(int(p.Days) - 1)}
		}
	}
	tap.StartsJourney = true
}
