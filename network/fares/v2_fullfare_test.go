package fares

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/network/gtfs"
)

// checkWarning fails unless a tariff has a warning with some text. If the text is blank, it must have no warning.
func checkWarning(t *testing.T, name string, tariff *Tariff, want string) {
	t.Helper()
	got := ""
	for _, notice := range tariff.Notices() {
		if notice.IsWarning {
			got += notice.Text + "\n"
		}
	}
	if !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("%s: got warnings %q, want %q", name, got, want)
	}
}

func TestTheOrdinaryRiderGetsNoConcession(t *testing.T) {
	// A product is id,amount,category,medium. A rule is network,product,timeframe,priority.
	for name, c := range map[string]struct {
		categories, media, products, rules, transfers, warning string
		want                                                   prices
	}{
		"flag 0":           {categories: "k,0", products: "a,200 / b,100,k", rules: "r,a / r,b", want: prices{"r:ab": 200}},
		"flag blank":       {categories: "k,", products: "a,200 / a,100,k", rules: "r,a", want: prices{"r:ab": 200}},
		"no table":         {products: "a,200 / a,100,k / a,50,j", rules: "r,a", want: prices{"r:ab": 200}},
		"a marked default": {categories: "k,1", products: "a,200 / a,150,k", rules: "r,a", want: prices{"r:ab": 150}},
		"no default": {categories: "k,0 / j,0", products: "a,100,k / a,200,j", rules: "r,a",
			want: prices{"r:ab": 200}, warning: "that for j; set fares.category"},
		"an unmarked adult": {categories: "adult,0", products: "a,200 / a,150,adult", rules: "r,a",
			want: prices{"r:ab": 200}, warning: "that for anyone; set fares.category"},
		"a category for some legs": {categories: "k,0 / j,0", products: "a,200 / b,100,k / b,300,j", rules: "r,a / s,b",
			want: prices{"r:ab": 200, "s:ab": 300}, warning: "fares.category"},
		"several defaults": {categories: "k,1 / j,1", products: "a,100,k / a,200,j", rules: "r,a",
			want: prices{"r:ab": 200}, warning: "several rider categories"},
		"a default for each network": {categories: "k,1 / j,1", products: "a,100,k / b,200,j", rules: "r,a / s,b",
			want: prices{"r:ab": 100, "s:ab": 200}, warning: "k or j"},
		"a second default in the peak": {categories: "k,1 / j,1", products: "a,100,k / b,200,j", rules: "r,a,peak / r,b",
			want: prices{"r:ab@28800": 200}, warning: "that for j;"},
		"a concession as the default": {categories: "senior,1", products: "a,200 / a,100,senior", rules: "r,a",
			want: prices{"r:ab": 200}, warning: "senior, looks like a concession"},
		"only concessions": {categories: "senior,0 / child,0", products: "a,100,senior / a,50,child", rules: "r,a",
			want: prices{"r:ab": 7}, warning: "only product a"},
		"a route only for one category": {categories: "k,0", products: "a,200 / b,50,k", rules: "r,a / s,b",
			want: prices{"r:ab": 200, "s:ab": 7}, warning: "only product b"},
		"a concession with priority": {categories: "k,0", products: "a,200 / b,50,k", rules: ",a / s,b,,1",
			want: prices{"r:ab": 200, "s:ab": 7}, warning: "only product b"},
		"a category's transfer": {categories: "k,0", products: "a,200 / t,10,k", rules: "r,a", transfers: ",,0,t,-1",
			want: prices{"r:ab r:bc": 400}},
		"a second default's transfer": {categories: "k,1 / j,1", products: "a,200 / t,10,k", rules: "r,a",
			transfers: ",,0,t,-1", want: prices{"r:ab r:bc": 400}, warning: "that for j;"},
		"a card's transfer": {media: "m,2 / n,2", products: "a,200 / t,10,,m / t,50,,n", rules: "r,a",
			transfers: ",,0,t,-1", want: prices{"r:ab r:bc": 250}, warning: "medium m may be"},
		"a named card": {media: "seniorCard,2 / cash,0", products: "a,180,,seniorCard / a,200,,cash", rules: "r,a",
			want: prices{"r:ab": 200}},
		"the only medium": {media: "student_card,2", products: "a,200 / a,180,,student_card", rules: "r,a",
			want: prices{"r:ab": 200}},
		"only a concession card": {media: "student_card,2", products: "a,100,,student_card", rules: "r,a",
			want: prices{"r:ab": 7}, warning: "fares.media"},
		"a card at half price": {media: "m,2", products: "a,200 / a,100,,m", rules: "r,a",
			want: prices{"r:ab": 200}, warning: "medium m may be a concession card"},
		"a much cheaper card": {media: "m,2 / cash,0", products: "a,200,,cash / a,120,,m", rules: "r,a",
			want: prices{"r:ab": 120}, warning: "fares.media"},
		"an ordinary card": {media: "m,2 / cash,0", products: "a,200,,cash / a,180,,m", rules: "r,a",
			want: prices{"r:ab": 180}},
		"a named product": {products: "single,200 / child_single,100", rules: "r,single / r,child_single",
			want: prices{"r:ab": 200}, warning: "product child_single has no rider category"},
		"a named product on its own network": {products: "adult,200 / senior,100", rules: ",adult / r,senior",
			want: prices{"r:ab": 100, "s:ab": 200}, warning: "product senior is named like a concession"},
		"a named product in the peak": {products: "adult,200 / senior,100", rules: "r,adult / r,senior,peak",
			want: prices{"r:ab@28800": 200}, warning: "product senior has no rider category"},
		"a named product beside a blank": {products: "adult,200 / senior,100", rules: "r,senior,,1 / ,adult,,1",
			want: prices{"r:ab": 200}, warning: "product senior has no rider category"},
		"a named product with priority": {products: "adult,200 / senior,100", rules: ",adult / r,senior,,1",
			want: prices{"r:ab": 100}, warning: "product senior is named like"},
		"a named product on every network": {products: "adult,200 / senior,100",
			rules: ",adult / r,senior / s,senior / x,senior", want: prices{"r:ab": 100}, warning: "senior is named like"},
		"a street": {products: "SchoolStreetShuttle,200 / day_pass,600", rules: "r,SchoolStreetShuttle / r,day_pass",
			want: prices{"r:ab": 200}},
		"a town": {products: "stafford,200 / single,300", rules: "r,stafford / r,single",
			want: prices{"r:ab": 200}, warning: "product stafford is named like"},
		"a half fare": {products: "half_fare,100 / a,200", rules: "r,half_fare / r,a",
			want: prices{"r:ab": 200}, warning: "product half_fare has no rider category"},
		"only a pass instead": {products: "child,200 / day_pass,400", rules: "r,child / r,day_pass",
			want: prices{"r:ab": 200}, warning: "product child is named like"},
		"a pass by its price": {products: "child,200 / explorer,600", rules: "r,child / r,explorer",
			want: prices{"r:ab": 200}, warning: "product child is named like"},
		"a day pass": {products: "single,200 / day,500", rules: "r,single / r,day", want: prices{"r:ab": 200}},
	} {
		table := func(header, rows string) string {
			if rows == "" {
				return "-"
			}
			return header + " / " + rows
		}
		ruleHeader := "network_id,fare_product_id,from_timeframe_group_id"
		if strings.HasSuffix(c.rules, ",1") {
			ruleHeader += ",rule_priority"
		}
		tariff := inTown(t, feedtest.Tables{
			"rider_categories": table("rider_category_id,is_default_fare_category", c.categories),
			"fare_media":       table("fare_media_id,fare_media_type", c.media),
			"fare_products": table("currency,fare_product_id,amount,rider_category_id,fare_media_id",
				"JPY,"+strings.ReplaceAll(c.products, " / ", " / JPY,")),
			"fare_leg_rules":      table(ruleHeader, c.rules),
			"fare_transfer_rules": table(strings.TrimSuffix(transferRules, " / "), c.transfers),
		}, Settings{})
		c.want.check(t, name, tariff, 0)
		checkWarning(t, name, tariff, c.warning)
	}
}

func TestEachFeedHasItsOwnOrdinaryRider(t *testing.T) {
	const products = "fare_product_id,amount,currency,rider_category_id / p100,%d,JPY,1 / p100,%d,JPY,2"
	const categories = "rider_category_id,is_default_fare_category / "
	first := town.With(feedtest.Tables{
		"rider_categories": categories + "1,1 / 2,0", "fare_products": fmt.Sprintf(products, 200, 100),
	})
	second := town.With(feedtest.Tables{
		"routes": "route_id,agency_id,route_type,network_id / y,A,3,r", "route_networks": "-",
		"timetable":        "y a@8:00 b@8:10",
		"rider_categories": categories + "1,0 / 2,1", "fare_products": fmt.Sprintf(products, 50, 300),
	})
	feed, err := gtfs.Read(t.Context(), first.Write(t), second.Write(t))
	if err != nil {
		t.Fatal(err)
	}
	prices{"r:ab": 200, "y:ab": 300}.check(t, "defaults", MustNew(feed), 0)
	checkWarning(t, "defaults", MustNew(feed), "")
	tariff, err := New(feed, Settings{Category: "1"})
	if err != nil {
		t.Fatal(err)
	}
	checkWarning(t, "one id for both", tariff, "category 1 is not the default")
}
