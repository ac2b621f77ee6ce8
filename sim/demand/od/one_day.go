package od

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/scenario"
)

// This file guards against running the total of a month or a year as one day. A caption is the name of a column,
// a sheet or a file.

var (
	periodWords  = caption.Vocabulary{"month", "monthly", "annual", "annually", "yearly", "weekly", "quarterly", "ytd"}
	averageWords = caption.Vocabulary{"avg", "average", "mean", "typical"}
)

// namesMultiDayTotal reports whether a caption says that its trips add up several days. A plain "total" counts
// only if one of the other captions names a day.
func namesMultiDayTotal(name string, others []string) bool {
	namesDay := func(text string) bool {
		_, found := days.InCaption(text)
		return found
	}
	words := caption.Words(name)
	has := func(wanted ...string) bool { return caption.Vocabulary(wanted).HasAny(words) }
	switch {
	case has("day", "daily") || namesDay(name) && averageWords.HasAny(words):
		return false
	case periodWords.HasAny(words) || has("year", "week") && has("total", "per", "sum"):
		return true
	}
	return caption.IsTotal(name) && !namesDay(name) && slices.ContainsFunc(others, namesDay)
}

const daysCoveredAdvice = "set demand.days_covered to the number of days that it covers (1 for a single day)"

// checkOneDay returns an error for a column or a sheet whose name says that it adds up several days. In a version 1
// scenario, it only warns.
func (f *source) checkOneDay(name string, others []string, at usererr.Place) error {
	if f.settings.DaysCovered != 0 || !namesMultiDayTotal(name, others) {
		return nil
	}
	if f.scenario.Version >= 2 {
		return at.Errorf("%q looks like the total of many days; %s", name, daysCoveredAdvice)
	}
	f.notices.Warn(at, fmt.Sprintf("%q looks like the total of many days, but is run as one day; %s",
		name, daysCoveredAdvice))
	return nil
}

// inferDayFromFileName handles a table that names no day, such as one sheet of a workbook saved as CSV. It warns if
// the file's name suggests many days, and takes demand.day from the name if that key is unset. A name is weak evidence,
// so it never causes an error.
func (f *source) inferDayFromFileName(byDay map[days.Label]*Builder) {
	if _, isUnlabelled := byDay[days.Label{}]; !isUnlabelled || len(byDay) > 1 {
		return
	}
	name := filepath.Base(f.settings.OD)
	if f.settings.DaysCovered == 0 && namesMultiDayTotal(name, nil) {
		f.notices.Warn(usererr.Place{File: f.settings.OD}, "is named like the total of many days, but is run as one day; "+
			daysCoveredAdvice)
	}
	if day, _ := days.InCaption(name); day.Type != "" && f.scenario.Demand.Day == "" {
		f.scenario = new(*f.scenario)
		f.scenario.Demand.Day = day.String()
	}
}

// Generous limits on the average number of trips for each vehicle run. They are assumptions: about three times what
// the busiest bus networks carry, and above the busiest metros.
const (
	maxTripsPerBusRun   = 300
	maxTripsPerOtherRun = 4000
)

// checkSize warns of the first day whose trips are far more than its vehicles could carry.
func (f *source) checkSize(table Table, simulatedDays []days.Day, net *network.Network) {
	vehicleRuns := make([]int64, len(simulatedDays))
	capacity := make([]int64, len(simulatedDays))
	for _, run := range net.Runs {
		if run.Day < 0 || int(run.Day) >= len(simulatedDays) {
			continue
		}
		vehicleRuns[run.Day]++
		if isBus(net.Routes[net.Patterns[run.Pattern].Route].Type) {
			capacity[run.Day] += maxTripsPerBusRun
		} else {
			capacity[run.Day] += maxTripsPerOtherRun
		}
	}
	for i, day := range simulatedDays {
		var millionths int64
		for _, entry := range table[i].All() {
			millionths += entry.Millionths
		}
		// A table that is scaled down to a plausible size is fine, and one that is scaled up is meant to be large.
		scale := min(cmp.Or(f.scenario.Demand.Scale, scenario.Unscaled), scenario.Unscaled)
		millionths = mulDiv(millionths, int64(scale), int64(scenario.Unscaled))
		millionths = mulDiv(millionths, int64(min(day.Factor, scenario.Unscaled)), int64(scenario.Unscaled))
		trips := millionths / OneTrip
		if vehicleRuns[i] > 0 && trips > capacity[i] {
			f.notices.Warn(usererr.Place{File: f.settings.OD}, fmt.Sprintf("has %d trips for each vehicle run on %s, "+
				"more than vehicles carry; if it adds up many days, set demand.days_covered", trips/vehicleRuns[i], day))
			return
		}
	}
}

// isBus reports whether a GTFS route_type, basic or extended, is a bus, a coach or a trolleybus.
func isBus(routeType int) bool {
	return routeType == 3 || routeType == 11 || slices.Contains([]int{2, 7, 8}, routeType/100)
}
