package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// This file shares a fare among the operators of its legs.

// Basis says how legs are weighted when their operators share a fare.
type Basis string

// The bases.
const (
	LegFares      Basis = "leg-fares"      // the full fare of the leg as a journey by itself
	Distance      Basis = "distance"       // its length; half the distance to the assumed end if there is no tap-out
	Boardings     Basis = "boardings"      // 1 for each leg
	FirstOperator Basis = "first-operator" // 1 for the first leg, and 0 for the others
	// AsCharged leaves each ride with what it was charged. Only clearing knows that, so [Tariff.Weigh] does not take it.
	AsCharged Basis = "as-charged"
)

// Share is one operator's part of a price, or its weight.
type Share struct {
	Agency int32
	Amount money.Amount
}

// Weigh returns each operator's weight in legs[first:end], without the skipped ones. Operators are listed in the order
// of their first legs.
func (t *Tariff) Weigh(legs []Leg, first, end int, basis Basis, skipped ...int) (weights []Share) {
	for position, leg := range legs[first:end] {
		if slices.Contains(skipped, first+position) {
			continue
		}
		agency := t.feed.Routes[leg.Route].Agency
		i := slices.IndexFunc(weights, func(w Share) bool { return w.Agency == agency })
		if i < 0 {
			i = len(weights)
			weights = append(weights, Share{Agency: agency})
		}
		switch {
		case basis == LegFares:
			weights[i].Amount += t.standalonePrice(t.StandaloneLeg(legs, first+position))
		case basis == Distance && leg.EndUnknown:
			weights[i].Amount += money.Amount(distanceMetres(t.feed, leg) / 2)
		case basis == Distance:
			weights[i].Amount += money.Amount(distanceMetres(t.feed, leg))
		case basis == Boardings, position == 0:
			weights[i].Amount++
		}
	}
	return weights
}

// Divide shares an amount by weights, as [money.Share] does.
func Divide(amount money.Amount, weights []Share) []Share {
	amounts, shares := make([]money.Amount, len(weights)), slices.Clone(weights)
	for i, weight := range weights {
		amounts[i] = weight.Amount
	}
	for i, part := range money.Share(amount, amounts) {
		shares[i].Amount = part
	}
	return shares
}

// Apportion shares each fare of a quote by [LegFares]. The shares add up to the quote's total.
func (t *Tariff) Apportion(legs []Leg, quote Quote) (shares []Share) {
	for _, part := range quote.Parts {
		shares = append(shares, Divide(part.Price, t.Weigh(legs, part.First, part.End, LegFares, part.Skipped...))...)
	}
	return shares
}
