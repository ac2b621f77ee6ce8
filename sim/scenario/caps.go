package scenario

// This file declares the entries of fares.caps and fares.frequency_counters.

import (
	"cmp"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
)

// Cap is the maximum that a rider pays in a period. With ByZones, it is one cap for each range of zones.
type Cap struct {
	Entry
	PaidBy
	When
	Amount  Price
	ByZones map[string]Price
	Groups  map[string]Price
	Per     charging.Period
	Rolling RollingPeriod

	KeepsTransfers bool
}

func (c *Cap) fields() []key {
	return append([]key{
		field("amount", &c.Amount, price, "the maximum that a rider pays in the period").
			withDetails("Required, unless there is `by_zones` or `groups`."),
		field("by_zones", &c.ByZones, priceMap("{1-2: 8.90, 1-3: 10.50}"),
			"in place of amount, one cap for each range of zones, as in {1-2: 8.90, 1-3: 10.50}"),
		field("groups", &c.Groups, priceMap("{seniors: 2.50}"),
			"the amounts that groups pay instead, as in {seniors: 2.50}; their discounts do not apply to these").
			withDetails("Without `amount`, the cap applies only to these groups."),
		field("per", &c.Per, period, "the period: day, week or month").
			withDetails("Required, unless there is `rolling` or the cap is named daily, weekly or monthly."),
		field("rolling", &c.Rolling, rollingPeriod,
			"in place of per, a period that opens at the first paid tap: fare days, as in 7d, or a time, as in 24h"),
		field("keeps_transfers", &c.KeepsTransfers, yesOrNo,
			"whether a fare that the cap waived still earns a transfer to a route outside the cap"),
	}, c.When.fields()...)
}

// RollingPeriod is a number of fare days, or a time.
type RollingPeriod struct {
	Days int64
	Time time.Duration
}

func rollingPeriod(target *RollingPeriod) value {
	const maxDays = 366
	parse := func(s string) (RollingPeriod, bool) {
		s = strings.ToLower(s)
		for _, unit := range []string{"days", "day", "d"} {
			if number, found := strings.CutSuffix(s, unit); found {
				days, ok := parseInteger(strings.TrimSpace(number), 1, maxDays)
				return RollingPeriod{Days: days}, ok
			}
		}
		length, ok := parseDuration(s, time.Minute, maxDays*24*time.Hour)
		return RollingPeriod{Time: length}, ok && length > 0
	}
	format := func(r RollingPeriod) string {
		if r.Days > 0 {
			return formatInteger(r.Days) + "d"
		}
		return formatDuration(r.Time)
	}
	return scalar(target, "days, such as 7d, or whole minutes, such as 24h, up to 366 days", parse, format)
}

// Counter is a frequency discount that counts journeys.
type Counter struct {
	Entry
	PaidBy
	When
	Tiers        map[string]money.Factor
	Per          charging.Period
	LookBack     int64
	FromFirstUse bool
}

func (c *Counter) fields() []key {
	tiers := func(target *map[string]money.Factor) value { return fieldMap(target, "{8: 50%}", proportion) }
	return append([]key{
		field("tiers", &c.Tiers, tiers, "the discount that applies after a number of paid journeys, as in {8: 50%}").
			withDetails("Required."),
		field("per", &c.Per, period, "the period in which journeys count: day, week or month").withDetails("Required."),
		field("look_back", &c.LookBack, upTo(53),
			"takes the tier from the busiest of this many earlier periods, up to 53, instead of from the current one"),
		field("from_first_use", &c.FromFirstUse, yesOrNo,
			"if true, weeks and months run from the day of a card's first ride, instead of by the calendar"),
	}, c.When.fields()...)
}

func period(target *charging.Period) value {
	v := choice(target, charging.Day, charging.Week, charging.Month)
	read := v.read
	v.read = func(n *node) error {
		plain := *n
		synonyms := map[string]string{"daily": "day", "weekly": "week", "monthly": "month"}
		plain.text = cmp.Or(synonyms[strings.ToLower(n.text)], n.text)
		return read(&plain)
	}
	return v
}
