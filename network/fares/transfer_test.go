package fares

import (
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
)

func TestJoinedRidesPayAFeedsFareOnce(t *testing.T) {
	own := Own{Transfers: []Transfer{{ChangeTime: 600, MaxTransfers: 2, OneFare: true}}}
	prices{ // r costs 100, s 200 and x 400
		"r:ab r:bc": 100, "r:ab s:bc": 200, "x:ab r:bc": 400, "r:ab@0-900 s:bc@1500": 200, "r:ab@0-900 s:bc@1501": 300,
		"r:ab r:bc r:cd r:de": 200,
	}.check(t, "by route", inTown(t, nil, Settings{Own: own}), 0)

	// These fares allow no changes, and there is none from a to the zone of f.
	pairs := feedtest.Tables{
		"stops":           "stop_id,zone_id / a,a / b,b / c,c / d,d / e,e / f,f / h,h",
		"fare_attributes": "fare_id,price,currency_type,transfers / near,100,JPY,0 / far,150,JPY,0 / round,20,JPY,0",
		"fare_rules":      "fare_id,origin_id,destination_id / near,a,b / near,b,a / near,b,c / near,b,f / far,a,c / round,a,a",
		"stop_areas":      "area_id,stop_id",
	}
	prices{"r:ab s:bc": 150, "r:ab r:ba": 100, "r:ab r:bf": 200}.
		check(t, "by pair", inTown(t, pairs, Settings{Models: []Model{V1}, Own: own}), 0)
}

func TestADirectedInterchangeWorksOneWay(t *testing.T) {
	feed := inTown(t, nil, Settings{}).feed
	at := func(id string) StopSet {
		set := make(StopSet, len(feed.Stops))
		stop, _ := feed.FindStop(id)
		set[stop] = true
		return set
	}
	own := Own{Transfers: []Transfer{{Exits: at("b"), Entries: at("c"), ChangeTime: 600, OneFare: true}}}
	prices{"r:ab r:cd": 100, "r:dc r:ba": 200, "r:ab r:bc": 200}.check(t, "", inTown(t, nil, Settings{Own: own}), 0)
}

func TestAProRataAmountFollowsTheRidersFare(t *testing.T) {
	halfPrice := feedtest.Tables{
		"rider_categories": "rider_category_id,is_default_fare_category / adult,1 / child,0",
		"fare_products":    "fare_product_id,amount,currency,rider_category_id / p,400,JPY,adult / p,200,JPY,child",
		"fare_leg_rules":   "fare_product_id / p",
	}
	for proRata, want := range map[bool]money.Amount{false: 300, true: 350} {
		own := Own{Transfers: []Transfer{{Within: clock.Hour, Reduction: Reduction{Amount: 100}, ProRata: proRata}}}
		tariff := inTown(t, halfPrice, Settings{Own: own})
		child, _ := tariff.FindRider("child", "")
		prices{"r:ab s:bc": 700}.check(t, "adult", tariff, 0)
		prices{"r:ab s:bc": want}.check(t, "child", tariff, child)
	}
}
