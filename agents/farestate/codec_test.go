package farestate

import (
	"reflect"
	"slices"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
)

// city has a gated metro, a flat-fare bus with transfers, and a coach whose riders check out.
var city = feedtest.Tables{
	"stops":     "stop_id,zone_id / m1,m1 / m2,m2 / m3,m3 / b1, / b2, / b3, / c1,c1 / c2,c2 / c3,c3",
	"routes":    "route_id,route_type / metro,1 / bus,3 / coach,3",
	"timetable": "bus b1@8:00 b2@8:10 b3@8:20 / coach c1@8:00 c2@8:30 c3@9:00 / metro m1@8:00 m2@8:10 m3@8:30",
	"fare_attributes": `fare_id,price,currency_type,transfers,transfer_duration
		metro,200,JPY,, / bus,150,JPY,,3600 / near,400,JPY,0, / far,700,JPY,0,`,
	"fare_rules": `fare_id,route_id,origin_id,destination_id
		metro,metro,, / bus,bus,, / near,coach,c1,c2 / near,coach,c2,c3 / far,coach,c1,c3`,
}

func TestTheLongestJourneyOfTheLargestNetworkFitsOnACard(t *testing.T) {
	if gtfs.MaxStops > cards.MaxStopNumber {
		t.Error("a ticket cannot name every stop")
	}
	tariff := fares.MustNew(city.Read(t))
	net := &network.Network{
		Feed:     &gtfs.Feed{Stops: make([]gtfs.Stop, gtfs.MaxStops)},
		Patterns: make([]network.Pattern, network.MaxPatterns),
		Date:     feedtest.Monday,
	}
	largestPolicy := charging.Policy{
		Groups:             []charging.Group{{PartySize: 30}},
		Caps:               slices.Repeat([]charging.Cap{{Amount: 1 << 24}}, 4),
		FrequencyDiscounts: []charging.FrequencyDiscount{{}},
		Products:           []charging.Product{{Kind: charging.Return}},
		RemoteTopUps:       true,
	}
	largestCarryover := charging.Carryover{
		Usage: charging.Usage{
			Day:       net.Date + 33,
			Caps:      []charging.CapTotal{{Spent: 30 << 24}, {Spent: 1}, {Spent: 2}, {Spent: 3}},
			FareCount: 255,
		},
		StoredReturn: charging.StoredReturn{
			Product: 1, JourneysLeft: 1, LastDay: net.Date + 33 + charging.MaxProductDays,
		},
		RemoteTopUpCollected: true,
	}
	for rides, policy := range map[int]charging.Policy{8: {}, 5: largestPolicy} {
		if got := MaxRides(net, tariff, &policy, cards.MaxFareStateBytes); got != rides {
			t.Errorf("%d rides fit, want %d", got, rides)
		}
		want := &charging.Card{
			Group:   &charging.StandardGroup,
			Journey: charging.Journey{Open: true, Charged: 7, LastTap: 45 * clock.Day},
		}
		if policy.RemoteTopUps {
			want.Carryover = largestCarryover
			want.Held = 1<<32 - 1
		}
		for i := range int32(rides) {
			from := sites.Location{Mode: sites.CheckOut, Pattern: network.MaxPatterns - 1 - i, Stop: gtfs.MaxStops - 1}
			at := clock.Seconds(i)*5*clock.Day - clock.Day
			want.Rides = append(want.Rides, charging.Ride{From: from, To: i, Start: at, End: at, AfterStopover: i%2 == 1})
		}
		layout := &sites.Layout{Net: net, Modes: []sites.Mode{sites.CheckOut}}
		codec := NewCodec(&charging.Rules{Layout: layout, Tariff: tariff, Policy: policy})
		ticket, state, err := codec.Encode(want)
		got := codec.Decode(&cards.View{Ticket: ticket, FareState: slices.Clone(state)})
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%d rides in %d bytes came back as %+v, error %v", rides, len(state), got, err)
		}
	}
}

// A fare state with a valid seal may still come from another network. Whatever Decode accepts must be safe to tap with.
func FuzzFareState(f *testing.F) {
	net := city.Network(f)
	policy := charging.Policy{
		Groups: []charging.Group{{PartySize: 1, Products: []charging.ProductID{1}}},
		Caps:   []charging.Cap{{Per: charging.Day, Amount: 400}},
		Products: []charging.Product{
			{Kind: charging.Return, When: fares.When{Routes: fares.Scope{true, false, false}}, Days: 1, Journeys: 2},
		},
		RemoteTopUps: true,
	}
	rules := charging.New(net, fares.MustNew(net.Feed), charging.Settings{ChangeWindow: clock.Hour, Policy: policy}, rideLimit)
	pricer := rules.NewPricer()
	metro := rules.GateLocation(0)
	bus, coach := rules.DoorLocation(0, 3), rules.DoorLocation(1, 7)

	seed := &charging.Card{Group: &rules.Policy.Groups[0]}
	for i, at := range []sites.Location{metro, bus, bus} {
		pricer.Board(seed, at, 8*clock.Hour+clock.Seconds(i)*10*clock.Minute)
	}
	_, state, err := NewCodec(rules).Encode(seed)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(state, uint8(cards.FlatTicket), false)

	type tapFunc func(*charging.Card, sites.Location, clock.Seconds) charging.TapResult
	f.Fuzz(func(t *testing.T, state []byte, kind uint8, open bool) {
		codec := NewCodec(rules)
		ticket := cards.Ticket{Kind: cards.TicketKind(kind), Open: open, To: 1}
		view := &cards.View{Holder: policy.HolderProfile(0), FareState: state, Ticket: ticket}
		for _, at := range []sites.Location{metro, bus, coach} {
			for _, applyTap := range []tapFunc{pricer.Board, pricer.Alight} {
				card := codec.Decode(view)
				if card != nil && applyTap(card, at, 9*clock.Hour).Refusal == "" && len(card.Rides) == 0 {
					t.Error("an accepted tap left no ride on the card")
				}
			}
		}
	})
}
