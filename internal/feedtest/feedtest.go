// Package feedtest writes small GTFS feeds for tests.
package feedtest

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

// Monday is a date on which the default calendar runs.
var Monday = clock.NewDate(2026, 10, 5)

// Tables holds a feed's files by name, without ".txt". Rows end at a line break or at " / ".
//
// The pseudo-table "timetable" is shorthand for trips.txt and stop_times.txt. Each of its rows is a daily
// trip: "route stop@08:00 stop@08:10 ...".
type Tables map[string]string

// Write saves the feed in a temporary folder and returns the folder's path. The tables "agency" and "calendar" have
// defaults. A table whose text is "-" is left out.
func (tables Tables) Write(t testing.TB) string {
	t.Helper()
	files := Tables{
		"agency": "agency_id,agency_name,agency_timezone / A,Alpha,Europe/Stockholm",
		"calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date / " +
			"daily,1,1,1,1,1,1,1,20260101,20261231",
	}
	maps.Copy(files, tables)
	if timetable, given := files["timetable"]; given && timetable != "-" {
		trips, stopTimes := "route_id,service_id,trip_id", "trip_id,stop_id,stop_sequence,arrival_time,departure_time"
		for trip, row := range strings.Split(strings.ReplaceAll(strings.TrimSpace(timetable), " / ", "\n"), "\n") {
			fields := strings.Fields(row)
			trips += fmt.Sprintf("\n%s,daily,t%d", fields[0], trip)
			for sequence, call := range fields[1:] {
				stop, at, _ := strings.Cut(call, "@")
				stopTimes += fmt.Sprintf("\nt%d,%s,%d,%s,%s", trip, stop, sequence, at, at)
			}
		}
		files["trips"] = trips
		files["stop_times"] = stopTimes
		files["timetable"] = "-"
	}
	folder := t.TempDir()
	for name, text := range files {
		if text == "-" {
			continue
		}
		content := strings.ReplaceAll(text, " / ", "\n") + "\n"
		if err := os.WriteFile(filepath.Join(folder, name+".txt"), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

// With returns a copy in which some tables are replaced.
func (tables Tables) With(changes Tables) Tables {
	changed := maps.Clone(tables)
	maps.Copy(changed, changes)
	return changed
}

// Read writes the feed and reads it.
func (tables Tables) Read(t testing.TB) *gtfs.Feed {
	t.Helper()
	feed, err := gtfs.Read(t.Context(), tables.Write(t))
	if err != nil {
		t.Fatal(err)
	}
	return feed
}

// Network returns the feed's network for the single day [Monday].
func (tables Tables) Network(t testing.TB) *network.Network {
	t.Helper()
	net, err := network.New(tables.Read(t), Monday, 1)
	if err != nil {
		t.Fatal(err)
	}
	return net
}
