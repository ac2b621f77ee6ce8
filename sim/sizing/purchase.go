package sizing

import (
	"slices"
	"time"
)

// This file has the purchase: what exists, what is needed and what to buy, place by place.

// Kind is a kind of equipment that has a price of its own. It is the name of an entry of sizing.prices.
type Kind string

// The kinds of equipment. A standard gate works in one direction.
const (
	standardGate      Kind = "gate"
	reversibleGate    Kind = "reversible_gate"
	wideGate          Kind = "wide_gate"
	platformValidator Kind = "platform_validator"
	machine           Kind = "machine"
	vehicleValidator  Kind = "vehicle_validator"
)

var kinds = []Kind{standardGate, reversibleGate, wideGate, platformValidator, machine, vehicleValidator}

// noun returns the name of one unit.
func (k Kind) noun() string {
	return map[Kind]string{
		standardGate: "standard gate", reversibleGate: "reversible gate", wideGate: "wide gate",
		platformValidator: "platform validator", machine: "ticket machine", vehicleValidator: "vehicle validator",
	}[k]
}

// Family is the equipment whose numbers can be added up: all gates, or any other one kind.
type Family string

const (
	gateFamily     Family = "gates"
	platformFamily Family = "platform_validators"
	machineFamily  Family = "machines"
	vehicleFamily  Family = "vehicle_validators"
)

var families = []Family{gateFamily, platformFamily, machineFamily, vehicleFamily}

func (k Kind) family() Family {
	switch k {
	case platformValidator:
		return platformFamily
	case machine:
		return machineFamily
	case vehicleValidator:
		return vehicleFamily
	}
	return gateFamily
}

// noun returns the name of one unit.
func (f Family) noun() string {
	if f == gateFamily {
		return "gate"
	}
	return kinds[slices.IndexFunc(kinds, func(k Kind) bool { return k.family() == f })].noun()
}

// Quantity compares what is needed with what exists. A surplus never lowers what is bought elsewhere.
type Quantity struct {
	// Existing is nil if nobody stated it. All that is needed is then counted as to buy. In a sum, it covers the places
	// that were stated.
	Existing *int64 `json:"existing"`
	Needed   int64  `json:"needed"`
	ToBuy    int64  `json:"to_buy"`
	Surplus  int64  `json:"surplus"`
}

func newQuantity(needed, existing int64, stated bool) Quantity {
	if !stated {
		return Quantity{Needed: needed, ToBuy: needed}
	}
	return Quantity{Existing: &existing, Needed: needed, ToBuy: max(0, needed-existing), Surplus: max(0, existing-needed)}
}

func (q *Quantity) add(other Quantity) {
	if other.Existing != nil {
		sum := *other.Existing
		if q.Existing != nil {
			sum += *q.Existing
		}
		q.Existing = &sum
	}
	q.Needed += other.Needed
	q.ToBuy += other.ToBuy
	q.Surplus += other.Surplus
}

// Place is one row of the purchase: a gate array, a station's platform validators or machines, or a route's vehicles.
type Place struct {
	// ID is the array's id, the station's or the route's. It is unique within a family.
	ID      string `json:"id"`
	Family  Family `json:"equipment"`
	Station string `json:"station,omitempty"`
	Name    string `json:"name"`
	Array   string `json:"array,omitempty"`
	Quantity
	ByKind map[Kind]Quantity `json:"by_kind"`
	// Layout says how the needed units are arranged, such as "3 on each of 12 vehicles".
	Layout string `json:"layout,omitempty"`
	// Met is false if no allowed number meets the target. Needed is then as for [SizedQueue.Count].
	Met       bool     `json:"met"`
	DecidedBy Decision `json:"decided_by"`
	Formula   *Formula `json:"formula,omitempty"`
	// NeededBySeed is what each of [Result.Seeds] would need alone.
	NeededBySeed []int64 `json:"needed_by_seed"`
	// Passages counts the uses of the place on the first seed.
	Passages int64 `json:"passages"`
	// NeededRange is the least and most that is needed over all of [Result.Ranges], or nil.
	NeededRange *Span `json:"needed_range"`

	queueIDs []string
}

// Decision says why a place cannot do with one unit fewer.
type Decision struct {
	// Reason is byDemand, byMinimum or byOperator. The other fields are set only for byDemand.
	Reason string `json:"reason"`
	// These describe the worst quarter hour with one unit fewer. For a place that misses the target, they describe it
	// with all its units.
	QuarterStart time.Time `json:"quarter_start,omitzero"`
	Direction    string    `json:"direction,omitempty"` // at gates: entry, exit or wide
	Seed         *int64    `json:"seed,omitempty"`
	Passages     int64     `json:"passages,omitempty"`
	WaitS        *float64  `json:"wait_s"`
	GateOut      bool      `json:"gate_out,omitempty"` // the wait is with a further gate out of order
}

// These are values of [Decision.Reason].
const byDemand, byMinimum = "demand", "minimum"

// Formula is the planners' static formula for a gate array, term by term.
type Formula struct {
	Entry int `json:"entry"` // gates for the busiest five minutes of entries
	Surge int `json:"surge"` // gates to clear the busiest train's exits
	Extra int `json:"extra"`
	Total int `json:"total"`
}

// Span is the least and the most of some numbers.
type Span struct {
	Low  int64 `json:"low"`
	High int64 `json:"high"`
}

func spanOf(numbers ...int64) Span { return Span{Low: slices.Min(numbers), High: slices.Max(numbers)} }

// Total adds up the places of one family.
type Total struct {
	Family Family `json:"equipment"`
	Quantity
	ByKind map[Kind]Quantity `json:"by_kind"`
	Places int               `json:"places"`
	// UnknownPlaces counts the places at which nobody stated what exists.
	UnknownPlaces int     `json:"unknown_places"`
	NeededBySeed  []int64 `json:"needed_by_seed"`
}

// addKind adds a quantity to a place, and to its kind there.
func (p *Place) addKind(kind Kind, q Quantity) {
	if p.ByKind == nil {
		p.ByKind = map[Kind]Quantity{}
	}
	addToKind(p.ByKind, kind, q)
	p.add(q)
}

func addToKind(byKind map[Kind]Quantity, kind Kind, q Quantity) {
	sum := byKind[kind]
	sum.add(q)
	byKind[kind] = sum
}

// totalsOf returns a total for each family that has a place.
func totalsOf(places []Place) []Total {
	totals := []Total{}
	for _, family := range families {
		total := Total{Family: family, ByKind: map[Kind]Quantity{}}
		for _, place := range placesOf(places, family) {
			total.add(place.Quantity)
			total.Places++
			if place.Existing == nil {
				total.UnknownPlaces++
			}
			for kind, q := range place.ByKind {
				addToKind(total.ByKind, kind, q)
			}
			if total.NeededBySeed == nil {
				total.NeededBySeed = make([]int64, len(place.NeededBySeed))
			}
			for i, needed := range place.NeededBySeed {
				total.NeededBySeed[i] += needed
			}
		}
		if total.Places > 0 {
			totals = append(totals, total)
		}
	}
	return totals
}

// isUsed reports whether anyone uses a family's equipment on the first seed.
func (r *Result) isUsed(family Family) bool {
	return slices.ContainsFunc(r.Purchase, func(p Place) bool { return p.Family == family && p.Passages > 0 })
}

func placesOf(places []Place, family Family) []Place {
	return slices.DeleteFunc(slices.Clone(places), func(p Place) bool { return p.Family != family })
}
