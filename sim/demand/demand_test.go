package demand

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/routing"
	"github.com/faresim/faresim/sim/scenario"
)

// Buses go from a to b at 08:00 and 12:00, and back at 17:00. Nothing calls at c.
var village = feedtest.Tables{
	"stops":     "stop_id,stop_name / a,Abbey / b,Bridge / c,Cross / 007,Depot",
	"routes":    "route_id,route_type / r,3",
	"timetable": "r a@8:00 b@8:30 / r a@12:00 b@12:30 / r b@17:00 a@17:30",
}

func readOD(t *testing.T, net *network.Network, text string, scale scenario.Scale) (*Demand, error) {
	path := filepath.Join(t.TempDir(), "od.csv")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, " / ", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadOD(scenario.DemandFile{OD: path}, net, scale, new(usererr.Notices))
}

func TestFractionsCarryOver(t *testing.T) {
	net := village.Network(t)
	for _, c := range []struct {
		rows  string
		scale scenario.Scale
		want  int64
	}{
		{"a,b,0.4 / b,a,0.4 / a,c,0.4", scenario.Unscaled, 1},
		{"a,b,1 / b,a,1 / a,c,1 / c,a,1", scenario.Unscaled / 2, 2},
		{"a,b,0.004 / b,a,0.0125", 10_000 * scenario.Unscaled, 165}, // shares keep all their decimals
	} {
		if d, err := readOD(t, net, "origin,destination,trips / "+c.rows, c.scale); err != nil || d.Passengers() != c.want {
			t.Errorf("%q: want %d passengers, got %+v, error %v", c.rows, c.want, d, err)
		}
	}
}

// plans counts the passengers by the departures of their journeys, or by why they have none.
func plans(t *testing.T, net *network.Network, d *Demand, window scenario.Window) map[string]int {
	changes, err := routing.NewChanges(net, routing.Config{})
	if err != nil {
		t.Fatal(err)
	}
	counts := map[string]int{}
	err = NewPlanner(d, net, changes, window, 1).Plan(t.Context(), 1, d.Passengers(), func(rider *Rider) error {
		journeys := rider.Journeys
		var words []string
		for _, j := range journeys {
			word := []string{SameStation: "same station", OutsideWindow: "outside", NoRoute: "no route", NoService: "no service"}[j.Unserved]
			if j.Unserved == Served {
				depart := net.Call(j.Legs[0].Run, j.Legs[0].Board).Depart
				word = depart.Short()
				if j.Ready > depart || j.Ready < depart-longestWait {
					t.Errorf("ready at %v for the %v", j.Ready, depart)
				}
			}
			words = append(words, word)
		}
		counts[strings.Join(words, ", ")]++
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return counts
}

func TestPassengersKnowTheTimetable(t *testing.T) {
	net := village.Network(t)
	for row, want := range map[string]string{
		"b,a,50,":   "17:00", // whenever they would have liked to go
		"a,b,50,8":  "08:00",
		"a,b,50,11": "12:00",
		"a,b,50,9":  "no service",
		"a,b,50,22": "outside",
		"a,c,50,":   "no route",
		"a,a,50,":   "same station",
	} {
		d, err := readOD(t, net, "origin,destination,trips,hour / "+row, scenario.Unscaled)
		if err != nil {
			t.Fatal(err)
		}
		if got := plans(t, net, d, scenario.Window{From: 6 * clock.Hour, To: 20 * clock.Hour}); got[want] != 50 {
			t.Errorf("%s: got %v, want %s", row, got, want)
		}
	}
}

func TestHoursAfterMidnightAndRowsWithoutOne(t *testing.T) {
	net := village.With(feedtest.Tables{"timetable": "r a@8:00 b@8:30 / r a@9:00 b@9:30 / r b@24:30 a@25:00"}).Network(t)
	d, err := readOD(t, net, "origin,destination,trips,hour / b,a,50,0", scenario.Unscaled)
	for _, window := range []scenario.Window{{From: 22 * clock.Hour, To: 26 * clock.Hour}, AnyHour} {
		if got := plans(t, net, d, window); err != nil || got["24:30"] != 50 {
			t.Errorf("hour 0 in %v gives %v (error %v)", window, got, err)
		}
	}
	d, err = readOD(t, net, "origin,destination,trips / a,b,500", scenario.Unscaled)
	service := scenario.Window{From: 8 * clock.Hour, To: 24*clock.Hour + 31*clock.Minute}
	if got, want := plans(t, net, d, AnyHour), plans(t, net, d, service); err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, want %v (error %v)", got, want, err)
	}
}

// The curve is nearly flat around noon, so half an hour has about half of its trips.
func TestAWindowTakesItsShareOfAnHourThatItCuts(t *testing.T) {
	net := village.With(feedtest.Tables{"timetable": "r a@12:00 b@12:10 / r a@12:30 b@12:40 / r a@13:00 b@13:10"}).Network(t)
	d, err := readOD(t, net, "origin,destination,trips,hour / a,b,4000,12", scenario.Unscaled)
	for window, outside := range map[scenario.Window]int{
		{From: 12*clock.Hour + 30*clock.Minute, To: 14 * clock.Hour}: 2000,
		{From: 11 * clock.Hour, To: 12*clock.Hour + 15*clock.Minute}: 3000,
		{From: 13 * clock.Hour, To: 14 * clock.Hour}:                 4000,
		{From: 12 * clock.Hour, To: 13 * clock.Hour}:                 0,
	} {
		if got := plans(t, net, d, window); err != nil || got["outside"] < outside*19/20 || got["outside"] > outside*21/20 {
			t.Errorf("%v gives %v, want about %d outside (error %v)", window, got, outside, err)
		}
	}
}

// b and c are 11 m apart, on two lines.
func TestNobodyRidesOutAndBackToBeAllowedAWalk(t *testing.T) {
	net := village.With(feedtest.Tables{
		"stops":     "stop_id,stop_lat,stop_lon / a,10,10 / b,10.1,10 / c,10.1001,10 / d,10.2,10",
		"timetable": "r b@8:00 a@8:10 / r a@8:20 b@8:30 / r c@8:40 d@8:50 / r d@9:00 c@9:10",
	}).Network(t)
	changes, err := routing.NewChanges(net, routing.Config{MaxWalkMetres: 100})
	d, odErr := readOD(t, net, "origin,destination,trips / b,d,1", scenario.Unscaled)
	if err := errors.Join(err, odErr); err != nil {
		t.Fatal(err)
	}
	p, ride := NewPlanner(d, net, changes, AnyHour, 1), func(run int32) routing.Leg { return routing.Leg{Run: run, Alight: 1} }
	err = p.Plan(t.Context(), 1, 1, func(rider *Rider) error {
		journeys := rider.Journeys
		if j := journeys[0]; !slices.Equal(j.Legs, []routing.Leg{ride(2)}) || j.Ready < 8*clock.Hour+20*clock.Minute {
			return fmt.Errorf("from b to d: %+v", j)
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
	if j := p.withoutDetours(Journey{Journey: agents.Journey{Legs: []routing.Leg{ride(1), ride(2), ride(3)}}}); !slices.Equal(j.Legs, []routing.Leg{ride(1)}) {
		t.Errorf("from a to c: %+v", j)
	}
	if j := p.withoutDetours(Journey{Journey: agents.Journey{Legs: []routing.Leg{ride(0), ride(1), ride(2), ride(3)}}}); j.Unserved != SameStation {
		t.Errorf("from b to c: %+v", j)
	}
}

func TestSyntheticRidersGoAndComeBack(t *testing.T) {
	net := village.Network(t)
	got := plans(t, net, Synthetic(net, 300, 1), scenario.Window{From: 6 * clock.Hour, To: 20 * clock.Hour})
	// Two of the three buses arrive at b. Those who work at a get there at 17:30, and cannot return.
	if got["08:00, 17:00"]+got["12:00, 17:00"] != 200 || got["08:00, 17:00"] == 0 || got["17:00, no service"] != 100 {
		t.Errorf("got %v", got)
	}
}

func TestDeparturesHaveTwoPeaksAndKeepToTheWindow(t *testing.T) {
	var byHour [48]int
	draw := random.New(1, "times", 0)
	for i := range int64(100_000) {
		byHour[drawTime(&draw, scenario.Window{From: 5 * clock.Hour, To: 25 * clock.Hour}, i%2, 2)/clock.Hour]++
	}
	var peaks []int
	for hour := 1; hour < 47; hour++ {
		if byHour[hour] > max(byHour[hour-1], byHour[hour+1]) {
			peaks = append(peaks, hour)
		}
	}
	if fmt.Sprint(peaks) != "[8 17]" || byHour[4] != 0 || byHour[25] != 0 || byHour[24] == 0 {
		t.Errorf("departures by hour: %v", byHour)
	}
}

// readiness plans 600 trips from a to b, and returns how they spread over the time of reaching the stop.
func readiness(t *testing.T, tables feedtest.Tables, hour string, window scenario.Window) (first, last clock.Seconds, busiestMinute, moved int) {
	net := tables.Network(t)
	d, err := readOD(t, net, "origin,destination,trips,hour / a,b,600,"+hour, scenario.Unscaled)
	changes, changesErr := routing.NewChanges(net, routing.Config{})
	if err != nil || changesErr != nil {
		t.Fatal(err, changesErr)
	}
	first, byMinute := scenario.MaxWindowEnd, map[clock.Seconds]int{}
	err = NewPlanner(d, net, changes, window, 1).Plan(t.Context(), 1, 600, func(rider *Rider) error {
		journeys := rider.Journeys
		j := journeys[0]
		if j.Unserved != Served {
			return fmt.Errorf("unserved: %d", j.Unserved)
		}
		byMinute[j.Ready/clock.Minute]++
		first, last, busiestMinute = min(first, j.Ready), max(last, j.Ready), max(busiestMinute, byMinute[j.Ready/clock.Minute])
		if j.Rescheduled {
			moved++
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return first, last, busiestMinute, moved
}

func TestNobodyIsHerdedIntoOneMoment(t *testing.T) {
	wholeDay := scenario.Window{To: scenario.MaxWindowEnd}
	if first, _, busiest, moved := readiness(t, village, "8", wholeDay); busiest > 60 || first > 8*clock.Hour-19*clock.Minute || moved != 0 {
		t.Errorf("for a bus at the very start of the hour, %d come in one minute, from %v on, and %d are moved", busiest, first, moved)
	}
	every10Minutes := func(span string) feedtest.Tables {
		return village.With(feedtest.Tables{"timetable": "r a@0:00 b@0:30", "frequencies": "trip_id,start_time,end_time,headway_secs / t0," + span + ",600"})
	}
	// The curve puts about two thirds of 06:00 to 20:00 after 10:00.
	_, _, busiest, moved := readiness(t, every10Minutes("6:00:00,9:00:00"), "", scenario.Window{From: 6 * clock.Hour, To: 20 * clock.Hour})
	if busiest > 25 || moved < 360 || moved > 480 {
		t.Errorf("with morning buses only, %d come in one minute, and %d are moved", busiest, moved)
	}
	if _, _, _, moved := readiness(t, every10Minutes("6:00:00,19:30:00"), "", scenario.Window{From: 6 * clock.Hour, To: 20 * clock.Hour}); moved != 0 {
		t.Errorf("%d are moved by hours for want of the last 40 minutes", moved)
	}
	if first, last, _, moved := readiness(t, every10Minutes("0:00:00,24:00:00"), "24", wholeDay); first < clock.Day || last < clock.Day+50*clock.Minute || moved != 0 {
		t.Errorf("tomorrow's night buses are taken from %v to %v, and %d are moved", first, last, moved)
	}
}
