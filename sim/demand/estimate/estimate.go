// Package estimate makes a table of trips from counts, for a network that has no such table.
//
// Counts say how many passengers use each station, but not who goes where. Many tables fit the same counts, so the
// result is an estimate, and [Trips] always warns of that.
//
//   - Entries and exits at stations are joined by a doubly constrained gravity model (stations.go, gravity.go).
//   - Boardings and alightings along a route are joined by the fluid model (route.go).
//
// Both models meet the entries or boardings exactly where any trip is possible, and the exits or alightings as closely
// as they can. What they assume and what they miss is reported in warnings (report.go).
//
// This package is not part of the supported API.
package estimate

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
)

// TravelTime gives the usual journey time between two stations, or false if there is no way. It is asked about all
// the origins of one destination in a row.
type TravelTime func(from, to int32) (clock.Seconds, bool)

type estimator struct {
	net    *network.Network
	travel TravelTime
	report report
}

// Trips estimates the trips of each day of the run. A day without counts takes the trips of the first day that has
// some, but only if demand.day_factors gives it a factor.
func Trips(file *counts.File, net *network.Network, travel TravelTime, notices *usererr.Notices) (od.Table, error) {
	at := usererr.Place{File: file.Path}
	firstCovered := slices.IndexFunc(file.Stations, func(day counts.Day) bool { return len(day) > 0 })
	for i, day := range file.Run {
		if len(file.Stations[i]) == 0 && (firstCovered < 0 || !day.HasFactor) {
			return nil, at.Errorf("has no counts for %s, a %s; add them, or give that day a factor in "+
				"demand.day_factors to use another day's trips", day.Date, day.Type)
		}
	}

	e := &estimator{net: net, travel: travel}
	table := make(od.Table, len(file.Run))
	estimated := map[*counts.Count]*od.Day{} // by the first count, since days with the same rows share a slice
	for i := range table {
		source := i
		if len(file.Stations[i]) == 0 {
			source = firstCovered
		}
		key := &file.Stations[source][0]
		if _, done := estimated[key]; !done {
			estimated[key] = e.day(file, source)
		}
		table[i] = estimated[key]
	}
	if !slices.ContainsFunc(table, func(day *od.Day) bool { return day.Len() > 0 }) {
		return nil, at.Errorf("no trips can be estimated from these counts; give counts above 0 for at least two " +
			"stations with a service between them, or name a table of trips in demand.od")
	}
	for _, warning := range e.report.warnings() {
		notices.Warn(at, warning)
	}
	warnOfWrongRoutes(file, net, notices)
	return table, nil
}

func (e *estimator) day(file *counts.File, day int) *od.Day {
	if file.Routes != nil {
		return e.fromRoutes(file.Routes[day])
	}
	return od.NewDay(e.fromStations(file.Stations[day])...)
}
