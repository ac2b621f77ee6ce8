package gtfs

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// This file reads agencies, stops and routes.

// MaxStops is the number of stops that the ride record on a card can distinguish.
const MaxStops = 250_000

func (r *reader) readAgencies() error {
	source := &r.Sources[r.source]
	err := r.eachRow("agency.txt", required, "agency_timezone", func(t *tabular.Table) rowReader {
		id := t.Column("agency_id")
		name := t.Column("agency_name")
		timezone := t.Column("agency_timezone")
		return func() (string, error) {
			agency := Agency{ID: cmp.Or(t.Cell(id), t.Cell(name), source.Name), Name: t.Cell(name), Source: r.source}
			if notice := r.agencies.add(agency.ID, len(r.Agencies)); notice != "" {
				return notice, nil
			}
			r.Agencies = append(r.Agencies, agency)
			if source.TimeZone != nil {
				if t.Cell(timezone) != source.TimeZone.String() {
					return "agencies of one feed must share a time zone, so the first one's is used", nil
				}
				return "", nil
			}
			zone, err := loadTimeZone("agency_timezone", savedCell{text: t.Cell(timezone), at: t.Place()})
			source.TimeZone = zone
			return "", err
		}
	})
	if err == nil && source.TimeZone == nil {
		return r.archive.place("agency.txt").Errorf("has no rows; a GTFS feed must name an agency")
	}
	return err
}

func loadTimeZone(column string, name savedCell) (*time.Location, error) {
	zone, err := time.LoadLocation(name.text)
	if err != nil || name.text == "" || zone == time.Local {
		return nil, name.at.Errorf("unknown %s %q; write a name such as Europe/Stockholm", column, name.text)
	}
	return zone, nil
}

// findAgency resolves an agency_id. If the source has only one agency, every id resolves to that agency.
func (r *reader) findAgency(id string) (agency int32, ok bool) {
	if len(r.agencies) == 1 {
		return int32(len(r.Agencies) - 1), true
	}
	return r.agencies.lookupOptional(id)
}

// findOrAddZone returns the index of a fare zone, or None for a blank id.
func (r *reader) findOrAddZone(id string) int32 {
	zone, known := r.zones.lookupOptional(id)
	if !known {
		zone = int32(len(r.Zones))
		r.zones.add(id, len(r.Zones))
		r.Zones = append(r.Zones, id)
	}
	return zone
}

// readStops reads stops.txt. Parents are resolved at the end, because a station may come after its stops.
func (r *reader) readStops() error {
	type child struct {
		stop   int
		parent string
		at     usererr.Place
	}
	var children []child
	err := r.eachRow("stops.txt", required, "stop_id", func(t *tabular.Table) rowReader {
		id := t.Column("stop_id")
		name := t.Column("stop_name")
		lat := t.Column("stop_lat")
		lon := t.Column("stop_lon")
		zone := t.Column("zone_id")
		locationType := t.Column("location_type")
		parent := t.Column("parent_station")
		code := t.Column("stop_code")
		timezone := t.Column("stop_timezone")
		return func() (string, error) {
			if len(r.Stops) == MaxStops {
				return "", t.Place().Errorf("more than %d stops; cut the feed down to the area that you study", MaxStops)
			}
			if notice := r.stops.add(t.Cell(id), len(r.Stops)); notice != "" {
				return notice, nil
			}
			kind, _ := parseWholeNumber(t.Cell(locationType), 0)
			stop := Stop{
				ID:        t.Cell(id),
				Name:      t.Cell(name),
				Code:      t.Cell(code),
				Zone:      None,
				Parent:    None,
				IsStation: kind == 1,
				IsEntry:   kind == 2,
				Source:    r.source,
			}
			if !stop.IsStation {
				stop.Zone = r.findOrAddZone(t.Cell(zone))
				if t.Cell(parent) != "" {
					children = append(children, child{stop: len(r.Stops), parent: t.Cell(parent), at: t.Place()})
				}
			}
			if t.Cell(timezone) != "" {
				r.stopTimeZones[int32(len(r.Stops))] = savedCell{text: t.Cell(timezone), at: t.Place()}
			}
			stop.Point = parsePoint(t.Cell(lat), t.Cell(lon))
			r.Stops = append(r.Stops, stop)
			r.stopLines = append(r.stopLines, t.Place().Line)
			if !stop.Point.Known() && kind == 0 {
				return "stop has no usable position, so nobody walks to or from it", nil
			}
			return "", nil
		}
	})
	for _, c := range children {
		if parent, found := r.stops[c.parent]; found {
			r.Stops[c.stop].Parent = parent
		} else {
			r.Notices.Add(c.at, "unknown parent_station ignored")
		}
	}
	return err
}

var coordinateNormalizer = strings.NewReplacer(",", ".", "\u2212", "-")

// parsePoint parses a latitude and a longitude. It returns the zero Point if either is invalid.
func parsePoint(latText, lonText string) Point {
	lat, latErr := strconv.ParseFloat(coordinateNormalizer.Replace(latText), 64)
	lon, lonErr := strconv.ParseFloat(coordinateNormalizer.Replace(lonText), 64)
	if inRange := math.Abs(lat) <= 90 && math.Abs(lon) <= 180; latErr != nil || lonErr != nil || !inRange {
		return Point{}
	}
	return Point{Lat: int32(math.Round(lat * 1e6)), Lon: int32(math.Round(lon * 1e6))}
}

// parseWholeNumber parses a non-negative integer, including forms such as "2.0" that spreadsheets and data frames
// write. It returns ifBlank for empty text.
func parseWholeNumber(text string, ifBlank int) (int, bool) {
	if text == "" {
		return ifBlank, true
	}
	if n, err := strconv.ParseUint(text, 10, 31); err == nil {
		return int(n), true
	}
	n, exact, ok := tabular.ParseDecimal(text, 0)
	return int(n), ok && exact && n <= math.MaxInt32 && !tabular.HasAmbiguousSeparator(text)
}

func (r *reader) readRoutes() error {
	return r.eachRow("routes.txt", required, "route_id route_type", func(t *tabular.Table) rowReader {
		id := t.Column("route_id")
		agencyID := t.Column("agency_id")
		routeType := t.Column("route_type")
		network := t.Column("network_id")
		shortName := t.Column("route_short_name")
		longName := t.Column("route_long_name")
		return func() (string, error) {
			agency, ok := r.findAgency(t.Cell(agencyID))
			if !ok || agency == None {
				return "row skipped: agency_id is not in agency.txt", nil
			}
			kind, ok := parseWholeNumber(t.Cell(routeType), None)
			if !ok || kind == None {
				return "row skipped: route_type is not a number", nil
			}
			if notice := r.routes.add(t.Cell(id), len(r.Routes)); notice != "" {
				return notice, nil
			}
			if t.Cell(network) != "" {
				r.routeNetworks[int32(len(r.Routes))] = t.Cell(network)
			}
			name := cmp.Or(strings.TrimSpace(t.Cell(shortName)+" "+t.Cell(longName)), t.Cell(id))
			r.Routes = append(r.Routes, Route{ID: t.Cell(id), Name: name, Agency: agency, Type: kind})
			return "", nil
		}
	})
}
