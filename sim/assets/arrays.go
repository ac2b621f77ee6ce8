package assets

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// This file combines the rows of one station with its arrays in pathways.txt.

// listedArray is an array with what the asset list says of it.
type listedArray struct {
	sites.Array
	row         row // without cells if the list does not have the array
	gates       Gates
	hasGates    bool
	queueAreaM2 int
}

// arraysOf returns a station's arrays. A station without gates has none.
func (b *builder) arraysOf(station int32, rows []row) ([]listedArray, error) {
	// A row without an entrance may only give the machines of the whole station.
	rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !r.has(entrance) && !r.has(arrayColumns...) })
	if !b.HasGates(station) {
		for _, r := range rows {
			g, known, _, err := r.gates()
			if err != nil {
				return nil, err
			}
			if known && g.Total() > 0 {
				b.notices.Add(r.at, "gates not used: no gated route calls at that station on this date")
			}
			if r.has(share, walkSeconds, walkMinutes, queueArea) {
				b.notices.Add(r.at, "share, walk and queue area not used: they describe gates, and that station has none")
			}
		}
		return nil, nil
	}
	arrays, err := b.matchArrays(station, rows)
	if err != nil {
		return nil, err
	}
	for i := range arrays {
		if err := b.readArray(&arrays[i]); err != nil {
			return nil, err
		}
	}
	for _, side := range []sites.Kind{sites.EntryGates, sites.ExitGates} {
		if !slices.ContainsFunc(arrays, func(a listedArray) bool { return a.Allows(side) }) {
			return nil, rows[0].at.Errorf("station %s has no %s gate and no reversible gate; give it one of the two",
				b.Net.Stations.List[station].ID, side)
		}
	}
	return arrays, b.setShares(station, arrays)
}

// matchArrays decides which arrays a gated station has, and pairs them with its rows. Rows that name arrays of
// pathways.txt describe those. Rows that name none of them replace them all.
func (b *builder) matchArrays(station int32, rows []row) ([]listedArray, error) {
	id := b.Net.Stations.List[station].ID
	inFeed := b.Net.GateArrays(station)
	if len(rows) > gtfs.MaxGateArrays {
		return nil, rows[0].at.Errorf("station %s has more than %d rows; write one for each array, and not for each gate",
			id, gtfs.MaxGateArrays)
	}
	arrays := make([]listedArray, len(inFeed))
	for i, array := range inFeed {
		arrays[i].Pathways = array
		if len(inFeed) > 1 {
			arrays[i].Name = array.Name
		}
	}
	var added []listedArray
	for _, r := range rows {
		name := gtfs.CleanArrayName(r.cells[entrance].text)
		i := slices.IndexFunc(inFeed, func(array *gtfs.GateArray) bool { return b.isNamed(array, name) })
		switch {
		case name == "" && len(rows) > 1:
			return nil, r.at.Errorf("names no entrance, though other rows of station %s do; name it, or remove a row of totals", id)
		case len(rows) == 1 && len(inFeed) == 1: // they are the same array, whatever the list calls it
			arrays[0].row = r
			arrays[0].Name = name
		case i < 0:
			added = append(added, listedArray{Array: sites.Array{Name: name}, row: r})
		case arrays[i].row.cells != nil:
			return nil, r.at.Errorf("is the same array as line %d; keep one of the two", arrays[i].row.at.Line)
		default:
			arrays[i].row = r
		}
	}
	isFilledIn := slices.ContainsFunc(rows, func(r row) bool { return r.has(arrayColumns...) })
	switch {
	case len(added) == 0 && (len(inFeed) == 0 || !isFilledIn && !b.scenario.FollowsPathwayArrays()):
		return []listedArray{{}}, nil
	case len(added) > 0 && len(added) == len(rows):
		if len(inFeed) > 1 && b.scenario.FollowsPathwayArrays() {
			b.notices.Warn(rows[0].at, "a station's rows name none of its arrays in pathways.txt, so they replace those and "+
				"reach every platform; to keep them, use the names in the template of faresim init")
		}
		return added, nil
	case len(inFeed) > gtfs.MaxGateArrays:
		return nil, usererr.Place{File: "pathways.txt"}.Errorf("station %s has more than %d gate arrays; list its arrays in "+
			"stations.assets, or set stations.arrays to single", id, gtfs.MaxGateArrays)
	}
	for _, array := range added {
		b.notices.Warn(array.row.at, "an entrance is not in pathways.txt as others of its station are, so it is one more "+
			"array, which reaches every platform; check its spelling")
	}
	if len(added) > 0 {
		arrays[0].Name = inFeed[0].Name // it is no longer alone
	}
	return append(arrays, added...), nil
}

// isNamed reports whether a name is that of an array, or the stop_id of a place beside it.
func (b *builder) isNamed(array *gtfs.GateArray, name string) bool {
	stop, isStop := b.Net.FindStop(name)
	return name != "" && nameKey(name) == nameKey(array.Name) || isStop && slices.Contains(array.Stops, stop)
}

// readArray fills in an array from its row.
func (b *builder) readArray(a *listedArray) (err error) {
	var evenSplit bool
	a.gates, a.hasGates, evenSplit, err = a.row.gates()
	if err != nil {
		return err
	}
	if evenSplit {
		b.notices.Add(a.row.at, "gates that are not reversible are assumed to face in and out evenly, with an odd one "+
			"for the exit; say otherwise in columns named entry and exit")
	}
	if a.hasGates && a.gates.Total() > 0 {
		a.NoEntry = a.gates.Entry+a.gates.Reversible == 0
		a.NoExit = a.gates.Exit+a.gates.Reversible == 0
	}
	a.Walk, a.WalkGiven, err = a.row.walk()
	if err != nil {
		return err
	}
	a.queueAreaM2, err = a.row.queueAreaM2()
	return err
}

// setShares gives each array its share. Those without one divide evenly what the others leave.
func (b *builder) setShares(station int32, arrays []listedArray) error {
	const tolerance = wholeShare / 50 // for rounding, as in 33%, 33%, 33%
	cells := make([]cell, len(arrays))
	for i, array := range arrays {
		cells[i] = array.row.cells[share]
	}
	shares, err := parseShares(cells)
	if err != nil {
		return err
	}
	var given, blanks int64
	var at usererr.Place
	for i, value := range shares {
		if value == unknown {
			blanks++
		} else {
			given += value
			at = cells[i].at
		}
	}
	if given > wholeShare+tolerance || blanks == 0 && given < wholeShare-tolerance {
		return at.Errorf("the shares of station %s add up to %s; make them add up to 100%%, or leave some blank to divide "+
			"the rest", b.Net.Stations.List[station].ID, fmt.Sprintf("%.4g%%", 100*float64(given)/wholeShare))
	}
	for i := range arrays {
		arrays[i].Share = shares[i]
		if shares[i] == unknown {
			arrays[i].Share = max(0, wholeShare-given) / blanks
			arrays[i].ShareAssumed = blanks > 1
		}
	}
	return nil
}
