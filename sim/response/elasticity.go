package response

import (
	"cmp"

	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

// elasticityOf returns the elasticity of a journey by a rider in a group: the mean over its rides, which may be on
// different modes.
func (r *responder) elasticityOf(journey *demand.Journey, group int) scenario.Elasticity {
	if len(r.behaviour.Selected) == 0 {
		return r.behaviour.Elasticity
	}
	rides := r.ridesOf(journey)
	var sum scenario.Elasticity
	for _, legs := range rides {
		sum += r.elasticityOfRide(legs, group)
	}
	return sum / scenario.Elasticity(len(rides))
}

func (r *responder) elasticityOfRide(legs []fares.Leg, group int) scenario.Elasticity {
	for i := range r.behaviour.Selected {
		if entry := &r.behaviour.Selected[i]; entry.Groups[group] && r.current.Rules.Tariff.Selects(&entry.When, legs) {
			return entry.Elasticity
		}
	}
	return r.behaviour.Elasticity
}

// ridesOf returns the legs of each ride as a selector sees them. All have the time at which the journey starts.
func (r *responder) ridesOf(journey *demand.Journey) (rides [][]fares.Leg) {
	rules, net := r.current.Rules, r.current.Rules.Net
	for _, ride := range journey.Logged {
		first, last := cmp.Or(ride.In, ride.Out), cmp.Or(ride.Out, ride.In)
		rides = append(rides, []fares.Leg{{
			Route:     rules.RouteAt(first.Location),
			From:      first.Location.Stop,
			To:        last.Location.Stop,
			TapInTime: net.FromUnixMs(first.AtMs),
		}})
	}
	for legs := journey.Legs; len(legs) > 0; {
		count := rules.LegsInFirstRide(legs)
		ride := rules.AppendFareLegs(nil, legs[:count])
		ride[0].TapInTime = journey.Ready
		rides = append(rides, ride)
		legs = legs[count:]
	}
	return rides
}
