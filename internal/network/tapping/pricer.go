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
	paths   map[string]*Quote // by signature
	legs    []fares.Leg
	key     []byte
}

// NewPricer makes a pricer for one goroutine.
func (r *Rules) NewPricer() *Pricer {
	return &Pricer{Rules: r, singles: map[Ride]*Quote{}, ahead: map[Post]dearestRide{}, paths: map[string]*Quote{}}
}

// Quote is the price of some rides and who gets it.
type Quote struct {
	Total    money.Amount
	Unpriced bool // some leg has no fare
	Split    bool // some ride between gates has several fares, since none covers it whole
	Shares   []fares.Share

	ridesOfFirstFare int // up to the first tap at which a new fare starts
}

// Quote prices one or more finished rides. The result is shared, and must not be changed.
func (p *Pricer) Quote(rides []Ride) *Quote {
	if len(rides) != 1 {
		return p.quote(p.legsOf(rides...))
	}
	timeless := Ride{From: rides[0].From, To: rides[0].To}
	quote := p.singles[timeless]
	if quote == nil {
		quote = p.quotePath(p.legsOf(timeless))
		p.singles[timeless] = quote
	}
	return quote
}

func (p *Pricer) quote(legs []fares.Leg) *Quote {
	priced := p.Tariff.Price(legs, 0)
	quote := &Quote{
		Total: priced.Total, Unpriced: priced.Unpriced > 0, Shares: p.Tariff.Apportion(legs, priced),
		Split: priced.Total > 0 && slices.ContainsFunc(priced.Parts, func(part fares.Part) bool { return legs[part.First].Joined }),
	}
	first := slices.IndexFunc(priced.Parts, func(part fares.Part) bool { return part.End == len(legs) || !legs[part.End].Joined })
	for _, leg := range legs[:priced.Parts[first].End] {
		if !leg.Joined {
			quote.ridesOfFirstFare++
		}
	}
	return quote
}

// quotePath prices the legs between one pair of taps. Many paths cost alike, and are priced once.
func (p *Pricer) quotePath(legs []fares.Leg) *Quote {
	p.key = p.Tariff.AppendSignature(p.key[:0], legs)
	quote := p.paths[string(p.key)]
	if quote == nil {
		quote = p.quote(legs)
		p.paths[string(p.key)] = quote
	}
	return quote
}

// PaysAsRidden reports whether a gated ride, priced by its usual path, pays each operator what the legs really ridden would.
func (p *Pricer) PaysAsRidden(ride Ride, ridden []fares.Leg) bool {
	usual, actual := p.Quote([]Ride{ride}).Shares, p.quotePath(ridden).Shares
	differs := func(share fares.Share) bool { return amountOf(usual, share.Agency) != amountOf(actual, share.Agency) }
	return !slices.ContainsFunc(usual, differs) && !slices.ContainsFunc(actual, differs)
}

func amountOf(shares []fares.Share, agency int32) (total money.Amount) {
	for _, share := range shares {
		if share.Agency == agency {
			total += share.Amount
		}
	}
	return total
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
		p.legs[first].Resumed = ride.Resumed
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
	if at.Mode == Gated {
		dearest := p.dearestFromGates[p.Net.Stations.Of[at.Stop]]()
		return dearest.price, dearest.stop
	}
	dearest, known := p.ahead[at]
	if !known {
		dearest = p.findDearest(at)
		p.ahead[at] = dearest
	}
	return dearest.price, dearest.stop
}

func (p *Pricer) findDearest(at Post) dearestRide {
	dearest := dearestRide{stop: at.Stop}
	for _, stop := range p.stopsAhead(at) {
		if price := p.quotePath(p.legsOf(Ride{From: at, To: stop})).Total; price >= dearest.price {
			dearest = dearestRide{stop, price}
		}
	}
	return dearest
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
