package summary

import (
	"cmp"
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
)

// Geography is stations.json: every station that is served, and the lines between them. It is kept apart from
// summary.json, since a city has thousands of stops. Its field names are a public format.
type Geography struct {
	Stations []Station `json:"stations"`
	// A link is two positions in Stations, at which some vehicle calls in turn.
	GatedLinks [][2]int32 `json:"gated_links"`
	OpenLinks  [][2]int32 `json:"open_links"`
}

// Station is where one lies, and what went on there.
type Station struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// These are in millionths of a degree, and both 0 where the feed gives none.
	Lat int32 `json:"lat_e6"`
	Lon int32 `json:"lon_e6"`
	// PassagesByHour is at gates and doors, by the local hour from 0, over all days. It ends at the last hour with any.
	PassagesByHour []int64 `json:"passages_by_hour,omitempty"`
	// The waits at the doors of the vehicles that call there are cut to whole seconds.
	DoorPassages int64 `json:"door_passages,omitempty"`
	DoorWaitP95S int64 `json:"door_wait_p95_s,omitempty"`
	DoorWaitMaxS int64 `json:"door_wait_max_s,omitempty"`
	// GateLines are ids in the summary's list of them.
	GateLines []string `json:"gate_lines,omitempty"`
}

// StationTally counts the passages at one station. Its waits are coarse, since every shard may have every stop.
type StationTally struct {
	ByHour    []int64
	DoorWaitS Histogram
}

// AddPassage counts one at a station, in an hour of the local day.
func (t *Tally) AddPassage(station int32, hour int, atDoor bool, waitMs int64) {
	at := t.at(station)
	for len(at.ByHour) <= hour {
		at.ByHour = append(at.ByHour, 0)
	}
	if at.ByHour[hour]++; atDoor {
		at.DoorWaitS.Add(waitMs / 1000)
	}
}

func (t *Tally) at(station int32) *StationTally {
	if t.ByStation == nil {
		t.ByStation = map[int32]*StationTally{}
	}
	if t.ByStation[station] == nil {
		t.ByStation[station] = &StationTally{}
	}
	return t.ByStation[station]
}

func (t *StationTally) merge(other *StationTally) {
	counts.Add(&t.ByHour, &other.ByHour)
	t.DoorWaitS.Merge(&other.DoorWaitS)
}

func newGeography(rules *charging.Rules, byStation map[int32]*StationTally) *Geography {
	g, positions, gated := &Geography{Stations: []Station{}, GatedLinks: [][2]int32{}, OpenLinks: [][2]int32{}}, map[int32]int32{}, map[[2]int32]bool{}
	positionOf := func(call gtfs.Call) int32 {
		station := rules.Net.Stations.Of[call.Stop]
		if _, listed := positions[station]; !listed {
			positions[station] = int32(len(g.Stations))
			g.Stations = append(g.Stations, newStation(rules, station, byStation[station]))
		}
		return positions[station]
	}
	for _, pattern := range rules.Net.Patterns {
		for i, call := range pattern.Calls[1:] {
			if from, to := positionOf(pattern.Calls[i]), positionOf(call); from != to {
				link := [2]int32{min(from, to), max(from, to)}
				gated[link] = gated[link] || rules.Modes[pattern.Route] == charging.Gated
			}
		}
	}
	for _, link := range slices.SortedFunc(maps.Keys(gated), func(a, b [2]int32) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }) {
		if gated[link] {
			g.GatedLinks = append(g.GatedLinks, link)
		} else {
			g.OpenLinks = append(g.OpenLinks, link)
		}
	}
	return g
}

func newStation(rules *charging.Rules, index int32, counted *StationTally) Station {
	given := rules.Net.Stations.List[index]
	s := Station{ID: given.ID, Name: given.Name}
	for _, stop := range given.Stops {
		if point := rules.Net.Stops[stop].Point; point.Known() {
			s.Lat, s.Lon = point.Lat, point.Lon
			break
		}
	}
	if counted != nil {
		waits := &counted.DoorWaitS
		s.PassagesByHour, s.DoorPassages, s.DoorWaitP95S, s.DoorWaitMaxS = counted.ByHour, waits.Samples, waits.Percentile(95), waits.Max
	}
	if rules.HasGates(index) {
		sites := rules.Sites
		s.GateLines = []string{sites.List[sites.At(index, charging.EntryGates)].ID, sites.List[sites.At(index, charging.ExitGates)].ID}
	}
	return s
}
