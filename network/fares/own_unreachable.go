package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// This file finds entries of a scenario's fares that can never apply, because earlier entries match everything
// that they do.

// UnreachableEntries returns the indexes of the prices, adjustments and transfer discounts that can never apply.
func (t *Tariff) UnreachableEntries() (prices, adjustments, transfers []int) {
	o, routes := t.own, len(t.feed.Routes)
	var priceConditions, adjustmentConditions []When
	for _, price := range o.Prices {
		priceConditions = append(priceConditions, price.When)
	}
	for _, adjustment := range o.Adjustments {
		adjustmentConditions = append(adjustmentConditions, adjustment.When)
	}
	for i, later := range o.Transfers {
		if slices.ContainsFunc(o.Transfers[:i], func(d TransferDiscount) bool { return d.hides(&later) }) {
			transfers = append(transfers, i)
		}
	}
	return neverFirstMatch(priceConditions, routes), neverFirstMatch(adjustmentConditions, routes), transfers
}

// neverFirstMatch returns the indexes of the conditions that are not the first match for any route at any time.
// It is enough to try the times of the week at which a span begins or ends.
func neverFirstMatch(conditions []When, routes int) (unreachable []int) {
	times := []clock.Seconds{0}
	for _, when := range conditions {
		for _, span := range slices.Concat(when.During, when.Outside) {
			times = append(times, span.From%clock.Day, span.To%clock.Day)
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	applies, taken := make([]bool, len(conditions)), make([]bool, routes)
	for date := range clock.Date(7) {
		for _, timeOfDay := range times {
			clear(taken)
			for i, when := range conditions {
				if !when.holdsAt(date+7, timeOfDay) { // a week later, because holdsAt also looks at the day before
					continue
				}
				for route := range taken {
					if !taken[route] && when.Routes.Has(int32(route)) {
						taken[route], applies[i] = true, true
					}
				}
			}
		}
	}
	for i := range conditions {
		if !applies[i] {
			unreachable = append(unreachable, i)
		}
	}
	return unreachable
}

// hides reports whether the discount applies to every transfer that a later one in the list applies to.
func (d *TransferDiscount) hides(later *TransferDiscount) bool {
	longer := d.Within == later.Within || later.Within > 0 && d.Within > later.Within
	more := d.MaxTransfers == 0 || later.MaxTransfers > 0 && d.MaxTransfers >= later.MaxTransfers
	return longer && more && d.From.Includes(later.From) && d.To.Includes(later.To)
}
