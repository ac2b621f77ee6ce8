package demand

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
)

// fixedWalk makes the time of each tap follow from the plan.
const (
	fixedWalk = "riders.platform_walk=1m-1m"
	walk      = clock.Minute
)

func (d *testDemand) stopID(stop int32) string { return d.net.Stops[stop].ID }

func TestEveryTripTapsInItsOwnQuarterHour(t *testing.T) {
	for _, column := range []string{"hour", "exit_hour"} {
		rng := random.New(1, column, 0)
		want := map[string]int{}
		table := "origin,destination,trips," + column
		for at := 7 * clock.Hour; at < 22*clock.Hour; at += 15 * clock.Minute {
			for _, pair := range []string{"a,b", "b,a", "a,c", "c,a", "c,b"} {
				trips := int(rng.Between(1, 20))
				want[pair+","+at.Short()] = trips
				table += fmt.Sprintf(" / %s,%d,%s", pair, trips, at.Short())
			}
		}
		d := compile(t, withTrips(metro, table), fixedWalk)
		got := map[string]int{}
		for _, j := range d.journeys(t) {
			if j.Unserved != Served {
				t.Fatalf("%s: a journey is not made: %v", column, j.Unserved)
			}
			tap := j.Ready - walk - 1 // the entry falls within the second before
			if column == "exit_hour" {
				tap = d.lastCall(j).Arrive + walk
			}
			got[d.stopID(d.firstCall(j).Stop)+","+d.stopID(d.lastCall(j).Stop)+","+tap.Floor(15*clock.Minute).Short()]++
		}
		if !maps.Equal(got, want) {
			t.Errorf("by %s, got\n%v\nwant\n%v", column, got, want)
		}
		if d.Source.Passengers()*3 > d.Source.Journeys()*2 {
			t.Errorf("by %s, %d journeys take %d cards", column, d.Source.Journeys(), d.Source.Passengers())
		}
	}
}

func TestABusIsBoardedInTheTablesHour(t *testing.T) {
	buses := metro.With(feedtest.Tables{"routes": "route_id,route_type / r,3", "od": "origin,destination,trips,hour / a,c,300,8"})
	d := compile(t, buses)
	for _, j := range d.journeys(t) {
		if depart := d.firstCall(j).Depart; depart.Floor(clock.Hour) != 8*clock.Hour {
			t.Fatalf("someone boards at %v", depart)
		}
	}
}

const allPairs = "origin,destination,trips / a,b,300 / b,a,250 / a,c,400 / c,a,400 / b,c,50 / c,b,120"

func TestAnyRangeOfPassengersGetsTheSamePlans(t *testing.T) {
	for name, tables := range map[string]feedtest.Tables{"table": withTrips(metro, allPairs), "synthetic": metro} {
		d := compile(t, tables, "network.days=9", "demand.day_factors={saturday: 0.5, sunday: 0.25}")
		whole := d.riders(t)
		var inParts []Rider
		for first := int64(1); first <= d.Source.Passengers(); first += 97 {
			inParts = append(inParts, d.plan(t, first, min(first+96, d.Source.Passengers()))...)
		}
		if !reflect.DeepEqual(whole, inParts) || int64(len(whole)) != d.Source.Passengers() {
			t.Errorf("%s: the plans depend on the range", name)
		}
		if got := int64(len(d.journeys(t))); got != d.Source.Journeys() {
			t.Errorf("%s: %d journeys are planned, of %d", name, got, d.Source.Journeys())
		}
	}
}

// The last trains leave little room, and a rider of many journeys often arrives later than was estimated.
func TestJoiningTripsLosesNoneAndLeavesTimeBetweenThem(t *testing.T) {
	hourly := metro.With(feedtest.Tables{
		"frequencies": "trip_id,start_time,end_time,headway_secs / t0,6:00:00,22:00:01,3600 / t1,6:10:00,19:10:01,3600",
		"od":          allPairs,
	})
	d := compile(t, hourly, "riders.journeys_per_day={3: 1, 6: 1}", "network.days=2", "demand.scale=5")
	longest := 0
	for _, rider := range d.riders(t) {
		longest = max(longest, len(rider.Journeys))
		for i, j := range rider.Journeys {
			if j.Unserved != Served {
				t.Fatalf("passenger %d has a journey that is not made: %v", rider.Number, j.Unserved)
			}
			if i == 0 {
				continue
			}
			arrival := d.lastCall(rider.Journeys[i-1])
			minGap := minTurnaround
			if arrival.Stop != d.firstCall(j).Stop {
				minGap = 90 * clock.Minute // fares.change_window
			}
			if j.Ready < arrival.Arrive+minGap {
				t.Fatalf("passenger %d arrives at %v, and sets out at %v", rider.Number, arrival.Arrive, j.Ready)
			}
		}
	}
	if longest < 7 {
		t.Errorf("nobody makes more than %d journeys in two days", longest)
	}
}

func TestEachDayHasItsOwnTripsAndGroupsKeepTheirs(t *testing.T) {
	table := "origin,destination,trips,day_type,group / a,c,40,weekday,students / c,a,40,weekday,students / " +
		"b,c,30,weekday,standard / a,b,10,saturday,students"
	d := compile(t, withTrips(metro, table), "network.date=2026-10-08", "network.days=4", "network.holidays=2026-10-08",
		"demand.day_factors={holiday: 0.5, sunday: 0}", "riders.groups.students.share=1%")
	got := map[string]int{}
	for _, rider := range d.riders(t) {
		for _, j := range rider.Journeys {
			got[fmt.Sprint("day ", j.Day, " group ", rider.Group, " from ", d.stopID(d.firstCall(j).Stop))]++
		}
	}
	want := map[string]int{
		"day 0 group 0 from a": 20, "day 0 group 0 from c": 20, "day 0 group 1 from b": 15,
		"day 1 group 0 from a": 40, "day 1 group 0 from c": 40, "day 1 group 1 from b": 30,
		"day 2 group 0 from a": 10,
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOneTripKeepsItsCardsFromDayToDay(t *testing.T) {
	d := compile(t, withTrips(metro, allPairs), "demand.riders=one-trip", "network.days=3")
	for _, rider := range d.riders(t) {
		if len(rider.Journeys) != 3 || rider.Journeys[2].Day != 2 {
			t.Fatalf("passenger %d has %+v", rider.Number, rider.Journeys)
		}
	}
}

func TestMarkedStationsGiveTripsTheirDirection(t *testing.T) {
	for name, tables := range map[string]feedtest.Tables{
		"table":     withTrips(metro, "origin,destination,trips / a,c,500 / c,a,500"),
		"synthetic": metro,
	} {
		for home, workplace := range map[string]string{"a": "c", "c": "a"} {
			d := compile(t, tables, "demand.homes="+home, "demand.workplaces="+workplace)
			morning := map[string]int{}
			for _, j := range d.journeys(t) {
				if j.Unserved == Served && j.Ready < 10*clock.Hour {
					morning[d.stopID(d.firstCall(j).Stop)]++
				}
			}
			if morning[home] < 4*morning[workplace] || morning[home] < 100 {
				t.Errorf("%s, with homes at %s: the morning's trips start at %v", name, home, morning)
			}
		}
	}
	_, err := tryCompile(t, metro, "demand.homes=[a, b]", "demand.workplaces=b")
	if !usererr.Is(err) || !strings.Contains(err.Error(), "station b is in demand.homes too") {
		t.Errorf("got %v", err)
	}
}

// On a Sunday the first train is at 09:00, when the commuters of a weekday would all have been waiting.
func TestNobodyPilesOntoTheFirstTrainOfASunday(t *testing.T) {
	tables := metro.With(feedtest.Tables{
		"calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date / " +
			"early,1,1,1,1,1,1,0,20260101,20261231 / late,0,0,0,0,0,0,1,20260101,20261231",
		"timetable": "-",
		"trips":     "route_id,service_id,trip_id / r,early,t0 / r,late,t1",
		"stop_times": "trip_id,stop_id,stop_sequence,arrival_time,departure_time / " +
			"t0,a,1,0:00,0:00 / t0,c,2,0:40,0:40 / t1,a,1,0:00,0:00 / t1,c,2,0:40,0:40",
		"frequencies": "trip_id,start_time,end_time,headway_secs / t0,5:00:00,23:00:00,600 / t1,9:00:00,23:00:00,600",
	})
	for name, tables := range map[string]feedtest.Tables{"table": withTrips(tables, "origin,destination,trips / a,c,1000"), "synthetic": tables} {
		d := compile(t, tables, "network.date=2026-10-09", "network.days=3")
		var sunday, onFirstTrain int
		for _, j := range d.journeys(t) {
			if j.Unserved == Served && j.Day == 2 {
				sunday++
				if d.firstCall(j).Depart == 2*clock.Day+9*clock.Hour {
					onFirstTrain++
				}
			}
		}
		if sunday < 300 || onFirstTrain > sunday/50 {
			t.Errorf("%s: %d of Sunday's %d riders take its first train", name, onFirstTrain, sunday)
		}
	}
}

func TestEveryGuessIsWarnedOf(t *testing.T) {
	const capped = "fares.caps.daily.amount=5"
	untimed := withTrips(metro, "origin,destination,trips / a,c,100 / c,a,100")
	timed := withTrips(metro, "origin,destination,trips,hour / a,c,100,8 / c,a,100,17")
	exits := "station,hour,exits"
	for hour := 5; hour < 24; hour++ {
		exits += fmt.Sprintf(" / a,%d,%d / c,%[1]d,%[3]d", hour, map[int]int{17: 100}[hour], map[int]int{8: 100}[hour])
	}
	counted := untimed.With(feedtest.Tables{"counts": exits})
	for name, c := range map[string]struct {
		tables   feedtest.Tables
		settings []string
		times    string
		warnings []string
	}{
		"given times":                    {timed, nil, "given", nil},
		"counts":                         {counted, nil, "fitted", nil},
		"counts of other days":           {withTrips(counted, "origin,destination,trips / a,c,50 / c,a,50"), nil, "fitted", []string{"cannot be fitted"}},
		"no times":                       {untimed, nil, "guessed", []string{"times and directions of trips are a guess"}},
		"marks":                          {untimed, []string{"demand.homes=a"}, "marked", []string{"times of trips are a guess"}},
		"synthetic riders":               {metro, nil, "guessed", []string{"riders are synthetic"}},
		"version 1":                      {untimed, []string{"version=1"}, "guessed", []string{"same two peaks"}},
		"version 1 with a cap":           {timed, []string{"version=1", capped}, "given", []string{"nobody goes home"}},
		"diaries with a cap":             {timed, []string{capped}, "given", []string{"how often each card travels is assumed"}},
		"parties":                        {timed, []string{"riders.groups.family={share: 5%, party: 3}"}, "given", []string{"carries 3 people"}},
		"a factor meant as a percentage": {timed, []string{"demand.day_factors.monday=50"}, "given", []string{"if a percentage is meant"}},
		"blank groups": {
			withTrips(metro, "origin,destination,trips,hour,group / a,c,9,8,senior / a,c,9,9,"),
			[]string{"riders.groups.senior.share=10%"}, "given", []string{"blank group"},
		},
		"a stated frequency": {timed, []string{capped, "riders.journeys_per_day=2"}, "given", nil},
	} {
		d := compile(t, c.tables, c.settings...)
		warnings := slices.DeleteFunc(d.notices, func(n usererr.Notice) bool { return !n.Warning })
		says := func(n usererr.Notice, text string) bool { return strings.Contains(n.Reason, text) }
		if d.Basis.Times != c.times || !slices.EqualFunc(warnings, c.warnings, says) {
			t.Errorf("%s: times are %s, with the warnings %v", name, d.Basis.Times, warnings)
		}
	}
}
