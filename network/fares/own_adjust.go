package fares

import (
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// This file applies a scenario's adjustments.

// Adjustment changes each fare that it selects, whether the fare comes from a feed or from a [Price]. Its fields apply
// in the order in which they are listed.
type Adjustment struct {
	Name string
	When
	// Stacks says that it applies whatever other adjustments do. Of the others, only the first that matches applies.
	Stacks    bool
	Rise      money.Factor // the share of the fare that is added; from -1 up
	Add       money.Amount
	Reduction Reduction
	// The result is rounded to a multiple of Step, but a rise never becomes a fall, nor a fall a rise.
	Rounding money.Rounding
	Step     money.Amount
	Min, Max money.Amount // a Max of 0 means no maximum
}

// maxAdjustedPrice keeps a chain of rises from overflowing. No card or account holds such a fare.
const maxAdjustedPrice = 1 << 48

// apply returns a price after the adjustment. It computes exactly, and rounds once.
func (a *Adjustment) apply(price money.Amount) money.Amount {
	sharePaid := max(0, money.FactorOne-a.Reduction.Share)
	factor := money.Factor((money.FactorOne + a.Rise).Apply(money.Amount(sharePaid)))
	exact := money.Multiply(max(0, price+a.Add), factor).Plus(-a.Reduction.Amount)
	changed := exact.Round(a.Rounding, a.Step)
	switch {
	case a.onlyRounds():
	case exact.Whole < price:
		changed = min(changed, price)
	case exact.Whole == price && exact.Part == 0:
		changed = price
	default:
		changed = max(changed, price)
	}
	return min(limit(changed, a.Min, a.Max), maxAdjustedPrice)
}

// onlyRounds reports whether rounding is the adjustment's purpose, so that it may move a price in either direction.
func (a *Adjustment) onlyRounds() bool { return a.Stacks && !a.changesAmount() }

func (a *Adjustment) changesAmount() bool {
	return a.Rise != 0 || a.Add != 0 || a.Reduction != Reduction{}
}

// limit raises a price to a minimum, and lowers it to a maximum unless that is 0.
func limit(price, minimum, maximum money.Amount) money.Amount {
	if maximum > 0 {
		return min(max(price, minimum), maximum)
	}
	return max(price, minimum)
}

// changePrice adds an amount to a price, applies a reduction, and rounds down to the step.
func changePrice(price, add money.Amount, reduction Reduction, step money.Amount) money.Amount {
	change := Adjustment{Add: add, Reduction: reduction, Step: step}
	return change.apply(price)
}

// adjust applies to each priced part, in order, the adjustments that select it.
func (o *ownFares) adjust(parts []Part, legs []Leg, log *stepLog) {
	for i := range parts {
		part := &parts[i]
		if len(o.Adjustments) == 0 || part.Unpriced {
			continue
		}
		partLegs := legs[part.First:part.End]
		part.MixesAdjustments = slices.ContainsFunc(partLegs[1:], func(later Leg) bool {
			return o.adjustsOtherwise(&partLegs[0], later.Route)
		})
		matched := false // by an adjustment that does not stack
		for j := range o.Adjustments {
			a := &o.Adjustments[j]
			if matched && !a.Stacks || !o.selectsFare(&a.When, partLegs) {
				continue
			}
			matched = matched || !a.Stacks
			price := a.apply(part.Price)
			if log != nil && (price != part.Price || !a.Stacks) {
				log.add(part.End, ownModel, price-part.Price, "own adjustment %s", a.Name)
			}
			part.Price = price
		}
	}
}

// adjustsOtherwise reports whether a fare could get other adjustments if its first leg were on another route.
func (o *ownFares) adjustsOtherwise(first *Leg, route int32) bool {
	matched := false
	for i := range o.Adjustments {
		a := &o.Adjustments[i]
		onFirst, onOther := a.Routes.Has(first.Route), a.Routes.Has(route)
		if matched && !a.Stacks || !onFirst && !onOther || !o.inPeriod(&a.When, first.TapInTime) {
			continue
		}
		if onFirst != onOther {
			return true
		}
		matched = matched || !a.Stacks && !a.UsesPlaces()
	}
	return false
}
