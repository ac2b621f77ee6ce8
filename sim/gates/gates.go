// Package gates simulates the queues at one gate array, and finds the least equipment that keeps them short.
//
// An [Array] holds the riders who come to the array in one run, and the rules under which it is worked. It does not
// depend on the [Equipment], so one Array can be tried with many. [Array.Simulate] is the one model of the queues: a
// run, and the search of [MinEquipment], both use it.
//
// Each direction has one first-come, first-served queue, which feeds the first gate to become free. A reversible gate
// faces the way that the [Plan] says. A wide gate serves both directions, one rider at a time. Riders who need it queue
// apart and go first. Others take it only if it is free sooner than an ordinary gate, and never if it is reserved.
//
// A rider for whom no gate works waits for one. After [StaffDelay], staff let them through instead, and they are
// counted in [Result.WithoutGate].
//
// All arithmetic is in integers, and nothing here is random. This package is not part of the supported API.
package gates

import (
	"math"
	"time"
)

// Group is a set of riders whose waits are judged together.
type Group int8

// The groups. The first two are the directions, which include the riders who need a wide gate.
const (
	Entry Group = iota
	Exit
	WideRiders // those who need a wide gate, in both directions

	groupCount = 3
)

func (g Group) String() string { return [...]string{"entry", "exit", "wide"}[g] }

// Closed says whether an array takes no riders in a direction. It is indexed by [Entry] and [Exit].
type Closed [2]bool

// onlyWay returns the direction of an array that is a way in only, or a way out only.
func (c Closed) onlyWay() (open Group, oneWay bool) {
	if c[Entry] {
		return Exit, !c[Exit]
	}
	return Entry, c[Exit]
}

// Equipment is the gates of one array. No gate is counted twice.
type Equipment struct {
	Entry, Exit int // fixed gates
	Reversible  int
	Wide        int
}

// Total returns the number of gates.
func (e Equipment) Total() int { return e.Entry + e.Exit + e.Reversible + e.Wide }

// kind is a kind of gate.
type kind int

const (
	entryGate kind = iota
	exitGate
	reversibleGate
	wideGate

	kindCount = 4
)

func (e Equipment) count(k kind) int { return [...]int{e.Entry, e.Exit, e.Reversible, e.Wide}[k] }

// plus returns the equipment with more gates of one kind, or with fewer if gates is negative.
func (e Equipment) plus(k kind, gates int) Equipment {
	*[...]*int{&e.Entry, &e.Exit, &e.Reversible, &e.Wide}[k] += gates
	return e
}

// All is the value of [Outage.Any] that takes every gate out of order.
const All = math.MaxInt32

// Outage puts gates out of order from one Unix time until another. A rider who is in such a gate finishes.
type Outage struct {
	FromMs, ToMs int64
	// Lost counts gates by their kind. A count above what the array has means all of that kind.
	Lost Equipment
	// Any counts further gates of no stated kind. Each is taken from the ordinary kind that has the most left, with
	// ties going to exit and then to entry gates. Wide gates go last.
	Any int
}

// remaining returns the gates that still work.
func (o *Outage) remaining(e Equipment) Equipment {
	for k := range kind(kindCount) {
		e = e.plus(k, -min(e.count(k), o.Lost.count(k)))
	}
	for range min(o.Any, e.Total()) {
		lost := exitGate
		for _, k := range []kind{entryGate, reversibleGate} {
			if e.count(k) > e.count(lost) {
				lost = k
			}
		}
		if e.count(lost) == 0 {
			lost = wideGate
		}
		e = e.plus(lost, -1)
	}
	return e
}

// StaffDelay is how long a rider without a usable gate waits to be let through. It is an assumption.
const StaffDelay = 5 * time.Minute

// Passage is one rider, or one party on a card, at an array.
type Passage struct {
	ArrivedMs int64         // Unix time
	Service   time.Duration // how long the gate is busy
	People    int32
	NeedsWide bool
}

// Array is the riders at one gate array, and how it is worked. Its fields must not change after its first use, and it is
// not safe for concurrent use.
type Array struct {
	// Passages is indexed by [Entry] and [Exit]. Each is in order of arrival.
	Passages [2][]Passage
	// WideReserved keeps the wide gates for those who need them.
	WideReserved bool
	// Plan is the stated plan for the reversible gates. If it is nil, one is chosen from the passages.
	Plan    Plan
	Outages []Outage
	// Zone is the time zone of plans.
	Zone *time.Location

	cached *demand
}

// working returns the gates that are in order throughout a span of Unix time.
func (a *Array) working(e Equipment, fromMs, toMs int64) Equipment {
	for i := range a.Outages {
		if o := &a.Outages[i]; o.FromMs < toMs && fromMs < o.ToMs {
			e = o.remaining(e)
		}
	}
	return e
}
