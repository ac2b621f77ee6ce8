package charging_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/sites"
)

// city is the test network. Its first day is a Monday. Two gated metro lines meet at m2: m1 to m2 costs 200, m2 to m3
// costs 300, and m1 to m3 costs 600. The bus (stops b1 to b3) costs a flat 150, with free transfers for an hour. The
// coach (stops c1 to c3) costs 400 for one stop and 700 for two, and its riders check out.
var city = feedtest.Tables{
	"agency": "agency_id,agency_timezone / metro,UTC / airport,UTC / road,UTC",
	"stops":  "stop_id,zone_id / m1,m1 / m2,m2 / m3,m3 / b1, / b2, / b3, / c1,c1 / c2,c2 / c3,c3",
	"routes": "route_id,agency_id,route_type / red,metro,1 / blue,airport,401 / bus,road,3 / coach,road,3",
	"timetable": `bus b1@8:00 b2@8:10 b3@8:20 / coach c1@8:00 c2@8:30 c3@9:00
		red m1@8:00 m2@8:10 / blue m2@8:15 m3@8:30 / red m2@9:00 m1@9:10`,
	"fare_attributes": `fare_id,price,currency_type,transfers,transfer_duration
		short,200,JPY,, / link,300,JPY,, / long,600,JPY,, / round,50,JPY,,
		bus,150,JPY,,3600 / near,400,JPY,0, / far,700,JPY,0,`,
	"fare_rules": `fare_id,route_id,origin_id,destination_id
		short,,m1,m2 / short,,m2,m1 / link,,m2,m3 / long,,m1,m3 / round,,m1,m1 / bus,bus,,
		near,coach,c1,c2 / near,coach,c2,c3 / far,coach,c1,c3`,
}

func newPricer(t *testing.T, tables feedtest.Tables, settings charging.Settings) *charging.Pricer {
	const ridesOnCard = 8
	net := tables.Network(t)
	settings.ChangeWindow = 90 * clock.Minute
	return charging.New(net, fares.MustNew(net.Feed), settings, ridesOnCard).NewPricer()
}

// play makes taps such as "in:m1@8:00 out:m2@8:10" with a new card of the policy's first group. Hours above 23 are on
// later days. It returns each tap's charge or refusal, and the card. Between taps the card is encoded and decoded, as a
// real card would be. If a tap-in needs a pass or a carnet, the card first buys one, which is listed as "buy".
func play(p *charging.Pricer, taps string) (string, *charging.Card) {
	codec := farestate.NewCodec(p.Rules)
	view := &cards.View{Holder: p.Policy.HolderProfile(0)}
	var results []string
	for tap := range strings.FieldsSeq(taps) {
		direction, rest, _ := strings.Cut(tap, ":")
		stopID, timeText, _ := strings.Cut(rest, "@")
		stop, _ := p.Net.FindStop(stopID)
		now, _ := clock.ParseTime(timeText)
		const busRun, coachRun = 0, 1
		at := map[byte]sites.Location{
			'm': p.GateLocation(stop), 'b': p.DoorLocation(busRun, stop), 'c': p.DoorLocation(coachRun, stop),
		}[stopID[0]]

		card := codec.Decode(view)
		applyTap := p.Alight
		if direction == "in" {
			applyTap = p.Board
			if product := p.ProductToBuy(card, at, now); product != charging.NoProduct {
				card.PassOrCarnet = p.Sell(product, card.Group, now)
				results = append(results, "buy")
			}
		}
		result := applyTap(card, at, now)
		if result.Refusal != "" {
			results = append(results, string(result.Refusal))
			continue
		}
		ticket, state, err := codec.Encode(card)
		if err != nil {
			return err.Error(), card
		}
		ticket.Start -= ticket.Start % 60 // a card's ticket stores whole minutes
		ticket.End -= ticket.End % 60
		view = &cards.View{Holder: view.Holder, Ticket: ticket, FareState: slices.Clone(state), Product: card.PassOrCarnet}
		results = append(results, fmt.Sprint(result.Charge))
	}
	return strings.Join(results, " "), codec.Decode(view)
}

// checkCharges plays the taps with a new card, and compares the charges with want.
func checkCharges(t *testing.T, p *charging.Pricer, name, taps, want string) {
	t.Helper()
	if got, _ := play(p, taps); got != want {
		t.Errorf("%s: got %s, want %s", name, got, want)
	}
}

func TestFreeTransfersAreJudgedByTheTariffAndNotByTheGroupsDiscount(t *testing.T) {
	p := pricerWithPolicy(t, charging.Policy{Groups: []charging.Group{{PartySize: 1, Discount: money.FactorOne}}})
	for taps, want := range map[string]bool{
		"in:b1@8:00":                        false,
		"in:b1@8:00 in:b2@8:10":             true,
		"in:b1@8:00 in:c1@8:10":             false,
		"in:b1@8:00 in:c1@8:10 out:c2@8:30": false,
	} {
		if _, card := play(p, taps); p.LastRideIsFreeTransfer(card) != want {
			t.Errorf("%s: want %v", taps, want)
		}
	}
}

func TestChargesWithoutAPolicy(t *testing.T) {
	p := newPricer(t, city, charging.Settings{Passback: 5 * clock.Minute})
	for name, c := range map[string]struct{ taps, want string }{
		"hold and refund":             {"in:m1@8:00 out:m2@8:10", "600 -400"},
		"one fare from gate to gate":  {"in:m1@8:00 out:m3@8:30", "600 0"},
		"in and out at one station":   {"in:m1@8:00 out:m1@8:02", "600 -550"},
		"a return is a new journey":   {"in:m1@8:00 out:m2@8:10 in:m2@8:20 out:m1@8:30", "600 -400 300 -100"},
		"missed check-out":            {"in:m1@8:00 in:m2@17:00 out:m1@17:10", "600 300 -100"},
		"out without in":              {"out:m2@8:10", "not_checked_in"},
		"out twice":                   {"in:m1@8:00 out:m2@8:10 out:m2@8:10", "600 -400 not_checked_in"},
		"out of another vehicle":      {"in:m1@8:00 out:c2@8:30", "600 not_checked_in"},
		"passback at a gate":          {"in:m1@8:00:59 in:m1@8:05:59 in:m1@8:06", "600 passback 600"},
		"passback on a bus":           {"in:b1@8:00 in:b1@8:00:02", "150 passback"},
		"timed transfer":              {"in:b1@8:00:30 in:b2@9:00:30 in:b1@9:00:31", "150 0 150"},
		"zones on a vehicle":          {"in:c1@8:00 out:c2@8:30 in:c2@8:40 out:c3@9:00", "700 -300 400 0"},
		"transfer at exactly an hour": {"in:b1@8:00:30 in:b2@9:00:30", "150 0"},
		"transfer a second later":     {"in:b1@8:00:30 in:b2@9:00:31", "150 150"},
		"last second of passback":     {"in:b1@8:00 in:b1@8:05:59 in:b1@8:06", "150 passback 0"},
		"no passback after a tap-out": {"in:m1@8:00 out:m1@8:01 in:m1@8:02", "600 -550 600"},
		"the ninth ride does not fit on the card, and pays again": {
			"in:b1@8:00 in:b2@8:01 " + strings.Repeat("in:b1@8:02 in:b2@8:03 ", 3) + "in:b1@8:08",
			"150 0 0 0 0 0 0 0 150",
		},
		"a full card drops only the rides of its first fare": {
			"in:b1@8:00 in:b2@8:05 in:b1@8:10 in:b2@8:15 in:b1@8:20 in:b2@8:30 in:b1@9:20 in:b2@9:30 in:b1@9:40",
			"150 0 0 0 0 0 150 0 0",
		},
	} {
		checkCharges(t, p, name, c.taps, c.want)
	}
}

func TestAFareBetweenGatesIsSharedAlongTheUsualPath(t *testing.T) {
	p := newPricer(t, city, charging.Settings{})
	_, card := play(p, "in:m1@8:00 out:m3@8:30")
	fare := &p.Quote(card.Rides, 0).Fares[0]
	got := fares.Divide(fare.Price, p.FareWeights(card.Rides, fare, fares.LegFares))
	// The legs would cost 200 and 300 alone, so they share 600 as 2 to 3.
	if want := []fares.Share{{Agency: 0, Amount: 240}, {Agency: 1, Amount: 360}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAZonalRouteMadeFlatChargesToTheMostExpensiveStop(t *testing.T) {
	const coachRoute = 3
	p := newPricer(t, city, charging.Settings{Modes: map[int32]sites.Mode{coachRoute: sites.Flat}})
	checkCharges(t, p, "two boardings", "in:c1@8:00 in:c2@8:30", "700 400")
}

func TestChargesUnderOtherTariffs(t *testing.T) {
	for name, c := range map[string]struct{ fares, rules, taps, want string }{
		"a day ticket does not lengthen a single": {
			"single,200,JPY,, / day,500,JPY,,86400", "",
			"in:b1@8:00 in:b2@8:30 in:b1@12:00 in:b2@17:00 in:b1@20:00 in:b2@33:00", "200 0 200 100 0 200",
		},
		"out and back within the transfer duration": {
			"away,900,JPY,,14400 / home,100,JPY,,14400", "away,,m1,m2 / away,,m2,m1 / home,,m1,m1",
			"in:m1@8:00 out:m2@8:10 in:m2@9:00 out:m1@9:10", "900 0 900 0",
		},
		"a transfer from the last train inside the gates": {
			"rail,500,JPY,0, / city,200,JPY,,7200", "rail,red,, / city,blue,, / city,bus,,",
			"in:m1@8:00 out:m3@8:30 in:b1@8:40", "700 0 0",
		},
		"a change at exactly the 90-minute change window": {"any,200,JPY,,", "", "in:b1@8:00 in:b2@9:30", "200 0"},
		"a change a second later":                         {"any,200,JPY,,", "", "in:b1@8:00 in:b2@9:30:01", "200 200"},
		"the change window starts at the tap-out": {
			"any,200,JPY,,", "", "in:m1@8:00 out:m2@8:10 in:b1@9:40", "200 0 0",
		},
		"a gate ignores the seconds past a transfer window": {
			"any,200,JPY,,3600", "", "in:b1@8:00 in:m1@9:00:59 out:m2@9:10", "200 200 -200",
		},
		"a gate counts the next minute": {"any,200,JPY,,3600", "", "in:b1@8:00 in:m1@9:01 out:m2@9:10", "200 200 0"},
	} {
		tables := city.With(feedtest.Tables{
			"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration / " + c.fares,
			"fare_rules":      "fare_id,route_id,origin_id,destination_id / " + c.rules,
		})
		checkCharges(t, newPricer(t, tables, charging.Settings{}), name, c.taps, c.want)
	}
}
