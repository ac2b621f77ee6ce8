package fares

import (
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// This file tells validators beforehand what can affect a price. Each answer holds for every rider.

// traitSource is something that takes part in pricing and can describe its dependencies: GTFS Fares v1, GTFS Fares v2,
// the scenario's own fares, or a registered rule. The methods answer for the [Tariff] methods of the same names.
type traitSource interface {
	transfersAfter(route int32) TransferLimits
	dependsOnAlighting(route int32, calls []gtfs.Call) bool
	// appendSignature appends everything about legs[position] that can affect a price, except its route and times.
	appendSignature(key []byte, legs []Leg, position int) []byte
}

func (t *Tariff) indexTraitSources() {
	t.traits = make([][]traitSource, len(t.pricers))
	for route, by := range t.pricers {
		sources := []traitSource{t.own}
		if by.v1 != nil {
			sources = append(sources, by.v1)
		}
		if by.v2 != nil {
			sources = append(sources, by.v2)
		}
		for _, rule := range t.rules {
			sources = append(sources, rule)
		}
		t.traits[route] = sources
	}
}

// TransferLimits says how long after a ride the next ride can still share its fare. It is enough that one field allows
// it.
type TransferLimits struct {
	// FromTapIn is the limit from the ride's tap-in to the next tap-in, or 0 if no fare has such a limit.
	FromTapIn clock.Seconds
	// FromLastTap is the limit from the ride's last tap to the next tap-in, or 0 if no fare has such a limit.
	FromLastTap clock.Seconds
	// UntilStopover says that some fare has no time limit, and lasts until the passenger makes a stopover.
	UntilStopover bool
}

// Any reports whether a later ride can share the fare at all.
func (a TransferLimits) Any() bool { return a != TransferLimits{} }

// Merge returns limits that allow every transfer that a or b allows.
func (a TransferLimits) Merge(b TransferLimits) TransferLimits {
	return TransferLimits{
		FromTapIn:     max(a.FromTapIn, b.FromTapIn),
		FromLastTap:   max(a.FromLastTap, b.FromLastTap),
		UntilStopover: a.UntilStopover || b.UntilStopover,
	}
}

// TransfersAfter returns the longest transfer limits of all fares that can start on a route or continue onto it.
func (t *Tariff) TransfersAfter(route int32) TransferLimits {
	var transfers TransferLimits
	for _, source := range t.traits[route] {
		transfers = transfers.Merge(source.transfersAfter(route))
	}
	return transfers
}

// DependsOnAlighting reports whether someone who boards a vehicle with these calls could pay differently,
// for this leg or for a fare that it is part of, by getting off elsewhere or at another time.
func (t *Tariff) DependsOnAlighting(route int32, calls []gtfs.Call) bool {
	return slices.ContainsFunc(t.traits[route], func(s traitSource) bool { return s.dependsOnAlighting(route, calls) })
}

// DependsOnTime reports whether the price of the legs between one pair of taps can depend on when they start or end.
func (t *Tariff) DependsOnTime() bool {
	return t.clocks.list != nil || t.own.byMinute || len(t.own.Exits) > 0 ||
		slices.ContainsFunc(t.v2, func(v *v2Index) bool { return v != nil && v.limitsRideDuration })
}

// UsesTapOutTimes reports whether any price can depend on [Leg.TapOutTime].
func (t *Tariff) UsesTapOutTimes() bool {
	return t.own.byMinute || t.own.hasChangeTime || len(t.own.Exits) > 0 ||
		slices.ContainsFunc(t.v2, func(v *v2Index) bool { return v != nil && v.usesEnds })
}

// AppendSignature appends a cache key for some legs. If two lists of legs have the same key, the same times and the
// same rider, they cost the same and have the same [LegFares] weights.
func (t *Tariff) AppendSignature(key []byte, legs []Leg) []byte {
	for i := range legs {
		leg := &legs[i]
		// The route is written as -2 or less. All other values are at least -1, so it marks the start of a leg.
		key = binary.AppendVarint(key, -2-int64(leg.Route))
		key = appendFlags(key, leg.NoTapBefore, leg.AfterStopover)
		for _, source := range t.traits[leg.Route] {
			key = source.appendSignature(key, legs, i)
		}
	}
	return key
}

func appendFlags(key []byte, flags ...bool) []byte {
	var bits int64
	for _, flag := range flags {
		bits <<= 1
		if flag {
			bits++
		}
	}
	return binary.AppendVarint(key, bits)
}

// NamedAmount is an amount that the tariff uses, with the fare that it belongs to and the place where it was written.
type NamedAmount struct {
	Name  string
	Value money.Amount  // not negative
	At    usererr.Place // zero unless the amount comes from a feed
}

// Amounts lists amounts whose greatest common divisor divides every price but the fallback, for the riders that
// [Tariff.FindRider] has returned so far. A computed price is represented by its rounding step, minimum and maximum.
// Cards choose the unit of their purse from this list.
func (t *Tariff) Amounts() (amounts []NamedAmount) {
	inUse := make([]bool, len(t.feed.Sources))
	for route := range int32(len(t.feed.Routes)) {
		if t.pricers[route] != (pricer{}) {
			inUse[t.feed.SourceOf(route)] = true
		}
	}
	for _, fare := range t.feed.Fares {
		if inUse[fare.Source] && t.ModelOf(fare.Source) == V1 {
			amounts = append(amounts, NamedAmount{Name: fare.ID, Value: fare.Price, At: fare.Place})
		}
	}
	for source, v := range t.v2 {
		if v != nil && inUse[source] {
			amounts = v.appendAmounts(amounts)
		}
	}
	for _, rule := range t.rules {
		amounts = rule.appendAmounts(amounts)
	}
	return t.own.appendAmounts(amounts)
}
