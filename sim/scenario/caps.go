package scenario

import (
	"cmp"
	"strings"

	"github.com/faresim/faresim/network/charging"
)

// Cap is the maximum that a rider pays in a period.
type Cap struct {
	Entry
	Amount Price
	Per    charging.Period
	Covers []string
}

func (c *Cap) fields() []key {
	return []key{
		field("amount", &c.Amount, price, "the maximum that a rider pays in the period").withDetails("Required."),
		field("per", &c.Per, period, "the period: day, week or month").
			withDetails("Required, unless the cap is named daily, weekly or monthly."),
		coversField(&c.Covers),
	}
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
