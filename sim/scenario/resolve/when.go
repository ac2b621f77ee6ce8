package resolve

import (
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// when resolves the selector of the entry with a key.
func (r *resolver) when(key string, w scenario.When) fares.When {
	return fares.When{
		Routes:  r.scope(key+".covers", w.Covers),
		During:  r.period(key+".during", w.During),
		Outside: r.period(key+".outside", w.Outside),
		Within:  r.zoneSet(key+".zones", w.Zones),
		Via:     r.zoneSet(key+".via", w.Via),
		From:    r.stopSet(key+".from", w.From),
		To:      r.stopSet(key+".to", w.To),
	}
}

// period returns the spans of one of fares.periods, or nil for a blank name.
func (r *resolver) period(key, name string) []fares.Span {
	if name == "" {
		return nil
	}
	spans := r.Fares.Periods[name]
	if len(spans) == 0 {
		r.fail(key, "%s in fares.periods", unknownName("period", name, slices.Sorted(maps.Keys(r.Fares.Periods))))
	}
	return spans
}

// chargingSelectors resolves the selectors that the charging rules pass to [fares.Tariff.Selects].
func (r *resolver) chargingSelectors() (selectors []fares.When) {
	for _, entry := range r.Riders.Elasticities {
		// An elasticity needs the tariff's clock. Its places must not change where riders tap.
		when := r.when(entry.Key, entry.When)
		selectors = append(selectors, fares.When{During: when.During, Outside: when.Outside})
	}
	for _, p := range r.Fares.Products {
		selectors = append(selectors, r.when(p.Key, p.When))
	}
	for _, c := range r.Fares.Concessions {
		selectors = append(selectors, r.when(c.Key, c.When))
	}
	selectors = append(selectors, r.usageSelectors()...)
	return selectors
}

func (r *resolver) holidays() []clock.Date {
	dates := r.Fares.Holidays
	if len(dates) == 0 {
		dates = r.Network.Holidays
	}
	return slices.Compact(slices.Sorted(slices.Values(dates)))
}
