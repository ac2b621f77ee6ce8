package charging

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// The city's first day is a Monday. Its bus costs 150 with an hour's transfers, and its metro 200 from m1 to m2, where checking in holds 600.
func under(t *testing.T, policy Policy) *Pricer {
	net := city.Network(t)
	policy.DayStart = 3 * clock.Hour
	return NewRules(net, fares.Of(net.Feed), Settings{ChangeWindow: 90 * clock.Minute, Policy: policy}).NewPricer()
}

// EN 15320 F.2.3.
func TestThePublishedRoundingsOfAHalfFare(t *testing.T) {
	for _, c := range []struct{ fare, step, pays, forgone money.Amount }{{80, 5, 40, 40}, {85, 5, 40, 45}, {85, 1, 42, 43}} {
		g := Group{Discount: money.Whole / 2, Step: c.step, Party: 1}
		if pays := g.Pays(c.fare); pays != c.pays || c.fare-pays != c.forgone {
			t.Errorf("%+v: pays %d", c, pays)
		}
	}
}

func TestOtherRoundings(t *testing.T) {
	for _, c := range []struct {
		way              Rounding
		fare, step, want money.Amount
	}{{Up, 85, 1, 43}, {Up, 85, 5, 45}, {Up, 80, 5, 40}, {Up, 30, 50, 30}, {Nearest, 85, 1, 43}, {Nearest, 84, 5, 40}, {Nearest, 85, 5, 45}, {Nearest, 0, 5, 0}} {
		if got := (&Group{Discount: money.Whole / 2, Step: c.step, Rounding: c.way, Party: 1}).Pays(c.fare); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestChargesUnderAPolicy(t *testing.T) {
	daily, weekly := Cap{Per: Day, Amount: 400}, Cap{Per: Week, Amount: 500}
	metro, road := fares.Scope{true, true, false, false}, fares.Scope{false, false, true, true}
	with := func(products ...Product) Policy {
		g := Group{Party: 1}
		for i := range products {
			g.Products = append(g.Products, ProductID(i+1))
		}
		return Policy{Groups: []Group{g}, Products: products}
	}
	pass := Product{Kind: Pass, Routes: metro, Price: 900, Days: 2}
	carnet := Product{Kind: Carnet, Price: 250, Days: 30, Journeys: 2, JourneyTime: clock.Hour, ChangeTime: clock.Hour}
	single := Product{Kind: Single, Price: 333, Days: 1, Journeys: 1, JourneyTime: clock.Hour, ChangeTime: clock.Hour}
	for name, c := range map[string]struct {
		policy     Policy
		taps, want string
	}{
		"a daily cap, until three at night": {Policy{Caps: []Cap{daily}}, "in:b1@8:00 in:b1@10:00 in:b1@12:00 in:b1@14:00 in:b1@26:59 in:b1@28:00", "150 150 100 0 0 150"},
		"a cap limits the hold":             {Policy{Caps: []Cap{daily}}, "in:m1@8:00 out:m2@8:10 in:m1@12:00 out:m3@12:30 in:m1@18:00 out:m2@18:10", "400 -200 200 0 0 0"},
		"a missed check-out within the cap": {Policy{Caps: []Cap{daily}}, "in:m1@8:00 in:b1@12:00", "400 0"},
		"a maximum fare outside it":         {Policy{Caps: []Cap{daily}, MissedCheckOut: 999}, "in:m1@8:00 in:m1@12:00 out:m3@12:30 in:b1@18:00", "999 999 -599 0"},
		"a ride counts to the day it began": {Policy{Caps: []Cap{daily}}, "in:m1@26:50 out:m3@27:20 in:b1@30:00", "400 0 150"},
		"a weekly cap, until Monday": {
			Policy{Caps: []Cap{daily, weekly}}, "in:c1@8:00 out:c3@9:00 in:b1@32:00 in:b1@56:00 in:b1@170:00 in:b1@176:00", "400 0 100 0 0 150",
		},
		"a cap on some routes": {Policy{Caps: []Cap{{Per: Day, Amount: 200, Routes: road}}}, "in:b1@8:00 in:m1@10:00 out:m3@10:30 in:b1@12:00", "150 600 0 50"},
		"a free transfer off a cap's routes stays free": {
			Policy{Caps: []Cap{{Per: Day, Amount: 50, Routes: fares.Scope{false, false, false, true}}}}, "in:b1@8:00 in:c1@8:05 out:c2@8:10 in:b1@8:20 in:b2@8:30", "150 50 0 150 0",
		},
		"half fare, half cap": {Policy{Caps: []Cap{daily}, Groups: []Group{{Party: 1, Discount: money.Whole / 2, Step: 10}}}, "in:b1@8:00 in:b1@10:00 in:b1@12:00", "70 70 60"},
		"three on a card":     {Policy{Caps: []Cap{daily}, Groups: []Group{{Party: 3}}}, "in:b1@8:00 in:m1@10:00 out:m2@10:10 in:b1@12:00", "450 750 -150 150"},
		"frequency": {
			Policy{Frequency: []FrequencyDiscount{{2, money.Whole / 2}, {3, money.Whole}}, FrequencyPeriod: Week, Step: 10},
			"in:b1@8:00 in:b2@8:10 in:b1@10:00 in:b1@32:00 in:b1@56:00 in:b1@176:00", "150 0 150 70 0 150",
		},
		"a pass for two days":    {with(pass), "in:m1@8:00 out:m3@8:30 in:b1@9:00 in:m1@50:50 in:m1@51:10", "buy 0 0 150 0 buy 0"},
		"a carnet":               {with(carnet), "in:b1@8:00 in:b2@8:50 in:b1@12:00 in:b2@13:00 in:b1@13:01", "buy 0 0 0 0 buy 0"},
		"a pass before a single": {with(pass, single), "in:m1@8:00 out:m2@8:10 in:b1@8:20 in:c1@8:40 out:c3@9:40", "buy 0 0 333 0 0"},
		"a single beside a return": {
			with(Product{Kind: Return, Routes: metro, Price: 300, Days: 1, Journeys: 2}, single), "in:m1@8:00 out:m2@8:10 in:b1@8:20 in:m2@17:00", "300 0 333 0",
		},
		"a single before a pass": {with(single, pass), "in:m1@8:00 out:m2@8:10 in:m2@12:00", "333 0 333"},
	} {
		if got, _ := play(under(t, c.policy), c.taps); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

// EN 15320 F.8: a return of 1.10 on one operator, with journeys of up to 1.25 h and changes of up to 35 minutes.
// A third journey needs a new ticket, which shows where the second began.
func TestThePublishedRulesOfAReturnTicket(t *testing.T) {
	p := under(t, Policy{Groups: []Group{{Party: 1, Products: []ProductID{1}}}, Products: []Product{
		{Kind: Return, Routes: fares.Scope{true, true, false, false}, Price: 110, Days: 1, Journeys: 2, JourneyTime: 75 * clock.Minute, ChangeTime: 35 * clock.Minute},
	}})
	const third = " in:m1@20:00"
	for name, c := range map[string]struct {
		taps, want string
		left       int32
	}{
		"the annex's way out":          {"in:m1@9:36 out:m2@9:54 in:m2@10:18 out:m3@10:44", "110 0 0 0", 1},
		"and its way back":             {"in:m1@9:36 out:m2@9:54 in:m2@10:18 out:m3@10:44 in:m3@15:48 out:m1@16:03", "110 0 0 0 0 0", 0},
		"a change of 35 minutes":       {"in:m1@9:36 out:m2@9:54 in:m2@10:29 out:m3@10:44" + third, "110 0 0 0 0", 0},
		"one of 36 is the way back":    {"in:m1@9:36 out:m2@9:54 in:m2@10:30 out:m3@10:44" + third, "110 0 0 0 110", 1},
		"a check-in after 75 minutes":  {"in:m1@9:36 out:m2@10:40 in:m2@10:51", "110 0 0", 1},
		"one after 76 is the way back": {"in:m1@9:36 out:m2@10:40 in:m2@10:52", "110 0 0", 0},
		"a change without a check-out": {"in:m1@9:36 in:m2@10:00", "110 0", 0},
		"another operator":             {"in:m1@9:36 out:m2@9:54 in:b1@10:00", "110 0 150", 1},
		"the next day":                 {"in:m1@9:36 out:m2@9:54 in:m2@33:00", "110 0 110", 1},
	} {
		if got, card := play(p, c.taps); got != c.want || card.Ticket.Left != c.left {
			t.Errorf("%s: got %s with %d left, want %s with %d", name, got, card.Ticket.Left, c.want, c.left)
		}
	}
}

func TestPeriodsAndFareDays(t *testing.T) {
	sunday := clock.NewDate(2026, 10, 25)
	if got := fmt.Sprint(Day.Start(sunday), Week.Start(sunday), Week.Start(sunday+1), Month.Start(sunday)); got != "2026-10-25 2026-10-19 2026-10-26 2026-10-01" {
		t.Error(got)
	}
	// Stockholm's clocks go back that Sunday, so its 03:00 comes 28 hours after Saturday's midnight.
	net, err := network.New(city.With(feedtest.Tables{"agency": "agency_id,agency_timezone / metro,Europe/Stockholm / airport, / road,"}).Read(t), sunday-1, 2)
	if err != nil {
		t.Fatal(err)
	}
	r := NewRules(net, fares.Of(net.Feed), Settings{Policy: Policy{DayStart: 3 * clock.Hour}})
	if r.FareDay(28*clock.Hour-1) != sunday-1 || r.FareDay(28*clock.Hour) != sunday || r.fareDayStart(sunday) != net.Epoch.Unix()+28*3600 {
		t.Errorf("the fare day starts at %d", r.fareDayStart(sunday)-net.Epoch.Unix())
	}
}

func TestTheLongestJourneyOfTheLargestNetworkFitsTheCard(t *testing.T) {
	if gtfs.MaxStops > cards.MaxPlaces {
		t.Error("a ticket cannot name every stop")
	}
	feed := city.Read(t)
	tariff := fares.Of(feed)
	net := &network.Network{Feed: &gtfs.Feed{Stops: make([]gtfs.Stop, gtfs.MaxStops)}, Patterns: make([]network.Pattern, network.MaxPatterns), Date: feedtest.Monday}
	everything := Policy{
		Groups: []Group{{Party: 30}}, Caps: slices.Repeat([]Cap{{Amount: 1 << 24}}, MaxCaps), Frequency: []FrequencyDiscount{{}},
		Products: []Product{{Kind: Return}}, RemoteTopUps: true,
	}
	notes := Notes{Counts{net.Date + 33, [MaxCaps]money.Amount{30 << 24, 1, 2, 3}, MaxFaresCounted}, Ticket{1, 1, net.Date + 33 + MaxProductDays}, true}
	for rides, policy := range map[int]Policy{8: {}, 5: everything} {
		codec := (&Rules{Net: net, Tariff: tariff, Modes: []Mode{CheckOut}, Policy: policy}).NewCodec()
		want := &Card{Group: &Standard, Journey: Journey{Open: true, Price: 7, LastTap: 45 * clock.Day}}
		if policy.RemoteTopUps {
			want.Notes, want.Held = notes, 1<<32-1
		}
		for i := range int32(codec.capacity()) {
			at := clock.Seconds(i)*5*clock.Day - clock.Day
			want.Rides = append(want.Rides, Ride{Post{CheckOut, network.MaxPatterns - 1 - i, gtfs.MaxStops - 1}, i, at, at, i%2 == 1})
		}
		ticket, state, err := codec.Encode(want)
		if got := codec.Decode(&cards.View{Ticket: ticket, FareState: slices.Clone(state)}); err != nil || len(want.Rides) != rides || !reflect.DeepEqual(got, want) {
			t.Errorf("%d rides in %d bytes came back as %+v, error %v", len(want.Rides), len(state), got, err)
		}
	}
}

// A fare state is sealed, but may be another network's.
func FuzzFareState(f *testing.F) {
	net := city.Network(f)
	p := NewRules(net, fares.Of(net.Feed), Settings{ChangeWindow: clock.Hour, Policy: Policy{
		Groups: []Group{{Party: 1, Products: []ProductID{1}}}, Caps: []Cap{{Per: Day, Amount: 400}}, RemoteTopUps: true,
		Products: []Product{{Kind: Return, Routes: fares.Scope{true, true, false, false}, Days: 1, Journeys: 2}},
	}}).NewPricer()
	_, card := play(p, "in:m1@8:00 out:m2@8:10 in:b1@8:20 in:b2@8:30")
	_, state, _ := p.NewCodec().Encode(card)
	f.Add(state, uint8(cards.FlatTicket), false)
	f.Fuzz(func(t *testing.T, state []byte, kind uint8, open bool) {
		codec, view := p.NewCodec(), &cards.View{Holder: p.Policy.Holder(0), FareState: state, Ticket: cards.Ticket{Kind: cards.TicketKind(kind), Open: open, To: 1}}
		for _, post := range []Post{p.Gate(0), p.Door(0, 3), p.Door(1, 7)} {
			for _, step := range []func(*Card, Post, clock.Seconds) Tap{p.Board, p.Alight} {
				if card := codec.Decode(view); card != nil && step(card, post, 9*clock.Hour).Refusal == "" && len(card.Rides) == 0 {
					t.Error("a tap leaves no ride")
				}
			}
		}
	})
}
