package gtfs_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network/gtfs"
)

func TestImpossiblePositionsBecomeUnknown(t *testing.T) {
	const line = "r a@8:00 b@8:05 c@8:10 d@8:15 e@8:20"
	const untimed = "r a@8:00 b@ c@ d@ e@8:20"
	const a, b, c, d, e, origin = "50,8", "50.01,8", "50.02,8", "50.03,8", "50.04,8", "49.766798,-7.557145"
	for name, test := range map[string]struct {
		routeType       int
		timetable, want string
		points          []string
	}{
		"in the middle":      {3, line, "c", []string{a, b, origin, d, e}},
		"first":              {3, line, "a", []string{"8,50", b, c, d, e}},
		"second":             {3, line, "b", []string{a, "-50.01,8", c, d, e}},
		"last, 60 km off":    {3, line, "e", []string{a, b, c, d, "50.6,8"}},
		"30 km off":          {3, line, "c", []string{a, b, "50.3,8", d, e}},
		"both ends":          {3, line, "ae", []string{origin, b, c, d, "5.004,8"}},
		"two in a row":       {3, line, "bc", []string{a, "8,50.01", "8,50.02", d, e}},
		"two of four":        {3, "r a@8:00 b@8:05 c@8:10 d@8:15", "bc", []string{a, "8,50.01", "8,50.02", d}},
		"most at the origin": {3, line, "abc", []string{origin, origin, origin, d, e}},
		"alternating":        {3, line, "bd", []string{a, origin, c, origin, e}},
		"shuttle":            {3, "r a@8:00 b@8:05 / r a@9:00 c@9:05", "b", []string{a, origin, c}},
		"nothing to tell by": {3, "r a@8:00 b@8:05", "ab", []string{a, origin}},
		"without a time":     {3, "r a@8:00 b@ c@8:10", "b", []string{a, origin, c}},
		"untimed, 43 km off": {3, untimed, "c", []string{a, b, "50.02,8.6", d, e}},
		"untimed, 64 km off": {3, untimed, "c", []string{a, b, "50.02,8.9", d, e}},
		"untimed, in a row":  {3, untimed, "bc", []string{a, "50.01,8.9", "50.02,8.9", d, e}},
		"untimed, two apart": {3, untimed, "bd", []string{a, "50.01,8.9", c, "50.03,8.9", e}},
		"untimed, in reach":  {3, untimed, "", []string{a, b, "50.02,8.1", d, e}},
		"untimed, straight":  {3, untimed, "", []string{a, "50.2,8", "50.4,8", "50.6,8", "50.8,8"}},
		"high-speed rail":    {2, "r a@8:00 b@8:03 c@9:00", "", []string{a, b, "53,8"}},
		"flight":             {1100, "r a@8:00 b@9:00 c@16:00", "", []string{a, "57,8", "40.6,-73.8"}},
		"flight as a bus":    {3, "r a@8:00 b@9:00", "", []string{a, "56,8"}},
		"ferry":              {4, "r a@8:00 b@8:05 c@20:00", "", []string{a, b, "55,8"}},
		"rounded times":      {3, "r a@8:00 b@8:00 c@8:00 d@8:01", "", []string{a, b, "50.04,8", "50.05,8"}},
		"one mistimed trip": {3, "r a@8:00 b@8:05 c@8:06 / r a@9:00 b@9:05 c@9:50", "",
			[]string{a, b, "50.4,8"}},
	} {
		stops := "stop_id,stop_lat,stop_lon"
		for i, point := range test.points {
			stops += fmt.Sprintf(" / %c,%s", 'a'+i, point)
		}
		routes := fmt.Sprint("route_id,route_type / r,", test.routeType)
		feed := feedtest.Tables{"stops": stops, "routes": routes, "timetable": test.timetable}.Read(t)
		got := ""
		for i, stop := range feed.Stops {
			notice := fmt.Sprintf("stops.txt:%d: stop %s is too far", i+2, stop.ID)
			if !stop.Point.Known() && strings.Contains(fmt.Sprint(feed.Notices), notice) {
				got += stop.ID
			}
		}
		if got != test.want || len(feed.Notices) != len(got) {
			t.Errorf("%s: blamed %q, want %q; notices %v", name, got, test.want, feed.Notices)
		}
	}
}

func TestMisplacedStopSkewsNeitherTimesNorItsStation(t *testing.T) {
	feed := oneTripFeed.With(feedtest.Tables{
		"stops": "stop_id,stop_lat,stop_lon,location_type,parent_station / a,50,10 / b,50.01,10 / " +
			"c,10,50.04,0,hall / hall,10,50.0401,1",
		"timetable": "r a@8:00 b@ c@8:20",
	}).Read(t)
	if got := describeTrips(feed); got != "a@08:00 b@08:10 c@08:20" || feed.Stops[3].Point.Known() {
		t.Errorf("trips %s, station at %v", got, feed.Stops[3].Point)
	}
}

func TestOverlapsAreEditionsAndNotRivals(t *testing.T) {
	const rival = "agency_name,agency_timezone / Beta,Europe/Stockholm"
	const retimed = "r a@8:03 b@8:09 c@8:22 / r a@9:02 b@9:07 c@9:23"
	spring := oneTripFeed.With(feedtest.Tables{"timetable": "r a@8:00 b@8:05 c@8:20 / r a@9:00 b@9:05 c@9:20"})
	for name, c := range map[string]struct {
		changes feedtest.Tables
		trips   int
	}{
		"a copy":           {nil, 2},
		"retimed":          {feedtest.Tables{"timetable": retimed}, 2},
		"renamed operator": {feedtest.Tables{"agency": rival}, 2},
		"other ids": {feedtest.Tables{
			"stops":     "stop_id,stop_lat,stop_lon / x,50.0002,10 / y,50.01,10 / z,50.04,10",
			"routes":    "route_id,route_type / q,700",
			"timetable": "q x@8:00 y@8:05 z@8:20",
		}, 1},
		"a rival":       {feedtest.Tables{"agency": rival, "timetable": retimed}, 0},
		"the other way": {feedtest.Tables{"timetable": "r c@8:00 b@8:05 a@8:20"}, 0},
		"at night":      {feedtest.Tables{"timetable": "r a@23:00 b@23:05 c@23:20"}, 0},
		"another town":  {feedtest.Tables{"stops": "stop_id,stop_lat,stop_lon / a,51,10 / b,51.01,10 / c,51.04,10"}, 0},
		"another day": {feedtest.Tables{
			"calendar": "-", "calendar_dates": "service_id,date,exception_type / daily,20261007,1",
		}, 0},
	} {
		feed, err := gtfs.Read(t.Context(), spring.Write(t), spring.With(c.changes).Write(t))
		if err != nil {
			t.Fatal(err)
		}
		trips := 0
		for _, overlap := range feed.Overlaps(feedtest.Monday, 2) {
			trips += overlap.Trips
		}
		if trips != c.trips {
			t.Errorf("%s: %d trips overlap, want %d", name, trips, c.trips)
		}
	}
}

func TestFeedHintsTellTheEncoding(t *testing.T) {
	stops := "stop_id,stop_name / a,\xa3\xf3d\x9f / b / c" // in Windows-1250
	for _, hint := range []feedtest.Tables{
		{"agency": "agency_timezone / Europe/Warsaw"},
		{"agency": "agency_timezone,agency_lang / Europe/Berlin,pl"},
		{"feed_info": "feed_lang / pl-PL"},
	} {
		if feed := oneTripFeed.With(hint).With(feedtest.Tables{"stops": stops}).Read(t); feed.Stops[0].Name != "Łódź" {
			t.Errorf("%v: got %q", hint, feed.Stops[0].Name)
		}
	}
}

func TestAgencyNameWithUnquotedCommasIsRepaired(t *testing.T) {
	for _, name := range []string{"Ex, Inc.", "Ex,Inc.", "Bus, Tram, Ferry"} {
		agency := "agency_id,agency_name,agency_url,agency_timezone / X," + name + ",https://example.org,Europe/Berlin"
		feed := oneTripFeed.With(feedtest.Tables{"agency": agency}).Read(t)
		if feed.Agencies[0].Name != name || feed.Sources[0].TimeZone.String() != "Europe/Berlin" || len(feed.Notices) != 1 {
			t.Errorf("%s: agencies %v, notices %v", name, feed.Agencies, feed.Notices)
		}
	}
}
