package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report/chart"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
)

// This file builds the comparison with observed counts, for a run's report and for faresim validate.

// validation is the data of the template "validation".
type validation struct {
	*summary.Validation
	Directions []direction
}

// direction is the fit of the entries or of the exits.
type direction struct {
	Name string // Entries or Exits
	*summary.Fit
}

// newValidation returns nil if v is.
func newValidation(v *summary.Validation) *validation {
	if v == nil {
		return nil
	}
	all := []direction{{Name: "Entries", Fit: v.Entries}, {Name: "Exits", Fit: v.Exits}}
	return &validation{Validation: v, Directions: slices.DeleteFunc(all, func(d direction) bool { return d.Fit == nil })}
}

// Validation returns the run's comparison with its own counts.
func (p *runPage) Validation() *validation { return newValidation(p.Summary.Validation) }

// Finding gives the error of each direction, as in "exits are 5.0% off (WAPE; fitted to these counts)".
func (v *validation) Finding() string {
	var parts []string
	for _, d := range v.Directions {
		finding := fmt.Sprintf("%s are %s off (WAPE; %s)", d.Noun(), formatShare(d.WAPE), d.Evidence().Label)
		if d.WAPE == nil {
			finding = fmt.Sprintf("%s are %s where none were counted", d.Noun(), Count(d.Modelled))
		}
		parts = append(parts, finding)
	}
	return cmp.Or(strings.Join(parts, ", "), "none of the counts can be compared")
}

// Noun returns the direction's name for the middle of a sentence.
func (d direction) Noun() string { return strings.ToLower(d.Name) }

// evidence says how much a comparison proves.
type evidence struct {
	Label, Explanation string
	IsDependent        bool
}

var evidenceByIndependence = map[string]evidence{
	summary.Independent: {Label: "independent counts", Explanation: "the run was not fitted to these counts"},
	summary.Fitted: {Label: "fitted to these counts", IsDependent: true,
		Explanation: "not independent: these counts were also used for fitting, " +
			"so the figures show how well the fit worked, and not how well the run predicts"},
	summary.PartlyFitted: {Label: "partly fitted to these counts", IsDependent: true,
		Explanation: "not independent: some of these counts, or their daily totals, were also used for fitting, " +
			"so the figures flatter the run"},
	summary.SameSource: {Label: "the demand's own sums", IsDependent: true,
		Explanation: "not independent: these counts are the sums of the run's own table of trips, " +
			"so the figures show only that the run keeps to its input"},
	summary.NotChecked: {Label: "not fitted",
		Explanation: "the run was not fitted to these counts, " +
			"but they are independent only if they do not come from the same records as its trips"},
}

// Evidence says whether the run was made from the direction's counts.
func (d direction) Evidence() evidence { return evidenceByIndependence[d.Independence] }

// Figures returns the main figures, with a column for each direction.
func (v *validation) Figures() *table {
	columns := []string{"Figure"}
	cells := "Station-hours"
	for _, d := range v.Directions {
		columns = append(columns, d.Name)
		if !d.Hourly {
			cells = "Station-periods"
		}
	}
	t := newFixedTable("The run against "+v.Counts, columns...)
	add := func(name string, format func(direction) string) {
		row := []string{name}
		for _, d := range v.Directions {
			row = append(row, format(d))
		}
		t.add(row...)
	}
	add("WAPE", func(d direction) string { return formatShare(d.WAPE) })
	t.Rows[0].Strong = true
	if slices.ContainsFunc(v.Directions, func(d direction) bool { return d.WAPEAllHours != nil }) {
		add("WAPE, with the hours that the window cuts", func(d direction) string {
			return formatShare(cmp.Or(d.WAPEAllHours, d.WAPE))
		})
	}
	add("GEH under 5", func(d direction) string { return formatShare(d.GEH.Under5) })
	add("GEH under 10", func(d direction) string { return formatShare(d.GEH.Under10) })
	add("Mean GEH", func(d direction) string { return formatOptional(d.GEH.Mean) })
	add(cells+" compared", func(d direction) string { return Count(d.Cells) })
	add(fmt.Sprintf("Those of %d or more", summary.BusyCell), func(d direction) string { return Count(d.BusyCells) })
	add(fmt.Sprintf("Of those, within %d%%", summary.BusyTolerancePercent), func(d direction) string {
		return formatShare(d.BusyWithin25)
	})
	add("Stations", func(d direction) string { return Count(d.StationCount) })
	add("Total observed", func(d direction) string { return formatPassengers(d.Observed) })
	add("Total modelled", func(d direction) string { return Count(d.Modelled) })
	add("Difference in total", func(d direction) string { return formatBias(d.Bias) })
	return t
}

// ByDay returns the figures of each day, or nil if there is only one.
func (d direction) ByDay() *table {
	if len(d.Days) < 2 {
		return nil
	}
	t := newFixedTable(d.Name+" by day", "Day", "Observed", "Modelled", "Difference", "WAPE")
	for _, day := range d.Days {
		t.add(day.Date, formatPassengers(day.Observed), Count(day.Modelled), formatBias(day.Bias), formatShare(day.WAPE))
	}
	return t
}

// WorstStations returns the stations, with the largest absolute error first.
func (d direction) WorstStations() *table {
	t := newTable(d.Name+": the worst stations, by absolute error", "Station", "Observed", "Modelled", "Error", "WAPE",
		"Worst time", "Observed then", "Modelled then")
	for _, s := range d.Stations {
		when := formatPeriod(s.Worst)
		if len(d.Days) > 1 {
			when = s.WorstDate + " " + when
		}
		t.add(cmp.Or(s.Name, s.ID), formatPassengers(s.Observed), Count(s.Modelled), formatPassengers(s.AbsoluteError),
			formatShare(s.WAPE), when, formatPassengers(s.Worst.Observed), Count(s.Worst.Modelled))
	}
	return t
}

// ScatterPlot plots the cells.
func (d direction) ScatterPlot() *chart.Scatter { return chart.NewScatter(d.Scatter, Count[int64]) }

// profilePlot is the data of the template "profile".
type profilePlot struct {
	Caption, Note string
	*chart.Profile
}

// DayProfile plots all the stations together. It returns nil if the counts have no common times of day.
func (d direction) DayProfile() *profilePlot {
	layout := chart.NewProfile(d.Profile, Count[int64])
	if layout == nil {
		return nil
	}
	return &profilePlot{Caption: d.Name + " an hour, at all stations", Note: d.summedOver(), Profile: layout}
}

func (d direction) summedOver() string {
	if len(d.Days) < 2 {
		return ""
	}
	return "summed over " + Plural(len(d.Days), "day")
}

// profileGroup is the profiles of some stations, under one heading.
type profileGroup struct {
	Heading string
	Plots   []profilePlot
}

// StationProfiles plots the worst stations, and then those of the busiest that are not among them.
func (d direction) StationProfiles() []profileGroup {
	const worstShown = 6
	groups := []profileGroup{{Heading: "the worst stations"}, {Heading: "others among the busiest stations"}}
	for rank, s := range d.Stations {
		if layout := chart.NewProfile(s.Profile, Count[int64]); layout != nil {
			group := &groups[min(rank/worstShown, 1)]
			plot := profilePlot{Caption: cmp.Or(s.Name, s.ID), Note: "WAPE " + formatShare(s.WAPE), Profile: layout}
			group.Plots = append(group.Plots, plot)
		}
	}
	for i := range groups {
		groups[i].Heading = strings.TrimSuffix(d.Name+" an hour at "+groups[i].Heading+", "+d.summedOver(), ", ")
	}
	return slices.DeleteFunc(groups, func(g profileGroup) bool { return g.Plots == nil })
}

func formatPassengers(passengers float64) string { return Count(int64(math.Round(passengers))) }

// formatPeriod names an hour by its start, and any other period by both its ends.
func formatPeriod(p summary.Period) string {
	from, to := clock.Seconds(p.FromS), clock.Seconds(p.ToS)
	switch to - from {
	case clock.Hour:
		return from.Short()
	case clock.Day:
		return "all day"
	}
	return from.Short() + "-" + to.Short()
}
