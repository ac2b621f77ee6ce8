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

// This file guards against running the total of a month or a year as one day.

var (
	periodWords  = caption.Vocabulary{"month", "monthly", "annual", "annually", "yearly", "weekly", "quarterly", "ytd"}
	averageWords = caption.Vocabulary{"avg", "average", "mean", "typical"}
)

// isLongerPeriod reports whether the name of a column or a sheet says that it adds up several days. A plain "total"
// says so only beside other names that are days.
func isLongerPeriod(name string, others []string) bool {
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

// checkOneDay refuses, or under version 1 warns of, a column or a sheet whose name says that it adds up several days.
func (f *source) checkOneDay(name string, others []string, at usererr.Place) error {
	if f.file.DaysCovered != 0 || !isLongerPeriod(name, others) {
		return nil
	}
	const advice = "set demand.days_covered to their number, or to 1 if it is one day's trips"
	if f.scenario.Version >= 2 {
		return at.Errorf("%q looks like the total of many days; %s", name, advice)
	}
	f.notices.Warn(at, fmt.Sprintf("%q looks like the total of many days, but is run as one day; %s", name, advice))
	return nil
}

// heedFileName takes the hints in the name of a file whose contents name no day, as when one sheet of a workbook was
// saved as CSV. A name is weak evidence, so it leads to warnings and never to an error.
func (f *source) heedFileName(byDay map[days.Label]Day) {
	if _, isUnlabelled := byDay[days.Label{}]; !isUnlabelled || len(byDay) > 1 {
		return
	}
	name := filepath.Base(f.file.OD)
	if f.file.DaysCovered == 0 && isLongerPeriod(name, nil) {
		f.notices.Warn(usererr.Place{File: f.file.OD}, "is named like the total of many days, but is run as one day; "+
			"set demand.days_covered to their number, or to 1 if it is one day's trips")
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
func (f *source) checkSize(table Table, run []days.Day, net *network.Network) {
	runs, capacity := make([]int64, len(run)), make([]int64, len(run))
	for _, vehicle := range net.Runs {
		if vehicle.Day < 0 || int(vehicle.Day) >= len(run) {
			continue
		}
		runs[vehicle.Day]++
		if isBus(net.Routes[net.Patterns[vehicle.Pattern].Route].Type) {
			capacity[vehicle.Day] += maxTripsPerBusRun
		} else {
			capacity[vehicle.Day] += maxTripsPerOtherRun
		}
	}
	for i, day := range run {
		var millionths int64
		for _, trips := range table[i] {
			millionths += trips.Millionths
		}
		// A table that is scaled down to a plausible size is fine, and one that is scaled up is meant to be large.
		scale := min(cmp.Or(f.scenario.Demand.Scale, scenario.Unscaled), scenario.Unscaled)
		trips := share(millionths, int64(scale), int64(scenario.Unscaled))
		trips = share(trips, int64(min(day.Factor, scenario.Unscaled)), int64(scenario.Unscaled)) / OneTrip
		if runs[i] > 0 && trips > capacity[i] {
			f.notices.Warn(usererr.Place{File: f.file.OD}, fmt.Sprintf("has %d trips for each vehicle run on %s, "+
				"more than vehicles carry; if it adds up many days, set demand.days_covered", trips/runs[i], day))
			return
		}
	}
}

// isBus reports whether a GTFS route_type, basic or extended, is a bus, a coach or a trolleybus.
func isBus(routeType int) bool {
	return routeType == 3 || routeType == 11 || slices.Contains([]int{2, 7, 8}, routeType/100)
}
