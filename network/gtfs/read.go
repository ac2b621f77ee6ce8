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
	"github.com/faresim/faresim/internal/usererr"
)

// Read reads and merges feeds, with the default options.
func Read(ctx context.Context, paths ...string) (*Feed, error) { return Options{}.Read(ctx, paths...) }

// Options says how to read feeds.
type Options struct {
	// Encoding is that of the tables that are not UTF-8, from [tabular.ParseEncoding]. If empty, it is detected.
	Encoding string
	// TimetableOptional accepts feeds that have fare tables and no timetable.
	TimetableOptional bool
}

// Read reads and merges feeds.
func (o Options) Read(ctx context.Context, paths ...string) (*Feed, error) {
	f := &Feed{Currency: money.NoCurrency}
	for _, path := range paths {
		if err := f.add(ctx, path, o); err != nil {
			return nil, usererr.WithNotices(err, f.Notices)
		}
	}
	f.qualifyIDs()
	f.Stations = f.groupStations()
	return f, nil
}

// idIndex maps the ids in one table of one source to indexes in the Feed.
type idIndex map[string]int32

// lookupOptional resolves a reference that may be blank. A blank gives None and true.
func (m idIndex) lookupOptional(id string) (index int32, ok bool) {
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
	decoding       tabular.Decoding
	stopLines      []int // in stops.txt, for each stop of this source
	source         int32
	needsTimetable bool

	agencies, stops, zones, routes, services, trips, fares idIndex

	routeNetworks map[int32]string    // network_id, by route
	hopLengths    map[hop]float64     // from shape_dist_traveled, in its own unit
	stopTimeZones map[int32]savedCell // stop_timezone, by stop
}

func (f *Feed) add(ctx context.Context, path string, options Options) error {
	archive, err := Open(path)
	if err != nil {
		return err
	}
	defer archive.Close()
	r := &reader{
		Feed:           f,
		ctx:            ctx,
		archive:        archive,
		source:         int32(len(f.Sources)),
		needsTimetable: !options.TimetableOptional,
		decoding:       archive.findDecoding(options.Encoding),
		agencies:       idIndex{},
		stops:          idIndex{},
		zones:          idIndex{},
		routes:         idIndex{},
		services:       idIndex{},
		trips:          idIndex{},
		fares:          idIndex{},
		routeNetworks:  map[int32]string{},
		stopTimeZones:  map[int32]savedCell{},
	}
	f.Sources = append(f.Sources, Source{Path: path, Name: f.sourceName(path), IsFolder: archive.isFolder})
	for _, step := range []func() error{
		r.readAgencies, r.readStops, r.readRoutes, r.readCalendars, r.readTrips, r.readTransfers, r.readPathways,
		r.readFares, r.readFareRules, r.readFaresV2,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// sourceName returns a feed's file name without ".zip". A number is appended if another feed already has that name.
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

// Values for the argument of eachRow that says whether a table is needed.
const (
	required = true
	optional = false
)

// rowReader handles a table's current row. The notice says what was wrong with the row and what was done about it, and
// is empty for a valid row. An error stops the reading.
type rowReader func() (notice string, err error)

// eachRow reads the named table, whose header must have the given columns, separated by spaces. It calls prepare once
// to look up the columns, and then calls the returned rowReader for each row. A missing or empty table is an error
// only if needed is true.
func (r *reader) eachRow(name string, needed bool, columns string, prepare func(*tabular.Table) rowReader) error {
	at := r.archive.place(name)
	file, err := r.archive.OpenTable(name)
	var t *tabular.Table
	if err == nil {
		defer func() { _ = file.Close() }()
		t, err = r.decoding.OpenTable(at.File, file, strings.Fields(columns)...)
	}
	switch absent := errors.Is(err, fs.ErrNotExist) || errors.Is(err, tabular.ErrEmpty); {
	case absent && needed:
		return at.Errorf("is missing or empty; a GTFS feed must have it")
	case absent:
		return nil
	case err != nil:
		return err
	}
	t.SetKinds(columnKind)
	readRow := prepare(t)
	for rows := 0; t.Next(); rows++ {
		if rows%4096 == 0 && r.ctx.Err() != nil {
			return r.ctx.Err()
		}
		notice, err := readRow()
		if err != nil {
			_ = t.Close(&r.Notices) // for the notices, which may explain the error
			return err
		}
		if notice != "" {
			r.Notices.Add(t.Place(), notice)
		}
	}
	return t.Close(&r.Notices)
}

// add records that a new id has the index next. If the id is blank or a duplicate, it records nothing and returns a
// notice.
func (m idIndex) add(id string, next int) (notice string) {
	if _, taken := m[id]; taken {
		return "row skipped: its id is used twice"
	}
	if id == "" {
		return "row skipped: its id is blank"
	}
	m[strings.Clone(id)] = int32(next)
	return ""
}

// qualifyIDs prefixes each id that several feeds use with its feed's name, and builds the indexes of stops and routes.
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
				index[qualified] = int32(i)
				if uses[*id] > 1 {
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
