package fares

import (
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// This file answers what validators must know beforehand. Each answer holds for every rider.

// Transfers says how long a fare may run on after a ride. The next ride may share it if any one of the three allows.
type Transfers struct {
	Longest  clock.Seconds // from the ride's tap-in to the next; 0 if no limit is counted so
	AfterEnd clock.Seconds // from its tap-out, or its tap-in where it has none, to the next tap-in; the same
	Untimed  bool          // some fare runs on until the passenger stops over
}

// Any reports whether a later ride can share the fare at all.
func (a Transfers) Any() bool { return a != Transfers{} }

// Merge returns what either allows.
func (a Transfers) Merge(b Transfers) Transfers {
	return Transfers{max(a.Longest, b.Longest), max(a.AfterEnd, b.AfterEnd), a.Untimed || b.Untimed}
}

// TransfersAfter says how long the fares that can cover a leg on a route run on, whether they start there or lead there.
func (t *Tariff) TransfersAfter(route int32) Transfers {
	transfers := t.own.transfers[route]
	if by := t.pricers[route]; by.v1 != nil {
		return transfers.Merge(by.v1.transfers[route])
	} else if by.v2 != nil {
		return transfers.Merge(by.v2.reachOf(route).transfers)
	}
	return transfers
}

// DependsOnAlighting reports whether someone who boards a vehicle with these calls could pay differently,
// for this leg or for a fare that it is part of, by getting off elsewhere or at another time.
func (t *Tariff) DependsOnAlighting(route int32, calls []gtfs.Call) bool {
	by := t.pricers[route]
	return t.own.dependsOnAlighting(route, calls) ||
		by.v1 != nil && by.v1.dependsOnAlighting(route, calls) || by.v2 != nil && by.v2.dependsOnAlighting(route, calls)
}

// Timed reports whether the price of the legs between one pair of taps can depend on when they start or end.
func (t *Tariff) Timed() bool {
	return t.clocks.list != nil || t.own.byMinute || slices.ContainsFunc(t.v2, func(v *v2) bool { return v != nil && v.limitsRides })
}

// UsesEnds reports whether any price can depend on [Leg.Ended].
func (t *Tariff) UsesEnds() bool {
	return t.own.byMinute || slices.ContainsFunc(t.v2, func(v *v2) bool { return v != nil && v.usesEnds })
}

// AppendSignature appends a key that is equal for two paths only if, for one rider and with the same times, they cost
// the same and weigh the same by [LegFares].
func (t *Tariff) AppendSignature(key []byte, legs []Leg) []byte {
	for i := range legs {
		leg := &legs[i]
		key = binary.AppendVarint(key, -2-int64(leg.Route)) // below all that follows
		key = appendFlags(key, leg.Joined, leg.Resumed)
		key = t.appendOwnSignature(key, leg)
		if by := t.pricers[leg.Route]; by.v1 != nil {
			key = by.v1.appendSignature(key, legs, i)
		} else if by.v2 != nil {
			key = by.v2.appendSignature(key, legs, i)
		}
	}
	return key
}

func appendFlags(key []byte, flags ...bool) []byte {
	var bits int64
	for _, flag := range flags {
		if bits <<= 1; flag {
			bits++
		}
	}
	return binary.AppendVarint(key, bits)
}

// Amount is a figure of the tariff, and where it was written.
type Amount struct {
	Name  string
	Value money.Amount  // not negative
	At    usererr.Place // zero for a scenario's own
}

// Amounts lists figures whose greatest common divisor divides every price that the tariff can give to the riders
// found so far, the fallback apart. A price that is worked out counts by its step, and by its least and most.
func (t *Tariff) Amounts() (amounts []Amount) {
	inUse := make([]bool, len(t.feed.Sources))
	for route := range int32(len(t.feed.Routes)) {
		if t.pricers[route] != (pricer{}) {
			inUse[t.feed.SourceOf(route)] = true
		}
	}
	for _, fare := range t.feed.Fares {
		if inUse[fare.Source] && t.models[fare.Source] == V1 {
			amounts = append(amounts, Amount{fare.ID, fare.Price, fare.At})
		}
	}
	for source, v := range t.v2 {
		if v != nil && inUse[source] {
			amounts = v.appendAmounts(amounts)
		}
	}
	return t.own.appendAmounts(amounts)
}
