package fares

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

const (
	v1Fares    = "fare_id,price,currency_type,transfers / "
	v2Products = "fare_product_id,amount,currency / "
)

func TestOnlyFaresInUseCanConflict(t *testing.T) {
	v1 := func(rules string) feedtest.Tables {
		return feedtest.Tables{
			"fare_leg_rules": "-", "fare_attributes": v1Fares + "yen,300,JPY,0 / euro,2.50,EUR,0",
			"fare_rules": "fare_id,route_id,origin_id / " + rules, "timetable": "r a@8:00 b@8:10 / s a@8:00 b@8:10",
		}
	}
	v2 := func(products, rules string) feedtest.Tables {
		return feedtest.Tables{
			"fare_products": v2Products + products, "fare_leg_rules": "network_id,fare_product_id,from_area_id / " + rules,
			"timetable": "r a@8:00 b@8:10 / s a@8:00 b@8:10",
		}
	}
	const two = "yen,300,JPY / euro,2.50,EUR"
	both := v2("euro,2.50,EUR", "r,euro").With(feedtest.Tables{"fare_attributes": v1Fares + "f,1.250,KWD,0"})
	euro, _ := money.Lookup("EUR")
	dollar, _ := money.Lookup("USD")
	for name, c := range map[string]struct {
		changes  feedtest.Tables
		settings Settings
		want     string // the price on route r, or part of the error
	}{
		"v2 beside v1":           {changes: both, want: "EUR 2.50"},
		"v1 beside v2":           {changes: both, settings: Settings{Models: []Model{V1}}, want: "KWD 1.250"},
		"no model":               {changes: both, settings: Settings{Models: []Model{NoModel}, Currency: dollar}, want: "USD 0.00"},
		"not the feed's":         {changes: both, settings: Settings{Currency: dollar}, want: "fares are in EUR"},
		"a route with no trips":  {changes: v1("euro,r / yen,x"), want: "EUR 2.50"},
		"a zone with no stops":   {changes: v1("euro,r / yen,,abroad"), want: "EUR 2.50"},
		"an unknown route":       {changes: v1("euro,r / yen,gone"), want: "EUR 2.50"},
		"a conflict":             {changes: v1("euro,r / yen,s"), want: "list euro in fares.exclude"},
		"still a conflict":       {changes: v1("euro,r / yen,s"), settings: Settings{Currency: euro}, want: "list yen in"},
		"excluded":               {changes: v1("euro,r / yen,s"), settings: Settings{Exclude: []string{"y?n"}}, want: "EUR 2.50"},
		"one fare twice":         {changes: v1("euro,r / yen,r"), settings: Settings{Currency: euro}, want: "EUR 2.50"},
		"a product with no rule": {changes: v2(two, "r,euro"), want: "EUR 2.50"},
		"an idle network":        {changes: v2(two, "r,euro / x,yen"), want: "EUR 2.50"},
		"an idle area":           {changes: v2(two, "r,euro / s,yen,H"), want: "EUR 2.50"},
		"two products":           {changes: v2(two, "r,euro / s,yen"), settings: Settings{Currency: euro}, want: "list yen in"},
		"one product twice":      {changes: v2("p,30,JPY / p,2.50,EUR", "r,p"), want: "set fares.currency to JPY or EUR"},
		"one of them chosen": {changes: v2("p,30,JPY / p,2.50,EUR", "r,p"), settings: Settings{Currency: euro},
			want: "EUR 2.50"},
		"an unknown id": {changes: v2(two, "r,euro"), settings: Settings{Exclude: []string{"euros"}}, want: `did you mean "euro"?`},
	} {
		feed := town.With(c.changes).Read(t)
		c.settings.Running = RunningOn(feed, 0, 0)
		tariff, err := New(feed, c.settings)
		got := fmt.Sprint(err)
		if err == nil {
			got = tariff.Currency().Code + " " + tariff.Currency().Format(tariff.Price(legs(tariff, "r:ab"), 0).Total)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestASecondFeedInAnotherCurrency(t *testing.T) {
	abroad := town.With(feedtest.Tables{"fare_leg_rules": "-", "fare_attributes": v1Fares + "p100,2.50,EUR,0"})
	feed, err := gtfs.Read(t.Context(), abroad.Write(t), town.Write(t))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := New(feed, Settings{}); !strings.Contains(fmt.Sprint(err), "{"+feed.Sources[1].Name+": none}") {
		t.Errorf("got %v", err)
	}
	for _, settings := range []Settings{{Models: []Model{NoModel}}, {Exclude: []string{feed.Sources[0].Name + ":p*"}}} {
		if currency, err := ChooseCurrency(feed, settings); err != nil || currency.Code != "JPY" {
			t.Errorf("%+v: got %v, %v", settings, currency, err)
		}
	}
}

func TestExcludedProducts(t *testing.T) {
	changes := feedtest.Tables{
		"fare_leg_rules":      legRules + ",rule_priority / g,,,,p200 / g,r,,,p100,,,1",
		"fare_transfer_rules": transferRules + "g,g,0,p10,-1",
	}
	for id, want := range map[string]prices{
		"p100": {"r:ab": 200, "r:ab s:bc": 210},
		"p10":  {"r:ab": 100, "r:ab s:bc": 300},
		"p1*":  {"r:ab s:bc": 400},
	} {
		want.check(t, id, inTown(t, changes, Settings{Exclude: []string{id}}), 0)
	}
}
