package sites

import (
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/routing"
)

// Two metro lines and a flat-fare bus meet at stop b. The coach is priced by zone.
var city = feedtest.Tables{
	"stops":           "stop_id,zone_id / a,a / b,b / c,c",
	"routes":          "route_id,route_type / red,1 / blue,401 / bus,3 / coach,3",
	"timetable":       "red a@8:00 b@8:10 / blue b@8:15 c@8:30 / bus b@8:40 c@8:50 / coach a@9:00 b@9:10 c@9:20",
	"fare_attributes": "fare_id,price,currency_type,transfers / bus,150,JPY,0 / near,400,JPY,0 / far,700,JPY,0",
	"fare_rules":      "fare_id,route_id,origin_id,destination_id / bus,bus,, / near,coach,a,b / far,coach,a,c",
}

func newLayout(t *testing.T, tables feedtest.Tables) *Layout {
	net := tables.Network(t)
	return NewLayout(net, fares.MustNew(net.Feed), nil)
}

func TestModesFollowTheRouteTypeAndTheFares(t *testing.T) {
	if got, want := newLayout(t, city).Modes, []Mode{Gated, Gated, Flat, CheckOut}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOnlyAChangeOfTrainsInOneStationHasNoTap(t *testing.T) {
	layout := newLayout(t, city)
	red := routing.Leg{Run: 0, Board: 0, Alight: 1}
	blue := routing.Leg{Run: 1, Board: 0, Alight: 1}
	bus := routing.Leg{Run: 2, Board: 0, Alight: 1}
	coach := routing.Leg{Run: 3, Board: 0, Alight: 1}
	for name, c := range map[string]struct {
		legs []routing.Leg
		want int
	}{
		"one train":                  {[]routing.Leg{red}, 1},
		"two trains in one station":  {[]routing.Leg{red, blue, bus}, 2},
		"two trains in two stations": {[]routing.Leg{blue, red}, 1},
		"a train and then a bus":     {[]routing.Leg{red, bus}, 1},
		"a coach and then a train":   {[]routing.Leg{coach, blue}, 1},
	} {
		if got := layout.LegsInFirstRide(c.legs); got != c.want {
			t.Errorf("%s: the first ride has %d legs, want %d", name, got, c.want)
		}
	}
}

func TestAStationThatTrainsOnlyPassHasNoGates(t *testing.T) {
	layout := newLayout(t, city.With(feedtest.Tables{
		"timetable": "-",
		"trips":     "route_id,service_id,trip_id / red,daily,t",
		"stop_times": `trip_id,stop_id,stop_sequence,departure_time,pickup_type,drop_off_type
			t,a,1,8:00:00,0,0 / t,b,2,8:10:00,1,1 / t,c,3,8:20:00,0,0`,
	}))
	if !layout.HasGates(0) || layout.HasGates(1) || !layout.HasGates(2) {
		t.Error("want gates only at the two ends")
	}
	if _, _, station, found := layout.FindScopeConflict(fares.Scope{true, false, false, false}); found {
		t.Errorf("found a conflict at station %d, although only one route runs", station)
	}
}
