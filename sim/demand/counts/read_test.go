package counts

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/scenario"
)

// line has four stations, of which Embarcadero has two platforms.
var line = feedtest.Tables{
	"stops": "stop_id,stop_name,location_type,parent_station / EMBR,Embarcadero,1, / E1,East,0,EMBR / E2,West,0,EMBR / " +
		"MONT,Montgomery,0, / POWL,Powell,0, / DUBL,Dublin,0,",
	"routes":    "route_id,route_type / 01,1",
	"timetable": "01 E1@8:00 MONT@8:15 POWL@8:30 DUBL@8:45 / 01 DUBL@9:00 POWL@9:15 MONT@9:30 E2@9:45",
}

var (
	sunday = days.Day{Date: feedtest.Monday.Add(-1), Type: days.Sunday}
	monday = days.Day{Date: feedtest.Monday, Type: days.Weekday}
)

func write(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "counts.csv")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, " / ", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// summarize reads a file. It returns each day's counts or profiles, or the error, and then the notices.
func summarize(t testing.TB, net *network.Network, demand scenario.Demand, run ...days.Day) (result, noticeText string) {
	var notices usererr.Notices
	file, err := Read(&scenario.Scenario{Version: 2, Demand: demand}, net, run, &notices)
	if err != nil {
		if !usererr.Is(err) {
			t.Errorf("an error without a place: %v", err)
		}
		return "error: " + err.Error(), ""
	}
	name := func(station int32, time scenario.Window) string {
		if time == (scenario.Window{}) {
			return net.Stations.List[station].ID
		}
		return net.Stations.List[station].ID + "@" + time.String()
	}
	var byDay []string
	for i, day := range file.Stations {
		var items []string
		if file.Routes == nil {
			for _, c := range day {
				items = append(items, fmt.Sprint(name(c.Station, c.Time), " ", c.Direction, " ", float64(c.Millionths)/1e6))
			}
		} else {
			for _, profile := range file.Routes[i] {
				var stops []string
				for _, s := range profile.Stops {
					stops = append(stops, fmt.Sprintf("%s+%d-%d", name(s.Station, s.Time), s.Boardings/1e6, s.Alightings/1e6))
				}
				items = append(items, strings.Join(stops, map[bool]string{true: " > ", false: " ? "}[profile.Ordered]))
			}
		}
		byDay = append(byDay, strings.Join(items, ", "))
	}
	return strings.Join(byDay, " | "), fmt.Sprint(notices)
}

func TestRead(t *testing.T) {
	type settings = func(*scenario.Demand)
	ofExits := func(d *scenario.Demand) { d.CountsOf = scenario.OfExits }
	columns := func(byRole map[string]string) settings { return func(d *scenario.Demand) { d.CountsColumns = byRole } }
	const both = "EMBR@08:00-09:00 entries 5, EMBR@08:00-09:00 exits 7"
	net := line.Network(t)
	for _, c := range []struct {
		text, want, notice string
		set                settings
	}{
		{text: "station-counts.csv", want: "EMBR@08:00-09:00 entries 900, EMBR@08:00-09:00 exits 11000, " +
			"MONT@08:00-09:00 entries 800, MONT@08:00-09:00 exits 10000, " +
			"DUBL@08:00-09:00 entries 1900, DUBL@08:00-09:00 exits 120"},
		{text: "station-by-hour.csv", want: "error: set demand.counts_of"},
		{text: "station-by-hour.csv", set: ofExits, want: "EMBR@07:00-08:00 exits 900, EMBR@08:00-09:00 exits 1100, " +
			"EMBR@09:00-10:00 exits 700, DUBL@07:00-08:00 exits 1900, DUBL@08:00-09:00 exits 1200, DUBL@09:00-10:00 exits 600"},
		{text: "apc.csv", want: "EMBR+100-0 > MONT+50-20 > POWL+0-130"},

		// Captions and layouts.
		{text: "Gate counts / Stop Name,Time,Ons,Offs / Embarcadero,08:00,5,7", want: both},
		{text: "Line,Station,Hour,Tap-ins,Tap-outs,Total / Red,EMBR,8,5,7,12", want: both, notice: `not used: "Total"`},
		{text: "station,hour,direction,count / EMBR,8,In,5 / EMBR,8,OUT,7", want: both},
		{text: "station,entry/exit,8,Total / EMBR,Entries,5,5 / EMBR,Exits,7,7 / EMBR,Total,12,12", want: both},
		{text: "station,entries_8,Exits 08:00,total entries / EMBR,5,7,5", want: both},
		{text: "timestamp,station,in,out / 2026-10-05T08:00:00,EMBR,5,7 / 2026-10-06 08:00,EMBR,1,1", want: both},
		{text: "date,station,in,out / 2026-10-05 08:00,EMBR,5,7", want: both},
		{text: "station,start time,end time,in / EMBR,07:00,10:00,5", want: "EMBR@07:00-10:00 entries 5"},
		{
			text: "station,time,in / EMBR,8:00,5 / EMBR,8:15,6",
			want: "EMBR@08:00-08:15 entries 5, EMBR@08:15-08:30 entries 6",
		},
		{text: "station,Weekday exits,Saturday exits / EMBR,7,3", want: "EMBR exits 7"},
		{text: "exit station,exits / EMBR,7", want: "EMBR exits 7"},
		{text: "station,period,exits / EMBR,All day,7", want: "EMBR exits 7"},
		{text: "station;exits / EMBR;1.500 / MONT;2,5", want: "EMBR exits 1500, MONT exits 2.5"},
		{text: "station,AM / EMBR,7", want: "EMBR@07:00-10:00 exits 7", set: func(d *scenario.Demand) {
			ofExits(d)
			d.Bands = map[string]scenario.Window{"am": {From: 7 * clock.Hour, To: 10 * clock.Hour}}
		}},
		{text: "station,exits / EMBR,70", want: "EMBR exits 7", set: func(d *scenario.Demand) { d.DaysCovered = 10 }},

		// Named columns.
		{text: "EMBR,8,5,7", want: "error: demand.counts_columns"},
		{
			text: "EMBR,8,5,7",
			want: both,
			set:  columns(map[string]string{"station": "1", "hour": "2", "entries": "3", "exits": "4"}),
		},
		{
			text: "Halt,Stunde,Ein,exits / EMBR,8,5,7",
			want: both,
			set:  columns(map[string]string{"hour": "Stunde", "entries": "Ein"}),
		},
		{
			text: "station,Aus / EMBR,7",
			want: "EMBR exits 7",
			set:  func(d *scenario.Demand) { d.Columns = map[string]string{"exits": "Aus"} },
		},
		{
			text: "station,in / EMBR,7",
			want: "error: demand.counts_columns.exits",
			set:  columns(map[string]string{"exits": "Aus"}),
		},

		// Sums, blanks and totals.
		{text: "stop,hour,in,out / E1,8,2,3 / E2,8,3,4", want: both},
		{text: "stop,gate,hour,in,out / E1,a,8,2,3 / E1,b,8,3,4", want: both, notice: `whatever they have under "gate"`},
		{text: "station,in,out / EMBR,,0 / MONT,NA,3", want: "EMBR exits 0, MONT exits 3", notice: "not observed"},
		{text: "station,hour,in,out / EMBR,8,5,7 / EMBR,Total,5,7 / Total,8,5,7 / ,,5,7", want: both, notice: "total"},
		{text: "station,hour,in,out / EMBR,8,5,7 / Closed,8,0,0", want: both, notice: "not in the feed"},

		{
			text:   "station,hour,in / ,(h),(people) / EMBR,8,5 / MONT,,9",
			want:   "EMBR@08:00-09:00 entries 5, MONT entries 9",
			notice: "no time",
		},

		// Routes.
		{
			text: "route,direction,stop,on,off / 1,W,EMBR,0,6 / 1,W,POWL,5,0 / 1,W,MONT,2,1",
			want: "POWL+5-0 > MONT+2-1 > EMBR+0-6",
		},
		{text: "stop,seq,on,off / MONT,10,0,5 / POWL,9,5,0", want: "POWL+5-0 > MONT+0-5"},
		{text: "route,stop,on,off / 1,EMBR,4,5 / 1,MONT,5,4", want: "MONT+5-4 ? EMBR+4-5"},
		{text: "route,stop,on / 1,EMBR,4 / 2,EMBR,5", want: "EMBR entries 9"},
		{
			text: "trip_id,stop,seq,time,on,off / a,EMBR,1,08:58:10,5,0 / a,MONT,2,09:03:00,0,5",
			want: "EMBR@08:00-09:00+5-0 > MONT@09:00-10:00+0-5",
		},
		{
			text: "route,dir,stop,seq,hour,on,off / 1,0,EMBR,1,8,5,0 / 1,0,EMBR,1,9,2,0 / 1,0,MONT,2,8,0,5 / 1,0,MONT,2,9,0,2",
			want: "EMBR@08:00-09:00+5-0 > MONT@08:00-09:00+0-5, EMBR@09:00-10:00+2-0 > MONT@09:00-10:00+0-2",
		},

		// Errors.
		{text: "station,in / Embarcadro,5", want: `error: did you mean "Embarcadero"`},
		{text: "station,in / EMBR,-5", want: "error: is not a count"},
		{text: "station,in / EMBR,1,500", want: "error: more cells than the header"},
		{text: "station,direction,count / EMBR,up,5 / EMBR,out,5", want: "error: neither entries nor exits", set: ofExits},
		{text: "station,in", want: "error: has no counts"},
		{text: "station,2018,2019 / EMBR,5,6", want: "error: has no table of counts", set: ofExits},
		{text: "station,entries,boardings / EMBR,5,6", want: "error: demand.counts_columns: {entries: 2}"},
		{text: "origin,destination,trips / EMBR,MONT,5", want: "error: demand.od"},
		{text: "station,hour,in / EMBR,7-10,5 / EMBR,8,2", want: "error: overlap"},
		{text: "station,hour,in / EMBR,,5 / EMBR,8,2", want: "error: the whole day"},
		{text: "station,month,day type,in / EMBR,May,weekday,5 / EMBR,June,weekday,2", want: "error: would be added up"},
		{text: "station,date,in / EMBR,30/05/2018,5", want: "error: change network.date"},
		{text: "station,date,in / EMBR,2020-01-01,5", want: "error: demand.counts_day"},
		{text: "station,date,in / EMBR,01/02/2026,5 / EMBR,02/02/2026,5", want: "error: write days as"},
		{
			text: "station,date,in / EMBR,2020-01-01,5",
			want: "EMBR entries 5",
			set:  func(d *scenario.Demand) { d.CountsDay = "2020-01-01" },
		},
	} {
		var demand scenario.Demand
		demand.Counts = filepath.Join("testdata", c.text)
		if !strings.HasSuffix(c.text, ".csv") {
			demand.Counts = write(t, c.text)
		}
		if c.set != nil {
			c.set(&demand)
		}
		got, notices := summarize(t, net, demand, monday)
		part, wantsError := strings.CutPrefix(c.want, "error: ")
		matches := got == c.want || wantsError && strings.HasPrefix(got, "error: ") && strings.Contains(got, part)
		if !matches || !strings.Contains(notices, c.notice) {
			t.Errorf("%s\ngot  %s %s\nwant %s %s", c.text, got, notices, c.want, c.notice)
		}
	}
}

func TestEachDayTakesItsOwnCounts(t *testing.T) {
	net := line.Network(t)
	scaledSunday := days.Day{Date: sunday.Date, Type: days.Sunday, HasFactor: true}
	for _, c := range []struct {
		text, want string
		run        []days.Day
	}{
		{text: "station,in / EMBR,5", run: []days.Day{sunday, monday}, want: " | EMBR entries 5"},
		{text: "station,in / EMBR,5", run: []days.Day{sunday}, want: "EMBR entries 5"},
		{
			text: "day,station,in / Sun,EMBR,2 / Weekday,EMBR,5",
			run:  []days.Day{sunday, monday},
			want: "EMBR entries 2 | EMBR entries 5",
		},
		{text: "day,station,in / Weekday,EMBR,5", run: []days.Day{scaledSunday, monday}, want: " | EMBR entries 5"},
		{text: "date,station,in / 2026-10-04,EMBR,2", run: []days.Day{sunday, monday}, want: "EMBR entries 2 | "},
	} {
		demand := scenario.Demand{CountsFile: scenario.CountsFile{Counts: write(t, c.text)}}
		if got, _ := summarize(t, net, demand, c.run...); got != c.want {
			t.Errorf("%s\ngot  %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestWorkbookWithTimesAsFractions(t *testing.T) {
	book := excelize.NewFile()
	for sheet, count := range map[string]int{"Weekday": 7, "Saturday": 3} {
		_, err := book.NewSheet(sheet)
		if err != nil || book.SetSheetRow(sheet, "A1", &[]any{"Station", 0.25, 0.3125}) != nil ||
			book.SetSheetRow(sheet, "A2", &[]any{"EMBR", count, 1}) != nil {
			t.Fatal("cannot fill the workbook")
		}
	}
	var demand scenario.Demand
	demand.Counts, demand.CountsOf = filepath.Join(t.TempDir(), "counts.xlsx"), scenario.OfExits
	if err := book.SaveAs(demand.Counts); err != nil {
		t.Fatal(err)
	}
	for sheet, want := range map[string]string{
		"":         "has counts on 2 sheets; set demand.counts_sheet",
		"weekday":  "EMBR@06:00-06:30 exits 7, EMBR@07:30-08:00 exits 1",
		"Saturday": `only for "saturday"`,
	} {
		demand.CountsSheet = sheet
		if got, _ := summarize(t, line.Network(t), demand, monday); !strings.Contains(got, want) {
			t.Errorf("sheet %q: got %s, want %s", sheet, got, want)
		}
	}
}

func TestWorkbookWithStartsAndEnds(t *testing.T) {
	book := excelize.NewFile()
	path := filepath.Join(t.TempDir(), "counts.xlsx")
	const mondaySerial = 46300
	err := errors.Join(
		book.SetSheetRow("Sheet1", "A1", &[]any{"Station", "Date", "Start time", "End time", "Exits"}),
		book.SetSheetRow("Sheet1", "A2", &[]any{"EMBR", mondaySerial, 0.25, 0.375, 7}),
		book.SetSheetRow("Sheet1", "A3", &[]any{"MONT", mondaySerial, 0.75, 1, 3}),
		book.SaveAs(path))
	if err != nil {
		t.Fatal(err)
	}
	got, _ := summarize(t, line.Network(t), scenario.Demand{CountsFile: scenario.CountsFile{Counts: path}}, monday)
	if got != "EMBR@06:00-09:00 exits 7, MONT@18:00-24:00 exits 3" {
		t.Errorf("got %s", got)
	}
}

func TestPackedFiles(t *testing.T) {
	type row struct {
		Station string
		Hour    int32
		Entries *float64
		Exits   int64
	}
	var inParquet, gzipped bytes.Buffer
	zipper := gzip.NewWriter(&gzipped)
	_, err := zipper.Write([]byte("station,hour,entries,exits\nEMBR,8,,7\n"))
	err = errors.Join(err, zipper.Close(), parquet.Write(&inParquet, []row{{Station: "EMBR", Hour: 8, Exits: 7}}))
	if err != nil {
		t.Fatal(err)
	}
	for _, content := range []string{inParquet.String(), gzipped.String()} {
		demand := scenario.Demand{CountsFile: scenario.CountsFile{Counts: write(t, content)}}
		if got, _ := summarize(t, line.Network(t), demand, monday); got != "EMBR@08:00-09:00 exits 7" {
			t.Errorf("got %s", got)
		}
	}
}

func TestBARTsExitsHaveTheirPublishedTotal(t *testing.T) {
	feed, err := gtfs.Read(t.Context(), sharedtest.Path(t, "feeds/bart-2018.zip"))
	if err != nil {
		t.Fatal(err)
	}
	net, err := network.New(feed, clock.NewDate(2018, 5, 30), 1)
	if err != nil {
		t.Fatal(err)
	}
	var s scenario.Scenario
	s.Demand.Counts = sharedtest.Path(t, "counts/bart-weekday-exits.csv")
	file, err := Read(&s, net, []days.Day{{Date: net.Date, Type: days.Weekday}}, new(usererr.Notices))
	if err != nil {
		t.Fatal(err)
	}
	var totals [2]int64
	for _, c := range file.Stations[0] {
		totals[c.Direction] += c.Millionths
	}
	if totals != [2]int64{Exits: 422_632 * onePassenger} {
		t.Errorf("totals are %v", totals)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("station,hour,entries,exits / EMBR,8,5,7 / Total,,5,7")
	f.Add("date,station,direction,07:00,07:30 / 2026-10-05,EMBR,in,1.500,")
	f.Add("route,direction,trip,stop,seq,time,on,off / 1,0,a,EMBR,1,8:01,5,0 / 1,0,a,MONT,,8:05,0,5")
	net := line.Network(f)
	f.Fuzz(func(t *testing.T, text string) {
		got, _ := summarize(t, net, scenario.Demand{CountsFile: scenario.CountsFile{Counts: write(t, text)}}, monday)
		if got == "" {
			t.Error("neither counts nor an error")
		}
	})
}
