package tapping

import (
	"slices"

	"github.com/faresim/faresim/internal/base/money"
	"github.com/faresim/faresim/internal/network"
	"github.com/faresim/faresim/internal/network/fares"
	"github.com/faresim/faresim/internal/network/gtfs"
)

// Pricer applies the rules, and remembers the prices of single rides.
type Pricer struct {
	*Rules
	singles map[Ride]*Quote
	ahead   map[Post]dearestRide
	legs    []fares.Leg
}

// NewPricer makes a pricer for one goroutine.
func (r *Rules) NewPricer() *Pricer {
	return &Pricer{Rules: r, singles: map[Ride]*Quote{}, ahead: map[Post]dearestRide{}}
}

// Quote is the price of some rides and who gets it.
type Quote struct {
	Total    money.Amount
	Unpriced bool // some leg has no fare
	Split    bool // some ride between gates has several fares, since none covers it whole
	Shares   []fares.Share
}

// Quote prices finished rides. The result is shared, and must not be changed.
func (p *Pricer) Quote(rides []Ride) *Quote {
	if len(rides) != 1 {
		return p.quote(rides)
	}
	timeless := Ride{From: rides[0].From, To: rides[0].To}
	quote := p.singles[timeless]
	if quote == nil {
		quote = p.quote(rides)
		p.singles[timeless] = quote
	}
	return quote
}

func (p *Pricer) quote(rides []Ride) *Quote {
	legs := p.legsOf(rides...)
	priced := p.Tariff.Price(legs)
	return &Quote{
		Total: priced.Total, Unpriced: priced.Unpriced > 0, Shares: p.Tariff.Apportion(legs, priced),
		Split: priced.Total > 0 && slices.ContainsFunc(priced.Parts, func(part fares.Part) bool { return legs[part.First].Joined }),
	}
}

// legsOf is valid until the next call.
func (p *Pricer) legsOf(rides ...Ride) []fares.Leg {
	p.legs = p.legs[:0]
	for _, ride := range rides {
		first := len(p.legs)
		if ride.From.Mode == Gated {
			p.legs = p.gates.appendPath(p.legs, p.Net.Stations.Of[ride.From.Stop], p.Net.Stations.Of[ride.To])
		} else {
			pattern := &p.Net.Patterns[ride.From.Pattern]
			calls := network.Between(pattern.Calls, ride.From.Stop, ride.To)
			p.legs = append(p.legs, fares.Leg{Route: pattern.Route, From: ride.From.Stop, To: ride.To, Calls: calls})
		}
		for i := first; i < len(p.legs); i++ {
			p.legs[i].Tapped = ride.At
		}
	}
	return p.legs
}

type dearestRide struct {
	stop  int32
	price money.Amount
}

// Dearest finds the dearest ride from a post, and of equally dear ones the furthest.
func (p *Pricer) Dearest(at Post) (price money.Amount, to int32) {
	dearest, known := p.ahead[at]
	if known {
		return dearest.price, dearest.stop
	}
	dearest.stop = at.Stop
	for _, stop := range p.stopsAhead(at) {
		if price := p.Tariff.Price(p.legsOf(Ride{From: at, To: stop})).Total; price >= dearest.price {
			dearest = dearestRide{stop, price}
		}
	}
	p.ahead[at] = dearest
	return dearest.price, dearest.stop
}

func (p *Pricer) stopsAhead(at Post) (stops []int32) {
	if at.Mode == Gated {
		for _, train := range p.gates.lastTrain[p.Net.Stations.Of[at.Stop]]() {
			if train != nil {
				stops = append(stops, train.leg.To)
			}
		}
		return stops
	}
	calls := p.Net.Patterns[at.Pattern].Calls
	for _, call := range calls[1+slices.IndexFunc(calls, func(call gtfs.Call) bool { return call.Stop == at.Stop }):] {
		if call.Alights {
			stops = append(stops, call.Stop)
		}
	}
	return stops
}
