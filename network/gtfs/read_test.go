package gtfs_test

import (
	"archive/zip"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

const stopTimesHeader = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,shape_dist_traveled / "

// oneTripFeed has one trip along a meridian. Stop b lies a quarter of the way from a to c.
var oneTripFeed = feedtest.Tables{
	"stops":      "stop_id,stop_lat,stop_lon / a,50.00,10 / b,50.01,10 / c,50.04,10",
	"routes":     "route_id,route_type / r,3",
	"trips":      "route_id,service_id,trip_id / r,daily,t",
	"stop_times": stopTimesHeader + "t,1,a,8:00:00,8:00:00 / t,2,b,8:05:00,8:06:00 / t,3,c,8:20:00,8:20:00",
}

// describeTrips formats each call as "stop@departure", followed by any start times from frequencies.txt.
func describeTrips(feed *gtfs.Feed) string {
	var words []string
	for _, trip := range feed.Trips {
		for _, call := range trip.Calls {
			words = append(words, feed.Stops[call.Stop].ID+"@"+call.Depart.Short())
		}
		for _, start := range trip.Starts {
			words = append(words, start.Short())
		}
	}
	return strings.Join(words, " ")
}

func TestInvalidTripsAreRepairedOrSkippedWithANotice(t *testing.T) {
	stopTimes := func(rows string) feedtest.Tables { return feedtest.Tables{"stop_times": stopTimesHeader + rows} }
	frequencies := func(rows string) feedtest.Tables {
		return feedtest.Tables{"frequencies": "trip_id,start_time,end_time,headway_secs / " + rows}
	}
	for name, c := range map[string]struct {
		changes      feedtest.Tables
		want, notice string
	}{
		"clean":             {nil, wantTrip, ""},
		"rows out of order": {stopTimes("t,30,c,8:20:00, / t,10,a,,8:00:00 / t,20.0,b,8:05:00,8:06:00"), wantTrip, ""},
		"blank, by position": {stopTimes("t,1,a,8:00:00,8:00:00 / t,2,b,, / t,3,c,8:20:00,8:20:00"),
			"a@08:00 b@08:05 c@08:20", ""},
		"blank, by distance": {stopTimes("t,1,a,8:00:00,8:00:00,0 / t,2,b,,,7.5 / t,3,c,8:20:00,8:20:00,10"),
			"a@08:00 b@08:15 c@08:20", ""},
		"past midnight": {stopTimes("t,1,a,23:50:00, / t,2,c,25:10:00,"), "a@23:50 c@25:10", ""},
		"wrapped at midnight": {stopTimes("t,1,a,23:50:00, / t,2,c,00:10:00,"), "a@23:50 c@24:10",
			"stop_times.txt:3: time starts again"},
		"backwards": {stopTimes("t,1,a,8:50:00, / t,2,c,8:10:00,"), "",
			"stop_times.txt:3: trip skipped: its times go backwards"},
		"blank end": {stopTimes("t,1,a,8:00:00, / t,2,c,,"), "",
			"stop_times.txt:2: trip skipped: its first or last"},
		"unknown stop": {stopTimes("t,1,a,8:00:00, / t,2,x,8:05:00, / t,3,c,8:20:00,"), "a@08:00 c@08:20",
			"stop_times.txt:3: row skipped: stop_id"},
		"sequence used twice": {stopTimes("t,1,a,8:00:00, / t,1,c,8:20:00,"), "a@08:00 c@08:20",
			"stop_times.txt:3: stop_sequence is used twice"},
		"one stop": {stopTimes("t,1,a,8:00:00,"), "", "trips.txt:2: trip skipped"},
		"end_time is exclusive": {frequencies("t,6:00:00,7:00:00,1800 / t,7:00:00,7:20:01,1200"),
			wantTrip + " 06:00 06:30 07:00 07:20", ""},
		"1.200E+03 seconds": {frequencies("t,6:00:00,6:30:00,1.200E+03"), wantTrip + " 06:00 06:20", ""},
		"1.200 seconds": {frequencies("t,6:00:00,7:00:00,1.200"), "",
			"frequencies.txt:2: row skipped: headway_secs"},
		"zero headway": {frequencies("t,6:00:00,7:00:00,0"), "", "frequencies.txt:2: row skipped: headway_secs"},
	} {
		feed := oneTripFeed.With(c.changes).Read(t)
		if got := describeTrips(feed); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
		if got := fmt.Sprint(feed.Notices); !strings.Contains(got, c.notice) || c.notice == "" && len(feed.Notices) > 0 {
			t.Errorf("%s: notices %s, want %q", name, got, c.notice)
		}
	}
}

func TestCalendarAndExceptions(t *testing.T) {
	const weekdays = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date / " +
		"daily,1,1,1,1,1,0,0,20261005,20261012"
	const exceptions = "service_id,date,exception_type / daily,20261006,2 / daily,20261007,1 / daily,20261010,1 / " +
		"daily,20261011,2"
	for calendar, want := range map[string][]int64{ // from Sunday the 4th to Tuesday the 13th
		weekdays: {0, 1, 0, 1, 1, 1, 1, 0, 1, 0},
		"-":      {0, 0, 0, 1, 0, 0, 1, 0, 0, 0},
	} {
		feed := oneTripFeed.With(feedtest.Tables{"calendar": calendar, "calendar_dates": exceptions}).Read(t)
		first := clock.NewDate(2026, 10, 4)
		if got := feed.TripsByDate(first, first.Add(9)); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		for day, trips := range want {
			if feed.Services[0].RunsOn(first.Add(day)) != (trips == 1) {
				t.Errorf("RunsOn disagrees on %v", first.Add(day))
			}
		}
	}
}

func TestBadFeedsNameTheFileAndPlace(t *testing.T) {
	fares := func(rows string) feedtest.Tables {
		return feedtest.Tables{"fare_attributes": "fare_id,price,currency_type,transfers / " + rows}
	}
	for want, changes := range map[string]feedtest.Tables{
		"stop_times.txt: is missing or empty":               {"stop_times": "-"},
		"holds no stops.txt":                                {"stops": "-"},
		`routes.txt:1: no column "route_type"`:              {"routes": "route_id / r"},
		`agency.txt:2: unknown agency_timezone "Mars/Base"`: {"agency": "agency_timezone / Mars/Base"},
		`fare_attributes.txt:2: price "free"`:               fares("f,free,EUR,0"),
		`fare_attributes.txt:2: currency_type "€"`:          fares("f,1,€,0"),
		`fare_attributes.txt:2: transfers "many"`:           fares("f,1,EUR,many"),
	} {
		_, err := gtfs.Read(t.Context(), oneTripFeed.With(changes).Write(t))
		if !usererr.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestSuspiciousFaresGiveNotices(t *testing.T) {
	feed := oneTripFeed.With(feedtest.Tables{
		"stops":           "stop_id,stop_lat,stop_lon,zone_id / a,50,10,inner / b,50,10,inner / c,50,10,inner",
		"fare_attributes": "fare_id;price;currency_type / f;1,80;EUR / g;2.505;EUR",
		"fare_rules":      "fare_id,origin_id / f,inner / f,Inner",
	}).Read(t)
	if feed.Fares[0].Price != 180 || feed.Fares[1].Price != 251 {
		t.Errorf("fares %+v", feed.Fares)
	}
	for _, want := range []string{
		"fare_attributes.txt:3: price rounded", "fare_rules.txt:3: a zone is not",
		"a fare has no rules",
	} {
		if !strings.Contains(fmt.Sprint(feed.Notices), want) {
			t.Errorf("notices %v, want %s", feed.Notices, want)
		}
	}
}

func TestZipWithAFolderAndStrayFilesReadsLikeTheFolder(t *testing.T) {
	folder, zipPath := oneTripFeed.Write(t), filepath.Join(t.TempDir(), "feed.zip")
	var packed strings.Builder
	archive := zip.NewWriter(&packed)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		text, _ := os.ReadFile(filepath.Join(folder, entry.Name()))
		for name, content := range map[string]string{
			`My Feed\` + strings.ToUpper(entry.Name()): "\ufeff" + strings.ReplaceAll(string(text), "\n", "\r\n"),
			"__MACOSX/My Feed/._" + entry.Name():       "\x00\x05",
		} {
			w, _ := archive.Create(name)
			_, _ = w.Write([]byte(content))
		}
	}
	if err := archive.Close(); err != nil || os.WriteFile(zipPath, []byte(packed.String()), 0o600) != nil {
		t.Fatal("cannot write the zip")
	}
	feed, err := gtfs.Read(t.Context(), zipPath)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(oneTripFeed.Read(t).Trips, feed.Trips); diff != "" || len(feed.Trips) != 1 {
		t.Error(diff)
	}
}

func TestIDsThatTwoFeedsShareAreQualified(t *testing.T) {
	other := oneTripFeed.With(feedtest.Tables{"stops": "stop_id / a / b / c / only"})
	feed, err := gtfs.Read(t.Context(), oneTripFeed.Write(t), other.Write(t))
	if err != nil {
		t.Fatal(err)
	}
	second := feed.Sources[1].Name
	for id, want := range map[string]int32{
		"only": 6, second + ":only": 6, second + ":a": 3,
		feed.Sources[0].Name + ":a": 0,
	} {
		if got, found := feed.FindStop(id); !found || got != want {
			t.Errorf("%s is stop %d, %v", id, got, found)
		}
	}
	if _, found := feed.FindStop("a"); found || feed.Agencies[1].ID != second+":A" || feed.Trips[1].Calls[0].Stop != 3 {
		t.Errorf("the feeds are mixed up: %+v", feed)
	}
}

// One minute of arc is a nautical mile, 1,853 m on the mean sphere, and half that along the 60th parallel.
func TestMetres(t *testing.T) {
	for want, points := range map[int64][2]gtfs.Point{
		1853: {{Lat: 10e6, Lon: 5e6}, {Lat: 10e6 + 16667, Lon: 5e6}},
		927:  {{Lat: 60e6, Lon: 180e6 - 8333}, {Lat: 60e6, Lon: -180e6 + 8334}},
	} {
		if got := points[0].MetresTo(points[1]); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

// FuzzTable replaces one table with arbitrary text. Every trip that is read must have at least two calls, with times
// that are known and never decrease.
func FuzzTable(f *testing.F) {
	tables := []string{"stop_times", "frequencies", "stops", "transfers", "calendar_dates", "fare_attributes"}
	for i, text := range []string{
		stopTimesHeader + "t,1,a,23:50:00,,0 / t,2,b,,,1 / t,3,c,0:10:00,,2",
		"trip_id,start_time,end_time,headway_secs / t,6:00:00,7:00:00,600",
		"stop_id,parent_station,location_type / a,b, / b,c,1 / c,a,", "from_stop_id,to_stop_id,transfer_type / a,b,2",
		"service_id,date,exception_type / daily,20261005,2", "fare_id,price,currency_type,transfers / f,1.5,EUR,",
	} {
		f.Add(uint8(i), text)
	}
	f.Fuzz(func(t *testing.T, table uint8, text string) {
		feed, err := gtfs.Read(t.Context(), oneTripFeed.With(feedtest.Tables{tables[int(table)%len(tables)]: text}).Write(t))
		if err != nil {
			if !usererr.Is(err) {
				t.Errorf("an error without a place: %v", err)
			}
			return
		}
		for _, trip := range feed.Trips {
			var times []clock.Seconds
			for _, call := range trip.Calls {
				times = append(times, call.Arrive, call.Depart)
			}
			if len(trip.Calls) < 2 || times[0] < 0 || !slices.IsSorted(times) {
				t.Errorf("trip %+v", trip)
			}
		}
	})
}
