package taplog_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/demand/taplog"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// townFeed has a metro A-B-C, on which a ride costs 2.00, or 3.00 between its ends. The bus X-Y-Z costs 1.00, and the
// coach X-Y-Z costs 4.00 to Y and 6.00 to Z.
var townFeed = feedtest.Tables{
	"agency": "agency_name,agency_timezone / Town,Europe/Berlin",
	"stops":  "stop_id,stop_name,zone_id / A,Abbey,A / B,Bank,B / C,Cross,C / X,Xa,X / Y,Ya,Y / Z,Za,Z",
	"routes": "route_id,route_short_name,route_type / metro,M1,1 / bus,12,3 / coach,C9,3",
	"timetable": "metro A@08:00 B@08:10 C@08:20 / metro C@09:00 B@09:10 A@09:20 / " +
		"bus X@08:00 Y@08:10 Z@08:20 / bus X@08:30 Y@08:40 Z@08:50 / coach X@12:00 Y@12:20 Z@12:40",
	"fare_attributes": "fare_id,price,currency_type,payment_method,transfers / near,2.00,EUR,1,0 / far,3.00,EUR,1,0 / " +
		"bus,1.00,EUR,0,0 / y,4.00,EUR,0,0 / z,6.00,EUR,0,0",
	"fare_rules": "fare_id,route_id,origin_id,destination_id / near,metro,A,B / near,metro,B,A / near,metro,B,C / " +
		"near,metro,C,B / near,metro,A,A / far,metro,A,C / far,metro,C,A / bus,bus,, / y,coach,X,Y / y,coach,Y,Z / z,coach,X,Z",
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// save writes a file whose rows end at " / ", and in which @ stands for the day of the run.
func save(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "file.csv")
	check(t, os.WriteFile(path, []byte(strings.NewReplacer(" / ", "\n", "@", "2026-10-05 ").Replace(text)), 0o600))
	return path
}

func load(t testing.TB, feed, log string, settings ...string) *scenario.Scenario {
	path := filepath.Join(t.TempDir(), "scenario.yaml")
	check(t, os.WriteFile(path, fmt.Appendf(nil, "network: {gtfs: %q}\ndemand: {log: %q}\n", feed, log), 0o600))
	s, err := scenario.Load(path, settings)
	check(t, err)
	return s
}

func town(t testing.TB, log string, settings ...string) *scenario.Scenario {
	return load(t, townFeed.Write(t), log, append([]string{"network.date=2026-10-05"}, settings...)...)
}

func compile(t testing.TB, s *scenario.Scenario) *engine.Model {
	t.Helper()
	model, err := engine.Compile(t.Context(), s)
	check(t, err)
	return model
}

func run(t testing.TB, s *scenario.Scenario) (*summary.Summary, string) {
	t.Helper()
	result, path, err := runfolder.Run(t.Context(), s, runfolder.Options{Path: t.TempDir()})
	check(t, err)
	return result, path
}

// rides describes each ride of a model as "passenger site time > site time = amount", with times in UTC.
func rides(t testing.TB, model *engine.Model) (described []string) {
	check(t, model.Demand.Plan(t.Context(), 1, model.Demand.Passengers(), func(rider *demand.Rider) error {
		for _, journey := range rider.Journeys {
			ride := journey.Logged[0]
			ends := []string{"-", "-"}
			for i, tap := range []agents.LoggedTap{ride.In, ride.Out} {
				if !tap.Exists() {
					continue
				}
				place := model.Rules.Net.Stops[tap.Location.Stop].ID
				if site := model.Rules.Sites.List[tap.Site]; !site.IsGateLine() {
					place += "/" + model.Rules.Net.Runs[site.Index].Start.Short()
				}
				ends[i] = place + " " + time.UnixMilli(tap.AtMs).UTC().Format(time.TimeOnly)
			}
			described = append(described, fmt.Sprintf("%d %s > %s = %d", rider.Number, ends[0], ends[1], ride.Charged))
		}
		return nil
	}))
	return described
}

func TestOneRideWrittenInManyWays(t *testing.T) {
	const rideHeader = "card,entry_time,entry_stop,exit_time,exit_stop,charged / "
	for _, c := range [][]string{ // a log, and then its settings
		{rideHeader + "k,@08:01:11,A,@08:12,B,2.50"},
		{rideHeader + "k,2026-10-05T06:01:11.750Z,Abbey,2026-10-05T11:42:00+05:30,bank,€2.50"},
		{rideHeader + "k,1791180071,A,20261005081200,B,2.5000000001"},
		{rideHeader + "k,46300.33415509,A,@8:12 AM,B,EUR ２.５０"},
		{rideHeader + "k,05/10/2026 08:01:11,A,5.10.26 08:12,B,2.50", "demand.log_dates=day-first"},
		{rideHeader + "k,10/05/2026 08:01:11,A,10/5/2026 08:12,B,250", "demand.log_dates=month-first", "demand.charged_in=minor"},
		{"Taps / CardID;Date;Time In;From;Time Out;To;Fare / k;2026-10-05;8:01:11;A;8:12;B;2,50"},
		{"card,time,stop,kind,charged,departure_time / k,@08:12,B,out,-0.50 / k,@08:01:11,A,in,3.00,08:05"},
		{
			"k,@08:01:11,A,21,0 / k,@08:12,B,22,2.50",
			"demand.columns={card: 1, time: 2, stop: 3, kind: 4, charged: 5}", "demand.kinds={21: in, 22: out}",
		},
		{"token_id,service_date,event_timestamp,amount,fare_action,fare_id,stop_id / k,2026-10-05,@08:00,9,Add,,A / " +
			"k,2026-10-05,@08:01:11,2.50,Purchase,,A / k,2026-10-05,@08:01:11,0,Enter,near,A / " +
			"k,2026-10-05,@08:12,0,Transfer exit,near,B"},
	} {
		log, settings := c[0], c[1:]
		got := rides(t, compile(t, town(t, save(t, log), settings...)))
		if diff := cmp.Diff([]string{"1 A 06:01:11 > B 06:12:00 = 250"}, got); diff != "" {
			t.Errorf("%s: %s", log, diff)
		}
	}
}

func TestTapsFindTheirPartnersAndVehicles(t *testing.T) {
	got := rides(t, compile(t, town(t, save(t, "card,time,stop,kind,route / "+
		"late,@08:44,Y,board,12 / "+
		"nostop,@08:09,,board,bus / "+
		"coach,@12:41,Z,out, / coach,@12:01,X,in, / "+
		"mixed,@08:00,X,in,bus / mixed,@09:21,A,out,metro / "+
		"change,@08:10,B,in, / change,@08:10,B,out, / change,@08:00,A,in, / change,@08:20,C,out,"))))
	want := []string{
		"1 Y/08:30 06:44:00 > - = 0",
		"2 Y/08:00 06:09:00 > - = 0",
		"3 X/12:00 10:01:00 > Z/12:00 10:41:00 = 0",
		"4 X/08:00 06:00:00 > - = 0", "4 - > A 07:21:00 = 0",
		"5 A 06:00:00 > B 06:10:00 = 0", "5 B 06:10:00 > C 06:20:00 = 0",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// secret starts every card number of dirtyLog, which also has it in the wrong columns.
const (
	secret   = "77123456789"
	dirtyLog = "card,entry_time,entry_stop,exit_time,exit_stop,route,group,charged,note / " +
		"#1,@08:00:05,A,@08:20,C,,,3.00,#1 / " + // line 2
		"#1,@08:00:05,A,@08:20,C,,,3.00 / " +
		"#2,@08:00,A,@08:10,B,,child,1.50 / " + // line 4: a child pays 1.00
		"#3,@08:00,A,@08:02,A,,#3,0 / " +
		"#4,@08:00,A,,,,,3.00 / " +
		"#5,,,@08:10,B,,,2.00 / " +
		"#6,@08:00,X,,,bus,,#6 / " +
		"#7,@08:00,#7,@08:10,B,,,2.00 / " +
		"#8,@08:00,X,,,#8,,1.00 / " +
		"#9,@20:00,X,,,bus,,1.00 / " +
		"#1,2026-10-09 08:00,A,2026-10-09 08:10,B,,,2.00 / " +
		"#1,@05:00,A,@05:10,B,,,2.00 / " +
		"#1,#1,A,@08:10,B,,,2.00 / " +
		"#1,@09:10,A,@09:00,B,,,2.00 / " +
		",@08:00,A,@08:10,B,,,2.00 / " +
		"x,#1,@08:00,A,@08:10,B,,,2.00,note"
)

func dirtyTown(t *testing.T) *scenario.Scenario {
	return town(t, save(t, strings.ReplaceAll(dirtyLog, "#", secret)),
		"demand.window=06:00-23:00", "riders.groups.child={share: 10%, discount: 50%}")
}

func TestEveryKindOfRowIsCountedAndPriced(t *testing.T) {
	result, _ := run(t, dirtyTown(t))
	got := result.Log
	var lines []int64
	for _, ride := range got.DifferentRides {
		lines = append(lines, ride.Line)
	}
	if !cmp.Equal(lines, []int64{4, 5, 7}) {
		t.Errorf("the differences are on lines %v", lines)
	}
	want := &summary.Log{
		Rows: 16,
		RowsBy: summary.LogRows{
			Complete: 3, SameStation: 1, NoExit: 1, NoEntry: 1, Repeat: 1, Malformed: 1, NoCard: 1, UnreadableTime: 1,
			ExitBeforeEntry: 1, UnknownStop: 1, UnknownRoute: 1, NoTrip: 1, OutsideDays: 1, OutsideWindow: 1,
		},
		LogRides: summary.LogRides{Rides: 6, Fares: 1000, Compared: 5, Charged: 950, Differences: 3},
		RidesBy: summary.LogRideKinds{
			Complete:    summary.LogRides{Rides: 3, Fares: 500, Compared: 2, Charged: 450, Differences: 1},
			SameStation: summary.LogRides{Rides: 1, Fares: 200, Compared: 1, Differences: 1},
			NoExit:      summary.LogRides{Rides: 1, Fares: 300, Compared: 1, Charged: 300},
			NoEntry:     summary.LogRides{Rides: 1, Compared: 1, Charged: 200, Differences: 1},
		},
		ChargedLeftOut: 800,
		Remarks:        summary.LogRemarks{UnknownGroup: 1, UnreadableAmount: 1},
		DifferentRides: got.DifferentRides,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestARunFolderHoldsNoCardNumberAndRunsAgain(t *testing.T) {
	result, folder := run(t, dirtyTown(t))
	check(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		check(t, err)
		if filepath.Ext(path) == ".gz" {
			unzipped, err := gzip.NewReader(bytes.NewReader(content))
			check(t, err)
			content, err = io.ReadAll(unzipped)
			check(t, err)
		}
		if bytes.Contains(content, []byte(secret)) {
			t.Errorf("%s holds a card number", path)
		}
		return nil
	}))
	saved, err := scenario.Load(filepath.Join(folder, runfolder.ScenarioFile), nil)
	check(t, err)
	again, _ := run(t, saved)
	if diff := cmp.Diff(result.Log, again.Log); diff != "" || again.Digest != result.Digest {
		t.Errorf("digests %s and %s, log %s", result.Digest, again.Digest, diff)
	}
}

func TestErrorsNameTheFixAndNoCard(t *testing.T) {
	const header = "card,time,stop,kind / "
	for _, c := range []struct{ log, setting, want string }{
		{log: "#,@08:00,A,in", want: "demand.columns.card"},
		{log: "#,@08:00,A,in", setting: "demand.columns.card=number", want: "demand.columns.card"},
		{log: "card,time,stop / #,@08:00,A", want: "demand.columns.kind"},
		{log: "card,entry_time,entry_stop,exit_stop / #,@08:00,A,B", want: "demand.columns.exit_time"},
		{log: "card,time,stop,Stop,kind / #,@08:00,A,B,in", want: "demand.columns.stop"},
		{log: header + "#,01/02/2026 08:00,A,in", want: "demand.log_dates"},
		{log: header + "#,@08:00,A,#", want: "demand.kinds"},
		{log: header + "A,@08:00,#,in", want: "demand.codes"},
		{log: header + "#,2026-11-01 08:00,A,in", want: "the taps are on 2026-11-01"},
		{log: header + "7.71235E+15,@08:00,A,in", want: "cut the card numbers short"},
		{log: header, want: "has no rows"},
		{log: header + "#,@08:00,A,in", setting: "demand.scale=2", want: "demand.scale"},
		{log: header + "#,@08:00,A,in", setting: "demand.riders=one-trip", want: "demand.riders"},
	} {
		s := town(t, save(t, strings.ReplaceAll(c.log, "#", secret)), strings.Fields(c.setting)...)
		_, err := engine.Compile(t.Context(), s)
		if !usererr.Is(err) || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), secret) {
			t.Errorf("%s: got %v, want %s", c.log, err, c.want)
		}
	}
}

func TestTheDaysFollowTheLog(t *testing.T) {
	// The tap at 01:00 belongs to the day before, and the one in May is too far from the rest.
	path := save(t, "card,time,stop,kind / a,2026-05-01 08:00,A,in / b,@08:00,A,in / "+
		"c,2026-10-07 08:00,A,in / d,2026-10-08 01:00,A,in")
	for setting, want := range map[string]string{"seed=1": "2026-10-05 3", "network.days=1": "2026-10-07 1"} {
		s := load(t, townFeed.Write(t), path, setting)
		log, err := taplog.Read(t.Context(), s, townFeed.Read(t), taplog.Options{KeepCardIDs: true}, &usererr.Notices{})
		check(t, err)
		date, days, err := log.ChooseDays(s)
		if got := fmt.Sprint(date, " ", days); got != want || err != nil || log.CardID(3) != "d" {
			t.Errorf("with %s got %s and error %v, want %s", setting, got, err, want)
		}
	}
}

func TestAPlaceholderForManyRidersIsLeftOut(t *testing.T) {
	log := "card,time,stop,kind / k,@08:00,A,in" + strings.Repeat(" / 0,@08:00,X,board", taplog.MaxTapsOfCard+1)
	got := compile(t, town(t, save(t, log))).Demand.(*taplog.Replay).Describe().RowsBy
	if got != (summary.LogRows{NoExit: 1, SharedCard: taplog.MaxTapsOfCard + 1}) {
		t.Errorf("got %+v", got)
	}
}

// checkAccounts checks that a model's kinds of row add up, and that its packed copy has the same rows and rides.
func checkAccounts(t testing.TB, model *engine.Model) (rows int64) {
	described := model.Demand.(*taplog.Replay).Describe()
	for _, count := range reflect.ValueOf(described.RowsBy).Fields() {
		rows += count.Int()
	}
	packed, err := runfolder.Pack(model)
	check(t, err)
	defer packed.Close()
	copied, err := runfolder.CompilePacked(t.Context(), packed)
	check(t, err)
	diff := cmp.Diff(described, copied.Demand.(*taplog.Replay).Describe()) + cmp.Diff(rides(t, model), rides(t, copied))
	if diff != "" || rows != described.Rows {
		t.Errorf("the kinds add up to %d of %d rows; the copy differs by %s", rows, described.Rows, diff)
	}
	return rows
}

func TestRandomLogsAreAccountedForRowByRow(t *testing.T) {
	const rows = 400
	for seed := range uint64(20) {
		rng := random.New(seed, "log", 0)
		pick := func(options ...string) string { return options[rng.Below(int64(len(options)))] }
		at := func() string {
			return pick("@08:", "@08:", "@08:", "@12:", "@23:", "2026-10-07 08:", "never") + pick("00", "01", "10", "20:30")
		}
		stop := func() string { return pick("A", "A", "B", "Cross", "X", "Y", "Z", "nowhere", "") }
		log := pick("card,time,stop,kind,unused", "card,entry_time,entry_stop,exit_time,exit_stop") + ",route,group,charged"
		for range rows {
			second := pick("in", "in", "out", "out", "board", "top-up", "purchase") + ",x"
			if strings.HasPrefix(log, "card,entry") {
				second = pick(at()+","+stop(), at()+","+stop(), ",")
			}
			log += " / " + strings.Join([]string{
				pick(fmt.Sprint(rng.Below(40)), fmt.Sprint(rng.Below(40)), "7", ""), at(), stop(), second,
				pick("", "", "", "metro", "bus", "coach", "ferry"), pick("", "standard", "elf"), pick("", "0", "2.00", "?", "1,x"),
			}, ",")
		}
		s := town(t, save(t, log), "faults.tear_rate=10%", "validators.inspection_rate=20%")
		if got := checkAccounts(t, compile(t, s)); got != rows {
			t.Errorf("seed %d: %d rows are counted, want %d", seed, got, rows)
		}
		if seed >= 4 {
			continue
		}
		result, _ := run(t, s)
		if result.Log.Rides != result.Journeys.Completed || result.Money.Unexplained != 0 {
			t.Errorf("seed %d: log %+v, journeys %+v, money %+v", seed, result.Log.LogRides, result.Journeys, result.Money)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(dirtyLog)
	f.Add("card,time,stop,kind,route,charged / k,@08:00:00.5+02:00,A,in,,1 / k,1791180071,,board,bus,-2 / k,@12:20,Y,out,,")
	f.Add("original_line,dense_card,time,kind,place,service,group,charged_minor,rows,riders / 3,,,no_card,,,,,2 / " +
		"2,1,2026-10-05T06:00:00Z,ride_start,stop:A,route:metro,,5, / 2,1,2026-10-05T06:10:00Z,ride_end,station:B,,,,")
	s := town(f, save(f, ""))
	f.Fuzz(func(t *testing.T, log string) {
		s.Demand.Log = save(t, log)
		model, err := engine.Compile(t.Context(), s)
		if err == nil {
			checkAccounts(t, model)
		} else if !usererr.Is(err) {
			t.Errorf("%v is not a user error", err)
		}
	})
}
