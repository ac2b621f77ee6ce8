package od

import (
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
)

// checkNotEmpty says why nobody travels on any day of the run, if that is so whatever demand.scale is.
func (f *source) checkNotEmpty(table Table, byDay map[days.Label]*Builder, run []days.Day) error {
	hasTrips := false
	for i, day := range table {
		if day.Len() > 0 && run[i].Factor > 0 {
			return nil
		}
		hasTrips = hasTrips || day.Len() > 0
	}
	var otherDays []string
	for label, trips := range byDay {
		if !trips.isEmpty() && label != (days.Label{}) {
			otherDays = append(otherDays, label.String())
		}
	}
	slices.Sort(otherDays)
	at := usererr.Place{File: f.settings.OD}
	switch {
	case hasTrips:
		return f.scenario.Errorf("demand.day_factors", "is 0 for every day of the run that has trips; "+
			"raise it, or change network.date")
	case len(otherDays) > 0:
		return at.Errorf("has no trips for the days of the run, only for %s; change network.date or demand.day",
			caption.QuoteList(otherDays))
	case f.hasExcluded:
		return at.Errorf("has no trips left, since demand.codes has %q for an end of each; give those codes their stops",
			stopmatch.ExcludeMark)
	case f.hasCounts:
		return at.Errorf("has only counts of 0; give at least one trip")
	}
	return at.Errorf("has no rows of trips; add a row for each pair of stations below the header")
}
