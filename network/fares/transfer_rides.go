package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// This file prices rides that a transfer joins as one ride. It rewrites their legs, so that the scenario's prices and
// the feeds' fares see a single ride from the first tap-in.

// maxJoinedRides bounds the work of pricing one fare, which is priced again up to each of its tap-outs.
const maxJoinedRides = 64

// rideEnd returns the index after the last leg of the ride that starts at legs[first].
func rideEnd(legs []Leg, first int) int {
	end := first + 1
	for end < len(legs) && legs[end].NoTapBefore {
		end++
	}
	return end
}

// appendRideFares is [Tariff.appendFares] for a journey that may have joined rides, or rides with a [FixedFare].
func (t *Tariff) appendRideFares(parts []Part, legs []Leg, rider Rider, log *stepLog) []Part {
	if len(t.own.Exits) == 0 && (!t.own.hasOneFare || rideEnd(legs, 0) >= len(legs)) {
		return t.appendFares(parts, legs, rider, log)
	}
	var remarks *stepLog // these follow the prices that they are about
	if log != nil {
		remarks = &stepLog{}
	}
	var rewritten []Leg
	var starts []int // rewritten[i] stands for legs[starts[i]:starts[i+1]]
	for first := 0; first < len(legs); {
		if legs[first].Fixed != nil {
			parts = t.appendRewritten(parts, rewritten, append(starts, first), rider, log)
			rewritten, starts = nil, nil
			end := rideEnd(legs, first)
			parts = append(parts, t.fixedPart(legs, first, end, rider, log))
			first = end
			continue
		}
		whole, end := t.joinRides(legs, first, rider, remarks)
		rewritten = append(rewritten, whole...)
		for i := range whole {
			starts = append(starts, first+i)
		}
		first = end
	}
	parts = t.appendRewritten(parts, rewritten, append(starts, len(legs)), rider, log)
	if log != nil {
		log.steps = append(log.steps, remarks.steps...)
	}
	return parts
}

// appendRewritten prices rewritten legs, and makes the parts and steps refer to the journey's own legs.
func (t *Tariff) appendRewritten(parts []Part, rewritten []Leg, starts []int, rider Rider, log *stepLog) []Part {
	firstStep := 0
	if log != nil {
		firstStep = len(log.steps)
	}
	for _, part := range t.appendFares(nil, rewritten, rider, log) {
		part.Renumber(starts)
		parts = append(parts, part)
	}
	for i := firstStep; log != nil && i < len(log.steps); i++ {
		log.steps[i].end = starts[log.steps[i].end]
	}
	return parts
}

// joinRides joins as many rides as it can to the one that starts at legs[first]. It returns the legs by which
// legs[first:end] are priced. Riding on never lowers a fare, so those lead to the tap-out at which it is highest.
// Otherwise a ride out and back would cost less than the ride out.
func (t *Tariff) joinRides(legs []Leg, first int, rider Rider, log *stepLog) (whole []Leg, end int) {
	end = rideEnd(legs, first)
	whole = legs[first:end]
	var price money.Amount
	for made := 0; end < len(legs) && legs[end].Fixed == nil && made < maxJoinedRides-1; made++ {
		next := rideEnd(legs, end)
		d := t.findOneFare(change{first: &legs[first], last: &legs[end-1], next: &legs[end], made: made}, next, log)
		if d == nil {
			break
		}
		longer, longerPrice, priced := t.asOneRide(legs[first:next], rider)
		if !priced {
			if log != nil {
				log.add(next, "", 0, "own transfer %s, which does not apply, since no one fare covers the rides", d.Name)
			}
			break
		}
		if made == 0 {
			if alone := sumParts(t.appendFares(nil, whole, rider, nil)); alone.Unpriced == 0 {
				price = alone.Total
			}
		}
		note := ""
		if longerPrice >= price {
			whole, price = longer, longerPrice
		} else {
			note = ", but does not lower the fare so far"
		}
		if log != nil {
			log.add(next, ownModel, 0, "own transfer %s, which makes one ride of this and the one before%s", d.Name, note)
		}
		end = next
	}
	return whole, end
}

// findOneFare returns the first transfer that makes one ride across a change, or nil. The later ride ends before
// the leg with the index end.
func (t *Tariff) findOneFare(c change, end int, log *stepLog) *Transfer {
	for i := range t.own.Transfers {
		if d := &t.own.Transfers[i]; d.OneFare && d.check(t.feed, c) == noObstacle {
			return d
		}
	}
	for i := 0; log != nil && i < len(t.own.Transfers); i++ {
		if d := &t.own.Transfers[i]; d.OneFare {
			d.logObstacle(log, t.feed, c, end)
		}
	}
	return nil
}

// asOneRide returns the legs of several rides as one ride with one fare, and that fare. It tries them as legs with no
// tap in between, and as a single leg, which suits a fare that allows no changes. The cheaper wins.
func (t *Tariff) asOneRide(rides []Leg, rider Rider) (whole []Leg, price money.Amount, priced bool) {
	whole = slices.Clone(rides)
	for i := range whole {
		whole[i].TapInTime = rides[0].TapInTime
		whole[i].TapOutTime = rides[len(rides)-1].TapOutTime
		if i > 0 {
			whole[i].NoTapBefore = true
			whole[i].AfterStopover = false
		}
	}
	parts := t.appendFares(nil, whole, rider, nil)
	price, priced = parts[0].Price, len(parts) == 1 && !parts[0].Unpriced
	if leg, legPrice, ok := t.AsOneLeg(whole, 0, len(whole), rider); ok && (!priced || legPrice < price) {
		return []Leg{leg}, legPrice, true
	}
	return whole, price, priced
}

// AsOneLeg returns legs[first:end] as one leg, on whichever of their routes charges most for it, and that price. It
// fails if no route has a fare for the whole leg, or if a route that has none charges more for its own part.
func (t *Tariff) AsOneLeg(legs []Leg, first, end int, rider Rider) (dearest Leg, price money.Amount, ok bool) {
	whole := legs[first]
	whole.To = legs[end-1].To
	whole.Calls = nil
	for _, leg := range legs[first:end] {
		whole.Calls = append(whole.Calls, leg.Calls...)
	}
	var dearestPart money.Amount
	var pricedRoutes []int32
	for i := first; i < end; i++ {
		whole.Route = legs[i].Route
		if slices.Contains(pricedRoutes, whole.Route) {
			continue
		}
		quote := t.Price([]Leg{whole}, rider)
		if quote.Unpriced > 0 {
			if alone := t.Price([]Leg{t.StandaloneLeg(legs, i)}, rider); alone.Unpriced == 0 {
				dearestPart = max(dearestPart, alone.Total)
			}
			continue
		}
		if pricedRoutes == nil || quote.Total > price {
			dearest, price = whole, quote.Total
		}
		pricedRoutes = append(pricedRoutes, whole.Route)
	}
	return dearest, price, pricedRoutes != nil && price >= dearestPart
}
