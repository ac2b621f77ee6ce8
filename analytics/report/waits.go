package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/report/chart"
	"github.com/faresim/faresim/analytics/summary"
)

// This file builds the maps and tables of the waits at gates and vehicle doors.

// noPassages is the wait of a place where nobody passed. It sorts below every real wait.
const noPassages = -1.0

// waitClass is a range of waits that has its own symbol on a map.
type waitClass struct {
	Symbol   string // the ID of an SVG symbol in templates/parts.tmpl
	Name     string
	Stations int64 // how many stations on the map are in the class
	fromS    float64
	radius   float64 // of a circle that holds the symbol
}

// waitClasses are the same in every report, so that the maps of two runs can be compared.
var waitClasses = []waitClass{
	{Symbol: "unused", Name: "nobody passed", fromS: noPassages, radius: 2},
	{Symbol: "w0", Name: "under 5 s", radius: 4.5},
	{Symbol: "w1", Name: "5 to 15 s", fromS: 5, radius: 5.5},
	{Symbol: "w2", Name: "15 to 30 s", fromS: 15, radius: 8},
	{Symbol: "w3", Name: "30 to 60 s", fromS: 30, radius: 8.5},
	{Symbol: "w4", Name: "60 s or more", fromS: 60, radius: 9.5},
}

// waitMap is the data of the template "map". Its Map is nil if the feed has no coordinates.
type waitMap struct {
	*chart.Map
	Caption string
	Key     []waitClass // the legend
	marks   []chart.Mark
}

// addStation adds the station that has the given index in the geography. waitText is waitS formatted for its label.
func (m *waitMap) addStation(position int, name string, waitS float64, waitText string) {
	class := &m.Key[0]
	for i := range m.Key {
		if waitS >= m.Key[i].fromS {
			class = &m.Key[i]
		}
	}
	class.Stations++
	mark := chart.Mark{Station: position, Weight: waitS, Symbol: class.Symbol, Radius: class.radius,
		Note: name + ": " + class.Name}
	if waitS >= 0 {
		mark.Note = name + ": " + waitText + " s"
	}
	if waitS > 0 { // a label singles a station out as one of the worst
		mark.Label = truncateName(name) + ": " + waitText + " s"
	}
	m.marks = append(m.marks, mark)
}

func truncateName(name string) string {
	const longest = 24
	if letters := []rune(name); len(letters) > longest {
		return string(letters[:longest-1]) + "…"
	}
	return name
}

// newWaitMap calls mark for each station, and lays out the result. It returns nil if the summary has no geography.
func (p *runPage) newWaitMap(caption string, mark func(m *waitMap, position int, station summary.Station)) *waitMap {
	if p.Summary.Geography == nil {
		return nil
	}
	m := &waitMap{Caption: caption, Key: slices.Clone(waitClasses)}
	for position, station := range p.Summary.Geography.Stations {
		mark(m, position, station)
	}
	m.Map = chart.NewMap(p.Summary.Geography, m.marks)
	return m
}

// peakWaitS returns the wait in the worst quarter hour, in seconds, or noPassages.
func peakWaitS(peak summary.PeakWait) float64 { return *cmp.Or(peak.WorstQuarterS, new(noPassages)) }

// GateMap returns a map of the wait in each gated station's worst quarter hour, the measure that gates are sized by.
func (p *runPage) GateMap() *waitMap {
	waitsS := map[string]float64{}
	for _, line := range p.Summary.GateLines {
		waitsS[line.ID] = peakWaitS(line.PeakWait)
	}
	caption := fmt.Sprintf("Wait in each station's worst quarter hour, p%d, at its entry or exit, whichever is longer",
		p.Summary.WaitPercentile)
	return p.newWaitMap(caption, func(m *waitMap, position int, station summary.Station) {
		longestS := noPassages
		for _, id := range station.GateLines {
			if waitS, used := waitsS[id]; used {
				longestS = max(longestS, waitS)
			}
		}
		if station.GateLines != nil {
			m.addStation(position, station.Name, longestS, formatTenths(longestS))
		}
	})
}

// DoorMap returns a map of the waits at vehicle doors. It uses the whole run and not the worst quarter hour, because
// a stop may see one vehicle or none in a quarter hour.
func (p *runPage) DoorMap() *waitMap {
	const caption = "Wait at the doors at each stop, p95 of the whole run, cut to whole seconds"
	return p.newWaitMap(caption, func(m *waitMap, position int, station summary.Station) {
		if station.DoorPassages > 0 {
			m.addStation(position, station.Name, float64(station.DoorWaitP95S), Count(station.DoorWaitP95S))
		} else if station.GateLines == nil {
			m.addStation(position, station.Name, noPassages, "")
		}
	})
}

// gateLinesByWait returns the gate lines, with the longest wait in a worst quarter hour first.
func (p *runPage) gateLinesByWait() []summary.GateLine {
	return sortedDescending(p.Summary.GateLines, func(line summary.GateLine) float64 { return peakWaitS(line.PeakWait) })
}

// doorRoutesByWait returns the routes, with the longest wait in a worst quarter hour first.
func (p *runPage) doorRoutesByWait() []summary.DoorRoute {
	return sortedDescending(p.Summary.DoorRoutes, func(route summary.DoorRoute) float64 { return peakWaitS(route.PeakWait) })
}

func routeName(route summary.DoorRoute) string { return cmp.Or(route.Name, route.ID) }

func (p *runPage) peakColumns() []string {
	return []string{fmt.Sprintf("Worst quarter hour p%d, s", p.Summary.WaitPercentile), textColumn + "Starting",
		"Passages then"}
}

// peakCells returns the cells under [runPage.peakColumns]. The time is formatted so that it sorts correctly as text.
func (p *runPage) peakCells(peak summary.PeakWait) []string {
	layout := "15:04"
	if p.Summary.Days > 1 {
		layout = "2006-01-02 15:04"
	}
	return []string{formatOptional(peak.WorstQuarterS), peak.WorstQuarterStart.Format(layout),
		Count(peak.WorstQuarterPassages)}
}

// describeGates counts a line's shared gates apart, since they may have been serving the other direction.
func describeGates(line summary.GateLine) string {
	if line.SharedGates == 0 {
		return Plural(line.Gates, "gate")
	}
	return Plural(line.Gates, "fixed gate") + " and " + Count(line.SharedGates) + " shared"
}

// describeOverruns gives the longest overrun too. Where the timetable has no dwells, the count alone says little.
func describeOverruns(d summary.Dwells) string {
	text := Plural(d.DwellOverruns, "dwell overrun")
	if d.DwellOverruns > 0 {
		text += ", by up to " + formatTenths(float64(d.LongestOverrunMs)/1000) + " s"
	}
	return text
}

// GateLines returns the table of all gate lines.
func (p *runPage) GateLines() *table {
	t := newTable("Gate lines", slices.Concat([]string{"Station", textColumn + "Side", "Gates", "Shared gates"}, p.peakColumns(),
		[]string{"All passages", "Whole run p95, s", "Longest, s", "Missed vehicles"})...)
	for _, line := range p.gateLinesByWait() {
		t.add(slices.Concat([]string{line.Place(), line.Side, Count(line.Gates), Count(line.SharedGates)}, p.peakCells(line.PeakWait),
			[]string{Count(line.Passages), formatTenths(line.WaitP95S), formatTenths(line.WaitMaxS),
				Count(line.MissedVehicles)})...)
	}
	return t
}

// DoorRoutes returns the table of all routes on whose vehicles anyone tapped.
func (p *runPage) DoorRoutes() *table {
	t := newTable("Routes", slices.Concat([]string{"Route", "Validators a vehicle"}, p.peakColumns(),
		[]string{"All passages", "Calls with taps", "Dwell overruns", "Longest overrun, s"})...)
	for _, route := range p.doorRoutesByWait() {
		t.add(slices.Concat([]string{routeName(route), Count(route.Validators)}, p.peakCells(route.PeakWait),
			[]string{Count(route.Passages), Count(route.Stops), Count(route.DwellOverruns),
				formatTenths(float64(route.LongestOverrunMs) / 1000)})...)
	}
	return t
}

// DoorStops returns the figures of [runPage.DoorMap] as a table, limited to the stops with the longest waits.
func (p *runPage) DoorStops() *table {
	const maxRows = 200
	stops := slices.DeleteFunc(slices.Clone(p.stations()), func(s summary.Station) bool { return s.DoorPassages == 0 })
	t := newTable("Stops, with waits cut to whole seconds", "Stop", textColumn+"Id", "Passages", "Whole run p95, s",
		"Longest, s")
	if len(stops) > maxRows {
		t.Caption = fmt.Sprintf("The %d of %s with the longest waits, cut to whole seconds; stations.json has all",
			maxRows, Plural(len(stops), "stop"))
	}
	stops = sortedDescending(stops, func(s summary.Station) int64 { return s.DoorWaitP95S })
	for _, stop := range stops[:min(len(stops), maxRows)] {
		t.add(stop.Name, stop.ID, Count(stop.DoorPassages), Count(stop.DoorWaitP95S), Count(stop.DoorWaitMaxS))
	}
	return t
}

func (p *runPage) stations() []summary.Station {
	return cmp.Or(p.Summary.Geography, &summary.Geography{}).Stations
}
