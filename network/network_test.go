package network_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
)

var shuttle = feedtest.Tables{
	"stops": "stop_id / a / b", "routes": "route_id,route_type / r,3",
	"timetable": "r a@8:00 b@8:30",
}

func TestStopsAreGroupedIntoStations(t *testing.T) {
	feed := shuttle.With(feedtest.Tables{"stops": `stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
		a,Market,50.0000,10,, / b,MARKET,50.0004,10,, / far,Market,50.0010,10,, / other,Church,50.0001,10,,
		area,,,,4,p1 / p1,Central 1,51,10,0,hall / p2,Central 2,51.01,10,0,hall / hall,Central,51,10,1,
		lost1,Lost,,,, / lost2,Lost,,,, / x,Loop,52,10,,y / y,Loop,52,10,,x`}).Read(t)
	var got []string
	for _, station := range feed.Stations.List {
		got = append(got, fmt.Sprint(station.ID, station.Stops))
	}
	want := []string{"a[0 1]", "far[2]", "other[3]", "hall[7 4 5 6]", "lost1[8]", "lost2[9]", "y[11 10]"}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// arrivals builds a network from the feeds, and returns the time at which each vehicle run reaches its second stop.
func arrivals(t *testing.T, date clock.Date, days int, feeds ...feedtest.Tables) (times []string) {
	var paths []string
	for _, tables := range feeds {
		paths = append(paths, tables.Write(t))
	}
	feed, err := gtfs.Read(t.Context(), paths...)
	if err != nil {
		t.Fatal(err)
	}
	net, err := network.New(feed, date, days)
	if err != nil {
		t.Fatal(err)
	}
	for run := range net.Runs {
		times = append(times, net.Call(int32(run), 1).Arrive.Short())
	}
	return times
}

func TestRunTimesCountFromOneEpoch(t *testing.T) {
	london := shuttle.With(feedtest.Tables{"agency": "agency_name,agency_timezone / Beta,Europe/London"})
	lateNight := shuttle.With(feedtest.Tables{"timetable": "r a@23:00 b@23:30 / r a@24:30 b@25:00"})
	early := shuttle.With(feedtest.Tables{"timetable": "r a@1:00 b@1:30 / r a@3:00 b@4:00"})
	headways := shuttle.With(feedtest.Tables{"frequencies": "trip_id,start_time,end_time,headway_secs / t0,6:00:00,6:30:00,900"})
	for name, c := range map[string]struct{ got, want []string }{
		"two days":           {arrivals(t, feedtest.Monday, 2, shuttle), []string{"08:30", "32:30"}},
		"clocks go back":     {arrivals(t, clock.NewDate(2026, 10, 24), 2, shuttle), []string{"08:30", "33:30"}},
		"clocks go forward":  {arrivals(t, clock.NewDate(2026, 3, 28), 2, shuttle), []string{"08:30", "31:30"}},
		"another time zone":  {arrivals(t, feedtest.Monday, 1, shuttle, london), []string{"08:30", "09:30"}},
		"yesterday's trips":  {arrivals(t, feedtest.Monday, 1, lateNight), []string{"01:00", "23:30", "25:00"}},
		"tomorrow's night":   {arrivals(t, feedtest.Monday, 1, early), []string{"01:30", "04:00", "25:30"}},
		"no yesterday":       {arrivals(t, clock.NewDate(2026, 1, 1), 1, lateNight), []string{"23:30", "25:00"}},
		"spacing by headway": {arrivals(t, feedtest.Monday, 1, headways), []string{"06:30", "06:45"}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestShortestSequenceOfCallsIsChosenOnALoop(t *testing.T) {
	calls := []gtfs.Call{{Stop: 1}, {Stop: 2}, {Stop: 3}, {Stop: 1}, {Stop: 4}}
	for ends, want := range map[[2]int32]int{{1, 4}: 2, {1, 1}: 4, {2, 4}: 4, {4, 1}: 0} {
		if got := len(network.CallsBetween(calls, ends[0], ends[1])); got != want {
			t.Errorf("%v spans %d calls, want %d", ends, got, want)
		}
	}
}

// A trip of 2,000 stops leaves each second from midnight, so the next day's first three hours are in the network too.
func TestTheLimitOnStopEventsCountsTheDaysOfTheRun(t *testing.T) {
	trip := func(calls int) string {
		return "r" + strings.Repeat(" a@8:00 b@8:00", calls/2) + strings.Repeat(" a@8:00", calls%2)
	}
	for name, c := range map[string]struct {
		others  string
		refused bool
	}{
		"24,999 times 2,000, and 1,998 and 2": {others: trip(1998) + " / " + trip(2)},
		"one more":                            {others: trip(1999) + " / " + trip(2), refused: true},
	} {
		feed := shuttle.With(feedtest.Tables{
			"timetable":   trip(2000) + " / " + c.others,
			"frequencies": "trip_id,start_time,end_time,headway_secs / t0,0:00:00,6:56:39,1",
		}).Read(t)
		net, err := network.New(feed, feedtest.Monday, 1)
		switch {
		case c.refused:
			if err == nil || !strings.Contains(err.Error(), "more than 50000000 stop events") {
				t.Errorf("%s: got %v", name, err)
			}
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case net.StopEvents != network.StopEvents{OfDays: 50_000_000, OfNights: 3 * 3600 * 2000}:
			t.Errorf("%s: got %+v", name, net.StopEvents)
		}
	}
}
