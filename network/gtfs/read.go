package gtfs

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
)

// Read reads and merges feeds.
func Read(ctx context.Context, paths ...string) (*Feed, error) { return read(ctx, paths, required) }

// ReadForPricing is [Read] for feeds that may have fare tables and no timetable.
func ReadForPricing(ctx context.Context, paths ...string) (*Feed, error) {
	return read(ctx, paths, optional)
}

func read(ctx context.Context, paths []string, needsTimetable bool) (*Feed, error) {
	f := &Feed{Currency: money.None}
	for _, path := range paths {
		if err := f.add(ctx, path, needsTimetable); err != nil {
			return nil, err
		}
	}
	f.qualifyIDs()
	f.Stations = groupStations(f.Stops)
	return f, nil
}

// ids finds one feed's rows of one table.
type ids map[string]int32

// optional resolves a reference that may be blank.
func (m ids) optional(id string) (index int32, ok bool) {
	if id == "" {
		return None, true
	}
	index, ok = m[id]
	return index, ok
}

// reader adds one source to a Feed.
type reader struct {
	*Feed
	ctx            context.Context
	archive        *Archive
	source         int32
	needsTimetable bool

	agencies, stops, zones, routes, services, trips, fares ids

	routeNetworks map[int32]string // network_id, by route
	stopZones     map[int32]cell   // stop_timezone, by stop
}

func (f *Feed) add(ctx context.Context, path string, needsTimetable bool) error {
	archive, err := Open(path)
	if err != nil {
		return err
	}
	defer archive.Close()
	r := &reader{
		Feed: f, ctx: ctx, archive: archive, source: int32(len(f.Sources)), needsTimetable: needsTimetable,
		agencies: ids{}, stops: ids{}, zones: ids{}, routes: ids{}, services: ids{}, trips: ids{}, fares: ids{},
		routeNetworks: map[int32]string{}, stopZones: map[int32]cell{},
	}
	f.Sources = append(f.Sources, Source{Path: path, Name: f.sourceName(path), IsFolder: archive.isFolder})
	for _, step := range []func() error{
		r.readAgencies, r.readStops, r.readRoutes, r.readCalendars, r.readTrips, r.readTransfers, r.readFares, r.readFareRules, r.readFaresV2,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// sourceName is the feed's file name, numbered if another feed has it already.
func (f *Feed) sourceName(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	name := strings.TrimSuffix(filepath.Base(path), ".zip")
	for _, other := range f.Sources {
		if strings.EqualFold(other.Name, name) {
			return name + "-" + strconv.Itoa(len(f.Sources)+1)
		}
	}
	return name
}

const (
	required = true
	optional = false
)

// rowReader handles a table's current row. It returns what was wrong with the row and what was done about it, or "".
type rowReader func() (notice string, err error)

// eachRow reads a table. Given the open table, prepare finds its columns and returns the reader of a row.
func (r *reader) eachRow(name string, needed bool, columns string, prepare func(*tabular.Table) rowReader) error {
	at := r.archive.place(name)
	file, err := r.archive.OpenTable(name)
	var t *tabular.Table
	if err == nil {
		defer func() { _ = file.Close() }()
		t, err = tabular.OpenTable(at.File, file, strings.Fields(columns)...)
	}
	switch absent := errors.Is(err, fs.ErrNotExist) || errors.Is(err, tabular.ErrEmpty); {
	case absent && needed:
		return at.Errorf("is missing or empty; a GTFS feed must have it")
	case absent:
		return nil
	case err != nil:
		return err
	}
	readRow := prepare(t)
	for rows := 0; t.Next(); rows++ {
		if rows%4096 == 0 && r.ctx.Err() != nil {
			return r.ctx.Err()
		}
		if t.Overflows() {
			r.Notices.Add(t.Place(), "row has more cells than the header, so a comma may lack its quotes")
		}
		notice, err := readRow()
		if err != nil {
			return err
		}
		if notice != "" {
			r.Notices.Add(t.Place(), notice)
		}
	}
	return t.Close(&r.Notices)
}

// claim gives a new row the next index, or says why it cannot have one.
func (m ids) claim(id string, next int) (notice string) {
	if _, taken := m[id]; taken {
		return "row skipped: its id is used twice"
	}
	if id == "" {
		return "row skipped: its id is blank"
	}
	m[strings.Clone(id)] = int32(next)
	return ""
}

// qualifyIDs puts the feed's name before each id that several feeds use, and indexes stops and routes.
func (f *Feed) qualifyIDs() {
	qualify := func(count int, row func(i int) (id *string, source int32)) map[string]int32 {
		uses := make(map[string]int32, count)
		for i := range count {
			id, _ := row(i)
			uses[*id]++
		}
		index := make(map[string]int32, count)
		for i := range count {
			id, source := row(i)
			if len(f.Sources) > 1 {
				qualified := f.Sources[source].Name + ":" + *id
				if index[qualified] = int32(i); uses[*id] > 1 {
					*id = qualified
				}
			}
			index[*id] = int32(i)
		}
		return index
	}
	qualify(len(f.Agencies), func(i int) (*string, int32) { return &f.Agencies[i].ID, f.Agencies[i].Source })
	qualify(len(f.Trips), func(i int) (*string, int32) { return &f.Trips[i].ID, f.SourceOf(f.Trips[i].Route) })
	f.stopIDs = qualify(len(f.Stops), func(i int) (*string, int32) { return &f.Stops[i].ID, f.Stops[i].Source })
	f.routeIDs = qualify(len(f.Routes), func(i int) (*string, int32) { return &f.Routes[i].ID, f.SourceOf(int32(i)) })
}
