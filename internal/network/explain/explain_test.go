package explain

import (
	"cmp"
	"math/big"
	"os"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/base/clock"
	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/base/sharedtest"
	"github.com/faresim/faresim/internal/network/feedtest"
	"github.com/faresim/faresim/internal/network/gtfs"
)

func TestEveryV1FareCase(t *testing.T) {
	file, err := os.Open(sharedtest.Path(t, "fare-cases.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	table, err := input.OpenTable(file.Name(), file, "case_id")
	if err != nil {
		t.Fatal(err)
	}
	cell := func(column string) string { return table.Cell(table.Column(column)) }
	feeds, cases := map[string]*gtfs.Feed{}, 0
	for table.Next() {
		if cell("model") != "v1" {
			continue
		}
		if cases++; feeds[cell("feed")] == nil {
			if feeds[cell("feed")], err = gtfs.Read(t.Context(), sharedtest.Path(t, "feeds/"+cell("feed"))); err != nil {
				t.Fatal(err)
			}
		}
		date, _ := clock.ParseDate(cell("service_date"))
		e, err := Journey(feeds[cell("feed")], date, strings.Split(cell("legs"), ";"))
		if err != nil {
			t.Fatalf("%s: %v", cell("case_id"), err)
		}
		got, want := *cmp.Or(e.Total, new("unknown")), cell("expected")
		if exact, isNumber := new(big.Rat).SetString(want); isNumber {
			want = exact.FloatString(feeds[cell("feed")].Currency.Decimals)
		}
		if got != want || e.Currency != cell("currency") {
			t.Errorf("%s (%s): got %s %s, want %s %s", cell("case_id"), cell("covers"), e.Currency, got, cell("currency"), want)
		}
	}
	if cases == 0 {
		t.Error("the table has no v1 case")
	}
	t.Logf("%d cases", cases)
}

func TestStatedLegs(t *testing.T) {
	feed := feedtest.Tables{
		"stops":           "stop_id,zone_id,location_type,parent_station / a,a,, / hall,,1, / b1,b,,hall / b2,b,,hall / c,c,, / x,x,,",
		"routes":          "route_id,route_type / m,1 / n,2 / bus,3",
		"timetable":       "m a@8:00 b1@8:10 / n b2@8:15 c@8:30 / bus a@9:00 c@9:30 / bus a@10:00 x@10:20 c@10:50",
		"fare_attributes": "fare_id,price,currency_type,transfers / near,100,JPY,0 / far,250,JPY, / detour,180,JPY,0",
		"fare_rules":      "fare_id,origin_id,destination_id,contains_id / near,a,b, / near,b,c, / far,a,c, / detour,,,a / detour,,,x / detour,,,c",
	}.Read(t)
	for legs, want := range map[string]string{
		"m|a|b1|8:00|8:10;n|b2|c|8:15|8:30":     "JPY 250", // gate to gate, though 200 split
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
		e, err := Journey(feed, feedtest.Monday, strings.Split(legs, ";"))
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && !strings.HasPrefix(e.Text(), want) {
			t.Errorf("%s: want %s, got %+v, error %v", legs, want, e, err)
		}
	}
}
