package fares

import "slices"

// WithoutAdjustments returns the tariff as it would be without the adjustments of some names.
func (t *Tariff) WithoutAdjustments(names []string) *Tariff {
	own := *t.own
	own.Adjustments = slices.DeleteFunc(slices.Clone(own.Adjustments), func(a Adjustment) bool {
		return slices.Contains(names, a.Name)
	})
	without := *t
	without.own = &own
	return &without
}
