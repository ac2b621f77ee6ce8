package estimate

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// line has four stations, and vehicles in the morning, at noon and in the evening.
var line = feedtest.Tables{
	"stops":  "stop_id,stop_name / EMBR,Embarcadero / MONT,Montgomery / POWL,Powell / DUBL,Dublin",
	"routes": "route_id,route_type / 01,1",
	"timetable": "01 EMBR@8:00 MONT@8:15 POWL@8:30 DUBL@8:45 / 01 DUBL@12:00 POWL@12:15 MONT@12:30 EMBR@12:45 / " +
		"01 EMBR@18:00 MONT@18:15 POWL@18:30 DUBL@18:45",
}

// alongLine takes 15 minutes from each station to the next.
func alongLine(from, to int32) (clock.Seconds, bool) {
	return clock.Seconds(max(from-to, to-from)) * 15 * clock.Minute, true
}

var monday = []days.Day{{Date: feedtest.Monday, Type: days.Weekday}}

func write(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "counts.csv")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, " / ", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, file scenario.CountsFile, net *network.Network, run []days.Day) *counts.File {
	t.Helper()
	s := &scenario.Scenario{Version: 2, Demand: scenario.Demand{CountsFile: file}}
	result, err := counts.Read(s, net, run, new(usererr.Notices))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// format lists trips to a tenth, leaving out those that round to 0.
func format(net *network.Network, day *od.Day) string {
	var items []string
	for _, trips := range day.All() {
		item := net.Stations.List[trips.From].ID + ">" + net.Stations.List[trips.To].ID
		if trips.AtExit {
			item += " exit"
		}
		if trips.Time != (scenario.Window{}) {
			item += " " + trips.Time.String()
		}
		if number := math.Round(float64(trips.Millionths)/od.OneTrip*10) / 10; number > 0 {
			items = append(items, fmt.Sprint(item, " ", number))
		}
	}
	return strings.Join(items, ", ")
}

func TestTripsWorkedOnPaper(t *testing.T) {
	const route = "route,direction,stop,sequence,on,off / "
	for _, c := range []struct{ name, text, file, want, warning string }{
		{
			// The deterrences are 1/45 and 1/60 from EMBR, and 1/30 and 1/45 from MONT. Fitting keeps their odds ratio
			// of 8/9, and x = 80 solves x × (10 + x) / ((170 - x) × (170 - x)) = 8/9.
			name:    "gravity",
			text:    "station,entries,exits / EMBR,170,0 / MONT,180,0 / POWL,0,170 / DUBL,0,180",
			want:    "EMBR>POWL 80, MONT>POWL 90, EMBR>DUBL 90, MONT>DUBL 90",
			warning: "estimated from counts by a gravity model",
		},
		{
			// The table is symmetric, so the three totals fix its three pairs.
			name:    "exits alone",
			text:    "station,exits / EMBR,30 / MONT,40 / POWL,50",
			want:    "MONT>EMBR 10, POWL>EMBR 20, EMBR>MONT 10, POWL>MONT 30, EMBR>POWL 20, MONT>POWL 30",
			warning: "where entries were not counted, a station is assumed to have as many as it has exits in the day",
		},
		{
			name:    "unequal totals",
			text:    "station,entries,exits / EMBR,100,0 / MONT,0,30 / POWL,0,20",
			want:    "EMBR>MONT 60, EMBR>POWL 40",
			warning: "do not balance (100 and 50 in all)",
		},
		{
			name:    "margins that no table meets",
			text:    "station,entries,exits / EMBR,100,100 / MONT,20,20",
			want:    "MONT>EMBR 20, EMBR>MONT 100",
			warning: "80 of 120 trips have one end at another station",
		},
		{
			name:    "entries that lead nowhere",
			text:    "station,entries,exits / EMBR,100,0 / MONT,20,120",
			want:    "EMBR>MONT 100",
			warning: "20 of 120 counted passengers are left out",
		},
		{
			name:    "hours that cover the service",
			text:    "station,hour,entries,exits / EMBR,8,5,0 / EMBR,12,1,0 / EMBR,18,2,0 / MONT,8,0,8",
			want:    "EMBR>MONT 8",
			warning: "get no trips: 2 of them",
		},
		{
			name:    "entries for an hour and exits for the day",
			text:    "station,hour,entries,exits / EMBR,8,1, / EMBR,4-24,,30 / MONT,4-24,,30",
			want:    "MONT>EMBR 30, EMBR>MONT 30",
			warning: "where entries were not counted",
		},
		{
			name:    "two peaks",
			text:    "station,hour,entries,exits / EMBR,8,5,0 / MONT,8,0,5 / EMBR,18,0,4 / MONT,18,4,0",
			want:    "MONT>EMBR 18:00-19:00 4, EMBR>MONT 08:00-09:00 5",
			warning: "cover only 08:00-09:00 and 18:00-19:00",
		},
		{
			name:    "one hour's exits",
			text:    "station,hour,exits / EMBR,8,5 / MONT,8,7",
			want:    "MONT>EMBR exit 08:00-09:00 5, EMBR>MONT exit 08:00-09:00 7",
			warning: "seldom true of part of a day",
		},
		{
			name: "a column for each hour",
			file: "station-by-hour.csv",
			want: "DUBL>EMBR 07:00-08:00 1900, DUBL>EMBR 08:00-09:00 1200, DUBL>EMBR 09:00-10:00 600, " +
				"EMBR>DUBL 07:00-08:00 900, EMBR>DUBL 08:00-09:00 1100, EMBR>DUBL 09:00-10:00 700",
			warning: "cover only 07:00-10:00",
		},
		{
			name:    "three stops of a route",
			file:    "apc.csv",
			want:    "EMBR>MONT 20, EMBR>POWL 80, MONT>POWL 50",
			warning: "estimated from boardings and alightings",
		},
		{
			// At POWL, 80 from EMBR and 40 from MONT are on board, and a quarter of each alight.
			name:    "four stops of a route",
			text:    route + "01,0,EMBR,1,100,0 / 01,0,MONT,2,40,20 / 01,0,POWL,3,10,30 / 01,0,DUBL,4,0,100",
			want:    "EMBR>MONT 20, EMBR>POWL 20, MONT>POWL 10, EMBR>DUBL 60, MONT>DUBL 30, POWL>DUBL 10",
			warning: "transfers are not modelled",
		},
		{
			name:    "more alight than are on board",
			text:    route + "01,0,EMBR,1,10,0 / 01,0,MONT,2,20,15 / 01,0,POWL,3,0,15",
			want:    "EMBR>MONT 10, MONT>POWL 20",
			warning: "5 of 30 trips have one end at another station",
		},
		{
			name:    "boardings at the last stop",
			text:    route + "01,0,EMBR,1,10,0 / 01,0,MONT,2,3,13",
			want:    "EMBR>MONT 10",
			warning: "3 of 13 counted passengers are left out",
		},
		{
			name:    "both directions in one row",
			text:    "route,stop,on,off / 01,EMBR,10,7 / 01,MONT,7,10",
			want:    "MONT>EMBR 7, EMBR>MONT 10",
			warning: "no known order of travel",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			net := line.Network(t)
			file := scenario.CountsFile{Counts: filepath.Join("../counts/testdata", c.file)}
			if c.file == "" {
				file.Counts = write(t, c.text)
			}
			if c.file == "station-by-hour.csv" {
				file.CountsOf = scenario.OfEntries
			}
			var notices usererr.Notices
			table, err := Trips(read(t, file, net, monday), net, alongLine, &notices)
			if err != nil {
				t.Fatal(err)
			}
			if got := format(net, table[0]); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
			if !strings.Contains(fmt.Sprint(notices), c.warning) || !notices[0].Warning {
				t.Errorf("no warning %q in %v", c.warning, notices)
			}
		})
	}
}

func TestOneHourAtThreeStationsKeepsItsEntries(t *testing.T) {
	net := line.Network(t)
	file := read(t, scenario.CountsFile{Counts: "../counts/testdata/station-counts.csv"}, net, monday)
	var notices usererr.Notices
	table, err := Trips(file, net, alongLine, &notices)
	if err != nil {
		t.Fatal(err)
	}
	var entries [4]int64
	for _, trips := range table[0].All() {
		entries[trips.From] += trips.Millionths
		if trips.Time.String() != "08:00-09:00" || trips.From == trips.To {
			t.Errorf("unexpected trips %+v", trips)
		}
	}
	if entries != [4]int64{900 * od.OneTrip, 800 * od.OneTrip, 0, 1900 * od.OneTrip} {
		t.Errorf("entries are %v", entries)
	}
	if !strings.Contains(fmt.Sprint(notices), "(3600 and 21120 in all)") {
		t.Errorf("notices are %v", notices)
	}
}

func TestNoTripsWhereThereIsNoWay(t *testing.T) {
	net := line.Network(t)
	file := read(t, scenario.CountsFile{Counts: write(t, "station,entries / EMBR,5 / MONT,5 / POWL,9 / DUBL,9")}, net, monday)
	twoIslands := func(from, to int32) (clock.Seconds, bool) { return clock.Minute, from/2 == to/2 }
	table, err := Trips(file, net, twoIslands, new(usererr.Notices))
	if err != nil || format(net, table[0]) != "MONT>EMBR 5, EMBR>MONT 5, DUBL>POWL 9, POWL>DUBL 9" {
		t.Errorf("got %v, error %v", table, err)
	}
	nowhere := func(_, _ int32) (clock.Seconds, bool) { return 0, false }
	if _, err := Trips(file, net, nowhere, new(usererr.Notices)); !usererr.Is(err) {
		t.Errorf("without any service, the error is %v", err)
	}
}

func TestDayWithoutCountsNeedsAFactor(t *testing.T) {
	net := line.Network(t)
	run := []days.Day{{Date: feedtest.Monday.Add(-1), Type: days.Sunday}, monday[0]}
	file := read(t, scenario.CountsFile{Counts: write(t, "station,entries / EMBR,5 / MONT,5")}, net, run)
	_, err := Trips(file, net, alongLine, new(usererr.Notices))
	if !usererr.Is(err) || !strings.Contains(err.Error(), "demand.day_factors") {
		t.Errorf("error is %v", err)
	}
	file.Run[0].HasFactor = true
	table, err := Trips(file, net, alongLine, new(usererr.Notices))
	if err != nil || table[0] != table[1] {
		t.Errorf("got %v, error %v", table, err)
	}
}

func TestSampleOfPairsKeepsTheMeanJourney(t *testing.T) {
	const stations, limit = 300, 9000
	var stops []margin
	for i := range int32(stations) {
		stops = append(stops, margin{station: i, trips: float64(1 + i*i%17)})
	}
	e := &estimator{travel: alongLine}
	meanJourney := func(cells []cell) float64 {
		for range 50 {
			scaleSide(cells, destinations, stops, 1)
			scaleSide(cells, origins, stops, 1)
		}
		var sum float64
		for _, c := range cells {
			journey, _ := alongLine(c.ends[origins], c.ends[destinations])
			sum += c.trips * float64(journey)
		}
		return sum / total(stops)
	}
	sample := e.seed([2][]margin{stops, stops}, limit)
	got, want := meanJourney(sample), meanJourney(e.seed([2][]margin{stops, stops}, stations*stations))
	if len(sample) > limit || math.Abs(got/want-1) > 0.02 {
		t.Errorf("%d pairs have a mean journey of %.0f s, and all pairs of %.0f s", len(sample), got, want)
	}
}
