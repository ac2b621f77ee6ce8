package compare

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
)

// This file scales the simulated totals up: from a sample to full size, and from some days to a year.

// estimate holds the totals scaled up, and rounded. Factor is that of A's journeys.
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

	lacksFaresByDay bool // a run was made by an earlier release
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
func (c *comparison) scaleUp(p runPairs, stated map[string]int64) {
	a, b := c.Basis.A, c.Basis.B
	if a.Scale != b.Scale && min(a.Scale, b.Scale) < 1 {
		c.YearlyLeftOut = "A and B simulate different shares of the demand, so no one factor scales both up"
		return
	}
	if slices.ContainsFunc(p.all(), hasBadDay) && !(a.isWholeYear() && b.isWholeYear() && min(a.Scale, b.Scale) >= 1) {
		c.YearlyLeftOut = "events and disruptions do not stand for the other days of a year, nor crowds for a sample"
		return
	}
	toFullSize := 1 / min(a.Scale, 1)
	if a.Scale < 1 {
		c.FullSize = new(c.Total.times(toFullSize))
	}
	y := &yearly{Days: map[string]int64{}, DaysLeftOut: map[string]int64{}}
	switch {
	case a.isWholeYear() && b.isWholeYear():
		y.estimate = c.Total.times(toFullSize)
	case !a.hasSameDayTypes(b):
		c.YearlyLeftOut = "A and B cover different days"
		return
	default:
		weights := y.countDays(a.byDay, stated)
		if len(y.Days) == 0 {
			c.YearlyLeftOut = "no journey was simulated on a type of day that network.days_per_year counts"
			return
		}
		y.lacksFaresByDay = slices.ContainsFunc(p.all(), isFromEarlierRelease)
		y.estimate = weights.estimate(p, toFullSize, y.lacksFaresByDay)
	}
	c.Yearly = y
}

func hasBadDay(run study.Run) bool { return len(run.Events)+len(run.Disruptions) > 0 }

func (b runBasis) isWholeYear() bool { return b.Days == 365 || b.Days == 366 }

// dayWeights has, for each day of a run, the number of days in a year that it stands for.
type dayWeights []float64

// countDays sorts a year's days into those that the run has a day for and the others.
func (y *yearly) countDays(run []simulatedDay, counts map[string]int64) dayWeights {
	if counts == nil {
		counts = defaultDaysPerYear
		y.DaysAssumed = true
	}
	days, journeys := map[string]float64{}, map[string]float64{}
	for _, day := range run {
		days[day.dayType]++
		journeys[day.dayType] += day.journeys
	}
	for dayType, count := range counts {
		switch {
		case count == 0:
		case journeys[dayType] == 0:
			y.DaysLeftOut[dayType] = count
		default:
			y.Days[dayType] = count
		}
	}
	var weights dayWeights
	for _, day := range run {
		weights = append(weights, float64(y.Days[day.dayType])/days[day.dayType])
	}
	return weights
}

// estimate weighs each day's journeys and fares. The revenue of products belongs to no one day, and is weighed as the
// journeys are. So is all revenue if any run has no figures by day, so that both sides are treated alike.
func (w dayWeights) estimate(p runPairs, toFullSize float64, lacksFaresByDay bool) estimate {
	journeys := func(s *summary.Summary) float64 { return w.journeyFactor(s) * float64(s.Journeys.Completed) }
	revenue := func(s *summary.Summary) (inYear float64) {
		undated := s.TotalRevenue()
		if !lacksFaresByDay {
			for i, day := range s.Demand.ByDay[:min(len(s.Demand.ByDay), len(w))] {
				inYear += w[i] * float64(day.Fares)
				undated -= day.Fares
			}
		}
		return inYear + w.journeyFactor(s)*float64(undated)
	}
	return estimate{
		Factor:   toFullSize * w.journeyFactor(p.a[0].Summary),
		Revenue:  compareFigure(p, revenue).roughly(toFullSize),
		Journeys: compareFigure(p, journeys).roughly(toFullSize),
	}
}

// journeyFactor returns the ratio of the journeys in a year to those in a run.
func (w dayWeights) journeyFactor(s *summary.Summary) float64 {
	var inRun, inYear float64
	for i, weight := range w {
		journeys := journeysOn(s, i)
		inRun += journeys
		inYear += weight * journeys
	}
	return inYear / max(1, inRun)
}

func (t total) times(factor float64) estimate {
	return estimate{Factor: factor, Revenue: t.Revenue.times(factor), Journeys: t.Journeys.times(factor)}
}

// times scales a figure up. A factor of 1 is no guess, and needs no rounding.
func (f figure[T]) times(factor float64) figure[float64] {
	if factor == 1 {
		return figure[float64]{A: float64(f.A), B: float64(f.B), Change: float64(f.Change), Interval: f.Interval}
	}
	return f.roughly(factor)
}

// roughly scales a figure up as a guess, which keeps three significant digits, and its change two.
func (f figure[T]) roughly(factor float64) figure[float64] {
	scale := func(value float64, digits int) float64 { return page.RoundToDigits(value*factor, digits) }
	changeDigits := 2
	if 2*min(f.A, f.B) < max(f.A, f.B) {
		changeDigits = 3 // or else a loss could be rounded to more than there was
	}
	scaled := figure[float64]{
		A:            scale(float64(f.A), 3),
		B:            scale(float64(f.B), 3),
		Change:       scale(float64(f.Change), changeDigits),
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
	switch {
	case run.hasOneDayType():
	case y.lacksFaresByDay:
		text += " Revenue is divided among the types of day by their journeys."
	default:
		text += " Fares count on the day of their ride, and passes go by the journeys of each type of day."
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
			name = words.Capitalize(name)
		}
		if counts[dayType] > 0 {
			parts = append(parts, report.Plural(counts[dayType], name))
		}
	}
	return words.And(parts)
}
