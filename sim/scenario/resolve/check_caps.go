package resolve

// This file warns where the days of a run misstate what caps and frequency discounts cost, and notes the caps and
// counters that do nothing.

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/charging"
)

// runDays returns the first day of the run, and the day after its last.
func (c *checker) runDays() (start, end clock.Date) {
	net := c.chargingRules.Net
	return net.Date, net.Date.Add(len(net.DayStarts))
}

func (c *checker) checkCaps() {
	policy := &c.chargingRules.Policy
	for i := range policy.Caps {
		fareCap := &policy.Caps[i]
		if i > 0 && fareCap.Key == policy.Caps[i-1].Key {
			continue // another range of the same by_zones
		}
		if c.Histories {
			break // a log's days are not the user's choice
		}
		if fareCap.IsRolling() {
			c.checkRollingPeriod(fareCap.Key, fareCap.MaxLength())
		} else {
			c.checkWholePeriods(fareCap.Key, fareCap.Per)
		}
		c.checkHasDays(fareCap)
	}
	if policy.CapRule == charging.CheapestCaps && len(policy.Caps) == 0 {
		c.notice("fares.cap_rule", "does nothing, because there are no caps")
	}
	hasZonalCaps := func(per charging.Period) bool {
		return slices.ContainsFunc(policy.Caps, func(fareCap charging.Cap) bool {
			return fareCap.Within != nil && fareCap.Per == per
		})
	}
	if policy.CapRule != charging.CheapestCaps && hasZonalCaps(charging.Day) &&
		(hasZonalCaps(charging.Week) || hasZonalCaps(charging.Month)) {
		c.notice("fares.caps", "a payment counts towards every cap that covers it, so a card that changes zones may pay "+
			"less than the cheapest combination of caps; for that, set fares.cap_rule to cheapest")
	}
}

func (c *checker) checkFrequencyDiscounts() {
	policy := &c.chargingRules.Policy
	if len(policy.FrequencyDiscounts) > 0 && !c.Histories {
		c.checkWholePeriods("fares.frequency_discounts", policy.FrequencyPeriod)
	}
	for i, counter := range policy.Counters {
		key := c.Fares.Counters[i].Key
		switch {
		case c.Histories:
		case counter.LookBack > 0:
			c.checkLookBack(key, &counter)
		case counter.FromFirstUse:
			c.checkRollingPeriod(key, clock.Seconds(counter.Per.MaxDays())*clock.Day)
		default:
			c.checkWholePeriods(key, counter.Per)
		}
		takesAll := func(earlier charging.Counter) bool {
			return earlier.Routes.Includes(counter.Routes) && !earlier.UsesTime() && !earlier.UsesPlaces()
		}
		if slices.ContainsFunc(policy.Counters[:i], takesAll) {
			c.notice(key, "never applies: a counter before it takes all its journeys; narrow that one, or move this up")
		}
	}
}

// checkWholePeriods warns if the run starts or ends in the middle of a calendar period in which cards count.
func (c *checker) checkWholePeriods(key string, per charging.Period) {
	start, end := c.runDays()
	if per.Start(start) == start && per.Start(end) == end {
		return
	}
	first := per.Start(start)
	// The advice keeps about the run's length, so that a year is not cut down to one period.
	days := int(per.Start(first.Add(max(per.MaxDays(), int(end-start)+1))) - first)
	c.warn(key, "the run covers only part of a %s, and cards start it with nothing counted, so this costs less than it "+
		"would; run whole ones, such as network.date: %s with network.days: %d", per, first, days)
}

// checkRollingPeriod warns if the run is too short for periods that each card opens itself. Every card starts with no
// period open and ends with one cut short, which matters less the longer the run is.
func (c *checker) checkRollingPeriod(key string, length clock.Seconds) {
	const enoughPeriods = 4
	days := int((length + clock.Day - 1) / clock.Day)
	start, end := c.runDays()
	switch runDays := int(end - start); {
	case runDays < days:
		c.warn(key, "the run is shorter than its period of %d days, so this costs less than it would; "+
			"set network.days to a multiple of %[1]d, such as %d", days, enoughPeriods*days)
	case length%clock.Day == 0 && runDays%days != 0 && runDays < enoughPeriods*days:
		c.warn(key, "the run ends part of the way through a period of %d days, so this costs less than it would; "+
			"set network.days to a multiple of %[1]d, such as %d", days, enoughPeriods*days)
	case days > 1 && runDays < enoughPeriods*days:
		c.notice(key, "the run cuts short the last period of each card that does not ride on its first day; "+
			"a run of several periods is closer")
	}
}

// checkLookBack warns that cards start with no earlier periods, which holds their tiers down until they have some.
func (c *checker) checkLookBack(key string, counter *charging.Counter) {
	start, end := c.runDays()
	const problem = "takes its tier from earlier %ss, and cards start with none, so "
	days := (counter.LookBack + 1) * counter.Per.MaxDays()
	const fix = "set network.days to at least %d; compare --prices-only takes up to a year"
	first := counter.Per.Start(start)
	if counter.FromFirstUse {
		first = start
	}
	switch elapsed := counter.Per.Elapsed(first, end-1); {
	case elapsed == 0:
		c.warn(key, problem+"nobody gets the discount in this run; "+fix, counter.Per, days)
	case elapsed < counter.LookBack:
		c.warn(key, problem+"the discount is too low throughout; "+fix, counter.Per, days)
	default:
		c.warn(key, problem+"the discount is too low until %d have passed; subtract the result of a run of only those",
			counter.Per, counter.LookBack)
	}
}

// checkHasDays warns if a cap is for days of which the run has none.
func (c *checker) checkHasDays(fareCap *charging.Cap) {
	if len(fareCap.During) == 0 {
		return
	}
	start, end := c.runDays()
	for day := start; day < end; day++ {
		if c.chargingRules.Tariff.HasDay(fareCap.During, day) {
			return
		}
	}
	c.warn(fareCap.Key, "applies on none of the run's days, which start on a %s; "+
		"change network.date or network.days to include one", start.Weekday())
}

// checkCapNames warns of a cap whose name says one period, and its key another.
func (c *checker) checkCapNames() {
	for _, entry := range c.Fares.Caps {
		named := periodByName[strings.ToLower(entry.Name)]
		if named != "" && entry.Per != "" && entry.Per != named {
			c.warn(entry.Key, "applies per %s, despite its name; change per, or rename it", entry.Per)
		}
	}
}
