package charging

// This file applies taps to an account, which holds the fare state of a card that is only a token.

import (
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/sites"
)

// SaleLead is how long before a boarding a rider buys the pass or carnet for it. A sale to an account is dated
// likewise, so that the product is valid on the same days as one from a machine.
const SaleLead = clock.Minute

// Account is what a back office keeps for one card. A new account has only Group set.
type Account struct {
	Card
	latestTap clock.Seconds
	hasTaps   bool
}

// Reset makes the account that of a new card, and reuses its memory.
func (a *Account) Reset(group *Group) {
	*a = Account{Card: Card{Group: group, Journey: Journey{Rides: a.Rides[:0]}}}
}

// AccountTap is the outcome of one tap on an account.
type AccountTap struct {
	TapResult
	// Bought is the pass or carnet that was sold to the account for this boarding, or NoProduct.
	Bought    ProductID
	BoughtAt  clock.Seconds
	SalePrice money.Amount
}

// Total returns all that the tap adds to the account's bill.
func (t *AccountTap) Total() money.Amount { return t.Charge + t.SalePrice }

// ChargeAccount applies a tap-in (if boards is set) or a tap-out to an account. The taps must come in time order.
// A tap-in first buys the pass or carnet that it needs.
func (p *Pricer) ChargeAccount(account *Account, boards bool, at sites.Location, now clock.Seconds) AccountTap {
	saleTime := now - SaleLead
	if account.hasTaps {
		saleTime = max(saleTime, account.latestTap)
	}
	account.latestTap = now
	account.hasTaps = true
	if !boards {
		return AccountTap{TapResult: p.Alight(&account.Card, at, now)}
	}

	tap := AccountTap{Bought: p.BuyProduct(&account.Card, at, now, saleTime)}
	if tap.Bought != NoProduct {
		tap.BoughtAt = saleTime
		tap.SalePrice = account.PassOrCarnet.Price
	}
	tap.TapResult = p.Board(&account.Card, at, now)
	return tap
}

// BuyProduct gives a card the pass or carnet that a tap-in needs, as sold at saleTime. It returns the product, or
// NoProduct if none is needed.
func (p *Pricer) BuyProduct(card *Card, at sites.Location, now, saleTime clock.Seconds) ProductID {
	if len(card.Group.Products) == 0 {
		return NoProduct
	}
	product := p.ProductToBuy(card, at, now)
	if product != NoProduct {
		card.PassOrCarnet = p.Sell(product, card.Group, saleTime)
	}
	return product
}

// RefusesPassback reports whether a card is refused where it has just tapped in.
func (r *Rules) RefusesPassback() bool { return r.settings.Passback > 0 }

// IsCheckedIn reports whether an inspection finds a tap-in for a ride that began at a location. It accepts any recent
// boarding at the same stop, since a card does not tell one vehicle from the next.
func (r *Rules) IsCheckedIn(j *Journey, boardedAt sites.Location, now clock.Seconds) bool {
	const maxRide = 6 * clock.Hour
	if len(j.Rides) == 0 {
		return false
	}
	last := j.LastRide()
	aboard := last.From.Mode == boardedAt.Mode && (j.Open || r.TapsInOnly(boardedAt))
	return aboard && last.From.Stop == boardedAt.Stop && now-last.Start <= maxRide
}

// FareDayEndMs returns the moment at which a fare day ends, in Unix milliseconds.
func (r *Rules) FareDayEndMs(day clock.Date) int64 { return 1000 * r.fareDayStartUnix(day.Add(1)) }
