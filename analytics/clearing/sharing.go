package clearing

// This file gives a card's money to the operators. It shares the fares paid from the purse or an account.

import (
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
	payment := a.paymentIndex(charging.NoProduct)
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
