package farequote

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

func TestTheValidatorsDecideTheRides(t *testing.T) {
	// Routes r and q are one vehicle: in block x with no layover, and in block y with ten minutes.
	feed := feedtest.Tables{
		"stops":  "stop_id,zone_id / a,1 / b,1 / c,2 / d,2",
		"routes": "route_id,route_type / r,3 / q,3 / express,3",
		"trips": "route_id,service_id,trip_id,block_id / r,daily,r1,x / q,daily,q1,x / r,daily,r2,y / q,daily,q2,y / " +
			"express,daily,e,",
		"stop_times": `trip_id,stop_id,stop_sequence,departure_time
			r1,a,1,8:00:00 / r1,b,2,8:10:00 / r1,c,3,8:20:00 / q1,c,1,8:20:00 / q1,d,2,8:30:00
			r2,a,1,9:00:00 / r2,b,2,9:10:00 / r2,c,3,9:20:00 / q2,c,1,9:30:00 / q2,d,2,9:40:00
			e,a,1,7:00:00 / e,c,2,7:19:00`,
		"fare_attributes": "fare_id,price,currency_type,transfers / near,100,JPY,0 / far,300,JPY,0 / fast,900,JPY,",
		"fare_rules": "fare_id,route_id,origin_id,destination_id / near,r,1,1 / far,r,1,2 / near,q,2,2 / " +
			"fast,express,, / fast,q,,",
	}.Read(t)
	const flat, checkOut, gated = sites.Flat, sites.CheckOut, sites.Gated
	const through = "r|a|c|8:00|8:20;q|c|d|8:20|8:30"
	for _, c := range []struct {
		modes             [3]sites.Mode
		legs, total, note string
	}{
		{modes: [3]sites.Mode{checkOut, flat, flat}, legs: "r|a|b|8:00|8:10", total: "100"},
		{modes: [3]sites.Mode{flat, flat, flat}, legs: "r|a|b|8:00|8:10", total: "300", note: "dearest stop ahead, c"},
		{modes: [3]sites.Mode{flat, flat, flat}, legs: through, total: "300", note: "also covers staying aboard"},
		{modes: [3]sites.Mode{checkOut, checkOut, flat}, legs: through, total: "900"},
		{modes: [3]sites.Mode{checkOut, flat, flat}, legs: through, total: "400"},
		{modes: [3]sites.Mode{flat, flat, flat}, legs: "r|a|c|9:00|9:20;q|c|d|9:30|9:40", total: "400"},
		{modes: [3]sites.Mode{flat, flat, checkOut}, legs: "express|a|c|7:00|7:19;q|c|d|8:20|8:30", total: "900"},
		{modes: [3]sites.Mode{flat, flat, flat}, legs: "express|a|c|7:00|7:19;q|c|d|8:20|8:30", total: "1000"},
		{modes: [3]sites.Mode{gated, gated, gated}, legs: "r|a|c|8:00|8:20", total: "300", note: "a run charges 900"},
	} {
		explainer := New(feed, fares.Settings{})
		explainer.NewRules = func(net *network.Network, tariff *fares.Tariff) (*charging.Rules, error) {
			modes := map[int32]sites.Mode{0: c.modes[0], 1: c.modes[1], 2: c.modes[2]}
			return charging.New(net, tariff, charging.Settings{ChangeWindow: 70 * clock.Minute, Modes: modes}, 8), nil
		}
		e, err := explainer.Explain(Question{Date: feedtest.Monday, Legs: strings.Split(c.legs, ";")})
		if err != nil {
			t.Fatal(err)
		}
		notes := strings.Join(e.Notes, "\n")
		if e.Total == nil || *e.Total != c.total || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%v %s: want %s and the note %q, got\n%s", c.modes, c.legs, c.total, c.note, e.Text())
		}
	}
}
