package fares

import (
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

func (o *ownFares) measureTransfers(routes int) {
	o.transfers = make([]Transfers, routes)
	for _, d := range o.Transfers {
		for route := range int32(routes) {
			if d.From.Has(route) || d.To.Has(route) {
				o.transfers[route] = o.transfers[route].Merge(Transfers{Longest: d.Within, Untimed: d.Within == 0})
			}
		}
	}
}

// anyPrice reports whether one of the prices that can take a route's legs passes a test.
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

// alwaysTakes reports whether a route's legs never come to their feed's fares.
func (o *ownFares) alwaysTakes(route int32) bool {
	return o.anyPrice(route, func(p *Price) bool { return p.always() })
}

func (o *ownFares) dependsOnAlighting(route int32, calls []gtfs.Call) bool {
	elsewhere := func(call gtfs.Call) bool { return !slices.Equal(o.zones[call.Stop], o.zones[calls[0].Stop]) }
	return o.anyPrice(route, func(p *Price) bool {
		return p.PerKm != 0 || p.PerMinute != 0 || p.zonal() && slices.ContainsFunc(calls, elsewhere)
	})
}

func (t *Tariff) appendOwnSignature(key []byte, leg *Leg) []byte {
	if t.own.anyPrice(leg.Route, func(p *Price) bool { return p.PerKm != 0 }) {
		key = binary.AppendVarint(appendFlags(key, t.located(leg)), t.Metres(*leg))
	}
	if t.own.anyPrice(leg.Route, (*Price).zonal) {
		var buffer [16][]int32
		called := t.own.zones.appendCalled(buffer[:0], leg)
		key = binary.AppendVarint(key, int64(len(called)))
		for _, zones := range called {
			key = appendList(key, zones)
		}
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

func (o *ownFares) appendAmounts(amounts []Amount) []Amount {
	add := func(name string, values ...money.Amount) {
		for _, value := range values {
			if value != 0 {
				amounts = append(amounts, Amount{Name: name, Value: max(value, -value)})
			}
		}
	}
	addChange := func(name string, extra money.Amount, less Reduction, step money.Amount) {
		switch {
		case extra == 0 && less == Reduction{}:
		case step > 0:
			add(name, step, max(0, extra).Floor(step))
		case less.Share > 0 && less.Share < money.Whole:
			add(name, 1, extra)
		default:
			add(name, extra, less.Amount)
		}
	}
	for _, p := range o.Prices {
		for zones := 1; zones <= max(1, len(p.ByZones)); zones++ {
			add(p.Name, p.of(zones, 0, 0))
		}
		if p.PerKm != 0 || p.PerMinute != 0 {
			add(p.Name, max(1, p.Step), p.Least, p.Most)
		}
	}
	for _, a := range o.Adjustments {
		addChange(a.Name, a.Add, a.Less, a.Step)
	}
	for _, d := range o.Transfers {
		if !d.Dearest {
			addChange(d.Name, 0, d.Less, d.Step)
		}
	}
	return amounts
}
