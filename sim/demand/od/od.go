// Package od reads origin-destination tables: the number of trips between each pair of stations.
//
// A table is a CSV file or a sheet of an xlsx workbook. It is either a list, with one row for each pair of stations,
// or a matrix. Stations may be labelled by stop_id, stop_code or stop_name, or by the operator's own codes, which a
// second table maps to stops.
//
// [Read] works in four stages:
//
//  1. Find the layout: choose the sheet, and decide whether it holds a list or a matrix (layout.go).
//  2. Find the columns, and read the counts under their raw labels into a tally (list_columns.go and list.go for a
//     list; matrix_axes.go, matrix_orientation.go and matrix.go for a matrix).
//  3. Match the labels to stations (stations.go, codes.go). This waits until every label is known, because the labels
//     together show whether the table uses ids, codes or names.
//  4. Add up the trips between stations, and check the table's own totals (tally.go, totals.go).
//
// If a table has two readings that give different trips, Read returns an error that names the scenario key which
// resolves the ambiguity. Whatever it assumes or skips is reported in a notice. The only exception is a label without
// any trips, which is ignored and need not be a station of the feed.
//
// This package is not part of the supported API.
package od

import (
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

// OneTrip is one trip in the unit of counts, which is millionths of a trip.
const OneTrip = 1_000_000

const (
	origin      = caption.Origin
	destination = caption.Destination
)

// Flow identifies the trips from one station to another in one hour of the service day. Hour is gtfs.None if the
// table gives no hour.
type Flow struct{ From, To, Hour int32 }

// reader holds what the readers of lists and of matrices share.
type reader struct {
	file     scenario.DemandFile
	sheet    *tabular.Sheet
	stations *stopmatch.Matcher
	tally    *tally
	hours    hourReader
	notices  *usererr.Notices
}

// Read reads the table that file names. It returns the millionths of trips of each flow that has any.
func Read(file scenario.DemandFile, net *network.Network, notices *usererr.Notices) (map[Flow]int64, error) {
	// The station codes are read first, because a matrix is recognised by its station labels.
	stations, err := stopmatch.New(file, net, notices)
	if err != nil {
		return nil, err
	}
	book, err := tabular.OpenBook(file.OD)
	if err != nil {
		return nil, err
	}
	defer book.Close()

	// Stage 1: find the layout.
	sheet, err := chooseSheet(book, file, stations, notices)
	if err != nil {
		return nil, err
	}
	layout, found := findLayout(sheet.Top, stations)
	if !found {
		return nil, explainNoLayout(sheet)
	}

	// Stage 2: find the columns, and read the counts.
	r := &reader{
		file:     file,
		sheet:    sheet,
		stations: stations,
		tally:    newTally(sheet, stations),
		hours:    hourReader{inWorkbook: sheet.Separator() == 0},
		notices:  notices,
	}
	if layout.isMatrix {
		err = r.readMatrix(layout.corner)
	} else {
		err = r.readList(layout.listHeader)
	}
	if err != nil {
		return nil, err
	}

	// Stage 3: match the labels to stations.
	stationOf, err := stations.Match(r.tally.labels, sheet.EncodingGuessed())
	if err != nil {
		return nil, err
	}

	// Stage 4: add up.
	return r.tally.sumByStation(stationOf, notices)
}
