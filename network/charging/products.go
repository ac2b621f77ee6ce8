package charging

// This file holds prepaid products: passes, carnets, singles and returns. A journey in this file is a fare journey:
// the consecutive rides that one use of a product pays for.

import (
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// ProductID is a product's position in [Policy.Products], counted from 1.
type ProductID int32

// NoProduct means that a ride is paid from the purse, or billed to the rider's account.
const NoProduct ProductID = 0

// ProductKind says what a product allows and where it is sold.
type ProductKind string

// A top-up machine sells passes and carnets, and a card holds one of them at a time. A validator sells singles and
// returns at the tap-in.
const (
	Pass   ProductKind = "pass"   // any number of journeys for some days
	Carnet ProductKind = "carnet" // a fixed number of journeys
	Single ProductKind = "single" // one journey
	Return ProductKind = "return" // two journeys
)

// SoldAtMachine reports whether a top-up machine sells this kind of product. Otherwise a validator does.
func (k ProductKind) SoldAtMachine() bool { return k == Pass || k == Carnet }

// Product is prepaid travel. It is valid from its sale to the end of its last fare day.
type Product struct {
	Name string
	Kind ProductKind
	// When selects the rides for which it is valid. Only a pass may have conditions of place.
	fares.When
	Price    money.Amount // per person
	Days     int32        // the number of fare days for which it is valid
	Journeys int32        // the number of journeys that it allows; 0 for a pass
	// Per, if set, takes the place of Days: the pass is for the calendar period in which it is sold.
	Per Period
	// FaceValue, if not 0, is the most that a pass pays of each fare, per person.
	FaceValue money.Amount
	// A tap-in continues a journey if it comes within JourneyTime of the journey's first tap-in, and within ChangeTime
	// of the previous check-out.
	JourneyTime, ChangeTime clock.Seconds
}

// Product returns the product with an id, which must not be NoProduct.
func (p *Policy) Product(id ProductID) *Product { return &p.Products[id-1] }

// ProductName returns a product's name, or "" for NoProduct.
func (p *Policy) ProductName(id ProductID) string {
	if id == NoProduct {
		return ""
	}
	return p.Product(id).Name
}

// FindProduct returns the id of the product with a name, or NoProduct if there is none.
func (p *Policy) FindProduct(name string) ProductID {
	return ProductID(1 + slices.IndexFunc(p.Products, func(product Product) bool { return product.Name == name }))
}

// StoredReturn is what is left on a card of the last return product that it bought.
type StoredReturn struct {
	Product      ProductID
	JourneysLeft int32
	LastDay      clock.Date
}

// saleGracePeriod lets a product that is bought at a machine just before a fare day begins start on the new day. The
// buyer is probably on the way to that day's first ride.
const saleGracePeriod = 5 * clock.Minute

// ValidDays returns the first fare day of a product that is sold at a given time, and the day after its last.
func (r *Rules) ValidDays(id ProductID, soldAt clock.Seconds) (first, end clock.Date) {
	product := r.Policy.Product(id)
	if product.Kind.SoldAtMachine() {
		soldAt += saleGracePeriod
	}
	day := r.FareDay(soldAt)
	if product.Per == "" {
		return day, day.Add(int(product.Days))
	}
	first = product.Per.Start(day)
	for product.Per.Start(day) == first {
		day++
	}
	return first, day
}

// Sell returns the pass or carnet that a machine writes to the card of a rider in a group.
func (r *Rules) Sell(id ProductID, group *Group, now clock.Seconds) cards.Product {
	product := r.Policy.Product(id)
	_, end := r.ValidDays(id, now)
	return cards.Product{
		ID:     int32(id),
		Carnet: product.Kind == Carnet,
		Rides:  product.Journeys,
		Price:  product.Price * group.PartySize,
		Start:  r.Net.Epoch.Unix() + int64(now.Floor(clock.Minute)),
		End:    r.fareDayStartUnix(end),
	}
}

// continuesProductJourney reports whether a new ride belongs to a journey that a product has already paid for. On a
// pass, each ride is a journey of its own.
func (r *Rules) continuesProductJourney(journey *Journey, ride *Ride) bool {
	if journey.Product == NoProduct || journey.Open {
		return false
	}
	product := r.Policy.Product(journey.Product)
	if product.Kind == Pass || !product.Routes.Has(r.RouteAt(ride.From)) {
		return false
	}
	// A flat-fare ride has no check-out, so the time taken to change after it is unknown and is not limited.
	changedInTime := r.TapsInOnly(journey.LastRide().From) || ride.Start-journey.LastTap <= product.ChangeTime
	return changedInTime && ride.Start-journey.ProductStart <= product.JourneyTime
}

// productChoice says what pays for a new journey.
type productChoice struct {
	product ProductID // NoProduct if the purse or the account pays
	onCard  bool      // the card already holds the product, so the validator need not sell it
	// toBuy is a pass or carnet of higher priority that would pay if the rider first bought it at a machine.
	toBuy ProductID
}

// chooseProduct goes through the products of the card's group in order of priority. It picks the first that covers the
// ride's route and time, and that the card holds or a validator can sell.
func (r *Rules) chooseProduct(card *Card, ride *Ride) productChoice {
	toBuy := NoProduct
	for _, id := range card.Group.Products {
		product := r.Policy.Product(id)
		if !product.Routes.Has(r.RouteAt(ride.From)) || !r.Tariff.SelectsTime(&product.When, ride.Start) {
			continue
		}
		switch product.Kind {
		case Single:
			return productChoice{product: id, toBuy: toBuy}
		case Return:
			stored := &card.StoredReturn
			valid := stored.Product == id && stored.JourneysLeft > 0 && r.FareDay(ride.Start) <= stored.LastDay
			return productChoice{product: id, onCard: valid, toBuy: toBuy}
		default:
			stored := &card.PassOrCarnet
			expired := r.Net.Epoch.Unix()+int64(ride.Start) >= stored.End
			if stored.ID == int32(id) && !expired && (product.Kind == Pass || stored.Rides > 0) {
				return productChoice{product: id, onCard: true}
			}
			if card.Group.purchase.allows(id) {
				toBuy = id
			}
		}
	}
	return productChoice{toBuy: toBuy}
}

// ProductToBuy returns the pass or carnet that a rider should buy at a machine before tapping in, or NoProduct.
func (p *Pricer) ProductToBuy(card *Card, at sites.Location, now clock.Seconds) ProductID {
	ride := p.newRide(at, now)
	if p.continuesProductJourney(&card.Journey, &ride) {
		return NoProduct
	}
	return p.chooseProduct(card, &ride).toBuy
}

// startProductJourney uses up one journey of the chosen product. If the product is a single, or a return that the card
// does not hold, the validator sells it first.
func (r *Rules) startProductJourney(card *Card, choice productChoice, now clock.Seconds, result *TapResult) {
	result.StartsProductJourney = true
	product := r.Policy.Product(choice.product)
	switch {
	case product.Kind == Pass: // a pass does not count journeys
	case product.Kind == Carnet:
		card.PassOrCarnet.Rides--
	case choice.onCard:
		card.StoredReturn.JourneysLeft--
	default:
		result.SoldProduct = true
		result.Charge = product.Price * card.Group.PartySize
		if product.Kind == Return {
			_, end := r.ValidDays(choice.product, now)
			card.StoredReturn = StoredReturn{
				Product:      choice.product,
				JourneysLeft: product.Journeys - 1,
				LastDay:      end - 1,
			}
		}
	}
}

// explainProduct reports what a product did at a tap: its sale by the validator, and that it paid for a finished ride.
func (p *Pricer) explainProduct(card *Card, result *TapResult) {
	if card.Product == NoProduct {
		return
	}
	product := p.Policy.Product(card.Product)
	if result.SoldProduct {
		p.explain(result.Charge, "the %s %s is sold", product.Kind, product.Name)
	}
	if !card.Open {
		p.explain(0, "paid by the %s %s", product.Kind, product.Name)
	}
}
