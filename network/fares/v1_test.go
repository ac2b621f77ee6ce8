package fares

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/gtfs"
)

// tariff builds a Fares v1 tariff from rows of fare_attributes.txt and fare_rules.txt.
// Its feed has stops a to e in zones of the same name, routes r and s of agency A, and route x of agency B.
func tariff(t *testing.T, fareRows, ruleRows string) *Tariff {
	tariff, err := New(feedtest.Tables{
		"agency":          "agency_id,agency_timezone / A,UTC / B,UTC",
		"stops":           "stop_id,zone_id / a,a / b,b / c,c / d,d / e,e",
		"routes":          "route_id,agency_id,route_type / r,A,3 / s,A,3 / x,B,3",
		"timetable":       "r a@8:00 b@8:10",
		"fare_attributes": "currency_type,fare_id,price,transfers,transfer_duration,agency_id\nJPY," + strings.ReplaceAll(fareRows, " / ", "\nJPY,"),
		"fare_rules":      "fare_id,route_id,origin_id,destination_id,contains_id / " + ruleRows,
	}.Read(t), Settings{Fallback: 7})
	if err != nil {
		t.Fatal(err)
	}
	return tariff
}

// legs reads "r:abc@0 +s:cd": route r through stops a, b and c, tapped at second 0, then s with no tap between.
// "@0-600" adds the tap-out, and a leg after a stopover starts with ~.
func legs(t *Tariff, text string) (legs []Leg) {
	for word := range strings.FieldsSeq(text) {
		route, rest, _ := strings.Cut(strings.TrimLeft(word, "+~"), ":")
		stops, at, _ := strings.Cut(rest, "@")
		leg := Leg{NoTapBefore: word[0] == '+', AfterStopover: word[0] == '~', From: int32(stops[0] - 'a'),
			To: int32(stops[len(stops)-1] - 'a')}
		leg.Route, _ = t.feed.FindRoute(route)
		_, _ = fmt.Sscanf(at, "%d-%d", (*int32)(&leg.TapInTime), (*int32)(&leg.TapOutTime))
		leg.TapOutTime = max(leg.TapOutTime, leg.TapInTime)
		for _, stop := range stops {
			leg.Calls = append(leg.Calls, gtfs.Call{Stop: stop - 'a', CanBoard: true, CanAlight: true})
		}
		legs = append(legs, leg)
	}
	return legs
}

// prices gives the expected price of each journey, written as for legs. Each unpriced leg adds the fallback, 7.
// All other prices are multiples of 10, so the last digit shows whether a leg is unpriced.
type prices map[string]money.Amount

func (want prices) check(t *testing.T, name string, tariff *Tariff, rider Rider) {
	t.Helper()
	for journey, price := range want {
		quote, steps := tariff.Explain(legs(tariff, journey), rider)
		if quote.Total != price || (quote.Unpriced > 0) != (price%10 != 0) {
			t.Errorf("%s: %s costs %d, want %d: %+v", name, journey, quote.Total, price, steps)
		}
	}
}

func TestFaresV1Prices(t *testing.T) {
	for name, c := range map[string]struct {
		fares, rules string
		want         prices
	}{
		"no rules": {"f,100,0", "", prices{"r:ab": 100, "r:ab x:bc": 200}},
		"rules come first": {"usual,100, / express,300,0 / free,0,0", "express,s / free,x", prices{
			"r:ab": 100, "s:ab": 300, "r:ab s:bc": 400, "r:ab x:bc r:cd": 100,
		}},
		"an old fare":    {"f,100,0 / old,150,", "f,r / f,s", prices{"r:ab s:bc": 200, "x:ab": 150}},
		"cheapest match": {"f,100,0 / g,90,0", "f,r / g,r / f,s", prices{"r:ab": 90, "s:ab": 100, "x:ab": 7}},
		"all cells of a row": {"f,100,0", "f,r,a,b / f,s,c,d",
			prices{"r:ab": 100, "s:cd": 100, "r:cd": 7, "r:ad": 7, "r:ba": 7}},
		"origin alone":      {"f,100,0 / g,50,0", "f,,a / g,,,e", prices{"r:ac": 100, "r:ae": 50, "r:bc": 7}},
		"transfer count":    {"f,100,1", "", prices{"r:ab s:bc": 100, "r:ab s:bc r:cd": 200, "r:ab s:bc r:cd s:de": 200}},
		"every leg's route": {"f,100, / g,30,0", "f,r / f,s / g,x", prices{"r:ab s:bc": 100, "r:ab x:bc s:cd": 230}},
		"duration": {"f,100,,3600", "",
			prices{"r:ab s:bc@3600": 100, "r:ab s:bc@3601": 200, "r:ab s:bc@3000 r:cd@6000 s:de@6500": 200}},
		"duration of zero": {"f,100,,0", "", prices{"r:ab": 100, "r:ab s:bc@60": 200}},
		"out and back": {"home,20, / away,100,", "home,,a,a / away,,a,b / away,,b,a",
			prices{"r:ab r:ba": 200, "r:aba": 20}},
		"stopping over": {"single,100, / day,150,,86400", "",
			prices{"r:ab s:bc@9000": 100, "r:ab ~s:bc@9000": 150, "r:ab ~s:bc@90000": 200}},
		"day ticket":    {"single,100,0 / day,250,,86400", "", prices{"r:ab r:ba": 200, "r:ab r:ba r:ab": 250}},
		"agency":        {"f,100,,,A / g,60,,,B", "", prices{"r:ab s:bc": 100, "r:ab x:bc": 160}},
		"a named route": {"f,100,,,A", "f,r / f,x", prices{"r:ab x:bc": 100}},
		"contains exactly": {"f,100, / g,300,", "f,,,,a / f,,,,c / g,,,,a / g,,,,b / g,,,,c",
			prices{"r:ac": 100, "r:abc": 300, "r:ab s:bc": 300, "r:ab": 7}},
		"contains on route": {"f,100,0", "f,r,,,a / f,r,,,b / f,s", prices{"r:ab": 100, "r:abc": 7, "s:de": 100}},
		"contains and more": {"f,100,0", "f,,,,a / f,,,,b / f,r", prices{"r:ab": 100, "r:ac": 7, "s:ab": 7}},
		"skipped rule":      {"f,100,0", "f,closed", prices{"r:ab": 7}},
		"priced beats free": {"f,500,1", "f,,a,c", prices{"r:ab s:bc": 500, "r:ab": 7}},
		"gate to gate": {"near,100, / far,250,", "near,,a,b / near,,b,c / near,,c,d / far,,a,c", prices{
			"r:ab s:bc": 200, "r:ab +s:bc": 250, "r:ab +s:bc r:cd": 350, "r:bc +s:cd": 200,
		}},
	} {
		c.want.check(t, name, tariff(t, c.fares, c.rules), 0)
	}
}

func TestOperatorsShareEachFareByTheirLegFares(t *testing.T) {
	for name, c := range map[string]struct {
		fares, rules, journey string
		want                  []Share
	}{
		"pro rata":        {"own,250,0,,A / through,275,", "", "r:ab x:bc", []Share{{0, 131}, {1, 144}}},
		"separate fares":  {"f,100,0,,A / g,60,0,,B", "", "x:ab r:bc", []Share{{1, 60}, {0, 100}}},
		"legs are pooled": {"own,100,0 / through,200,", "", "r:ab x:bc s:cd", []Share{{0, 133}, {1, 67}}},
		"free legs": {"free,0,0 / through,101,", "free,,a,b / free,,b,c / through,,a,c", "r:ab +x:bc",
			[]Share{{0, 51}, {1, 50}}},
	} {
		tariff := tariff(t, c.fares, c.rules)
		journey := legs(tariff, c.journey)
		if got := tariff.Apportion(journey, tariff.Price(journey, 0)); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestDependsOnAlighting(t *testing.T) {
	for name, c := range map[string]struct {
		fares, rules string
		want         bool
	}{
		"flat":                          {"f,100,", "", false},
		"by origin":                     {"f,100, / g,200,", "f,,a / g,,b", false},
		"by destination":                {"f,100,0 / g,200,0", "f,,,b / g,,,c", true},
		"one price for every pair":      {"f,100,0", "f,r,a,b / f,r,a,c / f,r,b,c", false},
		"a pair without a price":        {"f,100,0", "f,r,a,b / f,r,b,c", true},
		"a through fare ends here":      {"f,100,0 / through,150,1", "f,r / through,,e,c", true},
		"that fare covers it anyway":    {"f,100,", "f,r / f,,e,c", false},
		"zones of another line":         {"f,100,0 / rail,150,", "f,r / rail,,d,e", false},
		"zones of another agency's own": {"f,100,0 / other,50,,,B", "f,r / other,,a,c", false},
	} {
		tariff := tariff(t, c.fares, c.rules)
		if got := tariff.DependsOnAlighting(0, legs(tariff, "r:abc")[0].Calls); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestTransfersAfter(t *testing.T) {
	tariff := tariff(t, "hour,100,,3600,A / day,400,,86400 / open,90,1 / single,50,0", "day,r / open,s")
	for route, want := range []TransferLimits{{FromTapIn: clock.Day}, {FromTapIn: clock.Hour, UntilStopover: true}, {}} {
		if got := tariff.TransfersAfter(int32(route)); got != want {
			t.Errorf("route %d: got %+v, want %+v", route, got, want)
		}
	}
}

func TestPathsThatCostDifferentlyHaveDifferentSignatures(t *testing.T) {
	tariff := tariff(t, "home,20, / away,100,", "home,,a,a / away,,a,b / away,,b,a")
	tariff.feed.Stops[2].Zone = tariff.feed.Stops[0].Zone // c is another station in a's zone
	back, onward := legs(tariff, "r:ab +r:ba"), legs(tariff, "r:ab +r:bc")
	if tariff.Price(back, 0).Total != 200 || tariff.Price(onward, 0).Total != 20 {
		t.Fatalf("back costs %+v and onward %+v", tariff.Price(back, 0), tariff.Price(onward, 0))
	}
	if slices.Equal(tariff.AppendSignature(nil, back), tariff.AppendSignature(nil, onward)) {
		t.Error("they have one signature")
	}
}
