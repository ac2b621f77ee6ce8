package charging

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

// This file holds a rider's choice among their group's passes and carnets, and what a run earns from a sale.

// Purchase says which of their group's passes and carnets a rider buys when they need one. A positive value is its
// [ProductID]. Validators do not know it, and need not: they see what is on the card. A back office, which buys for
// the account, has it from the card's issuer.
type Purchase ProductID

// The other purchases.
const (
	AsListed   Purchase = 0  // whichever the group's list calls for
	NoPurchase Purchase = -1 // none
)

func (p Purchase) allows(id ProductID) bool { return p == AsListed || ProductID(p) == id }

// noPurchaseName is how records write NoPurchase. No product can have this name.
const noPurchaseName = "purse"

// PurchaseName returns the name of a purchase's product, "purse" for NoPurchase, or "" for AsListed.
func (p *Policy) PurchaseName(purchase Purchase) string {
	if purchase == NoPurchase {
		return noPurchaseName
	}
	return p.ProductName(ProductID(purchase))
}

// FindPurchase is the inverse of [Policy.PurchaseName].
func (p *Policy) FindPurchase(name string) Purchase {
	if name == noPurchaseName {
		return NoPurchase
	}
	return Purchase(p.FindProduct(name))
}

// Buying returns the group as it applies to one of its riders who has decided on a purchase.
func (g *Group) Buying(purchase Purchase) *Group {
	if g.purchase == purchase {
		return g
	}
	rider := *g
	rider.purchase = purchase
	return &rider
}

// Purchase returns what [Group.Buying] set.
func (g *Group) Purchase() Purchase { return g.purchase }

// EarnedInRun returns the part of a product's price that the run used up, which is all of it if the product expires
// within the run. Otherwise a pass is used up by the days that have passed, and any other product by the fare journeys
// made. A pass for a calendar period always goes by the day, since the period may have begun long before the run.
func (r *Rules) EarnedInRun(id ProductID, price money.Amount, soldAt clock.Seconds, journeysMade int32) money.Amount {
	product, net := r.Policy.Product(id), r.Net
	first, end := r.ValidDays(id, soldAt)
	runEnd := net.Date.Add(len(net.DayStarts))
	switch {
	case end <= runEnd && product.Per == "":
		return price
	case product.Kind == Pass:
		daysInRun := max(0, min(end, runEnd)-max(first, net.Date))
		return price * money.Amount(daysInRun) / money.Amount(end-first)
	}
	return price * money.Amount(min(journeysMade, product.Journeys)) / money.Amount(product.Journeys)
}
