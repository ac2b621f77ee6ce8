package fares

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
)

// These scopes each hold one route of the town feed: r, s or x.
var (
	onR, onS, onX = Scope{true, false, false}, Scope{false, true, false}, Scope{false, false, true}
	mondayPeak    = []Span{{Days: [7]bool{time.Monday: true}, From: 7 * clock.Hour, To: 9 * clock.Hour}}
	half          = Reduction{Share: money.FactorOne / 2}
)

func TestOwnPrices(t *testing.T) {
	mondayNight := []Span{{Days: [7]bool{time.Monday: true}, From: 23 * clock.Hour, To: 26 * clock.Hour}}
	for name, c := range map[string]struct {
		rules []Price
		want  prices
	}{ // by the feed, r costs 100, s 200 and x 400
		"flat": {[]Price{{When: When{Routes: onR}, Base: 30}},
			prices{"r:ab": 30, "r:ab r:bc": 60, "r:ab +r:bc": 30, "r:ab +s:bc": 230}},
		"first match": {[]Price{{When: When{Routes: onR}, Base: 90}, {Base: 20}},
			prices{"r:ab": 90, "s:ab +x:bc": 20, "r:ab +s:bc": 110}},
		"zonal": {[]Price{{Base: 10, ByZones: []money.Amount{100, 150, 180}}}, prices{
			"r:ad": 110, "r:dd": 110, "r:ab": 160, "r:aba": 160, "r:ab +s:bc": 190, "r:abcf": 190, "r:ec": 110, "r:eb": 160,
		}},
		"distance": {[]Price{{Base: 5, PerKm: 21, Step: 10, Min: 40, Max: 100}}, prices{
			"r:ab": 40, "r:ac": 50, "r:ab +s:bd": 70, "r:aca": 90, "r:af": 100, "r:ah": 7,
		}},
		"time": {[]Price{{PerMinute: 20}}, prices{"r:ab@100-190": 30, "r:ab@0-600 +s:bc@0-600": 200}},
		"peak": {[]Price{{When: When{During: mondayPeak}, Base: 500}},
			prices{"r:ab@25200": 500, "r:ab@32400": 100, "r:ab@111600": 100}},
		"off-peak": {[]Price{{When: When{Outside: mondayPeak}, Base: 50}},
			prices{"r:ab@25200": 100, "r:ab@32400": 50}},
		"past midnight": {[]Price{{When: When{During: mondayNight}, Base: 50}},
			prices{"r:ab@3600": 100, "r:ab@90000": 50, "r:ab@93600": 100}},
	} {
		c.want.check(t, name, inTown(t, nil, Settings{Own: Own{Prices: c.rules}}), 0)
	}
}

// A ride of 50 minutes has legs of 4 and 36 in the timetable, so 5 and 45 fall on them.
func TestLegsBetweenTwoTapsShareTheMinutes(t *testing.T) {
	for want, rules := range map[string][]Price{
		"500 [{0 50} {1 450}]": {{PerMinute: 10}},
		"950 [{0 50} {1 900}]": {{When: When{Routes: onR}, PerMinute: 10}, {PerMinute: 20}},
		"450 [{0 50} {1 400}]": {{When: When{Routes: onR}, PerMinute: 10}},
	} {
		tariff := inTown(t, nil, Settings{Own: Own{Prices: rules}})
		journey := legs(tariff, "r:ab@0-3000 +x:bc@0-3000")
		journey[0].Calls[1].Arrive, journey[1].Calls[1].Arrive = 4*clock.Minute, 36*clock.Minute
		quote := tariff.Price(journey, 0)
		if got := fmt.Sprint(quote.Total, tariff.Apportion(journey, quote)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAFeedsFareDoesNotSpanAnOwnPrice(t *testing.T) {
	changes := feedtest.Tables{
		"fare_attributes":     "fare_id,price,currency_type,transfers / f,100,JPY,",
		"fare_transfer_rules": transferRules + ",,0,,-1",
	}
	for _, model := range []Model{V1, V2} {
		tariff := inTown(t, changes, Settings{Models: []Model{model},
			Own: Own{Prices: []Price{{When: When{Routes: onS}, Base: 30}}}})
		prices{"r:ab x:bc r:cd": 100, "r:ab s:bc r:cd": 230}.check(t, string(model), tariff, 0)
	}
}

func TestAdjustmentsAndDiscounts(t *testing.T) {
	for name, c := range map[string]struct {
		own  Own
		want prices
	}{
		"surcharge": {Own{Adjustments: []Adjustment{{When: When{During: mondayPeak}, Add: 50}}},
			prices{"r:ab@25200": 150, "r:ab": 100}},
		"a surcharge is not rounded into a discount": {Own{Adjustments: []Adjustment{{Add: 10, Step: 70}}},
			prices{"r:ab": 100, "s:ab": 210}},
		"add, then less": {Own{Adjustments: []Adjustment{{When: When{Routes: onR}, Add: 50, Reduction: half,
			Step: 20}, {Reduction: Reduction{Amount: 300}}}},
			prices{"r:ab": 60, "s:ab": 0, "x:ab": 100}},
		"half off": {Own{Transfers: []Transfer{{From: onR, To: onS, Within: 600, Reduction: half}}},
			prices{"r:ab s:bc@600": 200, "r:ab s:bc@601": 300, "s:ab r:bc": 300, "r:ab ~s:bc": 200}},
		"from the first tap": {Own{Transfers: []Transfer{{Within: 600, Reduction: half}}},
			prices{"r:ab r:bc@400 r:cd@800 r:de@900": 300}},
		"counted": {Own{Transfers: []Transfer{{MaxTransfers: 1, PayHighest: true}}},
			prices{"r:ab s:bc x:cd r:de": 600, "r:ab ~s:bc": 300}},
		"adjusted first": {Own{Adjustments: []Adjustment{{When: When{Routes: onR}, Add: 150}},
			Transfers: []Transfer{{PayHighest: true}}},
			prices{"r:ab s:bc": 250}},
	} {
		c.want.check(t, name, inTown(t, nil, Settings{Own: c.own}), 0)
	}
	own := Own{Adjustments: []Adjustment{{Add: 50}}, Transfers: []Transfer{{PayHighest: true}}}
	prices{"r:ab s:bc": 14}.check(t, "unpriced legs", inTown(t, nil, Settings{Models: []Model{NoModel}, Own: own}), 0)
}

func TestMixesAdjustmentsMarksPartlyAdjustedFares(t *testing.T) {
	through := feedtest.Tables{"fare_attributes": "fare_id,price,currency_type,transfers / f,100,JPY,"}
	tariff := inTown(t, through, Settings{Models: []Model{V1},
		Own: Own{Adjustments: []Adjustment{{When: When{Routes: onR, Outside: mondayPeak}, Reduction: half}}}})
	for journey, want := range map[string]bool{
		"r:ab s:bc": true, "s:ab r:bc": true, "s:ab x:bc": false, "r:ab@25000 r:bc@25300": false,
		"r:ab@25200 s:bc@25300": false, "r:ab ~s:bc": false,
	} {
		if tariff.Price(legs(tariff, journey), 0).MixesAdjustments() != want {
			t.Errorf("%s: want %v", journey, want)
		}
	}
}

func TestUnreachableEntries(t *testing.T) {
	mondayNight := []Span{{Days: [7]bool{time.Monday: true}, From: 23 * clock.Hour, To: 2 * clock.Hour}}
	tuesdayAtOne := []Span{{Days: [7]bool{time.Tuesday: true}, From: clock.Hour, To: 2 * clock.Hour}}
	prices, adjustments, transfers := inTown(t, nil, Settings{Own: Own{
		Prices: []Price{
			{When: When{Routes: onR, During: mondayPeak}}, {When: When{Routes: onR, Outside: mondayPeak}},
			{When: When{Routes: onR}},
			{When: When{During: mondayPeak, Outside: mondayPeak}}, {}, {When: When{Routes: onS}},
		},
		Adjustments: []Adjustment{{When: When{During: mondayNight}}, {When: When{During: tuesdayAtOne}},
			{When: When{During: mondayPeak}}},
		Transfers: []Transfer{{From: onR, Within: 600, MaxTransfers: 1}, {From: onR, Within: 600},
			{From: onR, To: onS, Within: 300}, {From: onR, Within: 900}, {Within: 60}},
	}}).UnreachableEntries()
	if !slices.Equal(prices, []int{2, 3, 5}) || !slices.Equal(adjustments, []int{1}) || !slices.Equal(transfers, []int{2}) {
		t.Error(prices, adjustments, transfers)
	}
}

func TestTheHigherOfTwoFaresIsSharedProRata(t *testing.T) {
	tariff := inTown(t, nil, Settings{Own: Own{
		Prices:    []Price{{When: When{Routes: onR}, Base: 250}, {When: When{Routes: onX}, Base: 275}},
		Transfers: []Transfer{{Within: clock.Hour, PayHighest: true}},
	}})
	journey := legs(tariff, "r:ab x:bc@600")
	if quote := tariff.Price(journey, 0); quote.Total != 275 ||
		!slices.Equal(tariff.Apportion(journey, quote), []Share{{0, 131}, {1, 144}}) {
		t.Errorf("%+v is shared as %v", quote, tariff.Apportion(journey, quote))
	}
}

// On 2026-10-25, 03:00 becomes 02:00 in Stockholm, so 02:30 comes twice and 07:00 after eight hours.
func TestSpansFollowAClockChange(t *testing.T) {
	sunday := [7]bool{time.Sunday: true}
	spans := []Span{
		{Days: sunday, From: 150 * clock.Minute, To: 4 * clock.Hour},
		{Days: sunday, From: 7 * clock.Hour, To: 9 * clock.Hour},
	}
	midnight := time.Date(2026, 10, 24, 22, 0, 0, 0, time.UTC)
	tariff := inTown(t, nil, Settings{Epoch: midnight, Own: Own{Prices: []Price{{When: When{During: spans}, Base: 50}}}})
	prices{"r:ab@10799": 50, "r:ab@10800": 100, "r:ab@12600": 50, "r:ab@28799": 100, "r:ab@28800": 50}.check(t, "",
		tariff, 0)
	for now, want := range map[clock.Seconds]clock.Seconds{8999: 0, 10799: 9000, 12599: 10800, 28799: 18000, 28800: 28800} {
		if got := tariff.LastPriceChange(now); got != want {
			t.Errorf("Since(%d) is %d, want %d", now, got, want)
		}
	}
}
