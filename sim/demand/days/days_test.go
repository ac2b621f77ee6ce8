package days

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/scenario"
)

func TestParseLabel(t *testing.T) {
	for text, want := range map[string]string{
		"2018-05-30": "2018-05-30", "20180530": "2018-05-30", "43250": "2018-05-30", "2018-05-30T00:00:00Z": "2018-05-30",
		"2018-05-29T18:30:00Z": "2018-05-29t18:30:00z", "01/02/2024": "01/02/2024", "TUE": "tuesday", "Mon-Fri": "weekday",
		"Avg Saturday OD": "saturday", "Sunday & holidays": "sunday", "Sat/Sun": "weekend", "Working day": "weekday",
		"non-holiday": "non-holiday", "Weekday excl. holidays": "weekday", "": "",
	} {
		got := ParseLabel(text).String()
		if got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestTypesAndFactorsOfAWeek(t *testing.T) {
	// The feed runs its Sunday service on Tuesday 6 October, and the scenario makes the Thursday a holiday.
	feed := feedtest.Tables{
		"stops":  "stop_id,stop_name / a,A / b,B",
		"routes": "route_id,route_type / r,3",
		"calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date / " +
			"work,1,1,1,1,1,1,0,20260101,20261231 / rest,0,0,0,0,0,0,1,20260101,20261231",
		"calendar_dates": "service_id,date,exception_type / work,20261006,2 / rest,20261006,1",
		"trips":          "route_id,service_id,trip_id / r,work,1 / r,rest,2",
		"stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time / " +
			"1,1,a,8:00:00,8:00:00 / 1,2,b,9:00:00,9:00:00 / 2,1,a,9:00:00,9:00:00 / 2,2,b,10:00:00,10:00:00",
	}.Read(t)
	net, err := network.New(feed, feedtest.Monday, 7)
	if err != nil {
		t.Fatal(err)
	}
	s := &scenario.Scenario{}
	s.Network.Holidays = []clock.Date{feedtest.Monday.Add(3)}
	s.Demand.DayFactors = map[string]scenario.Scale{"weekday": 1, "Fri": 2, "2026-10-07": 3, "sunday": 4}
	run, err := OfRun(s, net)
	var got []string
	for _, day := range run {
		got = append(got, fmt.Sprint(day.Type, " ", int64(day.Factor)))
	}
	const want = "weekday 1, holiday 4, weekday 3, holiday 4, weekday 2, saturday 1000000000, sunday 4"
	if err != nil || strings.Join(got, ", ") != want {
		t.Error(got, err)
	}
	var notices usererr.Notices
	WarnOfDaysOff(run, usererr.Place{File: "demand"}, &notices)
	if len(notices) != 2 || !strings.Contains(notices[0].Reason, "2026-10-06 counts as a holiday") ||
		!notices[1].Warning || !strings.Contains(notices[1].Reason, "Saturday 2026-10-10") {
		t.Error(notices)
	}
}

func FuzzParseLabel(f *testing.F) {
	f.Add("Avg Mon-Fri 2018-05-30")
	f.Fuzz(func(t *testing.T, text string) {
		label := ParseLabel(text)
		if label.Text == "" && ParseLabel(label.String()) != label {
			t.Errorf("%q gives %v, which does not read back", text, label)
		}
	})
}
