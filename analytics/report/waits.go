package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/report/chart"
	"github.com/faresim/faresim/analytics/summary"
)

// This file is the queues at gates and at doors, as maps and tables.

// waitClass is a symbol on a map. The classes are the same in every report, so that two can be laid side by side.
type waitClass struct {
	Symbol, Name string
	fromS        float64
	Stations     int64
}

var waitClasses = []waitClass{
	{Symbol: "unused", Name: "nobody passed", fromS: -1}, {Symbol: "w0", Name: "under 5 s"}, {Symbol: "w1", Name: "5 to 15 s", fromS: 5},
	{Symbol: "w2", Name: "15 to 30 s", fromS: 15}, {Symbol: "w3", Name: "30 to 60 s", fromS: 30}, {Symbol: "w4", Name: "60 s or more", fromS: 60},
}

// waitMap has no Map if the feed has no coordinates.
type waitMap struct {
	*chart.Map
	Caption string
	Key     []waitClass
	marks   []chart.Mark
}

// mark adds a station, whose wait is below 0 if nobody passed there.
func (m *waitMap) mark(position int, name string, waitS float64, wait string) {
	class := &m.Key[0]
	for i := range m.Key {
		if waitS >= m.Key[i].fromS {
			class = &m.Key[i]
		}
	}
	mark := chart.Mark{Station: position, Weight: waitS, Symbol: class.Symbol, Note: name + ": " + class.Name}
	if class.Stations++; waitS >= 0 {
		mark.Label, mark.Note = shortened(name)+": "+wait+" s", name+": "+wait+" s"
	}
	m.marks = append(m.marks, mark)
}

// Density says how far the symbols must shrink to stay apart.
func (m *waitMap) Density() string {
	switch {
	case len(m.Marks) > 600:
		return "dense"
	case m.Crowded():
		return "busy"
	}
	return "sparse"
}

func shortened(name string) string {
	const longest = 24
	if letters := []rune(name); len(letters) > longest {
		return string(letters[:longest-1]) + "…"
	}
	return name
}

func (p *page) newWaitMap(caption string, mark func(m *waitMap, position int, station summary.Station)) *waitMap {
	if p.S.Geography == nil {
		return nil
	}
	m := &waitMap{Caption: caption, Key: slices.Clone(waitClasses)}
	for position, station := range p.S.Geography.Stations {
		mark(m, position, station)
	}
	m.Map = chart.NewMap(p.S.Geography, m.marks)
	return m
}

// waitOf is below 0 where there were no passages.
func waitOf(peak summary.Peak) float64 { return *cmp.Or(peak.WorstQuarterS, new(-1.0)) }

// GateMap shows the measure that gates are sized by.
func (p *page) GateMap() *waitMap {
	waitsS := map[string]float64{}
	for _, line := range p.S.GateLines {
		waitsS[line.ID] = waitOf(line.Peak)
	}
	caption := fmt.Sprintf("Wait in each station's worst quarter hour, p%d, at its entry or exit, whichever is longer", p.S.WaitPercentile)
	return p.newWaitMap(caption, func(m *waitMap, position int, station summary.Station) {
		longestS := -1.0
		for _, id := range station.GateLines {
			if waitS, used := waitsS[id]; used {
				longestS = max(longestS, waitS)
			}
		}
		if station.GateLines != nil {
			m.mark(position, station.Name, longestS, tenths(longestS))
		}
	})
}

// DoorMap is over the whole run, since a quarter hour at one stop may have one vehicle or none.
func (p *page) DoorMap() *waitMap {
	return p.newWaitMap("Wait at the doors at each stop, p95 of the whole run, cut to whole seconds", func(m *waitMap, position int, station summary.Station) {
		if station.DoorPassages > 0 {
			m.mark(position, station.Name, float64(station.DoorWaitP95S), Count(station.DoorWaitP95S))
		} else if station.GateLines == nil {
			m.mark(position, station.Name, -1, "")
		}
	})
}

func (p *page) gateLines() []summary.GateLine {
	return mostFirst(p.S.GateLines, func(line summary.GateLine) float64 { return waitOf(line.Peak) })
}

func (p *page) doorRoutes() []summary.DoorRoute {
	return mostFirst(p.S.DoorRoutes, func(route summary.DoorRoute) float64 { return waitOf(route.Peak) })
}

func routeName(route summary.DoorRoute) string { return cmp.Or(route.Name, route.ID) }

func (p *page) peakColumns() []string {
	return []string{fmt.Sprintf("Worst quarter hour p%d, s", p.S.WaitPercentile), words + "Starting", "Passages then"}
}

// peakCells writes the time so that it sorts.
func (p *page) peakCells(peak summary.Peak) []string {
	layout := "15:04"
	if p.S.Days > 1 {
		layout = "2006-01-02 15:04"
	}
	return []string{figure(peak.WorstQuarterS), peak.WorstQuarterStart.Format(layout), Count(peak.WorstQuarterPassages)}
}

// GateLines lists them all.
func (p *page) GateLines() *table {
	t := newTable("Gate lines", slices.Concat([]string{"Station", words + "Side", "Gates"}, p.peakColumns(),
		[]string{"All passages", "Whole run p95, s", "Longest, s", "Missed vehicles"})...)
	for _, line := range p.gateLines() {
		t.add(slices.Concat([]string{line.Station, line.Side, Count(line.Gates)}, p.peakCells(line.Peak),
			[]string{Count(line.Passages), tenths(line.WaitP95S), tenths(line.WaitMaxS), Count(line.MissedVehicles)})...)
	}
	return t
}

// DoorRoutes lists them all.
func (p *page) DoorRoutes() *table {
	t := newTable("Routes", slices.Concat([]string{"Route", "Validators a vehicle"}, p.peakColumns(),
		[]string{"All passages", "Calls with taps", "Dwell overruns", "Longest overrun, s"})...)
	for _, route := range p.doorRoutes() {
		t.add(slices.Concat([]string{routeName(route), Count(route.Validators)}, p.peakCells(route.Peak),
			[]string{Count(route.Passages), Count(route.Stops), Count(route.Overruns), tenths(float64(route.LongestOverrunMs) / 1000)})...)
	}
	return t
}

// DoorStops gives the numbers behind the map.
func (p *page) DoorStops() *table {
	const most = 200
	stops := slices.DeleteFunc(slices.Clone(p.stations()), func(s summary.Station) bool { return s.DoorPassages == 0 })
	t := newTable("Stops, with waits cut to whole seconds", "Stop", words+"Id", "Passages", "Whole run p95, s", "Longest, s")
	if len(stops) > most {
		t.Caption = fmt.Sprintf("The %d of %s with the longest waits, cut to whole seconds; stations.json has all", most, Plural(len(stops), "stop"))
	}
	for _, stop := range mostFirst(stops, func(s summary.Station) int64 { return s.DoorWaitP95S })[:min(len(stops), most)] {
		t.add(stop.Name, stop.ID, Count(stop.DoorPassages), Count(stop.DoorWaitP95S), Count(stop.DoorWaitMaxS))
	}
	return t
}

func (p *page) stations() []summary.Station {
	return cmp.Or(p.S.Geography, &summary.Geography{}).Stations
}
