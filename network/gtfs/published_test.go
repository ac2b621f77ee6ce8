package gtfs_test

import (
	"archive/zip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network/gtfs"
)

// This file tests the quirks and the packaging of published feeds.

// wantTrip is the trip of oneTripFeed, as describeTrips formats it.
const wantTrip = "a@08:00 b@08:06 c@08:20"

func TestQuirksOfPublishedFeedsAreAccepted(t *testing.T) {
	const flexHeader = "trip_id,stop_sequence,stop_id,location_id,departure_time,start_pickup_drop_off_window / "
	for name, c := range map[string]struct {
		changes  feedtest.Tables
		stations int
		notice   string
	}{
		"rides on demand": {feedtest.Tables{
			"trips": "route_id,service_id,trip_id / r,daily,t / r,daily,dial",
			"stop_times": flexHeader + "t,1,a,,8:00:00 / t,2,,area,,8:00:00 / t,3,b,,8:06:00 / t,4,c,,8:20:00 / " +
				"dial,1,a,,,6:00:00 / dial,2,,area,,6:00:00",
		}, 3, "(GTFS-Flex) are not modelled (3 times)"},
		"entrances, nodes and boarding areas": {feedtest.Tables{
			"stops": "stop_id,location_type,parent_station,stop_lat,stop_lon / front,4,a / a,0,hall,50,10 / door,2,hall,50,10 / " +
				"stair,3,hall / hall,1,,50,10 / b,,hall,50,10 / c,,,51,10",
		}, 2, ""},
		"optional tables without rows": {feedtest.Tables{
			"transfers": "from_stop_id,to_stop_id", "frequencies": "", "fare_rules": "\ufeff",
		}, 3, ""},
		"every row twice": {feedtest.Tables{
			"routes":     "route_id,route_type / r,700 / r,700",
			"stop_times": oneTripFeed["stop_times"] + " / " + strings.TrimPrefix(oneTripFeed["stop_times"], stopTimesHeader),
		}, 3, "its id is used twice"},
	} {
		feed := oneTripFeed.With(c.changes).Read(t)
		notices := fmt.Sprint(feed.Notices)
		if describeTrips(feed) != wantTrip || len(feed.Stations.List) != c.stations ||
			!strings.Contains(notices, c.notice) || c.notice == "" && notices != "[]" {
			t.Errorf("%s: trips %s, stations %v, notices %s", name, describeTrips(feed), feed.Stations.List, notices)
		}
	}
}

// zipFolder zips the folder from into a file with the given name in the folder to, and returns the file's path.
func zipFolder(t *testing.T, from, to, name string) string {
	var packed strings.Builder
	archive, path := zip.NewWriter(&packed), filepath.Join(to, name)
	if archive.AddFS(os.DirFS(from)) != nil || archive.Close() != nil ||
		os.WriteFile(path, []byte(packed.String()), 0o600) != nil {
		t.Fatal("cannot write the zip")
	}
	return path
}

func TestFeedIsFoundInSubfoldersAndNestedZips(t *testing.T) {
	tables := oneTripFeed.Write(t)
	download, deep := t.TempDir(), t.TempDir()
	zipFolder(t, tables, download, "google_bus.zip")
	zipFolder(t, t.TempDir(), download, "._google_bus.zip")
	if err := os.CopyFS(filepath.Join(deep, "feed", "gtfs"), os.DirFS(tables)); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{download, zipFolder(t, download, t.TempDir(), "public.zip"), deep} {
		if feed, err := gtfs.Read(t.Context(), path); err != nil || describeTrips(feed) != wantTrip {
			t.Errorf("%s: %v", path, err)
		}
	}
	zipFolder(t, tables, download, "google_rail.zip")
	_, err := gtfs.Read(t.Context(), download)
	if !strings.Contains(fmt.Sprint(err), "several feeds, such as google_bus.zip and google_rail.zip") {
		t.Errorf("got %v", err)
	}
}
