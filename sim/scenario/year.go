package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// YearDayTypes are the names in network.days_per_year. A holiday counts as a Sunday.
var YearDayTypes = []string{"weekday", "saturday", "sunday"}

func (s *Scenario) daysPerYearKey() key {
	const (
		maxDays = 366
		example = "{weekday: 250, saturday: 52, sunday: 63}"
	)
	target := &s.Network.DaysPerYear
	read := func(n *node) error {
		if n.kind != mapNode {
			if strings.EqualFold(n.text, "auto") {
				*target = nil
				return nil
			}
			n = n.wrapInMap("weekday")
			*target = nil
		}
		if *target == nil || !n.partial {
			*target = map[string]int64{}
		}
		for _, child := range n.children {
			dayType := strings.TrimSuffix(strings.ToLower(child.name), "s")
			count, ok := parseInteger(child.text, 0, maxDays)
			if !ok || !slices.Contains(YearDayTypes, dayType) {
				return fmt.Errorf("cannot use \"%s: %s\"; write whole numbers of days, as in %s", child.name, child.text, example)
			}
			(*target)[dayType] = count
		}
		var total int64
		for _, count := range *target {
			total += count
		}
		if total < 1 || total > maxDays {
			return errors.New("must add up to 1 to 366 days, as in " + example)
		}
		return nil
	}
	write := func() string {
		if *target == nil {
			return "auto"
		}
		return flowMap(*target, formatInteger)
	}
	return newKey("network.days_per_year", value{read: read, write: write, clear: func() { *target = nil }, isMap: true},
		"the days that make a comparison's yearly figure, as in "+example).
		withDetails("Count holidays as Sundays. One number, such as 300, is the number of weekdays that a whole year " +
			"is worth. `auto` is 261, 52 and 52, a year without holidays.")
}
