package summary

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/network/charging"
)

// addStationGateLines names the array of each gate line, and fills in s.StationGateLines.
func (s *Summary) addStationGateLines(rules *charging.Rules) {
	positions := map[string]int{}
	for i := range s.GateLines {
		line := &s.GateLines[i]
		site, _ := rules.Sites.Find(line.ID)
		array := &rules.Sites.Arrays[rules.Sites.List[site].Array]
		if array.Name == "" {
			continue
		}
		line.Array = array.Name
		id := line.Side + ":" + rules.Net.Stations.List[array.Station].ID
		if _, found := positions[id]; !found {
			positions[id] = len(s.StationGateLines)
			s.StationGateLines = append(s.StationGateLines, GateLine{ID: id, Station: line.Station, Side: line.Side})
		}
		s.StationGateLines[positions[id]].include(line)
	}
	slices.SortFunc(s.StationGateLines, func(a, b GateLine) int { return cmp.Compare(a.ID, b.ID) })
}

// include adds another line's counts, and keeps the longer of each wait.
func (l *GateLine) include(other *GateLine) {
	l.Gates += other.Gates
	l.Passages += other.Passages
	l.MissedVehicles += other.MissedVehicles
	l.WaitP95S = max(l.WaitP95S, other.WaitP95S)
	l.WaitMaxS = max(l.WaitMaxS, other.WaitMaxS)
	if l.WorstQuarterS == nil || other.WorstQuarterS != nil && *other.WorstQuarterS > *l.WorstQuarterS {
		l.PeakWait = other.PeakWait
	}
}

// Place returns the name of the line's station, with that of its array if it has one.
func (l GateLine) Place() string {
	if l.Array == "" {
		return l.Station
	}
	return l.Station + ", " + l.Array
}
