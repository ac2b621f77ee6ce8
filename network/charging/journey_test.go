package charging

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// Two metro lines meet at m2. The bus is flat with an hour's transfers, the coach is priced by zone.
var city = feedtest.Tables{
	"agency": "agency_id,agency_timezone / metro,UTC / airport,UTC / road,UTC",
	"stops":  "stop_id,zone_id / m1,m1 / m2,m2 / m3,m3 / b1, / b2, / b3, / c1,c1 / c2,c2 / c3,c3",
	"routes": "route_id,agency_id,route_type / red,metro,1 / blue,airport,401 / bus,road,3 / coach,road,3",
	"timetable": `bus b1@8:00 b2@8:10 b3@8:20 / coach c1@8:00 c2@8:30 c3@9:00
		red m1@8:00 m2@8:10 / blue m2@8:15 m3@8:30 / red m2@9:00 m1@9:10`,
	"fare_attributes": `fare_id,price,currency_type,transfers,transfer_duration
		short,200,JPY,, / link,300,JPY,, / long,600,JPY,, / round,50,JPY,, / bus,150,JPY,,3600 / near,400,JPY,0, / far,700,JPY,0,`,
	"fare_rules": `fare_id,route_id,origin_id,destination_id
		short,,m1,m2 / short,,m2,m1 / link,,m2,m3 / long,,m1,m3 / round,,m1,m1 / bus,bus,,
		near,coach,c1,c2 / near,coach,c2,c3 / far,coach,c1,c3`,
}

func newPricer(t *testing.T, tables feedtest.Tables, modes map[int32]Mode) *Pricer {
	net := tables.Network(t)
	return NewRules(net, fares.Of(net.Feed), Settings{Passback: 5 * clock.Minute, ChangeWindow: 90 * clock.Minute, Modes: modes}).NewPricer()
}

// play makes taps such as "in:m1@8:00" and returns each one's charge or refusal. The card goes through its
// codec between them, and buys a pass or a carnet where it lacks one.
func play(p *Pricer, taps string) (string, *Card) {
	codec, view := p.NewCodec(), &cards.View{Holder: p.Policy.Holder(0)}
	var results []string
	for tap := range strings.FieldsSeq(taps) {
		way, rest, _ := strings.Cut(tap, ":")
		id, at, _ := strings.Cut(rest, "@")
		stop, _ := p.Net.FindStop(id)
		now, _ := clock.ParseTime(at)
		post := map[byte]Post{'m': p.Gate(stop), 'b': p.Door(0, stop), 'c': p.Door(1, stop)}[id[0]]
		step, card := p.Alight, codec.Decode(view)
		if way == "in" {
			if step = p.Board; p.Lacks(card, post, now) != 0 {
				card.Bought = p.Sell(p.Lacks(card, post, now), card.Group, now)
				results = append(results, "buy")
			}
		}
		if result := step(card, post, now); result.Refusal != "" {
			results = append(results, string(result.Refusal))
		} else if ticket, state, err := codec.Encode(card); err != nil {
			results = append(results, err.Error())
		} else {
			ticket.Start, ticket.End = ticket.Start-ticket.Start%60, ticket.End-ticket.End%60
			view.Ticket, view.FareState, view.Product = ticket, slices.Clone(state), card.Bought
			results = append(results, fmt.Sprint(result.Charge))
		}
	}
	return strings.Join(results, " "), codec.Decode(view)
}

func TestAStationThatTrainsOnlyPassHasNoGates(t *testing.T) {
	p := newPricer(t, city.With(feedtest.Tables{
		"timetable": "-", "trips": "route_id,service_id,trip_id / red,daily,t",
		"stop_times": "trip_id,stop_id,stop_sequence,departure_time,pickup_type,drop_off_type / t,m1,1,8:00:00,0,0 / t,m2,2,8:10:00,1,1 / t,m3,3,8:20:00,0,0",
	}), nil)
	if _, _, _, found := p.Inseparable(fares.Scope{true, false, false, false}); found || !p.HasGates(0) || p.HasGates(1) || !p.HasGates(2) {
		t.Error("want gates at the ends alone")
	}
}

func TestWhichRidesAreFreeTransfers(t *testing.T) {
	p := under(t, Policy{Groups: []Group{{Party: 1, Discount: money.Whole}}})
	for taps, want := range map[string]bool{
		"in:b1@8:00": false, "in:b1@8:00 in:b2@8:10": true, "in:b1@8:00 in:c1@8:10": false, "in:b1@8:00 in:c1@8:10 out:c2@8:30": false,
	} {
		if _, card := play(p, taps); p.TransfersFree(card) != want {
			t.Errorf("%s: want %v", taps, want)
		}
	}
}

func TestCharges(t *testing.T) {
	p := newPricer(t, city, nil)
	if !slices.Equal(p.Modes, []Mode{Gated, Gated, Flat, CheckOut}) {
		t.Fatalf("modes %v", p.Modes)
	}
	for name, c := range map[string]struct{ taps, want string }{
		"hold and refund":              {"in:m1@8:00 out:m2@8:10", "600 -400"},
		"one fare from gate to gate":   {"in:m1@8:00 out:m3@8:30", "600 0"},
		"in and out at one station":    {"in:m1@8:00 out:m1@8:02", "600 -550"},
		"a return is a new journey":    {"in:m1@8:00 out:m2@8:10 in:m2@8:20 out:m1@8:30", "600 -400 300 -100"},
		"missed check-out":             {"in:m1@8:00 in:m2@17:00 out:m1@17:10", "600 300 -100"},
		"out without in":               {"out:m2@8:10", "not_checked_in"},
		"out twice":                    {"in:m1@8:00 out:m2@8:10 out:m2@8:10", "600 -400 not_checked_in"},
		"out of another vehicle":       {"in:m1@8:00 out:c2@8:30", "600 not_checked_in"},
		"passback at a gate":           {"in:m1@8:00:59 in:m1@8:05:59 in:m1@8:06", "600 passback 600"},
		"passback on a bus":            {"in:b1@8:00 in:b1@8:00:02", "150 passback"},
		"timed transfer":               {"in:b1@8:00:30 in:b2@9:00:30 in:b1@9:00:31", "150 0 150"},
		"zones on a vehicle":           {"in:c1@8:00 out:c2@8:30 in:c2@8:40 out:c3@9:00", "700 -300 400 0"},
		"a ninth ride on one fare":     {"in:b1@8:00 in:b2@8:01 " + strings.Repeat("in:b1@8:02 in:b2@8:03 ", 3) + "in:b1@8:08", "150 0 0 0 0 0 0 0 150"},
		"a ninth ride on a later fare": {"in:b1@8:00 in:b2@8:05 in:b1@8:10 in:b2@8:15 in:b1@8:20 in:b2@8:30 " + "in:b1@9:20 in:b2@9:30 in:b1@9:40", "150 0 0 0 0 0 150 0 0"},
	} {
		if got, _ := play(p, c.taps); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestAFareBetweenGatesIsSharedAlongTheUsualPath(t *testing.T) {
	p := newPricer(t, city, nil)
	_, journey := play(p, "in:m1@8:00 out:m3@8:30")
	fare := &p.Quote(journey.Rides, 0).Fares[0]
	if got := fmt.Sprint(fares.Divide(fare.Price, p.Weigh(journey.Rides, fare, fares.LegFares))); got != "[{0 240} {1 360}]" { // 600 by 200 and 300
		t.Errorf("got %s", got)
	}
}

func TestAZonalRouteMadeFlatChargesToTheDearestStop(t *testing.T) {
	if got, _ := play(newPricer(t, city, map[int32]Mode{3: Flat}), "in:c1@8:00 in:c2@8:30"); got != "700 400" {
		t.Errorf("got %s", got)
	}
}

func TestChargesUnderOtherTariffs(t *testing.T) {
	for name, c := range map[string]struct{ fares, rules, taps, want string }{
		"a day ticket does not lengthen a single": {
			"single,200,JPY,, / day,500,JPY,,86400", "", "in:b1@8:00 in:b2@8:30 in:b1@12:00 in:b2@17:00 in:b1@20:00 in:b2@33:00", "200 0 200 100 0 200",
		},
		"out and back within the duration": {
			"away,900,JPY,,14400 / home,100,JPY,,14400", "away,,m1,m2 / away,,m2,m1 / home,,m1,m1", "in:m1@8:00 out:m2@8:10 in:m2@9:00 out:m1@9:10", "900 0 900 0",
		},
		"a transfer from the last train inside the gates": {
			"rail,500,JPY,0, / city,200,JPY,,7200", "rail,red,, / city,blue,, / city,bus,,", "in:m1@8:00 out:m3@8:30 in:b1@8:40", "700 0 0",
		},
	} {
		tables := city.With(feedtest.Tables{
			"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration / " + c.fares,
			"fare_rules":      "fare_id,route_id,origin_id,destination_id / " + c.rules,
		})
		if got, _ := play(newPricer(t, tables, nil), c.taps); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
