package resolve

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/farequote"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// These are the transfers of published tariffs, on the toy feed, with as many of their prices as the tests need.
const (
	omnyFares = `
  prices: {express: {covers: [X], amount: 7.00}, local: {amount: 2.90}}
  transfers:
    from-bus: {from: [busA, busB, express], change_of: route, within: 2h, count: 1, pay_highest: true}
    to-bus: {from: [tube], to: [busA, busB, express], within: 2h, count: 1, pay_highest: true}`
	londonFares = `
  missed_check_out: 9.40
  periods: {peak: [Mon-Fri 06:30-09:30, Mon-Fri 16:00-19:00]}
  prices:
    bus: {covers: [busA, busB, express], amount: 1.75}
    z1-off: {zones: [1], outside: peak, amount: 2.80}
    z1: {zones: [1], amount: 2.90}
    z12: {zones: [1-2], amount: 3.50}
    z13-off: {zones: [1-3], outside: peak, amount: 3.10}
    z13: {zones: [1-3], amount: 3.80}
    z16: {amount: 5.80}
  transfers:
    hopper: {from: [busA, busB], to: [busA, busB], across: [tube], within: 1h, discount: 100%}
    interchange: {between: [Z1, O1], change_time: 10m, one_fare: true}
  exits:
    bounce: {same_station: true, under: 2m, charge: max_fare, refund_within: 45m}
    lingered: {same_station: true, over: 30m, charge: max_fare, times: 2}
    changed-mind: {same_station: true, charge: min_fare}
    too-long: {over: 2h, charge: max_fare, times: 2}`
	dailyCap     = "\n  caps: {daily: {amount: 8.90}}"
	brabantFares = `
  prices: {bus: {amount: 0.97, per_km: 0.167, round: nearest}}
  transfers: {change: {change_time: 35m, amount_off: 0.97}}`
	opalFares = `
  prices:
    train: {covers: [tube], by_km: {0-10: 3.61, 10-20: 4.48, 20+: 8.86}} # the toy feed has no 65 km of track
    bus: {by_km: {0-3: 2.24, 3-8: 3.73, 8+: 4.80}, distance: straight}
  transfers:
    bus: {from: [busA, busB], to: [busA, busB], change_time: 1h, one_fare: true}
    train: {from: [tube], to: [tube], change_time: 1h, one_fare: true}
    mode: {change_of: mode, change_time: 1h, amount_off: 2.00}`
	clipperFares = `
  prices: {bart: {covers: [tube], amount: 5.25}, caltrain: {covers: [busA], amount: 4.25}, muni: {amount: 2.85}}
  transfers: {agency: {change_of: operator, across: all, within: 2h, amount_off: 2.85}}`
	halfFare       = "\nriders: {groups: {senior: {share: 100%, discount: 50%}}}"
	rejsekortFares = `
  prices: {zones: {by_zones: [20, 20, 28, 36, 44, 52]}}
  transfers: {journey: {change_time: 30m, one_fare: true}}`
	orcaFares = `
  prices: {link: {covers: [tube], amount: 2.75}, bus: {amount: 2.50}}
  transfers: {credit: {within: 2h, pay_highest: true}}`
)

// toyRules resolves the text after "fares:" of a scenario on the toy feed, on a Monday.
func toyRules(t *testing.T, text string) (*scenario.Scenario, *charging.Rules) {
	t.Helper()
	const folder = "../../../examples/tariffs"
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	s, err := scenario.Parse([]byte("network: {gtfs: toy, date: 2025-03-10}\nfares:\n  currency: USD"+text), folder, nil)
	check(err)
	feed, err := gtfs.Read(t.Context(), folder+"/toy")
	check(err)
	net, err := network.New(feed, s.Network.Date, 1)
	check(err)
	rules, _, err := Rules(s, net, new(usererr.Notices))
	check(err)
	return s, rules
}

// toyRide is a ride with both its validators. An end of 0 is a missed check-out.
type toyRide struct {
	in, out    sites.Location
	start, end clock.Seconds
}

// parseRides reads rides such as "B1 a b 8:00 8:08, T Z1 Z2 8:20 8:30".
func parseRides(rules *charging.Rules, text string) (rides []toyRide) {
	net := rules.Net
	for item := range strings.SplitSeq(text, ",") {
		words := strings.Fields(item)
		route, _ := net.FindRoute(words[0])
		from, _ := net.FindStop(words[1])
		to, _ := net.FindStop(words[2])
		ride := toyRide{in: rules.GateLocation(net.Stations.OfStop[from]), out: rules.GateLocation(net.Stations.OfStop[to])}
		if mode := rules.Modes[route]; mode != sites.Gated {
			pattern := slices.IndexFunc(net.Patterns, func(p network.Pattern) bool {
				return p.Route == route && p.Calls[0].Stop == from
			})
			ride.in = sites.Location{Mode: mode, Pattern: int32(pattern), Stop: from}
			ride.out = sites.Location{Mode: mode, Pattern: int32(pattern), Stop: to}
		}
		ride.start, _ = clock.ParseTime(words[3])
		ride.end, _ = clock.ParseTime(words[4])
		rides = append(rides, ride)
	}
	return rides
}

// chargeRides returns what the taps of each ride charge a new card, which is encoded and decoded between taps. full
// says that the card had to drop rides of a fare that might have gone on.
func chargeRides(t *testing.T, p *charging.Pricer, rides []toyRide) (charges []money.Amount, full bool) {
	codec := farestate.NewCodec(p.Rules)
	view := &cards.View{Holder: p.Policy.HolderProfile(0)}
	tap := func(apply func(*charging.Card, sites.Location, clock.Seconds) charging.TapResult,
		at sites.Location, now clock.Seconds,
	) money.Amount {
		card := codec.Decode(view)
		result := apply(card, at, now)
		ticket, state, err := codec.Encode(card)
		if err != nil || result.Refusal != "" {
			t.Fatalf("at %v: %v %s", now, err, result.Refusal)
		}
		view = &cards.View{Holder: view.Holder, Ticket: ticket, FareState: slices.Clone(state)}
		full = full || result.AtRideLimit && len(card.Rides) == 1
		return result.Charge
	}
	for _, ride := range rides {
		charge := tap(p.Board, ride.in, ride.start)
		if ride.in.Mode != sites.Flat && ride.end > 0 {
			charge += tap(p.Alight, ride.out, ride.end)
		}
		charges = append(charges, charge)
	}
	return charges, full
}

func TestTransfersAndExitsOfPublishedTariffs(t *testing.T) {
	for tariff, riders := range map[string]map[string]string{
		omnyFares: {
			"B1 a b 8:00 8:08, B2 b c 8:10 8:50, B3 c d 9:00 9:08, B4 d e 9:10 9:18": "290 0 290 0",
			"B1 a b 8:00 8:08, X p q 8:30 9:00":                                      "290 410",
			"T Z2 Z1 8:00 8:10, O O1 O2 8:20 8:32":                                   "290 290",
			"B1 a b 8:00 8:08, B1 b a 8:30 8:38, B2 b c 10:30 11:10":                 "290 290 0",
		},
		londonFares: {
			"B1 a b 8:00 0, T Z1 Z2 8:20 0, T Z2 Z1 8:30 0, B3 c d 8:40 0, B4 d e 9:01 0":                 "175 940 940 0 175",
			"B1 a b 8:00 8:08, T Z1 Z2 8:20 8:28, B3 c d 8:40 8:48":                                       "175 350 0",
			"B1 a b 8:00 8:08, T Z1 Z2 8:10 8:18, T Z2 Z1 8:30 8:38, B3 c d 9:00 9:08, B4 d e 9:10 9:18":  "175 350 350 0 175",
			"B1 a b 8:00 8:08, T Z1 Z2 8:20 8:28, B3 c d 9:00:01 9:08, T Z2 Z1 9:10 9:20, B4 d e 10:00 0": "175 350 175 350 0",
			"B1 a b 8:00 8:08, X p q 8:20 8:28, B3 c d 8:40 8:48":                                         "175 175 175",
			"B1 a b 8:00 8:08, T Z1 Z1 8:20 8:30, B3 c d 8:40 8:48":                                       "175 290 0",

			"T Z3 Z1 8:00 8:13, O O1 O2 8:20 8:32":    "380 0",
			"T Z3 Z1 8:00 8:13, O O1 O2 8:23 8:35":    "380 0",
			"T Z3 Z1 8:00 8:13, O O1 O2 8:24 8:36":    "380 350",
			"O O2 O1 9:20 9:32, T Z1 Z3 9:35 9:48":    "350 30", // at the period of the first tap
			"T Z3 Z1 8:00 8:13, T Z1 S2 8:20 8:25":    "380 350",
			"T Z3 Z1b 8:00 8:13, O O1 O2 8:20 8:32":   "380 350",
			"T Z3 Z1 8:00 8:13, O O1 O2 8:20 0":       "380 940",
			"T Z1 Z1 8:00 8:01":                       "940",
			"T Z1 Z1 8:00 8:02":                       "290",
			"T Z1 Z1 8:00 8:30":                       "290",
			"T Z1 Z1 12:00 12:10":                     "280",
			"T Z1 Z1 8:00 8:31":                       "1880",
			"T Z1 Z1 8:00 8:01, T Z1b Z2 8:46 8:51":   "940 -590",
			"T Z1 Z1 8:00 8:01, T Z1b Z2 8:47 8:52":   "940 350",
			"T Z1 Z1 8:00 8:01, B1 a b 8:10 8:18":     "940 175",
			"T Z1 Z6 8:00 10:00, T Z6 Z1 11:00 13:01": "580 1880",
		},
		// The second bus ride owes nothing to the train ride that the cap waived.
		londonFares + "\n  caps: {daily: {amount: 2.00, covers: [tube]}}": {
			"B1 a b 8:00 8:08, T Z1 Z2 8:20 8:28, B3 c d 8:40 8:48": "175 200 0",
		},
		londonFares + dailyCap: {
			"B1 a b 8:00 0, T Z1 Z2 8:20 0, B3 c d 8:40 0, T Z1 Z6 9:00 9:40, T Z6 Z1 10:00 10:40": "175 940 0 580 135",
			"T Z1 Z1 7:00 7:40, T Z1 Z6 8:00 8:40, T Z6 Z1 9:00 9:40":                              "1880 580 310",
			"T Z1 Z1 7:00 7:10, T Z1 Z6 8:00 8:40, T Z6 Z1 9:00 9:40, T Z1 Z1 10:00 10:01":         "290 580 20 940",
			"T Z1 Z1 7:00 7:01, T Z1 Z6 7:10 7:50, T Z6 Z1 9:00 9:40":                              "940 -360 310",
		},
		brabantFares: {
			"B1 a b 8:00 8:08, B2 b c 8:10 8:50": "130 167",
			"B2 b c 8:00 8:40, B3 c d 9:15 9:23": "264 33",
			"B1 a b 8:00 8:08, B2 b c 9:00 9:40": "130 264",
		},
		opalFares: {
			"B3 c d 8:00 8:08, B4 d e 8:10 8:18, T Z1 Z2 9:18 9:26":                        "224 149 161",
			"B2 b c 8:00 8:40, B2 c b 8:50 9:30":                                           "480 0",
			"B1 a b 8:00 8:08, T Z1 Z2 8:20 8:28":                                          "224 161",
			"T Z1 Z6 7:00 8:20, B1 a b 8:30 8:38":                                          "886 24",
			"B1 a b 7:00 7:08, B2 b c 7:10 7:50, T Z1 Z2 8:50 8:58, T Z2 Z4 9:30 9:41":     "224 256 161 87",
			"B1 a b 7:00 7:08, T Z1 Z2 7:20 7:28, B3 c d 7:40 7:48, T Z2 Z1 8:48:59 10:00": "224 161 24 161",
		},
		clipperFares: {
			"T Z1 Z6 8:00 8:35, B1 a b 8:45 9:00":                                "525 140",
			"B1 a b 8:00 8:35, T Z1 Z6 8:45 9:20":                                "425 240",
			"T Z1 Z6 8:00 8:35, B1 a b 10:01 10:30":                              "525 425",
			"B3 c d 8:00 8:08, B1 a b 8:20 8:30, B4 d e 9:00 9:08":               "285 140 0",
			"T Z1 Z2 8:00 8:08, T Z2 Z3 9:30 9:35, B1 a b 10:00 10:08":           "525 525 140",
			"T Z1 Z2 8:00 8:08, T Z2 Z3 9:30 9:35, B1 a b 10:01 10:09":           "525 525 425",
			"T Z1 Z2 8:00 8:08, B1 a b 8:20 0, B2 b c 8:30 0, T Z2 Z3 9:30 9:35": "525 140 425 240",
		},
		clipperFares + halfFare: {"T Z1 Z6 8:00 8:35, B1 a b 8:45 9:00": "262 70"},
		rejsekortFares: {
			"B1 a b 8:00 8:08, B2 b c 8:10 8:50, T Z2 Z4 9:20 9:31": "2000 0 1600",
			"B1 a b 8:00 8:08, B2 b c 8:10 8:50, T Z2 Z4 9:21 9:32": "2000 0 2800",
		},
		orcaFares: {"B1 a b 8:00 8:08, T Z1 Z2 8:20 8:28, B3 c d 10:00 0, B4 d e 10:10 0": "250 25 0 250"},
		"\n  prices: {all: {by_zones: [2, 3]}}\n  exits: {a: {same_station: true, under: 5m, charge: 0}, " +
			"b: {same_station: true, charge: 5.75}}": {
			"T Z1 Z1 8:00 8:04, T Z1 Z1 8:10 8:15, B2 b b 9:00 9:01, B2 b c 9:10 9:11": "0 575 0 300",
		},
	} {
		_, rules := toyRules(t, tariff)
		for rides, want := range riders {
			if got, _ := chargeRides(t, rules.NewPricer(), parseRides(rules, rides)); fmt.Sprint(got) != "["+want+"]" {
				t.Errorf("%s: got %v, want %s", rides, got, want)
			}
		}
	}
}

// A card drops old rides, and keeps only some of their details. That must not change what the rides cost together.
func TestACardChargesWhatTheTariffAsksForAWholeDay(t *testing.T) {
	choices := strings.Split("B1 a b,B1 b a,B2 b c,B3 c d,X p q,T Z3 Z1,T Z1 Z6,T Z1 Z1,O O1 O2,O O2 O1", ",")
	for _, tariff := range []string{omnyFares, londonFares, brabantFares, opalFares, clipperFares, rejsekortFares} {
		_, rules := toyRules(t, tariff)
		p, compared := rules.NewPricer(), 0
		for seed := range uint64(60) {
			rng := random.New(seed, "rides", 0)
			var texts []string
			for now := 6 * clock.Hour; len(texts) < 20; now += clock.Seconds(rng.Between(4, 65)) * clock.Minute {
				start := now
				now += clock.Seconds(rng.Between(2, 20)) * clock.Minute
				texts = append(texts, fmt.Sprint(choices[rng.Below(int64(len(choices)))], " ", start, " ", now))
			}
			rides := parseRides(rules, strings.Join(texts, ","))
			charges, full := chargeRides(t, p, rides)
			if full {
				continue
			}
			compared++
			var paid money.Amount
			var day []charging.Ride
			for i, ride := range rides {
				paid += charges[i]
				day = append(day, p.AsTapped(charging.Ride{From: ride.in, To: ride.out.Stop, Start: ride.start, End: ride.end}, 0))
			}
			if want := p.Quote(day, 0).Total; paid != want {
				t.Fatalf("%v: paid %v, and together they cost %d under%s", texts, charges, want, tariff)
			}
		}
		if compared < 10 {
			t.Errorf("only %d days fit on a card under%s", compared, tariff)
		}
	}
}

func TestTheCheapestCapsSeeWhichRideATransferIsFrom(t *testing.T) {
	_, rules := toyRules(t, londonFares+`
  priced_by: back_office
  cap_rule: cheapest
  caps: {daily: {amount: 2.00, covers: [tube]}}`)
	p, card := rules.NewPricer(), charging.Card{Group: &charging.StandardGroup}
	for _, ride := range parseRides(rules, "B1 a b 8:00 0, T Z1 Z2 8:20 8:28, B3 c d 8:40 0") {
		p.Board(&card, ride.in, ride.start)
		p.Alight(&card, ride.out, ride.end)
	}
	expectEqual(t, card.Charged, money.Amount(175+200))
}

func TestAnEndlessChainOfRidesKeepsAFareJourneyShort(t *testing.T) {
	_, rules := toyRules(t, rejsekortFares+"\n  priced_by: back_office")
	p, card := rules.NewPricer(), charging.Card{Group: &charging.StandardGroup}
	outAndBack := parseRides(rules, "B1 a b 0 0, B1 b a 0 0")
	for i := range 3 * charging.MaxRidesInAccount {
		now := clock.Seconds(i) * 5 * clock.Minute
		p.Board(&card, outAndBack[i%2].in, now)
		p.Alight(&card, outAndBack[i%2].out, now+clock.Minute)
		if len(card.Rides) > charging.MaxRidesInAccount || card.Charged != 2000 {
			t.Fatalf("ride %d: %d rides cost %d", i, len(card.Rides), card.Charged)
		}
	}
}

func TestAFareIsSharedOnlyAmongItsOwnLegs(t *testing.T) {
	_, rules := toyRules(t, londonFares)
	p := rules.NewPricer()
	var rides []charging.Ride
	for _, r := range parseRides(rules, "B1 a b 8:00 8:00, T Z1 Z2 8:20 8:28, B3 c d 8:40 8:40") {
		rides = append(rides, charging.Ride{From: r.in, To: r.out.Stop, Start: r.start, End: r.end})
	}
	const tube, busA, busB = 0, 1, 2
	quote := p.Quote(rides, 0)
	expectEqual(t, p.FareWeights(rides, &quote.Fares[0], fares.LegFares),
		[]fares.Share{{Agency: busA, Amount: 175}, {Agency: busB, Amount: 175}})
	expectEqual(t, p.FareWeights(rides, &quote.Fares[1], fares.Boardings), []fares.Share{{Agency: tube, Amount: 1}})
	var added []string
	p.SplitFaresByRide(&charging.StandardGroup, rides, quote, func(_ int, byFare []money.Amount) {
		added = append(added, fmt.Sprint(byFare))
	})
	expectEqual(t, added, []string{"[175 0]", "[0 350]", "[0 0]"})
}

func TestTransfersAndExitsAreExplained(t *testing.T) {
	for _, c := range []struct{ tariff, legs, want string }{
		{londonFares, "B1|a|b|8:00|8:08 T|Z1|Z2|8:20|8:28 B3|c|d|8:40|8:48", "0.88 goes to busA"},
		{londonFares, "T|Z3|Z1|8:00|8:13 O|O1|O2|8:20|8:32", "interchange, which makes one ride"},
		{londonFares, "T|Z3|Z1|8:00|8:13 O|O1|O2|8:25|8:37", "12 min passed from the last tap, and its limit is 10 min"},
		{londonFares, "T|Z1|Z1|8:00|8:40", "18.80 by own exit rule lingered"},
		{londonFares, "T|Z1|Z1|8:00|8:01 O|O1|O2|8:20|8:32", "refunded at the next tap-in"},
		{omnyFares, "B1|a|b|8:00|8:08 B1|b|a|8:30|8:38", "from-bus, which does not apply, since the route is the same"},
		{omnyFares, "B1|a|b|8:00|8:08 B2|b|c|8:10|8:50 B3|c|d|9:00|9:08", "its count of 1 is used up"},
	} {
		s, rules := toyRules(t, c.tariff)
		explainer, err := Explainer(s, rules.Net.Feed)
		if err != nil {
			t.Fatal(err)
		}
		explanation, err := explainer.Explain(farequote.Question{Date: s.Network.Date, Legs: strings.Fields(c.legs)})
		if err != nil {
			t.Fatal(err)
		}
		if text := explanation.Text(); !strings.Contains(text, c.want) || strings.Contains(text, "a run charges") {
			t.Errorf("%s: want %q in\n%s", c.legs, c.want, text)
		}
	}
}

func TestContradictoryTransfersAndExitsAreRefused(t *testing.T) {
	for setting, want := range map[string]string{
		"transfers.t={one_fare: true}":                                          "has no time",
		"transfers.t={within: 1h, one_fare: true, discount: 5%}":                "cannot go with discount",
		"transfers.t={within: 1h, one_fare: true, across: all}":                 "only consecutive rides",
		"transfers.t={within: 1h, one_fare: true, between: [a]}":                "only one station",
		"transfers.t={within: 1h, one_fare: true, between: [a, b], exit_at: a}": "cannot go with exit_at",
		"transfers.t={within: 1h, discount: 5%, pro_rata: true}":                "scales amount_off",
		"transfers.t={change_time: 1h, discount: 5%, count: 8}":                 "priced_by: back_office",
		"exits.e={same_station: true}":                                          "has no charge",
		"exits.e={charge: 1}":                                                   "would replace every fare",
		"exits.e={under: 1m, over: 2m, charge: 1}":                              "no ride fits",
		"exits.e={same_station: true, charge: min_fare, refund_within: 5m}":     "outside_caps: true",
	} {
		if _, err := tryResolve(t, "fares."+setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", setting, err, want)
		}
	}
}
