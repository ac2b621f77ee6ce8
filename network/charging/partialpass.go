package charging

import (
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// This file prices rides on a partial pass: one that is for some zones or has a face value, and so may leave an excess
// fare. Such rides form fare journeys, and are held for and capped, just as other rides from the purse are. Only their
// fares are lower, by what the pass pays.

// IsPartial reports whether the product is a pass that may leave an excess fare for the purse or the account.
func (p *Product) IsPartial() bool { return p.FaceValue > 0 || p.UsesPlaces() }

// HasPartialPass reports whether any product is a partial pass.
func (p *Policy) HasPartialPass() bool {
	return slices.ContainsFunc(p.Products, func(product Product) bool { return product.IsPartial() })
}

// passOf returns the partial pass on which any of some rides is made, or NoProduct. A card holds only one pass.
func passOf(rides []Ride) ProductID {
	for i := range rides {
		if rides[i].Pass != NoProduct {
			return rides[i].Pass
		}
	}
	return NoProduct
}

// quoteOnPass is [Pricer.Quote] for rides of which some are on a partial pass.
func (p *Pricer) quoteOnPass(rides []Ride, rider fares.Rider) *Quote {
	pass := p.Policy.Product(passOf(rides))
	var legPasses []ProductID
	plain := slices.Clone(rides)
	for i := range plain {
		for range p.LegsOf(plain[i]) {
			legPasses = append(legPasses, plain[i].Pass)
		}
		plain[i].Pass = NoProduct
	}
	quote := *p.Quote(plain, rider)
	quote.Fares = slices.Clone(quote.Fares)
	legs := p.LegsOf(plain...)
	for i := range quote.Fares {
		fare := &quote.Fares[i]
		// Collect the fare's travel that the pass is not valid for, ride by ride.
		var uncovered []fares.Leg
		var end int
		for first := 0; first < len(legs); first = end {
			end = first + 1
			for end < len(legs) && legs[end].NoTapBefore && quote.FareOfLeg(end) == quote.FareOfLeg(first) {
				end++
			}
			switch {
			case quote.FareOfLeg(first) != fare:
			case legPasses[first] == NoProduct:
				uncovered = append(uncovered, legs[first:end]...)
			default:
				uncovered = p.Tariff.AppendUnselected(uncovered, &pass.When, legs[first:end])
			}
		}
		excess := p.excessFare(pass, fare.Price, uncovered, rider)
		fare.OnPass = fare.Price - excess
		fare.Price = excess
		quote.Total -= fare.OnPass
	}
	return &quote
}

// excessFare returns what a partial pass leaves of a fare: the price of the legs that it does not cover, or the amount
// above its face value if that is more. If those legs have no price of their own, it leaves the whole fare.
func (p *Pricer) excessFare(pass *Product, fare money.Amount, uncovered []fares.Leg, rider fares.Rider) money.Amount {
	var excess money.Amount
	if len(uncovered) > 0 {
		quote := p.price(uncovered, rider)
		if quote.Unpriced > 0 {
			return fare
		}
		excess = min(fare, quote.Total)
	}
	if pass.FaceValue > 0 {
		return max(excess, fare-pass.FaceValue)
	}
	return excess
}

// maxExcessFare returns the most that the card's open ride can cost on its partial pass, given the most that it could
// cost without one.
func (p *Pricer) maxExcessFare(card *Card, maxFare money.Amount) money.Amount {
	ride, rider := card.LastRide(), card.Group.Rider
	pass := p.Policy.Product(ride.Pass)
	var excess money.Amount
	if pass.UsesPlaces() {
		excess = p.maxExcessByPlace(ride, rider, maxFare)
	} else {
		excess = p.excessFare(pass, maxFare, nil, rider)
	}
	if earlier := card.FinishedRides(); len(earlier) > 0 && pass.FaceValue > 0 {
		// The ride may join a fare that has used up some of the face value.
		for _, fare := range p.Quote(earlier, rider).Fares {
			excess += fare.OnPass
		}
	}
	return min(maxFare, excess)
}

// maxExcessByPlace tries every stop at which an open ride on a partial pass can end.
func (p *Pricer) maxExcessByPlace(ride *Ride, rider fares.Rider, maxFare money.Amount) money.Amount {
	if p.PathDependsOnTime(ride.From) {
		return maxFare // the vehicle may go on to stops that its pattern does not list
	}
	start := p.Tariff.LastPriceChange(ride.Start)
	key := maxFareKey{from: keyOf(ride.From), periodStart: start, rider: rider, pass: ride.Pass}
	best, cached := p.cache.maxFares[key]
	if cached {
		return best.price
	}
	for _, stop := range p.StopsAhead(ride.From) {
		trial := Ride{From: ride.From, To: stop, Start: start, End: start, Pass: ride.Pass}
		legs := p.LegsOf(trial)
		setTimetabledEnd(legs)
		trial.End = legs[0].TapOutTime
		best.price = max(best.price, p.Quote([]Ride{trial}, rider).Total)
	}
	p.cache.maxFares[key] = best
	return best.price
}
