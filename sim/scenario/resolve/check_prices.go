package resolve

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// This file adds the notices about prices, adjustments, zones and holidays.

func (c *checker) checkAdjustments() {
	for i := range c.Fares.Adjustments {
		a := &c.Fares.Adjustments[i]
		if !changesAmount(a) && !a.Add.IsShare && a.Min == "" && a.Max == "" && a.Round == "" && a.RoundTo == "" {
			c.notice(a.Key, "changes no price; give add, discount, amount_off, min or max")
		}
		if a.Add.Share != 0 {
			c.checkPercentage(i)
		}
		if earlier, found := c.chargingRules.Tariff.PartlyHiddenBy(i); found {
			c.warn(a.Key, "does not apply where %s does, since only the first matching surcharge or discount applies; "+
				"to apply both, give it stack: true", c.Fares.Adjustments[earlier].Name)
		}
	}
}

// checkPercentage says which amounts of the tariff a percentage change leaves as they are, and which limits it moves.
func (c *checker) checkPercentage(index int) {
	a := &c.Fares.Adjustments[index]
	var fixed []string
	addIf := func(present bool, what string) {
		if present {
			fixed = append(fixed, what)
		}
	}
	addIf(len(c.Fares.Caps) > 0, "caps")
	addIf(len(c.Fares.Products) > 0, "the prices of products")
	addIf(slices.ContainsFunc(c.Fares.Transfers, func(t scenario.Transfer) bool { return t.AmountOff != "" }),
		"the amounts taken off transfers")
	addIf(c.Fares.MissedCheckOut != "", "fares.missed_check_out")
	addIf(c.chargingRules.Tariff.Fallback() > 0, "fares.fallback")
	if fixed != nil {
		c.warn(a.Key, "changes single fares by %s, and leaves these as they are: %s; change them too if they should follow",
			a.Add, strings.Join(fixed, ", "))
	}
	for _, earlier := range c.Fares.Adjustments[:index] {
		if earlier.Max != "" && !a.Add.IsNegative || earlier.Min != "" && a.Add.IsNegative {
			c.warn(a.Key, "applies after the limit of %s, so fares can pass that limit; to keep it, list %s first",
				earlier.Name, a.Name)
		}
	}
}

// checkTables warns of a ride that a price's table has no entry for.
func (c *checker) checkTables() {
	unchecked := map[int]bool{}
	for i, p := range c.Fares.Prices {
		if len(p.ByKm)+len(p.ByZonesPassed)+len(p.ByPairs.Inline) > 0 || p.ByPairs.File != "" {
			unchecked[i] = true
		}
	}
	if len(unchecked) == 0 {
		return
	}
	net, tariff := c.chargingRules.Net, c.chargingRules.Tariff
	c.visitRides(func(legs []fares.Leg) bool {
		for _, i := range tariff.PricesLacking(legs) {
			if unchecked[i] {
				delete(unchecked, i)
				c.warn(c.Fares.Prices[i].Key, "has no entry for some rides, such as %s to %s, and they cost "+
					"fares.fallback, which is %s; complete the table, or narrow the price", net.Stops[legs[0].From].ID,
					net.Stops[legs[len(legs)-1].To].ID, net.Currency.Format(tariff.Fallback()))
			}
		}
		return len(unchecked) > 0
	})
}

// checkBandUnits warns of distance bands that were probably written in metres.
func (c *checker) checkBandUnits() {
	const maxFirstBandKm = 500
	for _, p := range c.Fares.Prices {
		for band := range p.ByKm {
			end, isFirst := strings.CutPrefix(band, "0-")
			if km, err := strconv.ParseFloat(end, 64); isFirst && err == nil && km >= maxFirstBandKm {
				c.warn(p.Key+".by_km", "its first band runs to %s km; if that is metres, write kilometres", end)
			}
		}
	}
}

// visitRides calls visit with the legs of each ride between two stations, until it returns false. On a very large
// network it stops early; a run still counts each journey without a fare.
func (c *checker) visitRides(visit func([]fares.Leg) bool) {
	const maxRides = 500_000
	rules, net := c.chargingRules, c.chargingRules.Net
	rides := 0
	var legs []fares.Leg
	goOn := func() bool {
		rides++
		return visit(legs) && rides < maxRides
	}
	seen := map[int32]bool{} // the gated stations
	for _, pattern := range net.Patterns {
		for board, call := range pattern.Calls {
			origin := net.Stations.OfStop[call.Stop]
			if rules.Modes[pattern.Route] != sites.Gated {
				for alight := board + 1; alight < len(pattern.Calls) && call.CanBoard; alight++ {
					end := pattern.Calls[alight]
					calls := pattern.Calls[board : alight+1]
					legs = append(legs[:0], fares.Leg{Route: pattern.Route, From: call.Stop, To: end.Stop, Calls: calls})
					if end.CanAlight && net.Stations.OfStop[end.Stop] != origin && !goOn() {
						return
					}
				}
			} else if !seen[origin] {
				seen[origin] = true
				for _, stop := range rules.StopsAhead(rules.GateLocation(origin)) {
					legs = rules.AppendUsualPath(legs[:0], origin, net.Stations.OfStop[stop])
					if net.Stations.OfStop[stop] != origin && !goOn() {
						return
					}
				}
			}
		}
	}
}

// checkDistances says where a price along the route is measured from stop to stop, for want of shape_dist_traveled.
func (c *checker) checkDistances() {
	net := c.chargingRules.Net
	for _, p := range c.Fares.Prices {
		if p.Distance != fares.AlongRoute {
			continue
		}
		routes := c.scope(p.Key+".covers", p.Covers)
		i := slices.IndexFunc(net.Patterns, func(pattern network.Pattern) bool {
			_, known := net.MetresAlongRoute(pattern.Route, pattern.Calls[0].Stop, pattern.Calls[1].Stop)
			return routes.Has(pattern.Route) && !known
		})
		if i >= 0 {
			c.notice(p.Key+".distance", fmt.Sprintf("routes such as %s have no usable shape_dist_traveled, so they are "+
				"measured in straight lines from stop to stop", net.Routes[net.Patterns[i].Route].ID))
		}
	}
}

// checkZones warns of a route whose rides no selector by zones can take, because its stops have none.
func (c *checker) checkZones() {
	net := c.chargingRules.Net
	for _, pattern := range net.Patterns {
		if stop, found := c.chargingRules.Tariff.FindStopWithoutZone(pattern.Route, pattern.Calls); found {
			c.warn("fares.zonal_routes", "stop %s of route %s has no zone, so an entry with zones never applies to its "+
				"rides; give it a zone_id, or list here only the routes on which zones count",
				net.Stops[stop].ID, net.Routes[pattern.Route].ID)
			return
		}
	}
}

func (c *checker) checkHolidays() {
	if len(c.Fares.Holidays) > 0 {
		if len(c.Fares.Periods)+len(c.Fares.Caps) == 0 {
			c.notice("fares.holidays",
				"changes no price, since there are no fares.periods; a feed's own timeframes ignore it")
		}
		return
	}
	for _, name := range slices.Sorted(maps.Keys(c.Fares.Periods)) {
		namesHolidays := slices.ContainsFunc(c.Fares.Periods[name], func(s fares.Span) bool { return s.Holidays })
		if namesHolidays && len(c.Network.Holidays) == 0 {
			c.notice("fares.periods."+name, "names holidays, but there are none; list their dates in fares.holidays")
		}
	}
}
