package resolve

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/network/charging"
)

func (r *resolver) caps() (caps []charging.Cap) {
	r.require(len(r.Fares.Caps) <= charging.MaxCaps, "fares.caps",
		"a card counts towards %d caps; leave some out", charging.MaxCaps)
	periodByName := map[string]charging.Period{"daily": charging.Day, "weekly": charging.Week, "monthly": charging.Month}
	for _, c := range r.Fares.Caps {
		per := cmp.Or(c.Per, periodByName[strings.ToLower(c.Name)])
		r.require(c.Amount != "", c.Key, "has no amount; give one such as amount: 6.00")
		r.require(per != "", c.Key, "has no period; give per: day, week or month")
		caps = append(caps, charging.Cap{
			Name: c.Name, Routes: r.scope(c.Key+".covers", c.Covers), Per: per, Amount: r.amount(c.Key+".amount", c.Amount),
		})
	}
	return caps
}

func (r *resolver) frequency() (tiers []charging.FrequencyDiscount) {
	for _, text := range slices.Sorted(maps.Keys(r.Fares.Frequency)) {
		after, err := strconv.ParseUint(text, 10, 8)
		r.require(err == nil && after > 0, "fares.frequency_discounts."+text,
			"is not a number of fares; write one from 1 to %d", charging.MaxFaresCounted)
		tiers = append(tiers, charging.FrequencyDiscount{After: int32(after), Discount: r.Fares.Frequency[text]})
	}
	slices.SortStableFunc(tiers, func(a, b charging.FrequencyDiscount) int { return int(a.After - b.After) })
	return tiers
}
