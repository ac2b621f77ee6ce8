package charging

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// Pricer applies the rules, and remembers the prices of single rides.
type Pricer struct {
	*Rules
	memory  Memory
	singles map[single]*Quote
	ahead   map[outlook]dearestRide
	paths   map[string]*Quote // by rider and signature
	legs    []fares.Leg
	closed  []Ride
	key     []byte
}

// Memory is how much of a journey is known.
type Memory struct {
	Rides   int
	Seconds bool // of the taps at gates
}

type single struct {
	from  Post
	to    int32
	rider fares.Rider
}

// NewPricer makes a pricer for one goroutine, which knows what a card holds.
func (r *Rules) NewPricer() *Pricer {
	return &Pricer{
		Rules: r, memory: Memory{Rides: r.RidesOnCard}, singles: map[single]*Quote{}, ahead: map[outlook]dearestRide{}, paths: map[string]*Quote{},
	}
}

// With makes one for the same goroutine that knows more.
func (p *Pricer) With(memory Memory) *Pricer {
	return &Pricer{Rules: p.Rules, memory: memory, singles: p.singles, ahead: p.ahead, paths: p.paths}
}

// Quote is the price of some rides.
type Quote struct {
	Total    money.Amount
	Fares    []Fare
	Unpriced int  // legs
	Split    bool // some ride between gates has several fares, since none covers it whole
	// MixesAdjustments is as in [fares.Part].
	MixesAdjustments bool

	ridesOfFirstFare int // up to the first tap at which a new fare starts
}

// Fare is one part of a quote.
type Fare struct {
	Price money.Amount

	firstLeg, endLeg int
	byLegFares       []fares.Share // once asked for
}

// Quote prices one or more finished rides. The result is shared, and must not be changed.
func (p *Pricer) Quote(rides []Ride, rider fares.Rider) *Quote {
	if len(rides) != 1 || p.Tariff.Timed() {
		return p.quote(p.legsOf(rides...), rider)
	}
	key := single{rides[0].From, rides[0].To, rider}
	quote := p.singles[key]
	if quote == nil {
		quote = p.quotePath(p.legsOf(Ride{From: key.from, To: key.to}), rider)
		p.singles[key] = quote
	}
	return quote
}

func (p *Pricer) quote(legs []fares.Leg, rider fares.Rider) *Quote {
	priced := p.Tariff.Price(legs, rider)
	quote := &Quote{Total: priced.Total, Unpriced: priced.Unpriced, Fares: make([]Fare, len(priced.Parts)), MixesAdjustments: priced.MixesAdjustments()}
	rides := 0
	for i, part := range priced.Parts {
		quote.Fares[i] = Fare{Price: part.Price, firstLeg: part.First, endLeg: part.End}
		if legs[part.First].Joined {
			quote.Split = priced.Total > 0
		}
		for _, leg := range legs[part.First:part.End] {
			if !leg.Joined {
				rides++
			}
		}
		if quote.ridesOfFirstFare == 0 && (part.End == len(legs) || !legs[part.End].Joined) {
			quote.ridesOfFirstFare = rides
		}
	}
	return quote
}

// quotePath prices the legs between one pair of taps. Where time does not matter many paths cost alike, and are priced once.
func (p *Pricer) quotePath(legs []fares.Leg, rider fares.Rider) *Quote {
	if p.Tariff.Timed() {
		return p.quote(legs, rider)
	}
	p.key = p.Tariff.AppendSignature(append(p.key[:0], byte(rider)), legs)
	quote := p.paths[string(p.key)]
	if quote == nil {
		quote = p.quote(legs, rider)
		p.paths[string(p.key)] = quote
	}
	return quote
}

// TransfersFree reports whether a card's last ride is finished, and has joined an earlier fare without raising it.
func (p *Pricer) TransfersFree(c *Card) bool {
	if len(c.Rides) < 2 || c.Open {
		return false
	}
	with, without := p.Quote(c.Rides, c.Group.Rider), p.Quote(c.Rides[:len(c.Rides)-1], c.Group.Rider)
	return len(with.Fares) <= len(without.Fares) && with.Total <= without.Total
}

// Weigh gives the operators of one fare of some rides' quote. The result must not be changed.
func (p *Pricer) Weigh(rides []Ride, fare *Fare, basis fares.Basis) []fares.Share {
	if basis != fares.LegFares {
		return p.Tariff.Weigh(p.legsOf(rides...), fare.firstLeg, fare.endLeg, basis)
	}
	if fare.byLegFares == nil {
		fare.byLegFares = p.Tariff.Weigh(p.legsOf(rides...), fare.firstLeg, fare.endLeg, basis)
	}
	return fare.byLegFares
}

// WeighLast gives the operators of a journey's last ride. One with no check-out is taken as a flat one is.
func (p *Pricer) WeighLast(j *Journey, basis fares.Basis) []fares.Share {
	ride := *j.Last()
	if j.Open {
		_, ride.To = p.Dearest(ride.From, ride.At, 0)
	}
	legs := p.legsOf(ride)
	for i := range legs {
		legs[i].EndUnknown = legs[i].EndUnknown || j.Open
	}
	return p.Tariff.Weigh(legs, 0, len(legs), basis)
}

// PaysAsRidden reports whether a gated ride, priced by its usual path, pays each operator what the legs really ridden would.
func (p *Pricer) PaysAsRidden(ride Ride, ridden []fares.Leg) bool {
	if !p.Tariff.Timed() {
		ride.At, ride.End = 0, 0
	}
	for i := range ridden {
		ridden[i].Tapped, ridden[i].Ended = ride.At, ride.End
	}
	usual, actual := p.Quote([]Ride{ride}, 0), p.quotePath(ridden, 0)
	if usual == actual || usual.Total != actual.Total || len(p.Net.Agencies) == 1 {
		return usual.Total == actual.Total
	}
	difference := map[int32]money.Amount{}
	add := func(sign money.Amount, quote *Quote, legs []fares.Leg) {
		for _, fare := range quote.Fares {
			for _, share := range fares.Divide(fare.Price, p.Tariff.Weigh(legs, fare.firstLeg, fare.endLeg, fares.LegFares)) {
				if difference[share.Agency] += sign * share.Amount; difference[share.Agency] == 0 {
					delete(difference, share.Agency)
				}
			}
		}
	}
	add(1, usual, p.legsOf(ride))
	add(-1, actual, ridden)
	return len(difference) == 0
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
			p.legs = append(p.legs, fares.Leg{Route: pattern.Route, From: ride.From.Stop, To: ride.To, Calls: calls, EndUnknown: ride.From.Mode == Flat})
		}
		p.legs[first].Resumed = ride.Resumed
		for i := first; i < len(p.legs); i++ {
			p.legs[i].Tapped, p.legs[i].Ended = ride.At, ride.End
		}
	}
	return p.legs
}

// outlook is all that the dearest ride depends on.
type outlook struct {
	from  Post
	since clock.Seconds
	rider fares.Rider
}

type dearestRide struct {
	stop  int32
	price money.Amount
}

// Dearest finds the dearest ride from a post, and of equally dear ones the furthest. Each is taken to last as in the timetable.
func (p *Pricer) Dearest(at Post, now clock.Seconds, rider fares.Rider) (price money.Amount, to int32) {
	o := outlook{at, p.Tariff.Since(now), rider}
	dearest, known := p.ahead[o]
	if !known {
		// From gates it prices every other station, so all pricers share the answer.
		if shared, found := p.dearestFromGates.Load(o); found {
			dearest = shared.(dearestRide)
		} else if dearest = p.findDearest(o); at.Mode == Gated {
			p.dearestFromGates.Store(o, dearest)
		}
		p.ahead[o] = dearest
	}
	return dearest.price, dearest.stop
}

func (p *Pricer) findDearest(o outlook) dearestRide {
	dearest := dearestRide{stop: o.from.Stop}
	for _, stop := range p.stopsAhead(o.from) {
		legs := p.legsOf(Ride{From: o.from, To: stop, At: o.since, End: o.since})
		if o.from.Mode != Flat && p.Tariff.Timed() {
			endAsTimetabled(legs)
		}
		if price := p.quotePath(legs, o.rider).Total; price >= dearest.price {
			dearest = dearestRide{stop, price}
		}
	}
	return dearest
}

func endAsTimetabled(legs []fares.Leg) {
	end := legs[0].Tapped
	for i := range legs {
		end += legs[i].Timetabled()
	}
	for i := range legs {
		legs[i].Ended = end
	}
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
