package fares

import (
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
)

// The tests in this file check both sides of each limit at which a price changes. Expected prices were worked out on
// paper. On the town feed, route r costs 100, s costs 200 and x costs 400.

func TestOwnPriceAtEachRoundingAndLimit(t *testing.T) {
	zonal := Price{ByZones: []money.Amount{100, 150, 180}}
	limited := Price{PerKm: 1000, Min: 40, Max: 100} // one minor unit a metre
	for _, c := range []struct {
		price   Price
		zones   int
		metres  int64
		seconds clock.Seconds
		want    money.Amount
	}{
		{price: Price{PerKm: 20}, metres: 0, want: 0},
		{price: Price{PerKm: 20}, metres: 1, want: 1},
		{price: Price{PerKm: 20}, metres: 1000, want: 20},
		{price: Price{PerKm: 20}, metres: 1001, want: 21},
		{price: Price{PerKm: 1}, metres: 1001, want: 2},
		{price: Price{PerMinute: 1}, seconds: 60, want: 1},
		{price: Price{PerMinute: 1}, seconds: 61, want: 2},
		// Half a unit for distance and half for time are added before rounding.
		{price: Price{PerKm: 1, PerMinute: 1}, metres: 500, seconds: 30, want: 1},
		{price: Price{PerKm: 1, PerMinute: 1}, metres: 501, seconds: 30, want: 2},
		// 317 m and 41 s come to 1.000333 units, the smallest possible excess over a whole number.
		{price: Price{PerKm: 1, PerMinute: 1}, metres: 317, seconds: 41, want: 2},
		{price: Price{Base: 49, Step: 25}, want: 50},
		{price: Price{Base: 50, Step: 25}, want: 50},
		{price: Price{Base: 51, Step: 25}, want: 75},
		{price: limited, metres: 39, want: 40},
		{price: limited, metres: 41, want: 41},
		{price: limited, metres: 99, want: 99},
		{price: limited, metres: 101, want: 100},
		{price: Price{Base: 5, Max: 1}, want: 1},
		// The minimum and maximum apply after rounding, and are not rounded themselves.
		{price: Price{Base: 1, Step: 25, Min: 30}, want: 30},
		{price: Price{Base: 76, Step: 25, Max: 90}, want: 90},
		{price: zonal, zones: 1, want: 100},
		{price: zonal, zones: 2, want: 150},
		{price: zonal, zones: 3, want: 180},
		{price: zonal, zones: 4, want: 180},
	} {
		if got := c.price.amountFor(&rideMeasures{zones: c.zones, metres: c.metres, seconds: c.seconds}); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestAdjustedPriceAtEachRounding(t *testing.T) {
	for _, c := range []struct {
		price, add money.Amount
		reduction  Reduction
		step, want money.Amount
	}{
		{price: 101, reduction: half, want: 50},
		{price: 102, reduction: half, want: 51},
		{price: 100, reduction: half, step: 25, want: 50},
		{price: 99, reduction: half, step: 25, want: 25},
		{price: 100, reduction: Reduction{Amount: 99}, want: 1},
		{price: 100, reduction: Reduction{Amount: 100}, want: 0},
		{price: 100, reduction: Reduction{Amount: 101}, want: 0},
		{price: 100, add: 20, reduction: Reduction{Share: half.Share, Amount: 10}, want: 50},
		// A price that stays the same or rises is not rounded below where it was. One that falls is.
		{price: 110, step: 25, want: 110},
		{price: 110, reduction: Reduction{Amount: 1}, step: 25, want: 100},
		{price: 110, add: 14, step: 25, want: 110},
		{price: 110, add: 15, step: 25, want: 125},
	} {
		if got := changePrice(c.price, c.add, c.reduction, c.step); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestOwnTransferLimits(t *testing.T) {
	free := Reduction{Share: money.FactorOne}
	for name, c := range map[string]struct {
		discount Transfer
		want     prices
	}{
		"time limit": {Transfer{Within: 600, Reduction: free}, prices{
			"r:ab@100 r:bc@700": 100, "r:ab@100 r:bc@701": 200, "r:ab@100-400 r:bc@701": 200,
			"r:ab r:bc@300 r:cd@600": 100, "r:ab r:bc@300 r:cd@601": 200,
			"r:ab r:bc@601 r:cd@1201": 200, "r:ab r:bc@601 r:cd@1202": 300,
		}},
		"one second": {Transfer{Within: 1, Reduction: free}, prices{"r:ab r:bc@1": 100, "r:ab r:bc@2": 200}},
		"two transfers": {Transfer{MaxTransfers: 2, Reduction: free}, prices{
			"r:ab r:bc r:cd": 100, "r:ab r:bc r:cd r:de": 200,
			"r:ab r:bc r:cd r:de r:ed r:dc": 200, "r:ab r:bc r:cd r:de r:ed r:dc r:cb": 300,
		}},
	} {
		c.want.check(t, name, inTown(t, nil, Settings{Own: Own{Transfers: []Transfer{c.discount}}}), 0)
	}
}

func TestOwnPeriodsIncludeTheirStartAndExcludeTheirEnd(t *testing.T) {
	monday := mondayPeak[0].Days
	night := prices{"r:ab@82799": 100, "r:ab@82800": 50, "r:ab@86400": 50, "r:ab@93599": 50, "r:ab@93600": 100}
	for name, c := range map[string]struct {
		from, to clock.Seconds // in hours
		want     prices
	}{
		"07:00-09:00": {7, 9, prices{"r:ab@25199": 100, "r:ab@25200": 50, "r:ab@32399": 50, "r:ab@32400": 100}},
		"07:00-07:00": {7, 7, prices{"r:ab@25199": 100, "r:ab@25200": 50, "r:ab@111599": 50, "r:ab@111600": 100}},
		"23:00-26:00": {23, 26, night},
		"23:00-02:00": {23, 2, night},
	} {
		when := When{During: []Span{{Days: monday, From: c.from * clock.Hour, To: c.to * clock.Hour}}}
		c.want.check(t, name, inTown(t, nil, Settings{Own: Own{Prices: []Price{{When: when, Base: 50}}}}), 0)
	}
}

func TestFaresV1Limits(t *testing.T) {
	prices{"r:ab@100 s:bc@700": 100, "r:ab@100 s:bc@701": 200}.check(t, "duration", tariff(t, "f,100,,600", ""), 0)
	prices{"r:ab s:bc r:cd": 100, "r:ab s:bc r:cd s:de": 200}.check(t, "transfers", tariff(t, "f,100,2", ""), 0)
	// A fare without rules covers a leg that has a fare by a rule only if it costs at least as much.
	prices{"r:ab s:bc": 100}.check(t, "equal", tariff(t, "open,100, / ruled,100,0", "ruled,s"), 0)
	prices{"r:ab s:bc": 210}.check(t, "cheaper", tariff(t, "open,100, / ruled,110,0", "ruled,s"), 0)
}

func TestFaresV2Limits(t *testing.T) {
	for rule, want := range map[string]prices{
		"r,r,0,,2":        {"r:ab r:bc r:cd": 100, "r:ab r:bc r:cd r:de": 200},
		"r,r,0,,-1,600,0": {"r:ab@100-200 r:bc@300-700": 100, "r:ab@100-200 r:bc@300-701": 200},
		"r,r,0,,-1,600,1": {"r:ab@100-200 r:bc@700-900": 100, "r:ab@100-200 r:bc@701-900": 200},
		"r,r,0,,-1,600,2": {"r:ab@100-200 r:bc@800-900": 100, "r:ab@100-200 r:bc@801-900": 200},
		"r,r,0,,-1,600,3": {"r:ab@100-200 r:bc@300-800": 100, "r:ab@100-200 r:bc@300-801": 200},
	} {
		want.check(t, rule, inTown(t, feedtest.Tables{"fare_transfer_rules": transferRules + rule}, Settings{}), 0)
	}
	peakArrival := feedtest.Tables{"fare_leg_rules": legRules + ",rule_priority / ,,,,p100 / ,,,,p200,,peak,1"}
	prices{"r:ab@0-25199": 100, "r:ab@0-25200": 200, "r:ab@0-32399": 200, "r:ab@0-32400": 100}.
		check(t, "to_timeframe_group_id", inTown(t, peakArrival, Settings{}), 0)
}

func TestWeightsUnderEachBasis(t *testing.T) {
	tariff := inTown(t, nil, Settings{})
	journey := legs(tariff, "r:ab x:bd s:de") // 1 km, 2 km and 1 km
	journey[2].EndUnknown = true
	for basis, want := range map[Basis][]Share{
		LegFares: {{0, 300}, {1, 400}}, Distance: {{0, 1500}, {1, 2000}}, Boardings: {{0, 2}, {1, 1}},
		FirstOperator: {{0, 1}, {1, 0}},
	} {
		if got := tariff.Weigh(journey, 0, 3, basis); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", basis, got, want)
		}
	}
}
