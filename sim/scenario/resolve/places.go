package resolve

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// This file resolves the names of zones and stations.

// zone is a zone_id or a Fares v2 area of one feed.
type zone struct {
	source int32
	id     string
}

// zoneIndex holds the zones of a network.
type zoneIndex struct {
	ofStop  [][]zone
	stopsOf map[zone][]int32
	byName  map[string][]zone // by id, and by the feed's name, a colon and the id
}

// newZoneIndex gives each stop its zone_id, or else its station's, or else its Fares v2 areas. A zone_id such as 2/3
// puts a stop on the boundary of those zones, if other stops have them.
func newZoneIndex(feed *gtfs.Feed) *zoneIndex {
	index := &zoneIndex{
		ofStop:  make([][]zone, len(feed.Stops)),
		stopsOf: map[zone][]int32{},
		byName:  map[string][]zone{},
	}
	known := map[zone]bool{}
	for i, stop := range feed.Stops {
		for _, id := range zoneIDsOf(feed, int32(i)) {
			index.ofStop[i] = append(index.ofStop[i], zone{source: stop.Source, id: id})
			known[zone{source: stop.Source, id: id}] = true
		}
	}
	for i, zones := range index.ofStop {
		if len(zones) == 1 {
			index.ofStop[i] = splitBoundary(zones[0], known)
		}
		for _, z := range index.ofStop[i] {
			index.stopsOf[z] = append(index.stopsOf[z], int32(i))
			if len(index.stopsOf[z]) == 1 {
				qualified := feed.Sources[z.source].Name + ":" + z.id
				index.byName[z.id] = append(index.byName[z.id], z)
				index.byName[qualified] = append(index.byName[qualified], z)
			}
		}
	}
	return index
}

func zoneIDsOf(feed *gtfs.Feed, stop int32) (ids []string) {
	s := &feed.Stops[stop]
	if s.Zone != gtfs.None {
		return []string{feed.Zones[s.Zone]}
	}
	if s.Parent != gtfs.None && feed.Stops[s.Parent].Zone != gtfs.None {
		return []string{feed.Zones[feed.Stops[s.Parent].Zone]}
	}
	v2 := &feed.Sources[s.Source].FaresV2
	for _, area := range v2.AreasOf[stop] {
		ids = append(ids, v2.Areas[area])
	}
	return ids
}

// splitBoundary returns the zones that an id such as 2/3 or 2+3 joins, or else the zone itself.
func splitBoundary(whole zone, known map[zone]bool) (parts []zone) {
	for id := range strings.SplitSeq(strings.ReplaceAll(whole.id, "+", "/"), "/") {
		part := zone{source: whole.source, id: strings.TrimSpace(id)}
		if !known[part] {
			return []zone{whole}
		}
		parts = append(parts, part)
	}
	return parts
}

// rangeEnd matches an id that can end a range: any prefix, and then a number or one letter.
var rangeEnd = regexp.MustCompile(`^(.*?)(\d{1,9}|[A-Za-z])$`)

// rankOf splits an id into its prefix and its place in a sequence. Letters rank below all numbers.
func rankOf(id string) (prefix string, rank int, ok bool) {
	match := rangeEnd.FindStringSubmatch(id)
	if match == nil {
		return "", 0, false
	}
	if number, err := strconv.Atoi(match[2]); err == nil {
		return match[1], number, true
	}
	return match[1], int(match[2][0]) - 'z' - 1, true
}

// find returns the zones that a name stands for: an id, or a range such as 1-3, A-C or Z1-Z3 whose ends both exist.
func (x *zoneIndex) find(name string) (zones []zone) {
	if exact := x.byName[name]; exact != nil {
		return exact
	}
	first, last := clock.SplitRange(name)
	prefix, low, firstOK := rankOf(first)
	if !strings.HasPrefix(last, prefix) { // as in Z1-3 or metro:1-3
		last = prefix + last
	}
	lastPrefix, high, lastOK := rankOf(last)
	sameSequence := firstOK && lastOK && prefix == lastPrefix && (low < 0) == (high < 0)
	if !sameSequence || x.byName[first] == nil || x.byName[last] == nil {
		return nil
	}
	for id, found := range x.byName {
		if p, rank, ok := rankOf(id); ok && p == prefix && rank >= min(low, high) && rank <= max(low, high) {
			zones = append(zones, found...)
		}
	}
	return zones
}

// stopsIn returns the stops in the zones that a name stands for, or on their boundary, in order.
func (x *zoneIndex) stopsIn(name string) (stops []int32) {
	for _, z := range x.find(name) {
		stops = append(stops, x.stopsOf[z]...)
	}
	slices.Sort(stops)
	return slices.Compact(stops)
}

// sides says where each stop lies in relation to some zones.
func (x *zoneIndex) sides(zones []zone) []fares.ZoneSide {
	inSet := map[zone]bool{}
	for _, z := range zones {
		inSet[z] = true
	}
	sides := make([]fares.ZoneSide, len(x.ofStop))
	for stop, own := range x.ofStop {
		inside := 0
		for _, z := range own {
			if inSet[z] {
				inside++
			}
		}
		switch {
		case len(own) == 0:
			sides[stop] = fares.InNoZone
		case inside == 0:
			sides[stop] = fares.OutsideZones
		case inside < len(own):
			sides[stop] = fares.OnBoundary
		default:
			sides[stop] = fares.InsideZones
		}
	}
	return sides
}

// ids lists the ids of all zones, sorted.
func (x *zoneIndex) ids() []string {
	ids := map[string]bool{}
	for _, zones := range x.byName {
		ids[zones[0].id] = true
	}
	return slices.Sorted(maps.Keys(ids))
}

func (r *resolver) zones() *zoneIndex {
	if r.zoneIndex == nil {
		r.zoneIndex = newZoneIndex(r.feed)
	}
	return r.zoneIndex
}

// zoneSet resolves a list of zones and ranges. It returns nil for an empty list.
func (r *resolver) zoneSet(key string, names []string) *fares.ZoneSet {
	if len(names) == 0 {
		return nil
	}
	var zones []zone
	for _, name := range names {
		found := r.zones().find(strings.TrimPrefix(name, "zone:"))
		if found == nil {
			r.fail(key, "%s", unknownName("zone or range of zones", name, r.zones().ids()))
		}
		zones = append(zones, found...)
	}
	return &fares.ZoneSet{Stops: r.zones().sides(zones), Routes: r.scope("fares.zonal_routes", r.Fares.ZonalRoutes)}
}

// stopSet resolves a list of zones, ranges and stations.
func (r *resolver) stopSet(key string, names []string) fares.StopSet {
	if len(names) == 0 {
		return nil
	}
	set := make(fares.StopSet, len(r.feed.Stops))
	for _, name := range names {
		stops, _, err := r.findPlace(name)
		if err != nil {
			r.fail(key, "%v", err)
		}
		for _, stop := range stops {
			set[stop] = true
		}
	}
	return set
}

// findPlace returns the stops of a zone, a range of zones or a station. A station goes by the id of any of its stops,
// or else by its name. An ambiguous id needs a prefix: zone:1 or station:1.
func (r *resolver) findPlace(label string) (stops []int32, isStation bool, err error) {
	zoneName, isZone := strings.CutPrefix(label, "zone:")
	stationID := strings.TrimPrefix(label, "station:")
	inZones := r.zones().stopsIn(zoneName)
	var stations []int32
	if stop, found := r.feed.FindStop(stationID); found {
		stations = []int32{r.feed.Stations.OfStop[stop]}
	} else if inZones == nil {
		stations = r.stationsNamed(stationID)
	}
	switch {
	case len(stations) == 0 && inZones != nil:
		return inZones, false, nil
	case len(stations) == 0 && isZone:
		return nil, false, errors.New(unknownName("zone", zoneName, r.zones().ids()))
	case len(stations) == 0:
		return nil, false, fmt.Errorf("%q is no zone, and is an %s", label, r.feed.UnknownStopMessage(stationID))
	case len(stations) > 1:
		list := r.feed.Stations.List
		return nil, false, fmt.Errorf("several stations are called %q; write an id, such as %s or %s",
			label, list[stations[0]].ID, list[stations[1]].ID)
	}
	stops = r.feed.Stations.List[stations[0]].Stops
	// Feeds with station-pair fares give each station a zone of the same id, which is no ambiguity.
	if slices.ContainsFunc(inZones, func(stop int32) bool { return !slices.Contains(stops, stop) }) {
		return nil, false, fmt.Errorf("%q could be two things; write station:%[1]s or zone:%[1]s", label)
	}
	return stops, true, nil
}

// isPlace reports whether a label names a zone or a station, even ambiguously.
func (r *resolver) isPlace(label string) bool {
	stationID := strings.TrimPrefix(label, "station:")
	_, isStop := r.feed.FindStop(stationID)
	return isStop || r.stationsNamed(stationID) != nil || r.zones().find(strings.TrimPrefix(label, "zone:")) != nil
}

// stationsNamed returns the stations with a name or an id, whatever its letter case.
func (r *resolver) stationsNamed(name string) []int32 {
	if r.stationsByName == nil {
		r.stationsByName = map[string][]int32{}
		for i, station := range r.feed.Stations.List {
			for _, key := range slices.Compact([]string{strings.ToLower(station.Name), strings.ToLower(station.ID)}) {
				if key != "" {
					r.stationsByName[key] = append(r.stationsByName[key], int32(i))
				}
			}
		}
	}
	return r.stationsByName[strings.ToLower(name)]
}
