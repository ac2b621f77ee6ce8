package engine

// This file accounts for the journeys that riders give up because their bank card is on the deny list.

import (
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/demand"
)

// cutAtDenials returns a rider's journeys as they were made. One that was given up is marked [demand.Denied], and keeps
// the legs and rides before the refusal.
func cutAtDenials(journeys []demand.Journey, denials []agents.Denial) []demand.Journey {
	if len(denials) == 0 {
		return journeys
	}
	made := slices.Clone(journeys)
	var begun []*demand.Journey
	for i := range made {
		if made[i].Unserved == demand.Served {
			begun = append(begun, &made[i])
		}
	}
	for _, denial := range denials {
		journey := begun[denial.Journey]
		journey.Unserved = demand.Denied
		journey.Legs = journey.Legs[:denial.Legs]
		journey.Logged = journey.Logged[:min(denial.Rides, len(journey.Logged))]
	}
	return made
}

// priceDenials returns how much more a rider's planned journeys cost than those that they made. Both are priced whole,
// since a cap, a transfer or a pass may have covered a refused ride.
func (r *rideShard) priceDenials(rider *demand.Rider, made []demand.Journey) money.Amount {
	if r.cardless == nil {
		r.cardless = agents.NewCardlessPassenger(&r.model.Agents, r.model.Rules.NewPricer(), nil)
	}
	price := func(journeys []demand.Journey) (total money.Amount) {
		r.cardless.Start(rider.Number, rider.Group)
		for i := range journeys {
			journey := &journeys[i]
			if rider.Journeys[i].Unserved == demand.Served && len(journey.Legs)+len(journey.Logged) > 0 {
				cost, _ := r.cardless.Travel(&journey.Journey)
				total += cost.Total()
			}
		}
		return total
	}
	return price(rider.Journeys) - price(made)
}
