package report

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
)

// This file shows the vehicles' dwells and loads.

func vehicleRouteName(r summary.VehicleRoute) string { return cmp.Or(r.Name, r.ID) }

func routesByLoad(s *summary.Summary) []summary.VehicleRoute {
	return sortedDescending(s.VehicleRoutes, func(r summary.VehicleRoute) int64 { return *cmp.Or(r.MaxLoad, new(int64)) })
}

func (b *Screen) addVehicleLines(s *summary.Summary) {
	if len(s.VehicleRoutes) == 0 {
		return
	}
	v := s.Vehicles
	if v.DwellMinutes > 0 {
		b.Line("Dwell", "%s min, of which fare collection %s, or %s more vehicles (simulated)",
			formatTenths(v.DwellMinutes), formatTenths(v.FareMinutes), formatHundredths(v.ExtraVehicles))
	}
	if v.MaxLoad == nil {
		b.Line("Loads", "unknown, since the log does not have both ends of every ride on board")
		return
	}
	fullest := routesByLoad(s)[0]
	b.Line("Loads", "up to %s aboard, on route %s", Count(*v.MaxLoad), truncateName(vehicleRouteName(fullest)))
}

// Dwells returns the table of the routes whose vehicles carry validators, or nil if there are none.
func (p *runPage) Dwells() *table {
	t := newTable("Dwell by route, in minutes over the whole run", "Route", "Doors", textColumn+"Boarding", "Trips ridden",
		"Dwell", "Fare collection", "Of that, taps", "Most for one trip", "Longest delay", textColumn+"Busiest hour",
		"Extra vehicles", "Vehicles now")
	for _, r := range p.Summary.VehicleRoutes {
		if r.Doors == 0 {
			continue
		}
		hour := "-"
		if !r.BusiestHourStart.IsZero() {
			hour = p.FormatTime(r.BusiestHourStart)
		}
		t.add(vehicleRouteName(r), Count(r.Doors), r.Boarding, Count(r.Trips), formatTenths(r.DwellMinutes),
			formatTenths(r.FareMinutes), formatTenths(r.TapMinutes), formatTenths(r.MaxFareMinutes),
			formatTenths(r.MaxDelayMinutes), hour, formatHundredths(r.ExtraVehicles), Count(r.PeakVehicles))
	}
	if len(t.Rows) == 0 {
		return nil
	}
	return t
}

// Loads returns the table of each route's highest load.
func (p *runPage) Loads() *table {
	columns := []string{"Route", "Boardings", "Highest load", textColumn + "Leaving", textColumn + "On the trip of"}
	hasCapacity := slices.ContainsFunc(p.Summary.VehicleRoutes, func(r summary.VehicleRoute) bool { return r.Capacity != nil })
	if hasCapacity {
		columns = append(columns, "Capacity", "Trips over it")
	}
	t := newTable("Loads by route, in people", columns...)
	for _, r := range routesByLoad(p.Summary) {
		cells := []string{vehicleRouteName(r), Count(r.Boardings), formatKnown(r.MaxLoad, "unknown"), "-", "-"}
		if r.MaxLoad != nil {
			cells[3] = r.MaxLoadStop
			cells[4] = p.FormatTime(r.MaxLoadTripStart)
		}
		switch {
		case r.Capacity != nil && r.MaxLoad == nil:
			cells = append(cells, Count(*r.Capacity), Count(r.TripsOverCapacity)+" or more")
		case r.Capacity != nil:
			cells = append(cells, Count(*r.Capacity), Count(r.TripsOverCapacity))
		case hasCapacity:
			cells = append(cells, "-", "-")
		}
		t.Rows = append(t.Rows, row{Cells: cells, Strong: r.TripsOverCapacity > 0})
	}
	return t
}
