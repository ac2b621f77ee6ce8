package resolve

// This file resolves caps and frequency discounts.

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// maxCaps bounds the work at each tap. It counts each range of by_zones.
const maxCaps = 1000

// periodByName gives the period of a cap that states none.
var periodByName = map[string]charging.Period{"daily": charging.Day, "weekly": charging.Week, "monthly": charging.Month}

func (r *resolver) caps() (caps []charging.Cap) {
	for _, entry := range r.Fares.Caps {
		caps = append(caps, r.capsOf(entry)...)
		if len(caps) > maxCaps {
			r.fail("fares.caps", "has more than %d caps; leave some out", maxCaps)
			break
		}
	}
	if r.Fares.CapRule == charging.CheapestCaps {
		r.requireNestedPeriods(caps)
	}
	return caps
}

// capsOf returns the cap of an entry, or one for each of its ranges of zones.
func (r *resolver) capsOf(c scenario.Cap) (caps []charging.Cap) {
	fareCap := charging.Cap{
		Name:           c.Name,
		Key:            c.Key,
		When:           r.when(c.Key, c.When),
		Per:            c.Per,
		RollingDays:    int32(c.Rolling.Days),
		RollingTime:    clock.FromDuration(c.Rolling.Time),
		Amount:         r.amount(c.Key+".amount", c.Amount),
		OwnAmountsOnly: c.Amount == "" && len(c.ByZones) == 0,
		KeepsTransfers: c.KeepsTransfers,
	}
	r.require(!c.KeepsTransfers || len(c.Covers) > 0, c.Key+".keeps_transfers",
		"is for transfers to routes outside the cap, and there are none; give covers, or remove it")
	r.require(!c.KeepsTransfers || r.Fares.CapRule != charging.CheapestCaps, c.Key+".keeps_transfers",
		"is only for running totals; remove it, or set fares.cap_rule to running_totals")
	r.require(!fareCap.OwnAmountsOnly || len(c.Groups) > 0, c.Key, "has no amount; give one such as amount: 6.00")
	if fareCap.IsRolling() {
		r.require(c.Per == "", c.Key+".rolling", "cannot go with per; keep one")
	} else {
		fareCap.Per = cmp.Or(c.Per, periodByName[strings.ToLower(c.Name)])
		r.require(fareCap.Per != "", c.Key, "has no period; give per: day, week or month")
	}
	for _, name := range slices.Sorted(maps.Keys(c.Groups)) {
		r.requireGroup(c.Key+".groups."+name, name)
	}
	if len(c.ByZones) == 0 {
		return []charging.Cap{fareCap}
	}

	r.require(c.Amount == "" && len(c.Zones) == 0, c.Key+".by_zones", "cannot go with amount or zones; keep one form")
	r.require(len(c.Groups) == 0, c.Key+".groups",
		"cannot go with by_zones; write a cap with zones, amount and groups for each range of zones")
	for _, zones := range slices.Sorted(maps.Keys(c.ByZones)) {
		key := c.Key + ".by_zones." + zones
		fareCap.Name = c.Name + " zones " + zones
		fareCap.Within = r.zoneSet(key, []string{zones})
		fareCap.Amount = r.amount(key, c.ByZones[zones])
		caps = append(caps, fareCap)
	}
	return caps
}

// requireNestedPeriods fails unless each period of a cap lies within one period of the longest cap.
func (r *resolver) requireNestedPeriods(caps []charging.Cap) {
	const advice = "remove it, or set fares.cap_rule to running_totals"
	hasWeeks := slices.ContainsFunc(caps, func(c charging.Cap) bool { return c.Per == charging.Week })
	for _, c := range caps {
		r.require(!c.IsRolling(), c.Key+".rolling", "the cheapest combination is found only among calendar periods; "+advice)
		r.require(c.Per != charging.Month || !hasWeeks, c.Key,
			"the cheapest combination cannot mix months with weeks, which straddle them; "+advice)
	}
}

// giveOwnCaps sets each group's own amounts for the policy's caps.
func (r *resolver) giveOwnCaps(policy *charging.Policy) {
	amountsByKey := map[string]map[string]scenario.Price{}
	for _, entry := range r.Fares.Caps {
		amountsByKey[entry.Key] = entry.Groups
	}
	for i := range policy.Groups {
		group := &policy.Groups[i]
		for index, c := range policy.Caps {
			if amount, has := amountsByKey[c.Key][group.Name]; has {
				if group.OwnCaps == nil {
					group.OwnCaps = map[int]money.Amount{}
				}
				group.OwnCaps[index] = r.amount(c.Key+".groups."+group.Name, amount)
			}
		}
	}
}

// tiers resolves a map of discounts by the number of fares or journeys after which they apply.
func (r *resolver) tiers(key, counted string, discounts map[string]money.Factor) (tiers charging.Tiers) {
	const maxCount = 10000
	for _, text := range slices.Sorted(maps.Keys(discounts)) {
		after, err := strconv.ParseUint(text, 10, 16)
		r.require(err == nil && after > 0 && after <= maxCount, key+"."+text,
			"is not a number of %s; write one from 1 to %d", counted, maxCount)
		tiers = append(tiers, charging.FrequencyDiscount{After: int32(after), Discount: discounts[text]})
	}
	slices.SortStableFunc(tiers, func(a, b charging.FrequencyDiscount) int { return int(a.After - b.After) })
	return tiers
}

func (r *resolver) counters() (counters []charging.Counter) {
	for _, c := range r.Fares.Counters {
		r.require(len(c.Tiers) > 0, c.Key, "has no tiers; give some such as tiers: {8: 50%%}")
		r.require(c.Per != "", c.Key, "has no period; give per: day, week or month")
		r.require(!c.FromFirstUse || c.Per != charging.Day, c.Key+".from_first_use", "is for weeks and months; remove it")
		r.require(len(r.Fares.Frequency) == 0, c.Key,
			"cannot go with fares.frequency_discounts; write those as a counter too, or remove one")
		counters = append(counters, charging.Counter{
			Name:         c.Name,
			When:         r.when(c.Key, c.When),
			Tiers:        r.tiers(c.Key+".tiers", "journeys", c.Tiers),
			Per:          c.Per,
			LookBack:     int(c.LookBack),
			FromFirstUse: c.FromFirstUse,
		})
	}
	return counters
}

// usageSelectors returns the conditions of caps and counters that the tariff must know of. Whole days are not among
// them, because the charging rules match those against fare days.
func (r *resolver) usageSelectors() (selectors []fares.When) {
	add := func(when fares.When) {
		if charging.NamesWholeDays(&when) {
			when.During, when.Outside = nil, nil
		}
		if when.UsesTime() || when.UsesPlaces() {
			selectors = append(selectors, when)
		}
	}
	for _, c := range r.caps() {
		add(c.When)
	}
	for _, c := range r.counters() {
		add(c.When)
	}
	return selectors
}
