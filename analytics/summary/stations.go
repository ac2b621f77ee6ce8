package summary

import (
	"cmp"
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// Geography lists the stations that are served and the links between them, for drawing maps. Its JSON form is
// stations.json, which is a public format. It is kept out of summary.json because a city has thousands of stops.
type Geography struct {
	// Stations lists every station at which a vehicle calls.
	Stations []Station `json:"stations"`
	// GatedLinks lists the pairs of consecutive stations on gated routes. A pair is two indexes into Stations.
	GatedLinks [][2]int32 `json:"gated_links"`
	// OpenLinks lists the pairs of consecutive stations that no gated route connects.
	OpenLinks [][2]int32 `json:"open_links"`
}

// Station has the position of a station or stop, and counts the passages there.
type Station struct {
	// ID is the feed's stop_id.
	ID string `json:"id"`
	// Name is the feed's stop_name.
	Name string `json:"name"`
	// LatE6 is the latitude in millionths of a degree. Both coordinates are 0 if the feed gives none.
	LatE6 int32 `json:"lat_e6"`
	// LonE6 is the longitude in millionths of a degree.
	LonE6 int32 `json:"lon_e6"`
	// PassagesByHour counts the passages at gates and vehicle doors, summed over all days. The index is the local
	// hour, from 0. The slice ends at the last hour that has a passage.
	PassagesByHour []int64 `json:"passages_by_hour,omitempty"`
	// DoorPassages counts the passages at the doors of the vehicles that call at the station.
	DoorPassages int64 `json:"door_passages,omitempty"`
	// DoorWaitP95S is the 95th percentile of the waits at those doors, truncated to whole seconds.
	DoorWaitP95S int64 `json:"door_wait_p95_s,omitempty"`
	// DoorWaitMaxS is the longest wait at those doors, truncated to whole seconds.
	DoorWaitMaxS int64 `json:"door_wait_max_s,omitempty"`
	// GateLines has the [GateLine.ID] of the station's entry and exit gates. It is nil for a station without gates.
	GateLines []string `json:"gate_lines,omitempty"`
}

// StationTally counts the passages at one station. It keeps waits in whole seconds to stay small, because every
// shard may hold a tally for every station.
type StationTally struct {
	ByHour    []int64   `json:"ByHour"` // passages, indexed by the local hour
	DoorWaitS Histogram `json:"DoorWaitS"`
}

// AddPassage counts one passage at a station, in the given local hour. atDoor is false for a passage at a gate.
func (t *Tally) AddPassage(station int32, hour int, atDoor bool, waitMs int64) {
	counted := t.stationTally(station)
	for len(counted.ByHour) <= hour {
		counted.ByHour = append(counted.ByHour, 0)
	}
	counted.ByHour[hour]++
	if atDoor {
		counted.DoorWaitS.Add(waitMs / 1000)
	}
}

// stationTally returns a station's tally, and creates it on first use.
func (t *Tally) stationTally(station int32) *StationTally {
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

// NewGeography describes the network, with what was counted at each station. byStation may be nil.
func NewGeography(rules *charging.Rules, byStation map[int32]*StationTally) *Geography {
	g := &Geography{Stations: []Station{}, GatedLinks: [][2]int32{}, OpenLinks: [][2]int32{}}

	// positionOf returns the index of a call's station in g.Stations, and appends the station on first use.
	positions := map[int32]int32{}
	positionOf := func(call gtfs.Call) int32 {
		station := rules.Net.Stations.OfStop[call.Stop]
		if _, listed := positions[station]; !listed {
			positions[station] = int32(len(g.Stations))
			g.Stations = append(g.Stations, newStation(rules, station, byStation[station]))
		}
		return positions[station]
	}

	isGated := map[[2]int32]bool{} // has an entry for every link
	for _, pattern := range rules.Net.Patterns {
		for i, call := range pattern.Calls[1:] {
			from := positionOf(pattern.Calls[i])
			to := positionOf(call)
			if from != to {
				link := [2]int32{min(from, to), max(from, to)}
				isGated[link] = isGated[link] || rules.Tapping[pattern.Route] == sites.Gated
			}
		}
	}
	links := slices.SortedFunc(maps.Keys(isGated), func(a, b [2]int32) int {
		return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1]))
	})
	for _, link := range links {
		if isGated[link] {
			g.GatedLinks = append(g.GatedLinks, link)
		} else {
			g.OpenLinks = append(g.OpenLinks, link)
		}
	}
	return g
}

// newStation describes the network's station with the given index. counted is nil if nobody passed there.
func newStation(rules *charging.Rules, index int32, counted *StationTally) Station {
	source := rules.Net.Stations.List[index]
	s := Station{ID: source.ID, Name: source.Name}
	for _, stop := range source.Stops {
		if point := rules.Net.Stops[stop].Point; point.Known() {
			s.LatE6, s.LonE6 = point.Lat, point.Lon
			break
		}
	}
	if counted != nil {
		s.PassagesByHour = counted.ByHour
		s.DoorPassages = counted.DoorWaitS.Samples
		s.DoorWaitP95S = counted.DoorWaitS.Percentile(95)
		s.DoorWaitMaxS = counted.DoorWaitS.Max
	}
	for _, array := range rules.Sites.ArraysAt(index) {
		s.GateLines = append(s.GateLines, rules.Sites.List[array.Entry].ID, rules.Sites.List[array.Exit].ID)
	}
	return s
}
