package od

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/scenario"
)

// bay has the stations that the files in testdata name.
var bay = feedtest.Tables{
	"stops":  "stop_id,stop_name / DUBL,Dublin / WDUB,West Dublin / FRMT,Fremont / EMBR,Embarcadero / MONT,Montgomery",
	"routes": "route_id,route_type / r,1",
	"calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date / " +
		"daily,1,1,1,1,1,1,1,20180101,20181231",
	"trips": "route_id,service_id,trip_id / r,daily,t",
	"stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time / t,1,DUBL,8:00:00,8:00:00 / " +
		"t,2,EMBR,8:50:00,8:50:00",
}

// readScenario reads the demand of a scenario, given the inside of its demand section. The run starts on a day of
// May 2018, of which the 25th was a Friday, the 28th a holiday and the 30th a Wednesday.
func readScenario(t *testing.T, version, dayOfMay, dayCount int, demand string) (trips, noticeText string) {
	text := fmt.Sprintf("version: %d\nnetwork: {gtfs: ., holidays: [2018-05-28]}\ndemand: {%s}", version, demand)
	s, err := scenario.Parse([]byte(text), "testdata", nil)
	if err != nil {
		return err.Error(), ""
	}
	net, err := network.New(bay.Read(t), clock.NewDate(2018, time.May, dayOfMay), dayCount)
	if err != nil {
		t.Fatal(err)
	}
	return describeRun(t, net, s)
}

// matches reports whether flows, which contain ">", are exactly as wanted, or whether an error contains what is wanted.
func matches(got, want string) bool {
	return got == want || strings.Contains(got, want) && !strings.Contains(want, ">")
}

func TestFilesThatAuthoritiesHold(t *testing.T) {
	const (
		columns  = "columns: {date: 1, hour: 2, origin: 3, destination: 4, trips: 5}"
		bands    = "bands: {AM: 07:00-10:00, IP: 10:00-16:00, PM: 16:00-19:00}"
		quarters = "DUBL>EMBR@08:15-08:30=500 DUBL>EMBR@08:30-08:45=100"
	)
	for demand, want := range map[string]string{
		"apc.csv":                         "give it as demand.counts",
		"station-by-hour.csv":             "give it as demand.counts",
		"station-counts.csv":              "give it as demand.counts",
		"taplog.csv":                      "give it as demand.log",
		"taplog.csv, column: card_id":     "give it as demand.log",
		"taplog.csv, columns: {trips: 1}": "give it as demand.log",
		"arrhour.csv":                     "DUBL>EMBR@exit08:00-09:00=500",
		"exithour.csv":                    "DUBL>EMBR@exit08:00-09:00=500",
		"band.csv":                        "DUBL>EMBR@07:00-10:00=500",
		"bart-headerless.csv":             "demand." + columns,
		"bart-headerless.csv, " + columns: "DUBL>EMBR@8=500 DUBL>EMBR@9=520 FRMT>EMBR@8=300",
		"daytype.csv":                     "DUBL>EMBR@8=500",
		"hour15.csv":                      quarters,
		"time15.csv":                      quarters,
		"multiday.csv":                    "DUBL>EMBR@8=500",
		"wide.csv":                        "demand." + bands,
		"wide.csv, " + bands:              "DUBL>EMBR@07:00-10:00=500 DUBL>EMBR@10:00-16:00=100 DUBL>EMBR@16:00-19:00=50",
		"zones.csv":                       "demand.codes",
		// Dublin has 70% of 55 and all of 40, and each destination takes half.
		"zones.csv, codes: zonecodes.csv": "DUBL>EMBR=39.25 DUBL>MONT=39.25 WDUB>EMBR=8.25 WDUB>MONT=8.25",
	} {
		got, _ := readScenario(t, 2, 30, 1, "od: "+demand)
		if !matches(got, want) {
			t.Errorf("%s:\ngot  %s\nwant %s", demand, got, want)
		}
	}
}

func TestTimesDaysAndGroups(t *testing.T) {
	const (
		pair    = "from,to,"
		one     = " / DUBL,EMBR,"
		byType  = pair + "trips,day type" + one + "5,Weekday" + one + "3,Sat" + one + "2,Sunday/Holiday"
		columns = pair + "avg_weekday,avg_saturday,month_total" + one + "5,3,120"
	)
	for _, c := range []struct {
		version, day, days     int
		text, keys, want, note string
	}{
		{2, 25, 5, byType, "", "=5 | =3 | =2 | =2 | =5", ""},
		{2, 30, 1, byType, "day: saturday", "=3", "is used unchanged on Wednesday"},
		{2, 30, 1, byType, "day: friday", `has no rows for "friday"`, ""},
		{2, 23, 3, pair + "trips,day" + one + "1,weekday" + one + "2,Thu" + one + "3,Fri" + one + "4,2018-05-25",
			"", "=1 | =2 | =4", ""},
		{2, 25, 2, pair + "trips,weekday" + one + "1,Friday" + one + "2,Saturday", "", "=1 | =2", ""},
		{2, 30, 2, pair + "trips,date" + one + "1,2018-05-30" + one + "0,2018-05-31", "", "=1 | ", ""},
		{2, 30, 3, pair + "trips,date" + one + "1,2018-05-30" + one + "2,2018-05-31",
			"", "nothing for Friday 2018-06-01", ""},
		{2, 30, 1, pair + "trips,date" + one + "1,01/05/2018" + one + "2,02/05/2018", "", "write days as 2018-05-30", ""},
		{2, 30, 2, pair + "trips,date" + one + "1,30/05/2018" + one + "2,31/05/2018", "", "=1 | =2", ""},
		{2, 30, 1, pair + "trips,weekday" + one + "1,0" + one + "2,5", "", `only for "0", "5"`, ""},
		{2, 30, 1, pair + "n,weekday" + one + "1,3", "", "set demand.column", ""},
		{2, 30, 1, pair + "trips,day,month" + one + "1,Wed,May" + one + "2,Wed,June", "", `month "June" follows`, ""},
		{2, 30, 1, pair + "trips,month" + one + "1,May", "", "=1", "demand.days_covered"},
		{2, 25, 2, columns, "", "=5 | =3", `nothing under "month_total"`},
		{2, 26, 2, columns, "", "demand.day_factors", ""},
		{2, 26, 2, columns, "day_factors: {sunday: 0.4}", "=3 | =5", "month_total"},
		{2, 29, 1, columns, "column: avg_saturday", "set demand.day", ""},
		{1, 29, 1, columns, "column: avg_saturday", "=3", "describes saturday"},
		{2, 29, 1, columns, "column: month_total", "set demand.days_covered", ""},
		{1, 29, 1, columns, "column: month_total", "=120", "set demand.days_covered"},
		{2, 29, 1, columns, "column: month_total, days_covered: 30", "=4", ""},
		{2, 29, 1, pair + "trips" + one + "90000", "", "=90000", "90000 trips for each vehicle run"},
		{2, 25, 2, pair + "trips" + one + "1", "", "=1 | =1", "unchanged on Saturday 2018-05-26"},
		{2, 26, 1, pair + "trips" + one + "1", "day: saturday", "=1", ""},
		{2, 25, 2, pair + "trips" + one + "1", "day_factors: {weekend: 50%}", "=1 | =1", ""},
		{2, 25, 1, pair + "trips" + one + "1", "day_factors: {fridge: 1}", "is not a day", ""},
		{1, 30, 1, pair + "trips,exit_hour,group" + one + "1,8,staff", "", "=1", "set version: 2"},
		{1, 30, 1, pair + "trips,exit_hour" + one + "1,8", "columns: {exit_hour: 4}", "@exit08:00-09:00=1", ""},
		{1, 30, 1, pair + "trips,exit_hour,date" + one + "1,8,2018-05-30" + one + "2,8,2018-05-31",
			"", "@exit08:00-09:00=1", ""},
		{2, 30, 1, pair + "trips,group" + one + "1,Child" + one + "2,", "", "/child=1 =2", ""},
		{2, 30, 1, pair + "trips,group" + one + "1,staff", "", "is not in riders.groups", ""},
		{2, 30, 1, pair + "07:00,07:30,Total" + one + "1,2,3", "", "@07:00-07:30=1 @07:30-08:00=2", "start of 30 minutes"},
		{2, 25, 2, pair + "weekday_am,sat_am,weekday" + one + "1,2,9",
			"bands: {AM: 7:00-9:00}", "@07:00-09:00=1 | @07:00-09:00=2", "nothing under"},
		{2, 30, 1, pair + "07:00,08:00" + one + "n/a,2", "", "is not a count", ""},
		{1, 30, 1, pair + "cash,card" + one + "1,2", "column: card", "=2", ""},
		{2, 30, 1, pair + "2025,2030" + one + "1,2", "", "set demand.column", ""},
		{2, 30, 1, pair + "trips,period" + one + "1,AM", "", "demand.bands", ""},
		{2, 30, 1, pair + "trips,period" + one + "1,AM", "bands: {am: 7:00-9:00}", "@07:00-09:00=1", ""},
		{2, 30, 1, pair + "trips,time" + one + "1,35", "", "=1", `nothing under "time"`},
		{2, 30, 2, pair + "trips,timestamp" + one + "1,2018-05-30 08:00:00" + one + "2,2018-05-31T09:00",
			"", "@8=1 | @9=2", ""},
		{2, 30, 1, "Von,Nach,Anzahl" + one + "1", "columns: {origin: von, destination: 2, trips: Anzahl}", "=1", ""},
		{2, 30, 1, "Von,Nach,Anzahl" + one + "1", "columns: {origin: 1, destination: 2, trips: 3}", "=1", ""},
		{2, 30, 1, "Von,Nach,Anzahl" + one + "1", "columns: {origin: 1, destination: 2, trips: 4}", "no column 4", ""},
		{2, 30, 1, pair + "trips" + one + "1", "columns: {station: 1}", "is not a column of demand.od", ""},
		{2, 30, 1, pair + "trip_id,n" + one + "7,1", "", `set demand.column to one of "n"`, ""},
		{2, 30, 1, pair + "trip_id,n" + one + "7,1", "column: trip_id", "holds ids", ""},
	} {
		demand := fmt.Sprintf("od: %q, %s", writeFile(t, "od.csv", c.text), c.keys)
		got, noticeText := readScenario(t, c.version, c.day, c.days, demand)
		got = strings.ReplaceAll(got, "DUBL>EMBR", "")
		isError := !strings.Contains(c.want, "=")
		if got != c.want && (!isError || !strings.Contains(got, c.want)) ||
			!strings.Contains(noticeText, c.note) || c.note == "" && noticeText != "" {
			t.Errorf("%q with %q:\ngot  %s, notes %q\nwant %s, note %q", c.text, c.keys, got, noticeText, c.want, c.note)
		}
	}
}

func TestSheetsAreChosenByTheirNames(t *testing.T) {
	sheet := func(trips int) [][]any { return [][]any{{"From", "To", "Trips"}, {"DUBL", "EMBR", trips}} }
	byDay := writeWorkbook(t, sheets{"Avg Weekday": sheet(5), "Avg Saturday": sheet(3), "Total Trips": sheet(99)})
	byBand := writeWorkbook(t, sheets{"AM": sheet(5), "PM": sheet(3)})
	for demand, want := range map[string]string{
		strconv.Quote(byDay):                                                "DUBL>EMBR=5 | DUBL>EMBR=3",
		strconv.Quote(byDay) + ", sheet: Avg Saturday":                      "nothing for Friday",
		strconv.Quote(byDay) + ", sheet: Total Trips":                       "demand.days_covered",
		strconv.Quote(byBand):                                               "demand.bands",
		strconv.Quote(byBand) + ", bands: {AM: 7:00-8:00, PM: 17:00-18:00}": "DUBL>EMBR@17=3 DUBL>EMBR@7=5 | DUBL>EMBR@17=3 DUBL>EMBR@7=5",
	} {
		got, _ := readScenario(t, 2, 25, 2, "od: "+demand)
		if !matches(got, want) {
			t.Errorf("%s:\ngot  %s\nwant %s", demand, got, want)
		}
	}
}

func TestSharesOfAZone(t *testing.T) {
	trips := writeFile(t, "od.csv", "from,to,trips / z,EMBR,1")
	for codes, want := range map[string]string{
		"zone,stop_id,weight / z,DUBL,1 / z,WDUB,1 / z,FRMT,1": "DUBL>EMBR=0.333333 FRMT>EMBR=0.333334 WDUB>EMBR=0.333333",
		"code,stop_id,share / z,DUBL,75% / z,-,25% / z,WDUB,0": "DUBL>EMBR=0.75",
		"code,stop_id,share / z,DUBL,0.5 / z,WDUB,":            "is not a number",
		"code,stop_id,share / z,DUBL,0 / z,WDUB,0":             "every share of this code is 0",
	} {
		got, _ := readScenario(t, 2, 30, 1, fmt.Sprintf("od: %q, codes: %q", trips, writeFile(t, "codes.csv", codes)))
		if !matches(got, want) {
			t.Errorf("%s:\ngot  %s\nwant %s", codes, got, want)
		}
	}
}

func TestMatchStations(t *testing.T) {
	net := town.Network(t)
	s := &scenario.Scenario{}
	s.Demand.Codes = writeFile(t, "codes.csv", "code,stop_id,share / z,a,0.5 / z,b,0.5")
	stations, err := MatchStations(s, net, "demand.homes", []string{"z", "Abbey"})
	if err != nil || len(stations) != 2 || net.Stations.List[stations[1]].ID != "b" {
		t.Error(stations, err)
	}
	_, err = MatchStations(s, net, "demand.homes", []string{"Abey"})
	if err == nil || !strings.Contains(err.Error(), `demand.homes: station "Abey" is not a stop of the feed; did you mean`) {
		t.Error(err)
	}
}

// The totals are the publishers' own, less the trips that end where they start.
func TestRealTablesGiveEachDayItsOwnTrips(t *testing.T) {
	for _, c := range []struct {
		feed, table string
		first       clock.Date
		want        []int64
	}{
		{"bengaluru-metro-made.zip", "bengaluru-od-2025-08.csv.gz", clock.NewDate(2025, time.August, 3),
			[]int64{493_909, 705_762, 684_881, 729_516}},
		{"bart-2018.zip", "bart-weekday.csv", clock.NewDate(2018, time.May, 30), []int64{418_419}},
	} {
		feed, err := gtfs.Read(t.Context(), sharedtest.Path(t, "feeds/"+c.feed))
		if err != nil {
			t.Fatal(err)
		}
		net, err := network.New(feed, c.first, len(c.want))
		if err != nil {
			t.Fatal(err)
		}
		s := &scenario.Scenario{Version: 2}
		s.Demand.OD = sharedtest.Path(t, "demand/"+c.table)
		run, err := days.OfRun(s, net)
		if err != nil {
			t.Fatal(err)
		}
		var notices usererr.Notices
		table, err := Read(s, net, run, nil, &notices)
		var got []int64
		for _, day := range table {
			var millionths int64
			for _, trips := range day.All() {
				if trips.From != trips.To {
					millionths += trips.Millionths
				}
			}
			got = append(got, millionths/OneTrip)
		}
		if err != nil || len(notices) > 0 || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v; %v %v", c.table, got, c.want, err, notices)
		}
	}
}
