package demand

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// Buses go from a to b at 08:00 and 12:00, and back at 17:00. Nothing calls at c.
var village = feedtest.Tables{
	"stops":     "stop_id,stop_name / a,Abbey / b,Bridge / c,Cross / 007,Depot",
	"routes":    "route_id,route_type / r,3",
	"timetable": "r a@8:00 b@8:30 / r a@12:00 b@12:30 / r b@17:00 a@17:30",
}

// A metro runs between a, b and c every ten minutes from 05:00 to 23:00. From a to c takes 40 minutes.
var metro = feedtest.Tables{
	"stops":       "stop_id / a / b / c",
	"routes":      "route_id,route_type / r,1",
	"timetable":   "r a@0:00 b@0:15 c@0:40 / r c@0:00 b@0:25 a@0:40",
	"frequencies": "trip_id,start_time,end_time,headway_secs / t0,5:00:00,23:00:01,600 / t1,5:00:00,23:00:01,600",
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// testDemand is a compiled demand, with its network and notices.
type testDemand struct {
	*Compiled
	net     *network.Network
	notices usererr.Notices
}

func compileFeed(t *testing.T, feedPath string, settings ...string) (*testDemand, error) {
	s, err := scenario.Load(feedPath, settings)
	if err != nil {
		return nil, err
	}
	feed := must(gtfs.Read(t.Context(), feedPath))
	d := &testDemand{net: must(network.New(feed, s.Network.Date, int(s.Network.Days)))}
	tariff := must(resolve.Tariff(s, d.net))
	policy, shares, err := resolve.Policy(s, feed, tariff)
	if err != nil {
		return nil, err
	}
	rules := charging.New(d.net, tariff, charging.Settings{Policy: policy}, 8)
	d.Compiled, err = Compile(t.Context(), s, rules, shares, &d.notices)
	return d, err
}

// tryCompile compiles a Monday's demand. The tables "od" and "counts" of the feed, if any, are its demand files.
func tryCompile(t *testing.T, tables feedtest.Tables, settings ...string) (*testDemand, error) {
	folder := tables.Write(t)
	common := []string{"network.date=" + feedtest.Monday.String()}
	for _, file := range []string{"od", "counts"} {
		if tables[file] != "" {
			common = append(common, "demand."+file+"="+filepath.Join(folder, file+".txt"))
		}
	}
	return compileFeed(t, folder, append(common, settings...)...)
}

func compile(t *testing.T, tables feedtest.Tables, settings ...string) *testDemand {
	t.Helper()
	d, err := tryCompile(t, tables, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func withTrips(tables feedtest.Tables, od string) feedtest.Tables {
	return tables.With(feedtest.Tables{"od": od})
}

func (d *testDemand) plan(t *testing.T, first, last int64) (riders []Rider) {
	t.Helper()
	err := d.Source.Plan(t.Context(), first, last, func(rider *Rider) error {
		riders = append(riders, *rider)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return riders
}

func (d *testDemand) riders(t *testing.T) []Rider { return d.plan(t, 1, d.Source.Passengers()) }

func (d *testDemand) journeys(t *testing.T) (journeys []Journey) {
	for _, rider := range d.riders(t) {
		journeys = append(journeys, rider.Journeys...)
	}
	return journeys
}

func (d *testDemand) firstCall(j Journey) gtfs.Call {
	return d.net.Call(j.Legs[0].Run, j.Legs[0].Board)
}

func (d *testDemand) lastCall(j Journey) gtfs.Call {
	last := j.Legs[len(j.Legs)-1]
	return d.net.Call(last.Run, last.Alight)
}

// departures counts the passengers by the departures of their journeys, or by why they have none.
func (d *testDemand) departures(t *testing.T) map[string]int {
	counts := map[string]int{}
	for _, rider := range d.riders(t) {
		var words []string
		for _, j := range rider.Journeys {
			word := j.Unserved.String()
			if j.Unserved == Served {
				depart := d.firstCall(j).Depart
				word = depart.Short()
				if j.Ready > depart || j.Ready < depart-maxWait {
					t.Errorf("ready at %v for the %v", j.Ready, depart)
				}
			}
			words = append(words, word)
		}
		counts[strings.Join(words, ", ")]++
	}
	return counts
}

// eachVersion runs a test of behaviour that both sources must have.
func eachVersion(t *testing.T, test func(t *testing.T, version string)) {
	for _, version := range []string{"version=1", "version=2"} {
		t.Run(version, func(t *testing.T) { test(t, version) })
	}
}

func TestFractionsCarryOver(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		for _, c := range []struct {
			rows, scale string
			want        int64
		}{
			{"a,b,0.4 / b,a,0.4 / a,c,0.4", "1", 1},
			{"a,b,1 / b,a,1 / a,c,1 / c,a,1", "0.5", 2},
			{"a,b,0.004 / b,a,0.0125", "10000", 165}, // shares keep all their decimals
		} {
			d := compile(t, withTrips(village, "origin,destination,trips / "+c.rows), version, "demand.scale="+c.scale)
			if got := d.Source.Journeys(); got != c.want {
				t.Errorf("%q: got %d journeys, want %d", c.rows, got, c.want)
			}
		}
	})
}

func TestPassengersKnowTheTimetable(t *testing.T) {
	eachVersion(t, func(t *testing.T, version string) {
		for row, want := range map[string]string{
			"b,a,50,":   "17:00", // whenever they would have liked to go
			"a,b,50,8":  "08:00",
			"a,b,50,11": "12:00",
			"a,b,50,14": "no_service",
			"a,b,50,22": "outside_window",
			"a,c,50,":   "no_route",
			"a,a,50,":   "same_station",
		} {
			d := compile(t, withTrips(village, "origin,destination,trips,hour / "+row), version, "demand.window=06:00-20:00")
			if got := d.departures(t); got[want] != 50 {
				t.Errorf("%s: got %v, want %s", row, got, want)
			}
		}
	})
}

func TestAnHourAfterMidnightBelongsToTheNight(t *testing.T) {
	night := village.With(feedtest.Tables{"timetable": "r a@8:00 b@8:30 / r a@9:00 b@9:30 / r b@24:30 a@25:00"})
	eachVersion(t, func(t *testing.T, version string) {
		for _, window := range []string{"22:00-26:00", "auto"} {
			d := compile(t, withTrips(night, "origin,destination,trips,hour / b,a,50,0"), version, "demand.window="+window)
			if got := d.departures(t); got["24:30"] != 50 {
				t.Errorf("hour 0 in %v gives %v", window, got)
			}
		}
	})
}

func TestTripsWithoutAnHourKeepToTheHoursOfService(t *testing.T) {
	tables := withTrips(village, "origin,destination,trips / a,b,500")
	eachVersion(t, func(t *testing.T, version string) {
		got := compile(t, tables, version, "demand.window=00:00-48:00").departures(t)
		want := compile(t, tables, version, "demand.window=08:00-17:01").departures(t)
		if !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

// The curve is nearly flat around noon, so half an hour has about half of its trips.
func TestAWindowTakesItsShareOfAnHourThatItCuts(t *testing.T) {
	tables := withTrips(metro, "origin,destination,trips,hour / a,b,4000,11 / a,b,4000,12 / a,b,4000,13")
	eachVersion(t, func(t *testing.T, version string) {
		for window, want := range map[string]int{"12:30-14:00": 6000, "11:00-12:15": 7000, "12:00-13:00": 8000, "11:00-14:00": 0} {
			got := compile(t, tables, version, "demand.window="+window).departures(t)["outside_window"]
			if got < want*19/20 || got > want*21/20 {
				t.Errorf("%v leaves %d outside, want about %d", window, got, want)
			}
		}
	})
}

func TestNobodyIsHerdedIntoOneMoment(t *testing.T) {
	everyTenMinutes := func(span string) feedtest.Tables {
		return village.With(feedtest.Tables{
			"timetable":   "r a@0:00 b@0:30",
			"frequencies": "trip_id,start_time,end_time,headway_secs / t0," + span + ",600",
		})
	}
	eachVersion(t, func(t *testing.T, version string) {
		for name, c := range map[string]struct {
			tables       feedtest.Tables
			hour, window string
			from, to     clock.Seconds // the riders come to the stop over nearly all of this span
			maxPerMinute int
		}{
			"a bus at the very start of the hour": {village, "8", "auto", 7*clock.Hour + 40*clock.Minute, 8 * clock.Hour, 60},
			"morning buses only":                  {everyTenMinutes("6:00:00,9:00:00"), "", "06:00-20:00", 6 * clock.Hour, 8*clock.Hour + 50*clock.Minute, 25},
			"tomorrow's night buses":              {everyTenMinutes("0:00:00,24:00:00"), "24", "auto", 24 * clock.Hour, 24*clock.Hour + 55*clock.Minute, 30},
		} {
			d := compile(t, withTrips(c.tables, "origin,destination,trips,hour / a,b,600,"+c.hour), version, "demand.window="+c.window)
			byMinute := map[clock.Seconds]int{}
			for _, j := range d.journeys(t) {
				byMinute[j.Ready.Floor(clock.Minute)]++
			}
			minutes := slices.Sorted(maps.Keys(byMinute))
			first, last := minutes[0], minutes[len(minutes)-1]
			busiest := slices.Max(slices.Collect(maps.Values(byMinute)))
			const slack = 10 * clock.Minute
			if busiest > c.maxPerMinute || max(first-c.from, c.from-first, last-c.to, c.to-last) > slack {
				t.Errorf("%s: riders come from %v to %v, with %d in one minute", name, first, last, busiest)
			}
		}
	})
}

func TestVersion1CountsThoseWhoMustTravelHoursEarlier(t *testing.T) {
	// The curve puts about two thirds of 06:00 to 20:00 after 10:00.
	for lastBus, want := range map[string][2]int{"9:00:00": {360, 480}, "19:30:00": {0, 0}} {
		tables := village.With(feedtest.Tables{
			"timetable":   "r a@0:00 b@0:30",
			"frequencies": "trip_id,start_time,end_time,headway_secs / t0,6:00:00," + lastBus + ",600",
			"od":          "origin,destination,trips / a,b,600",
		})
		journeys := compile(t, tables, "version=1", "demand.window=06:00-20:00").journeys(t)
		if got := len(slices.DeleteFunc(journeys, func(j Journey) bool { return !j.Rescheduled })); got < want[0] || got > want[1] {
			t.Errorf("with buses until %s, %d are rescheduled, want %d to %d", lastBus, got, want[0], want[1])
		}
	}
}

func TestVersion1SyntheticRidersGoAndComeBack(t *testing.T) {
	got := compile(t, village, "version=1", "demand.passengers=300", "demand.window=06:00-20:00").departures(t)
	// Two of the three buses arrive at b. Those who work at a get there at 17:30, and cannot return.
	if got["08:00, 17:00"]+got["12:00, 17:00"] != 200 || got["08:00, 17:00"] == 0 || got["17:00, no_service"] != 100 {
		t.Errorf("got %v", got)
	}
}

func TestVersion1CurveHasTwoPeaksAndKeepsToTheWindow(t *testing.T) {
	var byHour [48]int
	rng := random.New(1, "times", 0)
	for i := range int64(100_000) {
		byHour[drawTime(&rng, scenario.Window{From: 5 * clock.Hour, To: 25 * clock.Hour}, i%2, 2)/clock.Hour]++
	}
	var peaks []int
	for hour := 1; hour < 47; hour++ {
		if byHour[hour] > max(byHour[hour-1], byHour[hour+1]) {
			peaks = append(peaks, hour)
		}
	}
	if !slices.Equal(peaks, []int{8, 17}) || byHour[4] != 0 || byHour[25] != 0 || byHour[24] == 0 {
		t.Errorf("departures by hour: %v", byHour)
	}
}

// b and c are 11 m apart, on two lines.
func TestNobodyRidesOutAndBackToBeAllowedAWalk(t *testing.T) {
	d := compile(t, village.With(feedtest.Tables{
		"stops":     "stop_id,stop_lat,stop_lon / a,10,10 / b,10.1,10 / c,10.1001,10 / d,10.2,10",
		"timetable": "r b@8:00 a@8:10 / r a@8:20 b@8:30 / r c@8:40 d@8:50 / r d@9:00 c@9:10",
		"od":        "origin,destination,trips / b,d,1",
	}), "version=1")
	if j := d.journeys(t)[0]; len(j.Legs) != 1 || j.Legs[0].Run != 2 || j.Ready < 8*clock.Hour+20*clock.Minute {
		t.Errorf("from b to d: %+v", j)
	}
}
