package od

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/scenario"
)

// town has stops that are hard to match. Two are named Cross. Two are named Abbey, but the second has no service.
// The stop_code of stop 1 is 2, and that of stop 2 is 1.
var town = feedtest.Tables{
	"stops": "stop_id,stop_code,stop_name / a,51,Abbey / b,52,Bröt Bridge / c,,Cross / d,,Cross / 007,,Depot / old,,Abbey / " +
		"1,2,One / 2,1,Two",
	"routes":    "route_id,route_type / r,3",
	"timetable": "r a@8:00 b@8:10 c@8:20 d@8:30 007@8:40 1@8:50 2@9:00",
}

type config = scenario.DemandFile

// writeFile writes text to a temporary file, with a line break for each " / ", and returns the path.
func writeFile(t testing.TB, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, " / ", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// describe reads a table. It returns the flows in the form "from>to=trips" or "from>to@hour=trips", or else the error
// message. It also returns the notices, one on each line.
func describe(t testing.TB, net *network.Network, file config) (trips, noticeText string) {
	return describeRun(t, net, &scenario.Scenario{Version: 1, Demand: scenario.Demand{DemandFile: file, Scale: 1}})
}

// describeRun is like describe for a whole scenario. It puts " | " between days. A time that is not a whole hour of
// entry is written in full, and a group follows a slash.
func describeRun(t testing.TB, net *network.Network, s *scenario.Scenario) (trips, noticeText string) {
	var notices usererr.Notices
	groups := []string{"adult", "child"}
	run, err := days.OfRun(s, net)
	if err != nil {
		return err.Error(), ""
	}
	table, err := Read(s, net, run, groups, &notices)
	if err != nil {
		if !usererr.Is(err) {
			t.Errorf("an error without a place: %v", err)
		}
		return err.Error(), ""
	}
	var byDay []string
	for _, day := range table {
		var items []string
		for _, flow := range day.All() {
			item := net.Stations.List[flow.From].ID + ">" + net.Stations.List[flow.To].ID
			switch {
			case flow.AtExit:
				item += "@exit" + flow.Time.String()
			case flow.Time.From%clock.Hour == 0 && flow.Time.To-flow.Time.From == clock.Hour:
				item += fmt.Sprint("@", int(flow.Time.From/clock.Hour))
			case flow.Time != scenario.Window{}:
				item += "@" + flow.Time.String()
			}
			if flow.Group != NoGroup {
				item += "/" + groups[flow.Group]
			}
			items = append(items, fmt.Sprintf("%s=%v", item, float64(flow.Millionths)/OneTrip))
		}
		slices.Sort(items)
		byDay = append(byDay, strings.Join(items, " "))
	}
	for _, notice := range notices {
		noticeText += notice.String() + "\n"
	}
	return strings.Join(byDay, " | "), noticeText
}

func TestEveryLayoutGivesTheSameTrips(t *testing.T) {
	const assumed = "read with origins down the side"
	net := town.Network(t)
	for text, note := range map[string]string{
		"origin,destination,trips / a,b,1500 / b,a,2.5 / a,zz,0":                             "",
		"June, 2018 /  / To;From;Passengers / B;A;1.500 /  / A;B;2,5":                        "",
		"EntryStation\tExit station\tNo. of riders / ABBEY\tbröt  bridge\t1,500 / b\ta\t2.5": "",
		`from_stop_code,to_stop_code,count / 51.0,52,"1,500" / 52,051,2.500`:                 "",
		"origin name,origin id,destination,trips / x,a,b,1.5E+03 / x,b,a,2.5":                "",
		"o;d;total / Abbey;Br\xf6t Bridge;1 500 / b;a;2,500 / a;a;0,0":                       "Windows-1252",
		"from,to,trips / a,b,1500 / a Total,,1500 / from,to,trips / b,a,2.5 / ,,1502.5":      "it is a total (2 times)",
		"from,to,trips / a,b,1500 / b,a,2.5 /  / Source: a survey":                           "neither a station nor a count",
		"from,to,trips,ticket / a,b,1000,adult / a,b,500,child / b,a,2.5,adult":              `whatever they have under "ticket"`,
		",a,b / a,,1500 / b,2.5,-": assumed,
		"From May to June / ,51,52,Total / 51,0,1500,1500 /  / 52,2.5,0,2.5 / Total,2.5,1500,0": assumed,
		"To/From,a,b / a,0,2.5 / b,1500,0":                                                    "read with destinations down the side",
		`To \ From;a;b;new / a;0;2,5;0 / b;1.500;0; / new;0;0;0`:                              "",
		"From → To ↓,a,b / a,0,2.5 / b,1500,0":                                                "",
		"Exit stations,Entry stations->,WEEKDAY / ,a,b,Exits / a,0,2.5,2.5 / b,1500,0,1500":   "",
		",,Origin / ,,a,b / Destination,a,0,2.5 / ,b,1500,0":                                  "",
		",trips,trips / destination,a,b / origin,, / a,0,1500 / b,2.5,0":                      "",
		"From,a,b / To / a,0,2.5 / b,1500,0":                                                  "",
		"Destination,, / ,a,b / a,0,1500 / b,2.5,0":                                           assumed,
		"Destination,, / Origin,a,b / a,0,1500 / b,2.5,0":                                     "",
		"\"To\nFrom\",a,b / a,0,1500 / b,2.5,0":                                               assumed,
		"Origin Station Complex ID,Destination Station Complex ID,value / a,b,1500 / b,a,2.5": "",
		"from,to,Trips,Passengers,time / a,b,1500,7,8 / b,a,2.5,7,9":                          `under "Trips", and nothing under "Passengers", "time" is read`,
		"from,to,trips,hour / a,b,1500, / b,a,2.5,":                                           "",
		"Name,From,a,b / Abbey,51,0,1500 / Bröt Bridge,52,2.5,0":                              "",
		"From,a,b,,From,a,b / a,0,1500,,a,7,7 / b,2.5,0,,b,7,7":                               "beside or below the matrix, which are not read (2",
		"From,a,b / a,0,1500 / b,2.5,0 / Saturday / From,a,b / a,7,7 / b,7,7":                 "od.csv:6: row has numbers beside or below",
		"From,a,b / a,0,1500 / b,2.5,0 /  / Busiest,2018 / Depot,7":                           "od.csv:5: row has numbers beside or below",
	} {
		trips, noticeText := describe(t, net, config{OD: writeFile(t, "od.csv", text)})
		if trips != "a>b=1500 b>a=2.5" || !strings.Contains(noticeText, note) || note == "" && noticeText != "" {
			t.Errorf("%q:\ngot %s, notes %q, want the note %q", text, trips, noticeText, note)
		}
	}
}

func TestRowsWithoutAnHourGiveANoticeIfOtherRowsHaveOne(t *testing.T) {
	trips, noticeText := describe(t, town.Network(t), config{
		OD: writeFile(t, "od.csv", "hour,from,to,trips / ,a,b,1 / 8,a,b,2 / ,b,a,3"),
	})
	if trips != "a>b=1 a>b@8=2 b>a=3" || !strings.Contains(noticeText, "od.csv:2: row has no hour") ||
		!strings.Contains(noticeText, "(2 times)") {
		t.Error(trips, noticeText)
	}
}

func TestScenarioKeysAndInvalidTables(t *testing.T) {
	const list = "origin,destination,trips,hour / "
	net := town.Network(t)
	codes := func(text string) config { return config{Codes: writeFile(t, "codes.csv", text)} }
	for _, c := range []struct {
		text string
		keys config
		want string
	}{
		{list + "7,a,1,8 / 7,a,2,5 pm / 7,a,3,09:00-10:00", config{}, "007>a@17=2 007>a@8=1 007>a@9=3"},
		{list + "a,b,1,07:00-09:00", config{}, "a>b@07:00-09:00=1"},
		{list + "a,b,1,7.5", config{}, `od.csv:2: hour "7.5"`},
		{list + "a,b,1 / a,Depott,1", config{},
			`od.csv:3: destination "Depott" is not a stop of the feed; did you mean "Depot"?`},
		{list + "a,9.02101E+15,1", config{}, "a spreadsheet has cut this number short"},
		{list + "typo,b,1,2 / a,b,1 / b,a,1", config{}, `od.csv:2: origin "typo" is not a stop`},
		{",typo,a,b / typo,1,1,1 / a,2,1,1 / b,51,1,1", config{}, `od.csv:2: origin "typo" is not a stop`},
		{list + "a,b,1 / ,b,1", config{}, "od.csv:3: trips have a blank origin"},
		{list + "cross,a,1", config{}, `od.csv:2: origin "cross" could be any of "c" (Cross), "d" (Cross)`},
		{list + "1,2,1", config{}, "set demand.stops_by"},
		{list + "1,2,1", config{StopsBy: scenario.ByCode}, "2>1=1"},
		{list + "1,51,1", config{}, "2>a=1"},
		{list + "a,b,-1", config{}, `od.csv:2: "-1" from "a" to "b" is not a count`},
		{list + "a,b,", config{}, `od.csv:2: the trips from "a" to "b" are blank`},
		{list + "a,b,2e9", config{}, "od.csv:2: more than 1000000000 trips"},
		{"from,to,trips / a,b,1,500", config{}, "od.csv:2: the row has more cells"},
		{"from;to;trips / a;b;1.500", config{}, `od.csv:2: trips "1.500" could be a fraction or thousands`},
		{"from,to,trips,day / a,b,1,Mon / a,b,1,Sat", config{}, "a>b=1"},
		{"from,to,trips,Trips / a,b,1,2", config{}, `two columns like "Trips"`},
		{"from,to,weekday,total / a,b,1,30", config{}, "a>b=1"},
		{"from,to,weekday,total / a,b,1,30", config{Column: "Weekday"}, "a>b=1"},
		{"from,to,Tickets,Fare value / a,b,600,2.50", config{}, "set demand.column"},
		{"from,to,trips,Hour beginning / a,b,1,8", config{}, "a>b@8=1"},
		{"from,to,trips,Hour ending / a,b,1,8", config{}, "a>b=1"},
		{"from,to,trips,Travel date / a,b,1,1 June / a,b,1,2 June", config{}, `only for "1 june", "2 june"; write days as`},
		{"from,to,fare / a,b,2.50", config{}, "set demand.column"},
		{",a,b / a,0,1 / b,0,0", config{Rows: scenario.Destinations}, "b>a=1"},
		{"From,From / ,a,b / a,0,1 / b,0,0", config{}, "the captions disagree"},
		{"hour,origin,a,b / 7,a,0,6 / 7,b,1,0 / 8,a,0,9 / 8,b,0,0", config{}, "a>b@7=6 a>b@8=9 b>a@7=1"},
		{"Hour,From,a,b / 07:00,a,0,6 / ,b,1,0 / 07:00 Total,,1,6 / 08:00,a,0,9 / ,b,0,0 / Grand Total,,1,15", config{},
			"a>b@7=6 a>b@8=9 b>a@7=1"},
		{"origin,hour,a,b / a,7,0,6 / a,8,0,9 / b,7,1,0", config{}, "a>b@7=6 a>b@8=9 b>a@7=1"},
		{"hour,origin,a,b / peak,a,0,6 / peak,b,1,0", config{}, `od.csv:2: hour "peak"`},
		{"day,origin,a,b / Mon,a,0,1 / ,b,1,0 / Sat,a,0,1 / ,b,1,0", config{},
			`od.csv:4: "a" and most other stations appear twice`},
		{"Weekday,a,b / a,0,1 / b,1,0 / Saturday,a,b / a,0,1 / b,1,0", config{},
			`od.csv:5: "a" and most other stations appear twice`},
		{",Weekday,,Saturday, / ,a,b,a,b / a,0,1,0,1 / b,1,0,1,0", config{},
			`od.csv:2: "a" and most other stations appear twice`},
		{",a,b / a,0,1 / a,0,2 / b,1,0", config{}, "a>b=3 b>a=1"},
		{",a,b / a,0,n/a / b,0,0", config{}, `od.csv:2: "n/a" from "a" to "b"`},
		{",a,b / a,0,1,500 / b,0,0", config{}, "od.csv:2: the row has more cells"},
		{",a,b / a,0,1 /  / typo,1,1 / b,0,0", config{}, `od.csv:4: origin "typo" is not a stop`},
		{",AB,BR / AB,0,1 / BR,0,0", config{}, `"AB" is not a stop of the feed (nor are "BR")`},
		{",AB,1 / AB,0,1 / 1,0,0", codes("Stations / Stop ID;Name;Code / a;x;ab / b;y;01 / gone;z;GO"), "a>b=1"},
		{list + "AB,b,1 / AB,XX,4", codes("AB,Abbey / XX,-"), "a>b=1"},
		{list + "AB,b,1", codes("code,stop_id / AB,nowhere"), `codes.csv:2: stop "nowhere" is not a stop`},
		{list + "AB,b,1", codes("code,stop_id / AB,a / AB,b"), `codes.csv:3: code "AB" is "b" here and "a" above`},
		{list + "AB,b,1", codes("just words"), "codes.csv: has no table of station codes"},
		{list, config{Sheet: "June"}, "is not a workbook"},
		{"1,2,1 / 2,1,2 / 1,1,2", config{}, "od.csv: has no table of trips"},
		{"", config{}, "od.csv: has no rows"},
	} {
		c.keys.OD = writeFile(t, "od.csv", c.text)
		// An error need only contain c.want, but flows, which contain ">", must match exactly.
		got, _ := describe(t, net, c.keys)
		if got != c.want && (!strings.Contains(got, c.want) || strings.Contains(c.want, ">")) {
			t.Errorf("%q:\ngot  %s\nwant %s", c.text, got, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("origin;destination;trips;hour / a;AB;1.500;8 am / b;a;2,5;", "code,stop_id / AB,b")
	f.Add("Exit,Entry-> / ,a,b,Total,,a / a,1,2,3 /  / b,-,4 / ,a,b / a,1", "AB,-")
	f.Fuzz(func(t *testing.T, trips, codes string) {
		describe(t, town.Network(t), config{OD: writeFile(t, "od.csv", trips), Codes: writeFile(t, "codes.csv", codes)})
	})
}
