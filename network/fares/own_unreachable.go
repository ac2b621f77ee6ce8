package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
)

// This file finds entries of a scenario's fares that can never apply, because earlier entries match everything
// that they do.

// UnreachableEntries returns the indexes of the prices, adjustments and transfer discounts that can never apply.
func (t *Tariff) UnreachableEntries() (prices, adjustments, transfers []int) {
	o := t.own
	var priceConditions, adjustmentConditions []When
	for _, price := range o.Prices {
		priceConditions = append(priceConditions, price.When)
	}
	for _, adjustment := range o.Adjustments {
		adjustmentConditions = append(adjustmentConditions, adjustment.When)
	}
	for i, later := range o.Transfers {
		if slices.ContainsFunc(o.Transfers[:i], func(d Transfer) bool { return d.hides(&later) }) {
			transfers = append(transfers, i)
		}
	}
	never := func(int) bool { return false }
	stacks := func(i int) bool { return o.Adjustments[i].Stacks }
	return o.neverFirstMatch(priceConditions, never), o.neverFirstMatch(adjustmentConditions, stacks), transfers
}

// PartlyHiddenBy reports whether an adjustment adds to fares at all times and places, but gives way to an earlier one
// at some of them. That is seldom meant. It returns the index of the earlier one.
func (t *Tariff) PartlyHiddenBy(adjustment int) (earlier int, found bool) {
	a := &t.own.Adjustments[adjustment]
	if a.Stacks || a.Add == 0 || !a.always() {
		return 0, false
	}
	for i, other := range t.own.Adjustments[:adjustment] {
		for route := range int32(len(t.feed.Routes)) {
			if !other.Stacks && !other.always() && other.Routes.Has(route) && a.Routes.Has(route) {
				return i, true
			}
		}
	}
	return 0, false
}

// neverFirstMatch returns the indexes of the selectors that are not the first match for any ride. One that stacks
// neither hides another nor is hidden.
func (o *ownFares) neverFirstMatch(selectors []When, stacks func(int) bool) (unreachable []int) {
	moments := o.distinctMoments(selectors)
	for i := range selectors {
		var rivals []*When // the earlier selectors that take the same places
		for j := range i {
			if !stacks(i) && !stacks(j) && selectors[j].includesPlaces(&selectors[i]) {
				rivals = append(rivals, &selectors[j])
			}
		}
		if !slices.ContainsFunc(moments, func(m moment) bool { return o.isFirstMatch(&selectors[i], rivals, m) }) {
			unreachable = append(unreachable, i)
		}
	}
	return unreachable
}

// moment is a local date and time.
type moment struct {
	date      clock.Date
	timeOfDay clock.Seconds
}

// distinctMoments returns the times at which a span begins or ends, on each day of an ordinary week, on each holiday
// and on the day after it. Between them they give every combination of the selectors' periods.
func (o *ownFares) distinctMoments(selectors []When) (moments []moment) {
	times := []clock.Seconds{0}
	for _, when := range selectors {
		for _, span := range slices.Concat(when.During, when.Outside) {
			times = append(times, span.From%clock.Day, span.To%clock.Day)
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	dates := []clock.Date{-7, -6, -5, -4, -3, -2, -1} // holidays are after 1970
	for _, holiday := range o.Holidays {
		dates = append(dates, holiday, holiday+1)
	}
	for _, date := range dates {
		for _, timeOfDay := range times {
			moments = append(moments, moment{date: date, timeOfDay: timeOfDay})
		}
	}
	return moments
}

// isFirstMatch reports whether, at a moment, a selector takes some route that its rivals leave.
func (o *ownFares) isFirstMatch(when *When, rivals []*When, at moment) bool {
	if !o.holdsAt(when, at.date, at.timeOfDay) {
		return false
	}
	rivals = slices.DeleteFunc(slices.Clone(rivals), func(w *When) bool { return !o.holdsAt(w, at.date, at.timeOfDay) })
	for route := range int32(len(o.feed.Routes)) {
		if when.Routes.Has(route) && !slices.ContainsFunc(rivals, func(w *When) bool { return w.Routes.Has(route) }) {
			return true
		}
	}
	return false
}
