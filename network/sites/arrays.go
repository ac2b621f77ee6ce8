package sites

import (
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/gtfs"
)

// Array is a row of gates that riders pass in both directions. A gated station has one or more.
type Array struct {
	// ID is "STATION" for a station's one unnamed array, and otherwise "STATION/NAME".
	ID      string
	Station int32
	Name    string
	// Share is the array's weight among the arrays of its station that a rider can use.
	Share int64
	// ShareAssumed is set if the station has several arrays, and nobody gave this one's share.
	ShareAssumed bool
	// Walk is the time between the gates and the nearest door of a train, if WalkGiven. It replaces the pathways' times.
	Walk      time.Duration
	WalkGiven bool
	// Pathways says which platforms the array leads to and from. It is nil if the array serves them all.
	Pathways *gtfs.GateArray
	// NoEntry and NoExit are set for an array that the asset list makes one-way.
	NoEntry, NoExit bool
	// Entry and Exit are the numbers of the array's two sites.
	Entry, Exit int32

	closures []closure
}

// Site returns the number of the array's site for a side, which is EntryGates or ExitGates.
func (a *Array) Site(side Kind) int32 {
	if side == ExitGates {
		return a.Exit
	}
	return a.Entry
}

// PathwayWalks returns the walks of [Array.Pathways], which must not be nil, for a side.
func (a *Array) PathwayWalks(side Kind) map[int32]clock.Seconds {
	if side == ExitGates {
		return a.Pathways.Out
	}
	return a.Pathways.In
}

// SetArrays gives some gated stations their arrays, in place of the one unnamed array that each starts with. It fills in
// ID, Station, Entry and Exit. It renumbers the sites, and so must be called before the layout is used.
func (l *Layout) SetArrays(byStation map[int32][]Array) {
	*l.Sites = *newTable(l, byStation) // in place, for the layouts of WithTariff
}

// ArraysAt returns a station's arrays, which are consecutive in Arrays. A station without gates has none.
func (t *Table) ArraysAt(station int32) []Array {
	return t.Arrays[t.firstArray[station]:t.firstArray[station+1]]
}

// FindArray returns the index in Arrays of the array with an ID.
func (t *Table) FindArray(id string) (array int32, found bool) {
	site, found := t.Find(EntryGates.String() + ":" + id)
	if !found {
		return gtfs.None, false
	}
	return t.List[site].Array, true
}

// addArrays lists a station's arrays, with their sites. The first takes the station's own two site numbers.
func (t *Table) addArrays(station int32, stationID string, arrays []Array) {
	for i, array := range arrays {
		array.Station = station
		array.ID = stationID
		if array.Name != "" {
			array.ID += "/" + array.Name
		}
		array.Entry = t.AtStation(station, EntryGates)
		if i > 0 {
			array.Entry = int32(len(t.List))
			t.List = append(t.List, Site{}, Site{})
		}
		array.Exit = array.Entry + 1
		for _, side := range []Kind{EntryGates, ExitGates} {
			site := Site{ID: side.String() + ":" + array.ID, Kind: side, Index: station, Array: int32(len(t.Arrays))}
			t.List[array.Site(side)] = site
		}
		t.Arrays = append(t.Arrays, array)
	}
}
