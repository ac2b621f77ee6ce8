package compare

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/study"
)

// basis says what the runs of each side cover.
type basis struct {
	A runBasis `json:"a"`
	B runBasis `json:"b"`
}

type runBasis struct {
	Date string `json:"date"`
	Days int    `json:"days"`
	// Scale is demand.scale. Below 1, the run is taken to be a sample.
	Scale float64 `json:"scale"`
	// Demand is a [summary.Demand.Source].
	Demand string `json:"demand"`

	byDay      []simulatedDay
	cards      int64
	omitsHours bool // demand.window left out some of the journeys
}

// simulatedDay is one day of a run. Its type is one of the names in network.days_per_year.
type simulatedDay struct {
	dayType  string
	journeys float64
}

func newRunBasis(run study.Run, scale string) runBasis {
	b := runBasis{
		Date:       run.Date,
		Days:       run.Days,
		Scale:      1,
		Demand:     summary.SourceTable,
		cards:      run.Passengers,
		omitsHours: run.Journeys.UnservedBy.OutsideWindow > 0,
	}
	if parsed, err := strconv.ParseFloat(scale, 64); err == nil && parsed > 0 {
		b.Scale = parsed
	}
	if run.SyntheticDemand {
		b.Demand = summary.SourceSynthetic
	}
	for day := range run.Days {
		b.byDay = append(b.byDay, simulatedDay{dayType: dayTypeOf(b.date(day)), journeys: journeysOn(run.Summary, day)})
	}
	if run.Demand != nil {
		b.Demand = run.Demand.Source
		for i, day := range run.Demand.ByDay[:min(len(run.Demand.ByDay), len(b.byDay))] {
			if day.DayType == "holiday" {
				b.byDay[i].dayType = "sunday"
			}
		}
	}
	return b
}

// isFromEarlierRelease reports whether a run predates the figures by day, and the marking of notices as warnings.
func isFromEarlierRelease(run study.Run) bool { return run.Demand == nil }

// journeysOn returns the journeys made on one of a run's days. An earlier release had the same demand on each.
func journeysOn(s *summary.Summary, day int) float64 {
	if s.Demand == nil || day >= len(s.Demand.ByDay) {
		return float64(s.Journeys.Completed) / float64(s.Days)
	}
	return float64(s.Demand.ByDay[day].Completed)
}

func dayTypeOf(date time.Time) string {
	switch date.Weekday() {
	case time.Saturday:
		return "saturday"
	case time.Sunday:
		return "sunday"
	}
	return "weekday"
}

// date returns the date of one of the run's days, which are numbered from 0.
func (b runBasis) date(day int) time.Time {
	first, _ := time.Parse(time.DateOnly, b.Date) // a run writes no other form
	return first.AddDate(0, 0, day)
}

// hasSameDayTypes reports whether two runs have days of the same types in the same order.
func (b runBasis) hasSameDayTypes(other runBasis) bool {
	return slices.EqualFunc(b.byDay, other.byDay, func(x, y simulatedDay) bool { return x.dayType == y.dayType })
}

func (b runBasis) length() string {
	if b.Days == 1 {
		return "one day"
	}
	return report.Plural(b.Days, "day")
}

// sample words the scale as in "5% sample".
func (b runBasis) sample() string { return formatShare(b.Scale) + " sample" }

func formatShare(share float64) string { return strconv.FormatFloat(100*share, 'f', -1, 32) + "%" }

// facts states the period and the scale, for each side if they differ.
func (b basis) facts() []page.Fact {
	fact := func(label string, describe func(runBasis) string) page.Fact {
		inA, inB := describe(b.A), describe(b.B)
		if inA == inB {
			return page.Fact{Label: label, Text: inA}
		}
		return page.Fact{Label: label, Text: "A: " + inA + " B: " + inB}
	}
	return []page.Fact{fact("Period", runBasis.describePeriod), fact("Scale", runBasis.describeScale)}
}

func (b runBasis) describePeriod() string {
	const layout = "Monday 2 January 2006"
	text := "One day, " + b.date(0).Format(layout)
	if b.Days > 1 {
		text = fmt.Sprintf("%s, from %s to %s", b.length(), b.date(0).Format(layout), b.date(b.Days-1).Format(layout))
	}
	if b.omitsHours {
		text += "; journeys outside the simulated hours are left out"
	}
	return text + "."
}

func (b runBasis) describeScale() string {
	source := "the trips in a ridership table"
	switch b.Demand {
	case summary.SourceSynthetic:
		text := fmt.Sprintf("Synthetic riders, on %s. Their number is invented, as is their travel, "+
			"so no amount here describes a real network.", report.Plural(b.cards, "card"))
		if b.Scale < 1 {
			text += " They are a " + b.sample() + " of the invented demand."
		}
		return text
	case summary.SourceCounts:
		source = "the trips estimated from passenger counts"
	case summary.SourceLog:
		source = "the journeys in a log of real taps"
	}
	switch {
	case b.Scale < 1:
		return fmt.Sprintf("A %s of %s. Totals are those of the sample, unless they say otherwise.", b.sample(), source)
	case b.Scale > 1:
		return fmt.Sprintf("%s, raised to %s of their number.", words.Capitalize(source), formatShare(b.Scale))
	}
	return "All " + source + "."
}
