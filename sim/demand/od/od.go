// Package od reads origin-destination tables: the number of trips between each pair of stations.
//
// A table is a CSV or Parquet file, or sheets of an xlsx workbook. It is either a list, with one row for each pair of
// stations, or a matrix. Stations may be labelled by stop_id, stop_code or stop_name, or by the operator's own codes
// or zones, which a second table maps to stops. Trips may have a time, a day and a rider group.
//
// [Read] works in five stages:
//
//  1. Find the layout: choose the sheets, and decide whether each holds a list or a matrix (sheets.go, layout.go). A
//     file of another kind gets an error that names the scenario key to use for it (other_files.go).
//  2. Find the columns, and read the counts under their raw labels into a tally (list*.go, matrix*.go).
//  3. Match the labels to stations. This waits until every label is known, because the labels together show whether
//     the table uses ids, codes or names.
//  4. Add up the trips between stations, and check the table's own totals (tally.go, totals.go, day.go).
//  5. Pick the rows for each day of the run, and check that they are one day's trips (table.go, empty.go,
//     one_day.go).
//
// If a table has two readings that give different trips, Read returns an error that names the scenario key which
// resolves the ambiguity. Whatever it assumes or skips is reported in a notice. The only exception is a label without
// any trips, which is ignored and need not be a station of the feed.
//
// This package is not part of the supported API.
package od

import (
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

// OneTrip is one trip in the unit of counts, which is millionths of a trip.
const OneTrip = 1_000_000

const (
	origin      = caption.Origin
	destination = caption.Destination
)

// source holds what is known about a file before any of its sheets is read.
type source struct {
	scenario *scenario.Scenario
	settings scenario.DemandFile
	book     *tabular.Book
	chosen   caption.Chosen
	stations *stopmatch.Matcher
	groups   []string
	notices  *usererr.Notices

	// keepsOldMeaning is set while the file may be one that version 1 has always read. Such a file gives the trips that
	// it always gave, so its times of exit and its groups are ignored. hasIgnored records that there were some.
	keepsOldMeaning, hasIgnored bool

	// These record whether any count was read, and whether demand.codes left any out, to explain an empty table.
	hasCounts, hasExcluded bool
}

// reader holds what the readers of a list and of a matrix share.
type reader struct {
	*source
	sheet  *tabular.Sheet
	named  slot // what the sheet's name says about all its trips
	tally  *tally
	times  cells.Times
	atExit bool // the sheet's times are those of exit
}

// Read reads demand.od, and returns the trips of each day of a run. groups has the names of the rider groups, by index.
func Read(
	s *scenario.Scenario, net *network.Network, run []days.Day, groups []string, notices *usererr.Notices,
) (Table, error) {
	file := s.Demand.DemandFile
	chosen, err := caption.Choose(s, "demand.od", roles...)
	if err != nil {
		return nil, err
	}
	// The station codes are read first, because a matrix is recognised by its station labels.
	stations, err := stopmatch.New(file, net, notices)
	if err != nil {
		return nil, err
	}
	stations.AllowNeighbours(s.Riders.MaxWalkMetres)
	book, err := net.DemandDecoding(file.Encoding).OpenBook(file.OD)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	f := &source{
		scenario: s, settings: file, book: book, chosen: chosen, stations: stations, groups: groups, notices: notices,
	}
	f.keepsOldMeaning = s.Version < 2 && chosen.IsEmpty() && len(file.Bands) == 0 && !book.IsPacked()
	before := slices.Clone(*notices)
	byDay, err := f.readSheets()
	_, hasUndated := byDay[days.Label{}]
	if f.hasIgnored && (len(byDay) > 2 || len(byDay) == 2 && !hasUndated) {
		// Version 1 used to refuse a file of several days, so there is no old meaning to keep.
		f.keepsOldMeaning, *notices = false, before
		byDay, err = f.readSheets()
	}
	if err != nil {
		return nil, err
	}
	f.inferDayFromFileName(byDay)
	table, err := f.pickDays(byDay, run)
	if err != nil {
		return nil, err
	}
	if err := f.checkNotEmpty(table, byDay, run); err != nil {
		return nil, err
	}
	f.checkSize(table, run, net)
	return table, nil
}

// readSheet returns the trips of one sheet, by the day that they describe.
func (f *source) readSheet(name string) (map[days.Label]*Builder, error) {
	sheet, err := f.book.Open(name)
	if err != nil {
		return nil, err
	}
	r := &reader{
		source: f,
		sheet:  sheet,
		tally:  newTally(sheet, f.stations),
		times:  cells.Times{InWorkbook: sheet.Separator() == 0, Bands: f.settings.Bands},
	}
	day, _ := days.InCaption(name)
	r.named = slot{day: r.tally.dayNumber(day), time: f.band(name), group: NoGroup}
	layout, found := f.findLayout(sheet.Top)
	switch {
	case !found:
		err = r.explainNoLayout()
	case layout.isMatrix:
		err = r.readMatrix(layout.corner)
	default:
		err = r.readList(layout.listHeader)
	}
	if err != nil {
		return nil, err
	}
	if err := f.checkOneDay(name, f.book.Sheets(), sheet.Place(0, 0)); err != nil {
		return nil, err
	}
	stationOf, err := f.stations.Match(r.tally.labels, sheet.EncodingGuessed())
	if err != nil {
		return nil, err
	}
	f.hasCounts = f.hasCounts || r.tally.hasCounts || layout.isMatrix
	r.times.NoteStep(f.notices)
	return r.sumByStation(stationOf)
}

// band returns the times that demand.bands gives to a name, or the zero window.
func (f *source) band(name string) scenario.Window {
	window, _ := cells.Band(f.settings.Bands, name)
	return window
}
