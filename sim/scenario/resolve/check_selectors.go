package resolve

import (
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// This file warns of entries whose conditions contradict each other, so that they select no ride.

func (c *checker) checkSelectors() {
	for _, e := range c.Fares.Prices {
		c.checkSelector(e.Key, e.When)
	}
	for _, e := range c.Fares.Adjustments {
		c.checkSelector(e.Key, e.When)
	}
	for _, e := range c.Fares.Exits {
		c.checkSelector(e.Key, e.When)
	}
	for _, e := range c.Fares.Caps {
		c.checkSelector(e.Key, e.When)
	}
	for _, e := range c.Fares.Counters {
		c.checkSelector(e.Key, e.When)
	}
	for _, e := range c.Fares.Products {
		c.checkSelector(e.Key, e.When)
	}
	for _, e := range c.Fares.Concessions {
		c.checkSelector(e.Key, e.When)
	}
}

func (c *checker) checkSelector(key string, written scenario.When) {
	if written.During != "" && written.During == written.Outside {
		c.warn(key, "never applies, since during and outside are both %s; keep one", written.During)
	}
	when := c.when(key, written)
	if !when.UsesPlaces() {
		return
	}
	if condition := c.findUnmetPlace(&when); condition != "" {
		c.warn(key+"."+condition, "no ride that meets the entry's covers and zones calls there, so it never applies; "+
			"correct one of them")
	}
}

// findUnmetPlace returns the key of a condition that no stop on a selector's routes and within its zones meets, or "".
func (c *checker) findUnmetPlace(when *fares.When) string {
	var hasService, hasZones, hasVia, hasFrom, hasTo bool
	for _, pattern := range c.chargingRules.Net.Patterns {
		if !when.Routes.Has(pattern.Route) {
			continue
		}
		hasService = true
		limitedToZones := when.Within != nil && when.Within.Routes.Has(pattern.Route)
		for _, call := range pattern.Calls {
			if limitedToZones && when.Within.Stops[call.Stop] < fares.OnBoundary {
				continue
			}
			hasZones = true
			hasVia = hasVia || when.Via == nil ||
				when.Via.Routes.Has(pattern.Route) && when.Via.Stops[call.Stop] == fares.InsideZones
			hasFrom = hasFrom || when.From.Has(call.Stop)
			hasTo = hasTo || when.To.Has(call.Stop)
		}
	}
	switch {
	case !hasService:
		return "" // its routes run on other days
	case !hasZones:
		return "zones"
	case !hasVia:
		return "via"
	case !hasFrom:
		return "from"
	case !hasTo:
		return "to"
	}
	return ""
}
