package charging

// This file asks the tariff for the prices of rides, and caches the answers. A ride runs from a tap-in to its
// tap-out. The tariff prices legs, each of which is travel on one vehicle, so a ride between gates becomes the legs
// of the usual path between its two stations: the one path that gates assume, since they cannot see the trains taken.

import (
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// Quote is the tariff's price for some rides, before the group's discount, caps and frequency discounts.
type Quote struct {
	Total        money.Amount
	Fares        []Fare
	UnpricedLegs int // the number of legs that the tariff has no fare for
	// SplitInGates means that a ride between gates pays several fares, because no single fare covers it.
	SplitInGates bool
	// MixesAdjustments means that a fare took the price adjustment of its first leg, although another of its legs
	// would take a different adjustment or none.
	MixesAdjustments bool

	ridesInFirstFare    int // the number of rides before the first tap-in at which a new fare starts
	firstRideOfLastFare int // the index of the first of the last rides that share a fare
}

// Fare is one fare of a [Quote]: one price that covers one or more legs. They are consecutive, unless a
// transfer lasted across another fare.
type Fare struct {
	Price  money.Amount
	OnPass money.Amount // what a partial pass pays, besides Price

	firstLeg, endLeg int           // the fare covers legs[firstLeg:endLeg] of the quoted rides
	skippedLegs      []int         // except for these
	legFareWeights   []fares.Share // the cached result of FareWeights for the basis fares.LegFares
}

// Covers reports whether the fare covers a leg, by the leg's index among those of the quoted rides.
func (f *Fare) Covers(leg int) bool {
	return f.firstLeg <= leg && leg < f.endLeg && !slices.Contains(f.skippedLegs, leg)
}

// FareOfLeg returns the fare that covers a leg, by the leg's index among those of the quoted rides.
func (q *Quote) FareOfLeg(leg int) *Fare {
	return &q.Fares[slices.IndexFunc(q.Fares, func(fare Fare) bool { return fare.Covers(leg) })]
}

// priceCache holds the prices that the Pricers of one goroutine have worked out.
type priceCache struct {
	singleRides map[singleRideKey]*Quote
	timedRides  map[timedRideKey]*Quote
	paths       map[string]*Quote // by rider and the tariff's signature of the legs
	maxFares    map[maxFareKey]maxFareRide
	minFares    map[maxFareKey]money.Amount
}

func newPriceCache() *priceCache {
	return &priceCache{
		singleRides: map[singleRideKey]*Quote{},
		timedRides:  map[timedRideKey]*Quote{},
		paths:       map[string]*Quote{},
		maxFares:    map[maxFareKey]maxFareRide{},
		minFares:    map[maxFareKey]money.Amount{},
	}
}

// locationKey is a location with no padding between its fields. A map hashes a key without padding in one step.
type locationKey struct{ mode, pattern, stop int32 }

func keyOf(at sites.Location) locationKey {
	return locationKey{mode: int32(at.Mode), pattern: at.Pattern, stop: at.Stop}
}

func (k locationKey) location() sites.Location {
	return sites.Location{Mode: sites.Mode(k.mode), Pattern: k.pattern, Stop: k.stop}
}

// singleRideKey is all that the price of one ride depends on, if the tariff ignores the time.
type singleRideKey struct {
	from  locationKey
	to    int32
	rider fares.Rider
}

// timedRideKey takes the place of singleRideKey where the times of the taps decide the path.
type timedRideKey struct {
	from  locationKey
	path  sites.Path
	rider fares.Rider
}

// quoteBuffers are reused from call to call, to avoid allocating at each tap.
type quoteBuffers struct {
	legs    []fares.Leg
	pathKey []byte

	caps                      []int
	coveringCaps, reachedCaps []CapPeriod
}

// Quote prices one or more finished rides. The result may be cached, and must not be changed.
func (p *Pricer) Quote(rides []Ride, rider fares.Rider) *Quote {
	if passOf(rides) != NoProduct {
		return p.quoteOnPass(rides, rider)
	}
	if len(rides) != 1 || p.Tariff.DependsOnTime() {
		return p.quoteLegs(p.LegsOf(rides...), rider)
	}
	if p.PathDependsOnTime(rides[0].From) {
		return p.quoteTimedRide(&rides[0], rider)
	}
	key := singleRideKey{from: keyOf(rides[0].From), to: rides[0].To, rider: rider}
	quote := p.cache.singleRides[key]
	if quote == nil {
		quote = p.quotePath(p.LegsOf(Ride{From: rides[0].From, To: key.to}), rider)
		p.cache.singleRides[key] = quote
	}
	return quote
}

// quoteTimedRide prices one ride whose path depends on the times of its taps, under a tariff that ignores the time.
func (p *Pricer) quoteTimedRide(ride *Ride, rider fares.Rider) *Quote {
	path, found := p.pathOf(ride)
	if !found {
		return p.quotePath(p.LegsOf(*ride), rider)
	}
	key := timedRideKey{from: keyOf(ride.From), path: path, rider: rider}
	quote := p.cache.timedRides[key]
	if quote == nil {
		quote = p.quotePath(p.LegsOf(*ride), rider)
		p.cache.timedRides[key] = quote
	}
	return quote
}

// pathOf finds the path of a finished ride, if that depends on the times of its taps.
//
// A ride that a transfer may follow is priced again at later taps, when the card may no longer have the time of its
// tap-out. So that its price stays the same, it is then always taken to end at the first call at its last stop.
func (p *Pricer) pathOf(ride *Ride) (_ sites.Path, found bool) {
	if !p.PathDependsOnTime(ride.From) {
		return sites.Path{}, false
	}
	end := ride.End
	if end > ride.Start && !p.Tariff.UsesTapOutTimes() && p.TransfersAfter(ride).Any() {
		end = ride.Start
	}
	return p.FindPath(ride.From, ride.To, ride.Start, end)
}

// quotePath prices the legs of one ride. If the tariff ignores the time, the result is cached by the legs' signature:
// a key made of only what can affect their price. Many paths share a signature, and are priced only once.
func (p *Pricer) quotePath(legs []fares.Leg, rider fares.Rider) *Quote {
	if p.Tariff.DependsOnTime() || p.anyStaysAboard(legs) {
		return p.quoteLegs(legs, rider)
	}
	key := p.Tariff.AppendSignature(binary.AppendUvarint(p.buffers.pathKey[:0], uint64(rider)), legs)
	p.buffers.pathKey = key
	quote := p.cache.paths[string(key)]
	if quote == nil {
		quote = p.quoteLegs(legs, rider)
		p.cache.paths[string(key)] = quote
	}
	return quote
}

// quoteLegs prices legs without using the cache.
func (p *Pricer) quoteLegs(legs []fares.Leg, rider fares.Rider) *Quote {
	priced := p.price(legs, rider)
	quote := &Quote{
		Total:               priced.Total,
		Fares:               make([]Fare, len(priced.Parts)),
		UnpricedLegs:        priced.Unpriced,
		MixesAdjustments:    priced.MixesAdjustments(),
		ridesInFirstFare:    ridesBeforeFreshFare(legs, priced.Parts),
		firstRideOfLastFare: ridesBeforeLastFare(legs, priced.Parts),
	}
	for i, part := range priced.Parts {
		quote.Fares[i] = Fare{Price: part.Price, firstLeg: part.First, endLeg: part.End, skippedLegs: part.Skipped}
		if legs[part.First].NoTapBefore && p.Modes[legs[part.First].Route] == sites.Gated {
			quote.SplitInGates = priced.Total > 0
		}
	}
	return quote
}

// ridesBeforeFreshFare counts the rides before the first tap-in from which no price depends on earlier rides.
func ridesBeforeFreshFare(legs []fares.Leg, parts []fares.Part) (rides int) {
	end := parts[0].End
	for _, part := range parts[1:] {
		if part.First >= end && !part.InWindow && !legs[part.First].NoTapBefore {
			break
		}
		end = max(end, part.End)
	}
	for i := range legs[:end] {
		if !legs[i].NoTapBefore {
			rides++
		}
	}
	return rides
}

// ridesBeforeLastFare counts the rides before the last tap-in that does not continue the fare of the leg before it.
func ridesBeforeLastFare(legs []fares.Leg, parts []fares.Part) (before int) {
	rides := 0
	for leg := 1; leg < len(legs); leg++ {
		if legs[leg].NoTapBefore {
			continue
		}
		rides++
		if !slices.ContainsFunc(parts, func(part fares.Part) bool { return part.Covers(leg-1) && part.Covers(leg) }) {
			before = rides
		}
	}
	return before
}

// LegsOf converts rides to the legs that the tariff prices. The result is valid until the next call.
func (p *Pricer) LegsOf(rides ...Ride) []fares.Leg {
	legs := p.buffers.legs[:0]
	for _, ride := range rides {
		first := len(legs)
		if ride.From.Mode == sites.Gated {
			legs = p.AppendUsualPath(legs, p.Net.Stations.OfStop[ride.From.Stop], p.Net.Stations.OfStop[ride.To])
		} else if path, found := p.pathOf(&ride); found {
			legs = p.AppendPath(legs, ride.From, path)
		} else {
			pattern := &p.Net.Patterns[ride.From.Pattern]
			legs = append(legs, fares.Leg{
				Route: pattern.Route,
				From:  ride.From.Stop,
				To:    ride.To,
				Calls: network.CallsBetween(pattern.Calls, ride.From.Stop, ride.To),
			})
		}
		legs[first].EndUnknown = p.TapsInOnly(ride.From)
		ride.SetTaps(legs[first:])
		p.ApplyExitRules(ride, legs[first:])
	}
	p.buffers.legs = legs
	return legs
}

// LastRideIsFreeTransfer reports whether the card's last ride is finished, and has joined an earlier fare without
// raising its price.
func (p *Pricer) LastRideIsFreeTransfer(card *Card) bool {
	if len(card.Rides) < 2 || card.Open {
		return false
	}
	with := p.Quote(card.Rides, card.Group.Rider)
	without := p.Quote(card.Rides[:len(card.Rides)-1], card.Group.Rider)
	return len(with.Fares) <= len(without.Fares) && with.Total <= without.Total
}

// maxFareKey is all that the most expensive ride from a location depends on.
type maxFareKey struct {
	from        locationKey
	course      sites.Course  // zero unless the location needs times
	periodStart clock.Seconds // the start of the tariff's current time band, such as the morning peak
	rider       fares.Rider
	pass        ProductID // a partial pass, if the price is of the excess fare
}

// maxFareRide is the destination and price of the most expensive ride from a location.
type maxFareRide struct {
	stop  int32
	price money.Amount
}

// MaxFare returns the price and the destination stop of the most expensive ride from a location. Among rides of equal
// price, it picks the one to the furthest stop. Each ride is assumed to take as long as the timetable says.
func (p *Pricer) MaxFare(at sites.Location, now clock.Seconds, rider fares.Rider) (price money.Amount, to int32) {
	if p.PathDependsOnTime(at) {
		if departure, found := p.DepartureAt(at, now); found {
			return p.MaxFareAboard(departure, now, rider)
		}
	}
	key := maxFareKey{from: keyOf(at), periodStart: p.Tariff.LastPriceChange(now), rider: rider}
	ride, cached := p.cache.maxFares[key]
	if !cached {
		ride = p.sharedMaxFare(key)
		p.cache.maxFares[key] = ride
	}
	return ride.price, ride.stop
}

// MaxFareAboard is [Pricer.MaxFare] for one departure of a vehicle, at the prices of the time now. It includes the
// later trips that a check-in covers. Each ride ends at the first call at its stop.
func (p *Pricer) MaxFareAboard(from sites.Departure, now clock.Seconds, rider fares.Rider) (price money.Amount, to int32) {
	at := p.DoorLocation(from.Run, p.Net.Call(from.Run, from.Board).Stop)
	key := maxFareKey{from: keyOf(at), course: p.CourseOf(from), periodStart: p.Tariff.LastPriceChange(now), rider: rider}
	best, cached := p.cache.maxFares[key]
	if cached {
		return best.price, best.stop
	}
	best.stop = at.Stop
	passed := map[int32]bool{}
	p.VisitPaths(from, func(path sites.Path, end gtfs.Call) {
		if !passed[end.Stop] {
			passed[end.Stop] = true
			p.keepDearer(&best, key, p.AppendPath(nil, at, path), end.Stop)
		}
	})
	p.cache.maxFares[key] = best
	return best.price, best.stop
}

// sharedMaxFare is findMaxFare with the answers shared between goroutines. A search prices the ride to every stop
// ahead, which is too slow to repeat in each shard. Answers for vehicles are not shared if they last for only one time
// band, since a long run would collect too many.
func (p *Pricer) sharedMaxFare(key maxFareKey) maxFareRide {
	if key.from.location().Mode != sites.Gated && p.Tariff.DependsOnTime() {
		return p.findMaxFare(key)
	}
	if shared, found := p.sharedMaxFares.Load(key); found {
		return shared.(maxFareRide)
	}
	ride := p.findMaxFare(key)
	p.sharedMaxFares.Store(key, ride)
	return ride
}

func (p *Pricer) findMaxFare(key maxFareKey) maxFareRide {
	best := maxFareRide{stop: key.from.stop}
	for _, stop := range p.StopsAhead(key.from.location()) {
		p.keepDearer(&best, key, p.LegsOf(Ride{From: key.from.location(), To: stop}), stop)
	}
	return best
}

// keepDearer replaces best with the ride over some legs to a stop, unless that costs less.
func (p *Pricer) keepDearer(best *maxFareRide, key maxFareKey, legs []fares.Leg, stop int32) {
	if price := p.quoteTimetabled(key, legs).Total; price >= best.price {
		*best = maxFareRide{stop: stop, price: price}
	}
}

// quoteTimetabled prices the legs of a ride that has not been made, as if it took as long as the timetable says. Exit
// rules do not apply to it.
func (p *Pricer) quoteTimetabled(key maxFareKey, legs []fares.Leg) *Quote {
	ride := Ride{Start: key.periodStart, End: key.periodStart}
	ride.SetTaps(legs)
	legs[0].EndUnknown = p.TapsInOnly(key.from.location())
	legs[0].Fixed = nil
	if !p.TapsInOnly(key.from.location()) && p.Tariff.DependsOnTime() {
		setTimetabledEnd(legs)
	}
	return p.quotePath(legs, key.rider)
}

// setTimetabledEnd sets the tap-out time of one ride's legs to the tap-in time plus their timetabled durations.
func setTimetabledEnd(legs []fares.Leg) {
	end := legs[0].TapInTime
	for i := range legs {
		end += legs[i].ScheduledDuration()
	}
	for i := range legs {
		legs[i].TapOutTime = end
	}
}
