package farequote

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

func TestLegsAreParsedAndPriced(t *testing.T) {
	feed := feedtest.Tables{
		"stops":           "stop_id,zone_id,location_type,parent_station / a,a,, / hall,,1, / b1,b,,hall / b2,b,,hall / c,c,, / x,x,,",
		"routes":          "route_id,route_type / m,1 / n,2 / bus,3",
		"timetable":       "m a@8:00 b1@8:10 / n b2@8:15 c@8:30 / bus a@9:00 c@9:30 / bus a@10:00 x@10:20 c@10:50",
		"fare_attributes": "fare_id,price,currency_type,transfers / near,100,JPY,0 / far,250,JPY, / detour,180,JPY,0",
		"fare_rules": "fare_id,origin_id,destination_id,contains_id / " +
			"near,a,b, / near,b,c, / far,a,c, / detour,,,a / detour,,,x / detour,,,c",
	}.Read(t)
	for legs, want := range map[string]string{
		"m|a|b1|8:00|8:10;n|b2|c|8:15|8:30":     "JPY 250", // one fare between gates, though two would cost 200
		"m|a|hall|8:00|8:10;n|hall|c|8:15|8:30": "JPY 250",
		"m|a|b1|8:00|8:10;bus|b2|c|8:15|8:30":   "JPY 200",
		"bus|a|c|9:00|9:30":                     "JPY 250",
		"bus|a|c|10:00|10:50":                   "JPY 180", // this trip calls at x
		"bus|c|a|10:00|10:50":                   "Unpriced",
		"bus|a|c|10:00":                         "has 4 of its 5 parts",
		"tram|a|c|9:00|9:30":                    `unknown route "tram"`,
		"bus|a|C|9:00|9:30":                     `unknown stop "C"; did you mean "c"?`,
		"bus|a|c|9am|9:30":                      `"9am" is not a time`,
		"bus|a|c|9:00|9:30;bus|a|c|9:20|9:50":   "its times go backwards",
	} {
		question := Question{Date: feedtest.Monday, Legs: strings.Split(legs, ";")}
		e, err := New(feed, fares.Settings{}).Explain(question)
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && !strings.HasPrefix(e.Text(), want) {
			t.Errorf("%s: want %s, got %+v, error %v", legs, want, e, err)
		}
	}
}

var railAndBus = feedtest.Tables{
	"stops":            "stop_id,zone_id,location_type,parent_station / a,1,,hall / b,2 / c,3 / hall,,1",
	"routes":           "route_id,route_type,network_id / m,1,rail / n,1,rail / bus,3,bus / ferry,4,sea",
	"timetable":        "m a@8:00 b@8:10 / n b@8:15 c@8:30 / bus b@9:00 c@9:30",
	"stop_areas":       "area_id,stop_id / west,a / east,c",
	"timeframes":       "timeframe_group_id,start_time,end_time,service_id / day,6:00:00,20:00:00,daily",
	"fare_media":       "fare_media_id,fare_media_type / card,2 / cash,0",
	"rider_categories": "rider_category_id,is_default_fare_category / adult,1 / child,0",
	"fare_products":    "fare_product_id,amount,currency,fare_media_id,rider_category_id / ride,2,EUR,card,adult / train,3,EUR,,",
	"fare_leg_rules": "leg_group_id,network_id,from_area_id,fare_product_id,from_timeframe_group_id / " +
		"bus,bus,,ride,day / rail,rail,west,train, / rail,rail,,train,",
	"fare_transfer_rules": "from_leg_group_id,to_leg_group_id,fare_transfer_type,duration_limit,duration_limit_type / " +
		"rail,rail,0,1800,0",
}

func TestFaresV2AreExplained(t *testing.T) {
	explainer := New(railAndBus.Read(t), fares.Settings{})
	for want, q := range map[string]Question{
		"ride in leg group bus on network bus starting in timeframe day (fare_leg_rules.txt:2)": {
			Legs: []string{"bus|b|c|9:00|9:30"},
		},
		"a free transfer, within 1800 s from departure to arrival (fare_transfer_rules.txt:2)": {
			Legs: []string{"m|a|b|8:00|8:10", "n|b|c|8:15|8:30"},
		},
		"fare_transfer_rules.txt:2 does not apply, since its duration_limit has passed": {
			Legs: []string{"m|a|b|8:00|8:10", "n|b|c|8:15|8:31"},
		},

		"hall is a station, and platforms such as a":         {Legs: []string{"bus|hall|b|9:00|9:30"}},
		"no leg rule is for network sea":                     {Legs: []string{"ferry|a|b|9:00|9:30"}},
		"leads from area west to a stop in no area":          {Legs: []string{"bus|a|b|9:00|9:30"}},
		"it starts on Tuesday 2026-10-06 at 01:00 local":     {Legs: []string{"bus|b|c|25:00|25:30"}},
		"ride is not sold on medium cash, only on card":      {Legs: []string{"bus|b|c|9:00|9:30"}, Media: "cash"},
		"ride is not for category child, only for adult":     {Legs: []string{"bus|b|c|9:00|9:30"}, Category: "child"},
		"Fares v2, but is priced by Fares v1, which it lack": {Legs: []string{"bus|b|c|9:00|9:30"}, Model: "V1"},
	} {
		q.Date = feedtest.Monday
		if e, err := explainer.Explain(q); err != nil {
			t.Error(err)
		} else if !strings.Contains(e.Text(), want) {
			t.Errorf("want %q in:\n%s", want, e.Text())
		}
	}
}

func TestAScenariosOwnFareRulesAreExplained(t *testing.T) {
	explainer := New(railAndBus.Read(t), fares.Settings{Own: fares.Own{
		Prices: []fares.Price{{
			Name: "coach", When: fares.When{Routes: fares.Scope{2: true, 3: false}}, ByZones: []money.Amount{100, 150},
		}},
		Adjustments: []fares.Adjustment{{Name: "levy", Add: 10}},
		Transfers:   []fares.Transfer{{Name: "hour", Within: clock.Hour, PayHighest: true}},
	}})
	e, err := explainer.Explain(Question{Date: feedtest.Monday, Legs: []string{"m|a|b|8:00|8:10", "bus|b|c|9:00|9:30"}})
	if err != nil {
		t.Fatal(err)
	}
	const want = `EUR 3.10
  for category adult on medium card
  3.10 made up of
     3.00 by product train in leg group rail on network rail from area west (fare_leg_rules.txt:3)
     0.10 by own adjustment levy
     1.50 by own price coach, for 2 zones
     0.10 by own adjustment levy
    -1.60 by own transfer discount hour
    route m from a (zone 1) to b (zone 2), 3.10 alone
    route bus from b (zone 2) to c (zone 3), 1.60 alone
  3.10 goes to A
Note: a run may charge another price, such as 4.70, because its riders pass the gates some minutes before ` +
		"the train leaves and after it arrives\n"
	if e.Text() != want || e.Model != "v2+own" {
		t.Errorf("by %s:\n%s", e.Model, e.Text())
	}
}
