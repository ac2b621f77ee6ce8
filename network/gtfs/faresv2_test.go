package gtfs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

const productsHeader = "fare_product_id,amount,currency / "

var faresV2Feed = oneTripFeed.With(feedtest.Tables{
	"routes":         "route_id,route_type,network_id / r,3,bus",
	"fare_products":  productsHeader + "single,250,JPY / rebate,-50,JPY",
	"fare_leg_rules": "leg_group_id,network_id,fare_product_id / g,bus,single",
})

func TestFaresV2GiveTheCurrency(t *testing.T) {
	feed := faresV2Feed.Read(t)
	v2 := feed.Sources[0].FaresV2
	if !hasFares(feed) || feed.Currency.Code != "JPY" ||
		v2.Products[1].Prices[0].Amount != -50 || len(feed.Notices) > 0 {
		t.Errorf("%+v in %s, with notices %v", v2, feed.Currency.Code, feed.Notices)
	}
	feed = faresV2Feed.With(feedtest.Tables{"fare_leg_rules": "fare_product_id"}).Read(t)
	if hasFares(feed) || feed.Currency.Code != "XXX" {
		t.Errorf("products without rules count as fares, in %s", feed.Currency.Code)
	}
}

func TestErrorInFaresV2DoesNotFailTheFeed(t *testing.T) {
	for want, changes := range map[string]feedtest.Tables{
		`fare_products.txt:2: amount "free"`:                {"fare_products": productsHeader + "single,free,EUR"},
		`fare_products.txt:2: amount "--1"`:                 {"fare_products": productsHeader + "single,--1,EUR"},
		`fare_products.txt:2: currency "€"`:                 {"fare_products": productsHeader + "single,1,€"},
		"fare_products.txt: is missing":                     {"fare_products": "-"},
		`fare_leg_rules.txt:1: no column "fare_product_id"`: {"fare_leg_rules": "network_id,amount / bus,2"},
		`stops.txt:2: unknown stop_timezone "Mars"`: {
			"stops": "stop_id,stop_timezone / a,Mars / b, / c,", "timeframes": "timeframe_group_id,service_id / all,daily",
		},
	} {
		source := faresV2Feed.With(changes).Read(t).Sources[0]
		if err := source.FaresV2.Err; !source.HasFaresV2 || !usererr.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestInvalidFaresV2RowsGiveNotices(t *testing.T) {
	transfer := func(row string) feedtest.Tables {
		const header = "from_leg_group_id,fare_transfer_type,transfer_count,duration_limit,filter_fare_product_id"
		return feedtest.Tables{"fare_transfer_rules": header + " / " + row}
	}
	legRule := func(column, cell string) feedtest.Tables {
		return feedtest.Tables{"fare_leg_rules": "fare_product_id," + column + " / single," + cell}
	}
	for want, changes := range map[string]feedtest.Tables{
		"fare_leg_rules.txt:2: fare_product_id is not":              {"fare_leg_rules": "fare_product_id / double"},
		"fare_leg_rules.txt:2: a network or an area":                legRule("to_area_id", "moon"),
		"fare_leg_rules.txt:2: a timeframe is not":                  legRule("to_timeframe_group_id", "peak"),
		"fare_leg_rules.txt:2: rule_priority":                       legRule("rule_priority", "high"),
		"fare_leg_rules.txt:2: the column transfer_only":            legRule("transfer_only", "1"),
		"fare_leg_rules.txt:2: the column min_distance":             legRule("min_distance", "5"),
		"fare_transfer_rules.txt:2: row skipped: fare_transfer_typ": transfer("g,3"),
		"fare_transfer_rules.txt:2: row skipped: transfer_count":    transfer("g,0,-2"),
		"fare_transfer_rules.txt:2: row skipped: duration_limit":    transfer("g,0,,600"),
		"fare_transfer_rules.txt:2: row skipped: a leg group":       transfer("h,0"),
		"fare_transfer_rules.txt:2: the column filter_fare_product": transfer("g,0,-1,,single"),
		"fare_transfer_rules.txt:2: a rule of type 2 charges":       {"fare_transfer_rules": "fare_transfer_type,fare_product_id / 2,single"},
		"fare_leg_join_rules.txt:2: row skipped: it has only one":   {"fare_leg_join_rules": "from_network_id,to_network_id,from_stop_id / bus,bus,a"},
		"fare_products.txt:3: a product has two amounts":            {"fare_products": productsHeader + "single,2,EUR / single,3,EUR"},
		"timeframes.txt:2: row skipped: start_time":                 {"timeframes": "timeframe_group_id,service_id,start_time,end_time / n,daily,22:00,2:00"},
		"route_networks.txt:2: row skipped: its route is in":        {"route_networks": "network_id,route_id / rail,r"},
	} {
		notices := faresV2Feed.With(changes).Read(t).Notices
		if len(notices) != 1 || !strings.Contains(fmt.Sprint(notices), want) {
			t.Errorf("got %v, want %s", notices, want)
		}
	}
}

func TestAPlatformInheritsAreasUnlessItHasItsOwn(t *testing.T) {
	v2 := oneTripFeed.With(feedtest.Tables{
		"stops":      "stop_id,location_type,parent_station / a,,hall / b,,hall / c,, / hall,1,",
		"stop_areas": "area_id,stop_id / inner,hall / outer,hall / airport,b",
	}).Read(t).Sources[0].FaresV2
	if !slices.Equal(v2.AreasOf[0], []int32{0, 1}) || !slices.Equal(v2.AreasOf[1], []int32{2}) || v2.AreasOf[2] != nil {
		t.Errorf("got %v of %v", v2.AreasOf, v2.Areas)
	}
}

func TestPricingNeedsNoTimetable(t *testing.T) {
	folder := faresV2Feed.With(feedtest.Tables{"trips": "-", "stop_times": "-", "calendar": "-"}).Write(t)
	if feed, err := (gtfs.Options{TimetableOptional: true}).Read(t.Context(), folder); err != nil || !hasFares(feed) {
		t.Error(err)
	}
}

func hasFares(feed *gtfs.Feed) bool { return len(feed.Fares) > 0 || feed.Sources[0].HasFaresV2 }
