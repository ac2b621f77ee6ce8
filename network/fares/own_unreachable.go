package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// This file finds the own rules that can never apply, since those before them take all that they match.

// UnreachableEntries lists such rules of each kind by their index.
func (t *Tariff) UnreachableEntries() (prices, adjustments, transfers []int) {
	o, routes := t.own, len(t.feed.Routes)
	var ofPrices, ofAdjustments []When
	for _, price := range o.Prices {
		ofPrices = append(ofPrices, price.When)
	}
	for _, adjustment := range o.Adjustments {
		ofAdjustments = append(ofAdjustments, adjustment.When)
	}
	for i, later := range o.Transfers {
		if slices.ContainsFunc(o.Transfers[:i], func(d TransferDiscount) bool { return d.hides(&later) }) {
			transfers = append(transfers, i)
		}
	}
	return neverFirstMatch(ofPrices, routes), neverFirstMatch(ofAdjustments, routes), transfers
}

// neverFirstMatch tries each route at each time of the week at which a span begins or ends.
func neverFirstMatch(rules []When, routes int) (hidden []int) {
	times := []clock.Seconds{0}
	for _, rule := range rules {
		for _, span := range slices.Concat(rule.During, rule.Outside) {
			times = append(times, span.From%clock.Day, span.To%clock.Day)
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	applies, taken := make([]bool, len(rules)), make([]bool, routes)
	for date := range clock.Date(7) {
		for _, timeOfDay := range times {
			clear(taken)
			for i, rule := range rules {
				if !rule.holdsAt(date+7, timeOfDay) { // a span may reach back a day
					continue
				}
				for route := range taken {
					if !taken[route] && rule.Routes.Has(int32(route)) {
						taken[route], applies[i] = true, true
					}
				}
			}
		}
	}
	for i := range rules {
		if !applies[i] {
			hidden = append(hidden, i)
		}
	}
	return hidden
}

func (d *TransferDiscount) hides(later *TransferDiscount) bool {
	longer := d.Within == later.Within || later.Within > 0 && d.Within > later.Within
	more := d.MaxTransfers == 0 || later.MaxTransfers > 0 && d.MaxTransfers >= later.MaxTransfers
	return longer && more && d.From.Includes(later.From) && d.To.Includes(later.To)
}

// Includes reports whether a scope has all the routes of another.
func (s Scope) Includes(other Scope) bool {
	for route, has := range s {
		if !has && other.Has(int32(route)) {
			return false
		}
	}
	return true
}
