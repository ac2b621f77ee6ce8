package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// Leg is travel on one vehicle between two stops.
type Leg struct {
	Route, From, To int32         // indexes into the feed's routes and stops
	Calls           []gtfs.Call   // the vehicle's calls from From to To, if they are known
	TapInTime       clock.Seconds // the time of the last tap-in before this leg
	TapOutTime      clock.Seconds // the time of the next tap-out, or of the tap-in if there is no tap-out
	EndUnknown      bool          // there is no tap-out, so To is the later stop with the highest fare
	NoTapBefore     bool          // there is no tap between the previous leg and this one
	AfterStopover   bool          // the rider took a break before this leg, so only a fare with a time limit continues
	Fixed           *FixedFare    // on the first leg of a ride, what an exit rule charges for that ride
}

// Part is one fare (one price that covers one or more legs), or one unpriced leg. Under Fares v2, a fare is all the
// legs that join and transfer rules link. The parts of a journey are in the order of their first legs.
type Part struct {
	First, End int          // it covers legs[First:End], except for Skipped
	Skipped    []int        // the legs of other fares that a transfer lasted across, in order
	Name       string       // the v1 fare, first v2 product, scenario price or last transfer discount
	Price      money.Amount // never negative
	Unpriced   bool         // no fare covers the leg, so Price is Settings.Fallback
	// MixesAdjustments says that the first leg chose the adjustment, and a later leg's route would choose differently.
	MixesAdjustments bool
	// InWindow says that the fare began while a transfer from an earlier fare lasted across it. Later rides could then
	// cost something else if the journey were priced from this fare on.
	InWindow bool
	Exit     *Exit // the exit rule that gave the price, or nil

	transfers        int         // the number of fares that were joined to the first
	concession       *Concession // nil unless the rider has concessions
	beforeConcession money.Amount
}

// Covers reports whether the leg with an index belongs to the part.
func (p *Part) Covers(leg int) bool {
	_, skipped := slices.BinarySearch(p.Skipped, leg)
	return p.First <= leg && leg < p.End && !skipped
}

// Renumber makes the part refer to other legs, where its own leg i stands for those from starts[i] up to starts[i+1].
func (p *Part) Renumber(starts []int) {
	var skipped []int
	for _, i := range p.Skipped {
		for leg := starts[i]; leg < starts[i+1]; leg++ {
			skipped = append(skipped, leg)
		}
	}
	p.First, p.End, p.Skipped = starts[p.First], starts[p.End], skipped
}

func (p *Part) allowsTransfers() bool { return !p.Unpriced && p.Exit == nil }

// Quote is the price of a journey.
type Quote struct {
	Total    money.Amount // includes the fallback for each unpriced leg
	Unpriced int          // the number of unpriced legs
	Parts    []Part
}

// MixesAdjustments reports whether [Part.MixesAdjustments] is set for any part.
func (q Quote) MixesAdjustments() bool {
	return slices.ContainsFunc(q.Parts, func(part Part) bool { return part.MixesAdjustments })
}

// Price finds what a rider pays for a journey.
func (t *Tariff) Price(legs []Leg, rider Rider) Quote { return t.quote(legs, rider, nil) }

// standalonePrice is what a leg would cost as a journey of its own, at the full fare.
func (t *Tariff) standalonePrice(leg Leg) money.Amount {
	// This is the fast path for the common case. Settlement calls this method for every leg.
	legs := []Leg{leg}
	if by := t.pricerOf(legs, 0); by.v1 != nil && t.own.Adjustments == nil && t.rules == nil {
		if fare := by.v1.coveringFare(legs); fare != none {
			return t.feed.Fares[fare].Price
		}
	}
	var buffer [1]Part
	return t.appendParts(buffer[:0], legs, 0, nil)[0].Price
}

func (t *Tariff) quote(legs []Leg, rider Rider, log *stepLog) Quote {
	return sumParts(t.appendParts(make([]Part, 0, len(legs)), legs, rider, log))
}

func sumParts(parts []Part) Quote {
	quote := Quote{Parts: parts}
	for _, part := range quote.Parts {
		quote.Total += part.Price
		if part.Unpriced {
			quote.Unpriced++
		}
	}
	return quote
}

// pricer is what gives a leg its base price. At most one field is set; none is under NoModel. It is not an interface,
// because calls through one would move the callers' stack buffers to the heap.
type pricer struct {
	own *Price
	v1  *v1Index
	v2  *v2Index
}

func (t *Tariff) pricerOf(legs []Leg, index int) pricer {
	if price := t.own.priceFor(legs, index); price != nil {
		return pricer{own: price}
	}
	return t.pricers[legs[index].Route]
}

// appendParts prices a journey into parts, which must be empty.
func (t *Tariff) appendParts(parts []Part, legs []Leg, rider Rider, log *stepLog) []Part {
	return t.joinTransfers(t.appendRideFares(parts, legs, rider, log), legs, rider, log)
}

// appendFares prices legs into parts, which must be empty, with none of the scenario's transfers. It hands each stretch
// of consecutive legs with the same pricer to that pricer, and then applies adjustments and rules.
func (t *Tariff) appendFares(parts []Part, legs []Leg, rider Rider, log *stepLog) []Part {
	for first := 0; first < len(legs); {
		by, end := t.pricerOf(legs, first), first+1
		endsAtTap := by.own != nil || by.v1 != nil && by.v1.endsAtTap
		for end < len(legs) && t.pricerOf(legs, end) == by && (!endsAtTap || legs[end].NoTapBefore) {
			end++
		}
		before, stretch := len(parts), legs[first:end]
		log.countFrom(first)
		switch {
		case by.own != nil:
			parts = t.appendOwnParts(parts, stretch, rideTimeShare(legs, first, end), by.own, log)
		case by.v1 != nil:
			parts = by.v1.appendParts(parts, stretch, log)
		case by.v2 != nil:
			parts = by.v2.appendParts(parts, stretch, rider, log)
		default:
			const why = "its feed's fares are turned off, and no own price matches"
			parts = appendUnpriced(parts, 0, len(stretch), log, NoModel, why)
		}
		for i := before; i < len(parts); i++ {
			part := &parts[i]
			part.First += first
			part.End += first
			if part.Unpriced {
				part.Price = t.fallback
			}
		}
		first = end
	}
	log.countFrom(0)
	t.own.adjust(parts, legs, log)
	t.applyRules(parts, legs, log)
	t.applyConcessions(parts, legs, rider, log)
	return parts
}

func appendUnpriced(parts []Part, first, end int, log *stepLog, model Model, why string) []Part {
	for leg := first; leg < end; leg++ {
		parts = append(parts, log.unpriced(leg, model, why))
	}
	return parts
}
