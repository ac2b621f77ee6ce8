package routing

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
)

// firstJourneys describes the first journey between two stops, as found by the search in each direction.
func firstJourneys(t *testing.T, tables feedtest.Tables, config Config, from, to string) (journeys [2]string) {
	t.Helper()
	net := tables.Network(t)
	changes, err := NewChanges(net, config)
	if err != nil {
		t.Fatal(err)
	}
	origin, _ := net.FindStop(from)
	destination, _ := net.FindStop(to)
	for direction, ends := range [2][2]int32{ToHub: {destination, origin}, FromHub: {origin, destination}} {
		var search Search
		search.Run(NewTimetable(changes, 0, 0), net.Stations.OfStop[ends[0]], Direction(direction))
		if option, found := search.FirstOption(net.Stations.OfStop[ends[1]], 0); found {
			var legs []string
			for _, leg := range search.AppendLegs(nil, option) {
				on, off := net.Call(leg.Run, leg.Board).Stop, net.Call(leg.Run, leg.Alight).Stop
				legs = append(legs, net.Stops[on].ID+"-"+net.Stops[off].ID)
			}
			journeys[direction] = fmt.Sprint(option.Depart, " ", strings.Join(legs, " "), " ", option.Arrive)
		}
	}
	return journeys
}

func TestWalksAtTheEndsOfAJourney(t *testing.T) {
	// b1 and b2 are 72 m apart, which is a minute's walk. A bus leaves from 120 m beyond b1.
	line := feedtest.Tables{
		"stops":  "stop_id,stop_lat,stop_lon / a,49.99,8 / b1,50,8 / b2,49.999353,8 / c,50.01,8 / bus,50.00108,8 / z,51,8",
		"routes": "route_id,route_type / tram,0 / bus,3",
		"timetable": "tram a@8:00 b1@8:03 c@8:06 / tram c@8:09 b2@8:12 a@8:15 / " +
			"bus bus@8:30 z@9:00",
	}
	for _, c := range []struct {
		from, to string
		gated    bool
		want     string
	}{
		{from: "b1", to: "a", want: "08:11:00 b2-a 08:15:00"},
		{from: "a", to: "b2", want: "08:00:00 a-b1 08:04:00"},
		{from: "b1", to: "z", want: "08:28:20 bus-z 09:00:00"},
		{from: "b1", to: "b2"}, // nobody rides out and back to cross the road
		{from: "b1", to: "a", gated: true, want: "08:03:00 b1-c c-a 08:15:00"},
	} {
		config := Config{MaxWalkMetres: 300, MinChangeTime: 60, ChangePenalty: 5 * clock.Minute}
		config.IsGated = func(route int32) bool { return c.gated && route == 0 }
		if got := firstJourneys(t, line, config, c.from, c.to); got != [2]string{c.want, c.want} {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestAGatedStationIsBypassedIfItsRidersWouldDoBestAtAStopNearby(t *testing.T) {
	// The bus to z leaves from beside b. A rider who must enter b's gates can only ride to c and back to reach it.
	net := feedtest.Tables{
		"stops":     "stop_id,stop_lat,stop_lon / b,50,8 / c,50.01,8 / bus,50.00108,8 / z,51,8",
		"routes":    "route_id,route_type / metro,1 / bus,3",
		"timetable": "metro b@8:00 c@8:03 / metro c@8:09 b@8:12 / bus bus@8:30 z@9:00",
	}.Network(t)
	station := func(id string) int32 {
		stop, _ := net.FindStop(id)
		return net.Stations.OfStop[stop]
	}
	changes, err := NewChanges(net, Config{
		MaxWalkMetres: 300, MinChangeTime: 60, IsGated: func(route int32) bool { return route == 0 },
	})
	if err != nil {
		t.Fatal(err)
	}
	var search Search
	search.Run(NewTimetable(changes, 0, 0), station("z"), ToHub)
	for id, want := range map[string]bool{"b": true, "c": false, "bus": false} {
		if got := search.IsBypassed(station(id)); got != want {
			t.Errorf("%s: bypassed is %v, want %v", id, got, want)
		}
	}
	if search.pairs.scratch.timetable != nil {
		t.Error("the answer cost a search of its own")
	}
}
