package compare

import (
	"fmt"
	"strconv"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/sim/scenario"
)

// This file scales the simulated totals up: from a sample to full size, and from some days to a year.

// estimate holds the totals multiplied by a factor, and rounded.
type estimate struct {
	Factor   float64         `json:"factor"`
	Revenue  figure[float64] `json:"revenue"`
	Journeys figure[float64] `json:"journeys"`
}

// yearly is the estimate for the days of a year that the runs can speak for, at full size.
type yearly struct {
	estimate
	// Days counts the days that are included, and DaysLeftOut those of the types that were not simulated. Both are
	// empty for a run of a whole year.
	Days        map[string]int64 `json:"days"`
	DaysLeftOut map[string]int64 `json:"days_left_out"`
	// DaysAssumed is set if the counts are the default, and not those of network.days_per_year.
	DaysAssumed bool `json:"days_assumed"`
}

// defaultDaysPerYear has no holidays, so that every day of a simulated week has about the same weight.
var defaultDaysPerYear = map[string]int64{"weekday": 261, "saturday": 52, "sunday": 52}

// daysPerYear returns network.days_per_year of B, or else of A. It returns nil if neither sets it.
func (d *inputPairs) daysPerYear() map[string]int64 {
	for _, side := range []int{1, 0} {
		counts := map[string]int64{}
		for _, item := range scenario.ParseValue(d.value(side, "network.days_per_year")).Items {
			counts[item.Name], _ = strconv.ParseInt(item.Text, 10, 64) // the scenario's loader has checked it
		}
		if len(counts) > 0 {
			return counts
		}
	}
	return nil
}

// scaleUp sets the figures at full size and for a year. Stated is nil for the default days.
func (c *comparison) scaleUp(stated map[string]int64) {
	a, b := c.Basis.A, c.Basis.B
	if a.Scale != b.Scale && min(a.Scale, b.Scale) < 1 {
		c.YearlyLeftOut = "A and B simulate different shares of the demand, so no one factor scales both up"
		return
	}
	toFullSize := 1 / min(a.Scale, 1)
	if a.Scale < 1 {
		c.FullSize = new(c.Total.times(toFullSize))
	}
	y := &yearly{Days: map[string]int64{}, DaysLeftOut: map[string]int64{}}
	toYear := 1.0
	switch {
	case a.isWholeYear() && b.isWholeYear():
	case !a.hasSameDayTypes(b):
		c.YearlyLeftOut = "A and B cover different days"
		return
	default:
		toYear = y.countDays(a.byDay, stated)
	}
	if toYear == 0 {
		c.YearlyLeftOut = "no journey was simulated on a type of day that network.days_per_year counts"
		return
	}
	y.estimate = c.Total.times(toFullSize * toYear)
	c.Yearly = y
}

func (b runBasis) isWholeYear() bool { return b.Days == 365 || b.Days == 366 }

// countDays sorts a year's days into those that the run has a day for and the others. It returns the ratio of the
// journeys on the former to the journeys of the run. Revenue is scaled alike, because a cap or a pass belongs to no
// one day.
func (y *yearly) countDays(run []simulatedDay, counts map[string]int64) float64 {
	if counts == nil {
		counts = defaultDaysPerYear
		y.DaysAssumed = true
	}
	var inRun, inYear float64
	for _, dayType := range scenario.YearDayTypes {
		var days, journeys float64
		for _, day := range run {
			if day.dayType == dayType {
				days++
				journeys += day.journeys
			}
		}
		inRun += journeys
		switch count := counts[dayType]; {
		case count == 0:
		case journeys == 0:
			y.DaysLeftOut[dayType] = count
		default:
			y.Days[dayType] = count
			inYear += float64(count) * journeys / days
		}
	}
	return inYear / max(1, inRun)
}

func (t total) times(factor float64) estimate {
	return estimate{Factor: factor, Revenue: t.Revenue.times(factor), Journeys: t.Journeys.times(factor)}
}

// times scales a figure up. The result is a guess, so it keeps three significant digits, and its change two. A factor
// of 1 is no guess.
func (f figure[T]) times(factor float64) figure[float64] {
	scale := func(value float64, digits int) float64 {
		if factor == 1 {
			return value
		}
		return page.RoundToDigits(value*factor, digits)
	}
	scaled := figure[float64]{
		A:            scale(float64(f.A), 3),
		B:            scale(float64(f.B), 3),
		Change:       scale(float64(f.Change), 2),
		exactPercent: f.formatPercent(),
	}
	if i := f.Interval; i != nil && i.Low != nil {
		scaled.Interval = &stats.Interval{
			Samples: i.Samples,
			Mean:    scale(i.Mean, 2),
			Low:     new(scale(*i.Low, 2)),
			High:    new(scale(*i.High, 2)),
		}
	}
	return scaled
}

// period names what the figure covers, as in "a year" or "a year's 261 weekdays".
func (y *yearly) period() string {
	if len(y.DaysLeftOut) == 0 && y.coversYear() {
		return "a year"
	}
	return "a year's " + describeDays(y.Days)
}

// coversYear reports whether the days make up a year. Stated days that do not, such as 250 weekdays, are named.
func (y *yearly) coversYear() bool {
	const minDays = 364
	var days int64
	for _, count := range y.Days {
		days += count
	}
	return days == 0 || days >= minDays
}

// explain says how the yearly figure was reached.
func (y *yearly) explain(run runBasis) string {
	if len(y.Days) == 0 {
		return "The runs cover a whole year, so no count of days is assumed."
	}
	text := fmt.Sprintf("The yearly figures use the stated %s, each like those simulated.", describeDays(y.Days))
	if y.DaysAssumed {
		text = fmt.Sprintf("Assumption: the yearly figures count %s, each like those simulated, with no public holidays "+
			"or seasons (network.days_per_year sets other counts).", describeDays(y.Days))
	}
	if len(y.DaysLeftOut) > 0 {
		text += fmt.Sprintf(" They leave out %s, which were not simulated.", describeDays(y.DaysLeftOut))
	}
	if !run.hasOneDayType() {
		text += " Revenue is divided among the types of day by their journeys."
	}
	return text
}

func (b runBasis) hasOneDayType() bool {
	for _, day := range b.byDay {
		if day.dayType != b.byDay[0].dayType {
			return false
		}
	}
	return true
}

// describeDays words counts of days, as in "52 Saturdays and 52 Sundays".
func describeDays(counts map[string]int64) string {
	var parts []string
	for _, dayType := range scenario.YearDayTypes {
		name := dayType
		if dayType != "weekday" {
			name = capitalize(name)
		}
		if counts[dayType] > 0 {
			parts = append(parts, report.Plural(counts[dayType], name))
		}
	}
	return joinWords(parts)
}
