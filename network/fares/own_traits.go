package fares

import (
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// This file reports what the scenario's own fares depend on, so that validators can cache prices.

// transferIndex sums up a scenario's transfers and exit rules.
type transferIndex struct {
	transfers []TransferLimits // by route, the longest of those that start on it, end on it or last across it

	hasOneFare, hasAcross, hasChangeTime, hasRefund bool
}

func newTransferIndex(own *Own, routes int) transferIndex {
	x := transferIndex{transfers: make([]TransferLimits, routes)}
	extend := func(scope Scope, limits TransferLimits) {
		for route := range int32(routes) {
			if scope.Has(route) {
				x.transfers[route] = x.transfers[route].Merge(limits)
			}
		}
	}
	for _, d := range own.Transfers {
		extend(d.From, d.limits())
		extend(d.To, d.limits())
		if d.Across != nil {
			extend(d.Across, d.limits())
			x.hasAcross = true
		}
		x.hasOneFare = x.hasOneFare || d.OneFare
		x.hasChangeTime = x.hasChangeTime || d.ChangeTime > 0
	}
	for _, exit := range own.Exits {
		extend(exit.Routes, TransferLimits{FromLastTap: exit.RefundWithin}) // the card must keep the ride to refund it
		x.hasRefund = x.hasRefund || exit.RefundWithin > 0
	}
	return x
}

// anyPrice reports whether a price that can apply on a route passes a test. It stops after the first price that applies
// at all times, because later prices can never apply.
func (o *ownFares) anyPrice(route int32, test func(*Price) bool) bool {
	for i := range o.Prices {
		if price := &o.Prices[i]; price.Routes.Has(route) {
			if passes := test(price); passes || price.always() {
				return passes
			}
		}
	}
	return false
}

// alwaysPrices reports whether the scenario prices a route at all times, so its feed's fares are unused.
func (o *ownFares) alwaysPrices(route int32) bool {
	return o.anyPrice(route, func(p *Price) bool { return p.always() })
}

func (o *ownFares) dependsOnAlighting(route int32, calls []gtfs.Call) bool {
	for i := range o.Transfers {
		if o.Transfers[i].NeedsTapOut(route, calls) {
			return true
		}
	}
	for i := range o.byPlace {
		if o.byPlace[i].dependsOnAlighting(route, calls) {
			return true
		}
	}
	elsewhere := func(call gtfs.Call) bool { return !slices.Equal(o.zones[call.Stop], o.zones[calls[0].Stop]) }
	return o.anyPrice(route, func(p *Price) bool {
		return p.usesDistance() || p.PerMinute != 0 || p.ByPairs != nil ||
			p.zonal() && slices.ContainsFunc(calls, elsewhere) ||
			slices.ContainsFunc(p.ByZonesPassed, func(row ZoneFare) bool { return row.Zones.variesAlong(route, calls) })
	})
}

func (o *ownFares) transfersAfter(route int32) TransferLimits { return o.transfers[route] }

func (o *ownFares) appendSignature(key []byte, legs []Leg, position int) []byte {
	leg := &legs[position]
	for i := range o.byPlace {
		key = o.byPlace[i].appendSignature(key, legs[position:position+1])
	}
	for i := range o.Prices {
		if price := &o.Prices[i]; price.Routes.Has(leg.Route) {
			key = o.appendMeasures(key, price, legs[position:position+1])
			if price.always() {
				break
			}
		}
	}
	if o.anyPrice(leg.Route, (*Price).zonal) {
		var buffer [16][]int32
		called := o.zones.appendCalled(buffer[:0], leg)
		key = binary.AppendVarint(key, int64(len(called)))
		for _, zones := range called {
			key = appendList(key, zones)
		}
	}
	return key
}

// appendMeasures appends what a price's distance and tables see of one leg.
func (o *ownFares) appendMeasures(key []byte, price *Price, leg []Leg) []byte {
	if price.ByPairs != nil || price.Measure == StraightLine {
		key = appendList(key, []int32{leg[0].From, leg[0].To})
	}
	if price.usesDistance() {
		metres, known := o.measure(price, leg)
		key = binary.AppendVarint(appendFlags(key, known), metres)
	}
	for _, row := range price.ByZonesPassed {
		key = appendFlags(key, row.Zones.contains(leg))
	}
	return key
}

func appendList(key []byte, list []int32) []byte {
	key = binary.AppendVarint(key, int64(len(list)))
	for _, item := range list {
		key = binary.AppendVarint(key, int64(item))
	}
	return key
}

// appendAmounts appends amounts whose greatest common divisor divides every price that the own fares can give.
func (o *ownFares) appendAmounts(amounts []NamedAmount) []NamedAmount {
	add := func(name string, values ...money.Amount) {
		for _, value := range values {
			if value != 0 {
				amounts = append(amounts, NamedAmount{Name: name, Value: max(value, -value)})
			}
		}
	}
	addChange := func(name string, extra money.Amount, reduction Reduction, step money.Amount) {
		switch {
		case extra == 0 && reduction == Reduction{}:
		case step > 0:
			add(name, step, max(0, extra).Floor(step))
		case reduction.Share > 0 && reduction.Share < money.FactorOne:
			add(name, 1, extra)
		default:
			add(name, extra, reduction.Amount)
		}
	}
	for _, p := range o.Prices {
		for zones := 1; zones <= max(1, len(p.ByZones)); zones++ {
			add(p.Name, p.amountFor(&rideMeasures{zones: zones}))
		}
		switch {
		case p.PerKm != 0 || p.PerMinute != 0 || p.hasTable() && p.Step > 1:
			add(p.Name, max(1, p.Step), p.Min, p.Max)
		case p.hasTable():
			add(p.Name, slices.Concat([]money.Amount{p.Base, p.Min, p.Max}, p.ByZones, p.tableAmounts())...)
		}
	}
	for _, a := range o.Adjustments {
		addChange(a.Name, a.Add, a.Reduction, a.Step)
		if a.Rise != 0 || a.onlyRounds() && a.Step > 1 {
			add(a.Name, max(1, a.Step))
		}
		add(a.Name, a.Min, a.Max)
	}
	for _, exit := range o.Exits {
		add(exit.Name, exit.Amount)
	}
	for _, d := range o.Transfers {
		if !d.PayHighest {
			addChange(d.Name, 0, d.Reduction, d.Step)
		}
	}
	return amounts
}
