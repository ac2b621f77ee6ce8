package demand

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/diary"
	"github.com/faresim/faresim/sim/scenario"
)

// This file works out how often riders travel, and says what of that is assumed.

// only returns the distribution that always gives one number.
func only(number int64) map[int64]scenario.Scale { return map[int64]scenario.Scale{number: 1} }

// withDefaults fills in the distributions that a frequency lacks.
func withDefaults(f, defaults scenario.Frequency) scenario.Frequency {
	if f.JourneysPerDay == nil {
		f.JourneysPerDay = defaults.JourneysPerDay
	}
	if f.DaysPerWeek == nil {
		f.DaysPerWeek = defaults.DaysPerWeek
	}
	return f
}

func isSet(f scenario.Frequency) bool { return f.JourneysPerDay != nil || f.DaysPerWeek != nil }

func (c *compiler) isAllGated() bool {
	return !slices.ContainsFunc(c.net.Patterns, func(p network.Pattern) bool { return c.rules.Modes[p.Route] != sites.Gated })
}

// diaryConfig resolves the scenario's frequencies. Without diaries, every card makes so many journeys on every day.
func (c *compiler) diaryConfig(journeysWithoutDiaries int64) diary.Config {
	s := c.scenario
	config := diary.Config{Seed: uint64(s.Seed)}
	for _, day := range c.days {
		weekday := day.Date.Weekday()
		if day.Type == days.Holiday {
			weekday = time.Sunday
		}
		config.Days = append(config.Days, diary.Day{Weekday: weekday})
	}
	config.Frequency = scenario.Frequency{JourneysPerDay: only(journeysWithoutDiaries), DaysPerWeek: only(7)}
	if s.HasDiaries() {
		defaults := scenario.Frequency{JourneysPerDay: diary.AllModesJourneysPerDay, DaysPerWeek: diary.AssumedDaysPerWeek}
		if c.isAllGated() {
			defaults.JourneysPerDay = diary.MetroJourneysPerDay
		}
		config.Frequency = withDefaults(s.Riders.Frequency, defaults)
	}
	for i := range c.rules.Policy.Groups {
		group := diary.Group{Share: c.groupShares.SumBefore(i+1) - c.groupShares.SumBefore(i), Frequency: config.Frequency}
		// The policy has the scenario's groups in order, and then the standard group.
		if s.HasDiaries() && i < len(s.Riders.Groups) && isSet(s.Riders.Groups[i].Frequency) {
			group.Frequency = withDefaults(s.Riders.Groups[i].Frequency, config.Frequency)
			config.GroupsDiffer = true
		}
		config.Groups = append(config.Groups, group)
	}
	return config
}

// describeRiders lists the assumptions about riders, and warns where the tariff makes the money depend on them.
func (c *compiler) describeRiders() {
	s, policy := c.scenario, &c.rules.Policy
	dependsOnCards := policy.HasCapsOrFrequencyDiscounts() || len(policy.Products) > 0
	c.warnOfParties()
	at := usererr.Place{File: "demand.riders"}
	if !s.HasDiaries() {
		c.Basis.Riders = string(scenario.OneTrip)
		groupIsSet := func(g scenario.Group) bool { return isSet(g.Frequency) }
		if isSet(s.Riders.Frequency) || slices.ContainsFunc(s.Riders.Groups, groupIsSet) {
			c.notices.Add(at, "is one-trip, so journeys_per_day and days_per_week are not used; set it to diaries")
		}
		switch {
		case dependsOnCards && c.Basis.Source == summary.SourceSynthetic:
			c.notices.Warn(at, "every rider makes exactly two journeys on every day, which decides what caps, passes and "+
				"frequency discounts cost; set it to diaries for riders who differ")
		case dependsOnCards:
			c.notices.Warn(at, "each trip has a card of its own and nobody goes home, so caps, passes and frequency "+
				"discounts cost far less than they would; set it to diaries, or version to 2")
		}
		return
	}

	c.Basis.Riders = string(scenario.Diaries)
	assume := func(text string) { c.Basis.Assumptions = append(c.Basis.Assumptions, text) }
	if c.Basis.Source != summary.SourceSynthetic {
		assume("Which trips share a card is drawn at random: a trip is joined with a later one in the opposite direction.")
	}
	var unset []string
	if s.Riders.JourneysPerDay == nil {
		unset = append(unset, "riders.journeys_per_day")
		counted := "journeys by all modes (mean 1.86)"
		if c.isAllGated() {
			counted = "metro entries (mean 1.63)"
		}
		assume("Journeys a day per card follow Buenos Aires's " + counted + " of November 2019; set riders.journeys_per_day.")
	}
	if s.Riders.DaysPerWeek == nil && len(c.days) > 1 {
		unset = append(unset, "riders.days_per_week")
		assume("Days a week per card are assumed, with 57% of a weekday's cards used on five or more; set riders.days_per_week.")
	}
	if dependsOnCards && len(unset) > 0 {
		c.notices.Warn(at, "how often each card travels is assumed, and decides what caps, passes and frequency discounts "+
			"cost; set "+strings.Join(unset, " and ")+" from your own card data, or replay a demand.log")
	}
}

// warnOfParties warns that a file's trips are taken for cards, so that a party adds people to them.
func (c *compiler) warnOfParties() {
	for _, group := range c.scenario.Riders.Groups {
		if group.Party > 1 && c.Basis.Source != summary.SourceSynthetic {
			c.notices.Warn(usererr.Place{File: group.Key + ".party"}, fmt.Sprintf("each trip of this group carries %d "+
				"people, so the run has more people and fares than the demand has trips; if the demand counts people, "+
				"remove the party, or count this group's trips by card", group.Party))
		}
	}
}

// noteShortDays adds a notice if a table's trips could not be joined into days as long as those asked for.
func (c *compiler) noteShortDays(source *diarySource, config *diary.Config) {
	const minCardDays, tolerancePercent = 100, 10
	wanted := config.ExpectedJourneys(source.cardDays)
	tiedToGroups := config.GroupsDiffer && c.hasGroupColumn
	if source.cardDays >= minCardDays && !tiedToGroups && source.journeys*100 < wanted*(100-tolerancePercent) {
		c.notices.Add(c.tablePlace(), fmt.Sprintf(
			"too few of its trips can be joined into round trips, so a card makes %.2f journeys a day and not the %.2f "+
				"of riders.journeys_per_day", float64(source.journeys)/float64(source.cardDays), float64(wanted)/float64(source.cardDays)))
	}
}
