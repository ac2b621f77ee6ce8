package fares

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

const (
	legRules      = "leg_group_id,network_id,from_area_id,to_area_id,fare_product_id,from_timeframe_group_id,to_timeframe_group_id"
	transferRules = "from_leg_group_id,to_leg_group_id,fare_transfer_type,fare_product_id,transfer_count,duration_limit,duration_limit_type / "
	joinRules     = "from_network_id,to_network_id,from_stop_id,to_stop_id / "
)

// town has stops a to g, a kilometre apart. Stop e is in two areas, and f and g are platforms of a station an hour ahead.
// Each route has a network and a leg group of its own name. A product p250 costs 250.
var town = feedtest.Tables{
	"agency": "agency_id,agency_timezone / A,Europe/Stockholm / B,Europe/Stockholm",
	"calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date / " +
		"daily,1,1,1,1,1,1,1,20260101,20261231 / monday,1,0,0,0,0,0,0,20260101,20261231",
	"stops": "stop_id,stop_lat,stop_lon,location_type,parent_station,stop_timezone / a,50,9 / b,50.008993,9 / c,50.017986,9 / " +
		"d,50.026979,9 / e,50.035972,9 / f,50.044965,9,,hall / g,50.044965,9,,hall / hall,,,1,,Europe/Helsinki",
	"routes":         "route_id,agency_id,route_type / r,A,3 / s,A,3 / x,B,3",
	"networks":       "network_id / r / s / x",
	"route_networks": "network_id,route_id / r,r / s,s / x,x",
	"stop_areas":     "area_id,stop_id / A,a / B,b / C,c / A,e / C,e / H,hall",
	"timetable":      "r a@8:00 b@8:10",
	"timeframes":     "timeframe_group_id,start_time,end_time,service_id / peak,7:00:00,9:00:00,daily / monday,,,monday",
	"fare_products": "fare_product_id,amount,currency / p10,10,JPY / p50,50,JPY / p100,100,JPY / p200,200,JPY / p300,300,JPY / " +
		"p400,400,JPY / less50,-50,JPY / less400,-400,JPY",
	"fare_leg_rules": legRules + " / r,r,,,p100 / s,s,,,p200 / x,x,,,p400",
}

// inTown builds a tariff on the town feed with some tables replaced. Its fallback is 7, and its times count from
// the start of a Monday unless the settings have an epoch.
func inTown(t testing.TB, changes feedtest.Tables, settings Settings) *Tariff {
	t.Helper()
	feed := town.With(changes).Read(t)
	settings.Fallback, settings.Epoch = 7, cmp.Or(settings.Epoch, feedtest.Monday.Start(feed.Sources[0].TimeZone))
	tariff, err := New(feed, settings)
	if err != nil {
		t.Fatal(err)
	}
	return tariff
}

func TestLegRules(t *testing.T) {
	const ranked, forTransfers = ",rule_priority / ", ",transfer_only / "
	for name, c := range map[string]struct {
		rules string
		want  prices
	}{
		"a blank matches ids that no rule names": {" / ,r,,,p200 / ,,,,p100 / ,s,A,B,p300 / ,s,,,p400", prices{
			"r:cd": 200, "x:cd": 100, "s:ab": 300, "s:cd": 400, "s:ac": 7, "r:ab": 7, "s:ba": 400,
		}},
		"a stop in two areas": {" / ,r,A,B,p300 / ,r,,B,p100 / ,r,,D,p10 / ,s,,B,p50",
			prices{"r:eb": 300, "s:eb": 50, "s:ab": 7}},
		"priority": {ranked + ",,,,p100 / ,s,,,p300,,,1 / ,s,A,,p400,,,2 / ,,,C,p50,,,1", prices{
			"r:ab": 100, "s:bd": 300, "s:ab": 400, "s:bc": 50, "s:ac": 400,
		}},
		"cheapest match": {" / ,r,,,p200 / ,r,,,p100", prices{"r:ab": 100}},
		"an invalid rule still hides others": {ranked + ",,,,p100 / ,r,,,gone,,,1 / ,s,,,p50,,,high",
			prices{"r:ab": 7, "s:ab": 7, "x:ab": 100}},
		"never below zero": {" / ,r,,,less50", prices{"r:ab": 0}},
		"only for transfers": {forTransfers + ",r,,,p10,,,1 / ,r,,,p100 / ,s,,,p10,,,1",
			prices{"r:ab": 100, "s:ab": 7}},
		"start time": {ranked + ",,,,p100 / ,,,,p200,peak,,1", prices{
			"r:ab@25199": 100, "r:ab@25200": 200, "r:ab@32399": 200, "r:ab@32400": 100, "r:fa@21600": 200,
			"r:af@21600": 100,
		}},
		"end time": {ranked + ",,,,p100 / ,,,,p200,,peak,1",
			prices{"r:ab@20000-25200": 200, "r:ab@30000-32400": 100, "r:af@0-21600": 200}},
		"calendar day": {" / ,,,,p100,monday", prices{"r:ab@86399": 100, "r:ab@86400": 7, "r:fa@82800": 7}},
	} {
		c.want.check(t, name, inTown(t, feedtest.Tables{"fare_leg_rules": legRules + c.rules}, Settings{}), 0)
	}
}

func TestTransferRules(t *testing.T) {
	const timed = "r:ab@0-600 s:bc@1000-1900"
	for rules, want := range map[string]prices{ // alone, r costs 100, s 200 and x 400
		"r,s,0,p50": {"r:ab s:bc": 150, "s:ab r:bc": 300, "r:ab +s:bc": 150, "r:ab ~s:bc": 300,
			"r:ab x:bc s:cd": 700},
		"r,s,1,less50":               {"r:ab s:bc": 250},
		"r,s,2,p50":                  {"r:ab s:bc": 50},
		"r,s,0,p400":                 {"r:ab s:bc": 500},
		"r,s,0,p50 / r,s,1,p10":      {"r:ab s:bc": 150},
		"r,s,1,less400":              {"r:ab s:bc": 0, "r:ab s:bc r:cd": 100},
		"r,s,1,less400 / s,x,1,":     {"r:ab s:bc x:cd": 300},
		"r,s,2,p50 / s,x,2,p10":      {"r:ab s:bc x:cd": 60, "s:bc x:cd": 10},
		"r,s,0,p50 / s,x,1,p10":      {"r:ab s:bc x:cd": 560},
		"r,s,0,p50 / ,s,0, / r,,0,":  {"r:ab s:bc": 150, "x:ab s:bc": 400, "r:ab x:bc": 100, "x:ab r:bc": 500},
		"r,s,9, / ,s,0,":             {"r:ab s:bc": 300, "x:ab s:bc": 400},
		"r,r,0,,1":                   {"r:ab r:bc": 100, "r:ab r:bc r:cd": 200, "r:ab r:bc r:cd r:de": 200},
		"r,r,0,p10,-1 / r,r,0,p50,1": {"r:ab r:bc": 150, "r:ab r:bc r:cd r:de": 170},
		"s,r,0, / r,r,0,,1":          {"s:ab r:bc r:cd": 200, "s:ab r:bc r:cd r:de": 300},
		"r,r,0,,-1,1000,1": {"r:ab r:bc@600 r:cd@1000": 100, "r:ab r:bc@600 r:cd@1001 r:de@2001": 200,
			"r:ab ~r:bc@900": 100},

		"r,s,0,,,1000,1 / s,x,0,,,1000,1": {"r:ab s:bc@900 x:cd@1800": 100},

		"r,s,0,,,1900,0": {timed: 100}, "r,s,0,,,1899,0": {timed: 300},
		"r,s,0,,,1000,1": {timed: 100}, "r,s,0,,,999,1": {timed: 300},
		"r,s,0,,,400,2": {timed: 100}, "r,s,0,,,399,2": {timed: 300},
		"r,s,0,,,1300,3": {timed: 100}, "r,s,0,,,1299,3": {timed: 300},
	} {
		want.check(t, rules, inTown(t, feedtest.Tables{"fare_transfer_rules": transferRules + rules}, Settings{}), 0)
	}
}

func TestAMoreExpensiveProductCanMakeTheJourneyCheaper(t *testing.T) {
	prices{"r:ab": 100, "r:ab s:bc": 200, "r:ab x:bc": 200, "x:bc": 7}.check(t, "", inTown(t, feedtest.Tables{
		"fare_leg_rules":      legRules + ",transfer_only / single,r,,,p100 / through,r,,,p200 / s,s,,,p300 / x,x,,,p10,,,1",
		"fare_transfer_rules": transferRules + "through,s,0, / through,x,0,",
	}, Settings{}), 0)
}

func TestJoinRules(t *testing.T) {
	const rules = legRules + ",rule_priority / ,,,,p100 / ,r,A,C,p300,,,2 / ,,A,C,p400,,,1"
	for joins, want := range map[string]prices{
		"r,r": {"r:ab r:bc": 300, "r:af r:gd r:dc": 300, "r:ab r:dc": 200, "r:ab s:bc": 200, "r:ab ~r:bc": 200,
			"r:ab +s:bc": 200},
		"r,s":        {"r:ab s:bc": 400, "s:ab r:bc": 200},
		"r,r,b,hall": {"r:ab r:fc": 300, "r:ab r:bc": 200, "r:af r:bc": 200},
	} {
		want.check(t, joins, inTown(t, feedtest.Tables{"fare_leg_rules": rules,
			"fare_leg_join_rules": joinRules + joins}, Settings{}), 0)
	}
	tariff := inTown(t, feedtest.Tables{"fare_leg_rules": legRules + " / ,r,A,B,p100 / ,r,B,C,p100",
		"fare_leg_join_rules": joinRules + "r,r"}, Settings{})
	prices{"r:ab r:bc": 14}.check(t, "joined legs are not priced apart", tariff, 0)
}

// concessions has a cheap card that is listed first and sold on more routes than the usual one.
var concessions = feedtest.Tables{
	"fare_media":       "fare_media_id,fare_media_type / low,2 / cash,0 / card,2",
	"rider_categories": "rider_category_id,is_default_fare_category / child,0 / adult,1",
	"fare_products": "fare_product_id,amount,currency,fare_media_id,rider_category_id / full,300,JPY,cash,adult / full,200,JPY,card,adult / " +
		"full,50,JPY,,child / low,100,JPY,low, / change,10,JPY,card,",
	"fare_leg_rules":      legRules + " / r,r,,,full / low,r,,,low / low,s,,,low / low,x,,,low",
	"fare_transfer_rules": transferRules + "r,r,0,change,-1",
}

func TestRiders(t *testing.T) {
	tariff := inTown(t, concessions, Settings{})
	for ids, want := range map[riderIDs]prices{
		{}:                {"r:ab": 200, "r:ab r:bc": 210, "s:ab": 7},
		{"", "cash"}:      {"r:ab": 300, "r:ab r:bc": 600},
		{"", "low"}:       {"r:ab": 100, "s:ab": 100},
		{"child", ""}:     {"r:ab": 50, "r:ab r:bc": 60},
		{"child", "cash"}: {"r:ab r:bc": 100},
	} {
		rider, err := tariff.FindRider(ids.category, ids.media)
		if err != nil {
			t.Fatal(err)
		}
		want.check(t, fmt.Sprint(ids), tariff, rider)
	}
	for ids, want := range map[riderIDs]string{{"chld", ""}: `did you mean "child"?`,
		{"", "phone"}: "use one of card, cash, low"} {
		if _, err := tariff.FindRider(ids.category, ids.media); !errors.As(err, new(*SettingError)) ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestWhoPaysTheFullFare(t *testing.T) {
	for name, c := range map[string]struct {
		changes  feedtest.Tables
		settings Settings
		want     riderIDs
	}{
		"the card": {want: riderIDs{"adult", "card"}},
		"no card":  {changes: feedtest.Tables{"fare_media": "fare_media_id,fare_media_type / low,1 / card,4 / cash,0"}, want: riderIDs{"adult", "cash"}},
		"no default": {changes: feedtest.Tables{"rider_categories": "rider_category_id / child / adult"},
			want: riderIDs{"adult", "card"}},
		"medium given": {settings: Settings{Media: "low"}, want: riderIDs{"adult", "low"}},
	} {
		if category, media := inTown(t, concessions.With(c.changes), c.settings).CategoryAndMedium(0,
			0); (riderIDs{category, media}) != c.want {
			t.Errorf("%s: got %s on %s", name, category, media)
		}
	}
}

func TestEachSourceHasItsOwnModelAndIDs(t *testing.T) {
	other := town.With(feedtest.Tables{
		"routes": "route_id,agency_id,route_type,network_id / y,A,3,r", "route_networks": "-",
		"timetable":           "y a@8:00 b@8:10",
		"fare_attributes":     "fare_id,price,currency_type,transfers / f,30,JPY,0",
		"fare_transfer_rules": transferRules + ",,0,,-1",
	})
	feed, err := gtfs.Read(t.Context(), town.With(concessions).Write(t), other.Write(t))
	if err != nil {
		t.Fatal(err)
	}
	for model, want := range map[Model]prices{Auto: {"r:ab y:bc y:cd": 150}, V1: {"r:ab y:bc y:cd": 110},
		NoModel: {"r:ab y:bc": 57}} {
		tariff, err := New(feed, Settings{Fallback: 7, Models: []Model{V2, model}, Category: "child"})
		if err != nil {
			t.Fatal(err)
		}
		want.check(t, string(model), tariff, 0)
	}
}

func TestModelsThatCannotBeUsed(t *testing.T) {
	if _, err := New(town.With(feedtest.Tables{"fare_leg_rules": "-"}).Read(t),
		Settings{Models: []Model{V2}}); !errors.As(err, new(*SettingError)) {
		t.Errorf("v2 without its tables: %v", err)
	}
	broken := town.With(feedtest.Tables{
		"fare_products":   "fare_product_id,amount,currency / p,free,JPY",
		"fare_attributes": "fare_id,price,currency_type,transfers / f,30,JPY,0",
	}).Read(t)
	if _, err := New(broken, Settings{}); !usererr.Is(err) || !strings.Contains(err.Error(), "fare_products.txt:2") {
		t.Errorf("broken tables: %v", err)
	}
	if _, err := New(broken, Settings{Models: []Model{V1}}); err != nil {
		t.Errorf("v1 beside broken tables: %v", err)
	}
}

func TestAFlatFareOfV2NeedsNoCheckOut(t *testing.T) {
	for rules, want := range map[string]bool{
		",r,A,B,p100 / ,r,A,C,p100 / ,r,B,C,p100 / ,s,A,B,p10": false,
		",r,A,,p100 / ,r,B,,p200,peak":                         false,
		",r,A,B,p100 / ,r,A,C,p200 / ,r,B,C,p100":              true,
		",r,,,p100,,peak":                                      true,
	} {
		tariff := inTown(t, feedtest.Tables{"fare_leg_rules": legRules + " / " + rules}, Settings{})
		if got := tariff.DependsOnAlighting(0, legs(tariff, "r:abc")[0].Calls); got != want {
			t.Errorf("%s: got %v", rules, got)
		}
	}
}

func TestWallClocksAgreeWithPackageTime(t *testing.T) {
	for _, name := range []string{"America/Los_Angeles", "Australia/Lord_Howe", "Asia/Tokyo", "UTC"} {
		zone, _ := time.LoadLocation(name)
		c := clocks{epoch: clock.NewDate(2040, 1, 1).Start(zone)}
		w := c.addPriceChanges(zone, nil)
		for at := -400 * clock.Day; at < 800*clock.Day; at += 47 * clock.Minute {
			date, timeOfDay := w.localTime(at)
			if want := c.epoch.Add(time.Duration(at) * time.Second).Format(time.DateTime); date.String()+" "+timeOfDay.String() != want {
				t.Fatalf("%s: got %s %s, want %s", name, date, timeOfDay, want)
			}
		}
	}
}

func BenchmarkPrice(b *testing.B) {
	v1 := feedtest.Tables{"fare_leg_rules": "-", "fare_attributes": "fare_id,price,currency_type,transfers / f,100,JPY,1"}
	for name, changes := range map[string]feedtest.Tables{"v1": v1,
		"v2": {"fare_transfer_rules": transferRules + "r,s,0,p50,,3600,1"}} {
		tariff := inTown(b, changes, Settings{})
		journey := legs(tariff, "r:ab s:bc@600 x:cd@1200")
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				tariff.Apportion(journey, tariff.Price(journey, 0))
			}
		})
	}
}
