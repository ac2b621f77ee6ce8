package resolve

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
)

// toyFeed has stops that lie exact kilometres apart. The digit in the id of a tube stop is its zone.
const toyFeed = "../../../examples/tariffs/toy"

// pricing is a tariff under test, for a run that starts on Monday 2025-03-03.
type pricing struct {
	*testing.T
	rules   *charging.Rules
	notices usererr.Notices
}

func tryPricing(t *testing.T, feedPath string, settings ...string) (*pricing, error) {
	t.Helper()
	s, err := scenario.Load(feedPath, append([]string{"version=1", "fares.currency=GBP"}, settings...))
	if err != nil {
		return nil, err
	}
	// The scenario must survive being written to a run folder.
	if s, err = scenario.Load(writeFile(t, "scenario.yaml", withAbsoluteFeed(t, s)), nil); err != nil {
		t.Fatal(err)
	}
	feed, err := gtfs.Read(t.Context(), feedPath)
	if err != nil {
		t.Fatal(err)
	}
	net, err := network.New(feed, clock.NewDate(2025, 3, 3), 1)
	if err != nil {
		t.Fatal(err)
	}
	tariff, err := Tariff(s, net)
	if err != nil {
		return nil, err
	}
	policy, _, err := Policy(s, feed, tariff)
	if err != nil {
		return nil, err
	}
	p := &pricing{T: t, rules: charging.New(net, tariff, charging.Settings{Policy: policy}, 8)}
	return p, checkRules(s, p.rules, &p.notices)
}

func withAbsoluteFeed(t *testing.T, s *scenario.Scenario) string {
	var err error
	if s.Network.GTFS[0], err = filepath.Abs(s.Network.GTFS[0]); err != nil {
		t.Fatal(err)
	}
	return string(s.YAML(false))
}

func writeFile(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func newPricing(t *testing.T, feedPath string, settings ...string) *pricing {
	t.Helper()
	p, err := tryPricing(t, feedPath, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// legs reads a ride such as "T Z1 Z3 08:00", or "T Z1 Z3 Z3 Z2 32:00" for two legs on Tuesday. The time is optional.
func (p *pricing) legs(ride string) (legs []fares.Leg) {
	net, words := p.rules.Net, strings.Fields(ride)
	route, _ := net.FindRoute(words[0])
	at, _ := clock.ParseTime(words[len(words)-1])
	for i := 1; i+1 < len(words); i += 2 {
		leg := fares.Leg{Route: route, TapInTime: at, TapOutTime: at, NoTapBefore: i > 1}
		leg.From, _ = net.FindStop(words[i])
		leg.To, _ = net.FindStop(words[i+1])
		for _, pattern := range net.Patterns {
			if pattern.Route == route && leg.Calls == nil {
				leg.Calls = network.CallsBetween(pattern.Calls, leg.From, leg.To)
			}
		}
		if leg.Calls == nil {
			p.Fatalf("no vehicle makes the ride %s", ride)
		}
		legs = append(legs, leg)
	}
	return legs
}

type priceList map[string]string

func (p *pricing) expect(want priceList) {
	p.Helper()
	for ride, price := range want {
		quote := p.rules.Tariff.Price(p.legs(ride), 0)
		got := p.rules.Net.Currency.Format(quote.Total)
		if quote.Unpriced > 0 {
			got = "unpriced"
		}
		if got != price {
			p.Errorf("%s costs %s, want %s", ride, got, price)
		}
	}
}

func (p *pricing) expectNotice(want bool, text string) {
	p.Helper()
	if strings.Contains(fmt.Sprint(p.notices), text) != want {
		p.Errorf("notice %q: want %v, in %v", text, want, p.notices)
	}
}

// London's fares of 2019.
func TestPricesByZonesPassedDirectionAndHoliday(t *testing.T) {
	const offPeak = "by_zones_passed: {1: 2.40, 1-2: 2.40, 1-3: 2.80, 2-3: 1.50}"
	p := newPricing(t, toyFeed, "fares.holidays=[2025-03-04]",
		"fares.periods={peak: [Mon-Fri 06:30-09:30, Mon-Fri 16:00-19:00], evening: Mon-Fri 16:00-19:00}",
		"fares.prices.inbound={covers: tube, during: evening, from: 2-6, to: 1, "+offPeak+"}",
		"fares.prices.peak={covers: tube, during: peak, by_zones_passed: {1: 2.40, 1-2: 2.90, 1-3: 3.30, 2-3: 1.70}}",
		"fares.prices.off-peak={covers: tube, "+offPeak+"}")
	p.expect(priceList{
		"T Z1 Z1b 08:00": "2.40", "T Z1 Z2 08:00": "2.90", "T Z3 Z2 08:00": "1.70", "T Z2 Z2b 12:00": "1.50",
		"T Z3 S3 08:00": "3.30", "T Z3 S3 23:05": "2.80", "T Z2 S2 08:00": "2.90",
		"T Z3 Z1 17:00": "2.80", "T Z1 Z3 17:00": "3.30", "T Z3 S3 17:00": "3.30", "T Z3 Z1 09:29": "3.30",
		"T Z3 Z1 Z1 S2 17:00": "3.30", "T Z3 Z2 Z2 Z1 17:00": "2.80", // the whole ride decides, not each leg
		"T Z3 Z1 32:00": "2.80", "T Z3 Z1 56:00": "3.30", // Tuesday is a holiday
		"T Z1 Z4 08:00": "unpriced",
	})
	p.expectNotice(true, "fares.prices.peak: has no entry for some rides")
	p.expectNotice(false, "never applies")
}

func TestSelectorsByPlace(t *testing.T) {
	p := newPricing(t, toyFeed, "fares.zonal_routes=tube", "fares.prices={a: {from: Z6, to: [stop Z5, S3], amount: 1}, "+
		"b: {zones: 2-3, amount: 2}, c: {zones: 2, amount: 9}, d: {via: 1, amount: 3}, e: {amount: 4}}")
	p.expect(priceList{
		"T Z6 Z5": "1.00", "T Z6 S3": "1.00", "T Z5 Z6": "4.00", "T Z2 Z3": "2.00", "T Z3 S3": "3.00", "T Z2 Z4": "4.00",
		"B1 a b": "2.00", // zones do not count on buses
	})
	p.expectNotice(true, "fares.prices.c: never applies")
	p.expectNotice(false, "fares.prices.e: never applies")
}

// bendFeed has a bus that goes 3 km north and then 4 km east, over 3.5 km and 5 km of road.
func bendFeed(t *testing.T, distances ...string) string {
	return feedtest.Tables{
		"agency": "agency_id,agency_timezone / bus,UTC",
		"calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date / " +
			"s,1,1,1,1,1,1,1,20250101,20251231",
		"stops": "stop_id,stop_lat,stop_lon,zone_id / a,0,1,A / b,0.02698,1,A/B / c,0.02698,1.03597,B / " +
			"d,0.02698,1.04,",
		"routes": "route_id,agency_id,route_type / r,bus,3",
		"trips":  "route_id,service_id,trip_id / r,s,t",
		"stop_times": fmt.Sprintf("trip_id,stop_sequence,stop_id,arrival_time,departure_time,shape_dist_traveled / "+
			"t,1,a,8:00:00,8:00:00,0 / t,2,b,8:10:00,8:10:00,%s / t,3,c,8:20:00,8:20:00,%s / t,4,d,8:30:00,8:30:00,",
			distances[0], distances[1]),
	}.Write(t)
}

func TestAStopOnABoundaryCountsInTheCheaperZone(t *testing.T) {
	p := newPricing(t, bendFeed(t, "", ""), "fares.prices.p.by_zones_passed={A: 2, B: 1, A-B: 3}",
		"fares.adjustments={a: {via: A, add: 0.10}, b: {zones: A, add: 1, stack: true}}")
	p.expect(priceList{"r a b": "3.10", "r b c": "1.00", "r a c": "3.10", "r c d": "unpriced"})
	p.expectNotice(true, "stop d of route r has no zone")
	expectEqual(t, p.rules.Modes[0], sites.CheckOut)
}

func TestMeasuresOfDistance(t *testing.T) {
	for _, distances := range [][]string{{"3500", "8500"}, {"3.5", "8.5"}, {"2.1748", "5.2817"}, {"11483", "27887"}} {
		for measure, want := range map[string]string{"stops": "0.70", "route": "0.85", "straight": "0.50"} {
			p := newPricing(t, bendFeed(t, distances...), "fares.prices.p={per_km: 0.1, round: nearest, distance: "+measure+"}")
			p.expect(priceList{"r a c": want, "r a b b c": want})
			p.expectNotice(false, "shape_dist_traveled")
		}
	}
	p := newPricing(t, bendFeed(t, "1", "2"), "fares.prices.p={per_km: 0.1, round: nearest, distance: route}")
	p.expect(priceList{"r a c": "0.70"})
	p.expectNotice(true, "no usable shape_dist_traveled")
}

// Brabant's buses in 2019.
func TestRatesFinerThanAMinorUnit(t *testing.T) {
	newPricing(t, toyFeed, "fares.prices.p={amount: 0.97, per_km: 0.167}").
		expect(priceList{"B1 a b": "1.30", "B2 b c": "2.64", "T Z1 Z2": "1.81"}) // 1.304, 2.64 and 1.805
	newPricing(t, toyFeed, "fares.prices.p={amount: 0.97, per_km: 0.167, round: up}").expect(priceList{"B1 a b": "1.31"})
	newPricing(t, toyFeed, "fares.prices.p={per_km: 0.17, round_to: 0.25}").expect(priceList{"B1 a b": "0.25"})
}

// Sydney's fares in 2019.
func TestDistanceBandsIncludeTheirUpperEnd(t *testing.T) {
	p := newPricing(t, toyFeed, "fares.periods.peak=Mon-Fri 07:00-09:00",
		"fares.prices.train={covers: tube, by_km: {0-10: 3.61, 10-20: 4.48, 20-35: 5.15, 35-65: 6.89, 65+: 8.86}}",
		"fares.prices.bus={distance: straight, by_km: {0-2: 2.24, 2-8: 3.73}}",
		"fares.adjustments.off-peak={covers: tube, outside: peak, discount: 30%}")
	p.expect(priceList{
		"T Z2 Z4 08:00": "3.61", "T Z2 Z6 08:00": "4.48", "T Z1 Z6 08:00": "5.15", "T Z2 Z6 12:00": "3.13", // 9, 20, 25 km
		"B1 a b": "2.24", "B3 c d": "2.24", "B4 d e": "2.24", "B2 b c": "unpriced",
	})
	// This feed makes the 4 km from b to c 3 m too long.
	newPricing(t, bendFeed(t, "3500", "7503"), "fares.prices.p={distance: route, by_km: {0-4: 1, 4+: 2}}").
		expect(priceList{"r b c": "1.00"})
}

func TestChangesStackOnDiscounts(t *testing.T) {
	tariff := func(more ...string) *pricing {
		return newPricing(t, toyFeed, append([]string{"fares.periods.peak=07:00-09:00",
			"fares.prices={x: {covers: X, amount: 4.00}, bus: {amount: 1.75}}",
			"fares.adjustments.off-peak={outside: peak, discount: 20%}"}, more...)...)
	}
	for change, want := range map[string][3]string{ // from 1.75, 1.40 and 4.00
		"{add: 10%}":                            {"1.93", "1.54", "4.40"},
		"{add: -10%}":                           {"1.58", "1.26", "3.60"},
		"{add: +10%, round: down}":              {"1.92", "1.54", "4.40"},
		"{add: 10%, round_to: 0.10}":            {"1.90", "1.50", "4.40"},
		"{add: 1%, round_to: 0.50}":             {"2.00", "1.50", "4.00"},
		"{add: -1%, round: up, round_to: 0.50}": {"1.75", "1.40", "4.00"},
		"{add: 10%, max: 4.20}":                 {"1.93", "1.54", "4.20"},
		"{max: 2, min: 1.50}":                   {"1.75", "1.50", "2.00"},
		"{round: up, round_to: 0.50}":           {"2.00", "1.50", "4.00"},
		"{add: 0.20}":                           {"1.95", "1.40", "4.20"},
		"{add: -0.20, stack: true}":             {"1.55", "1.20", "3.80"},
	} {
		t.Run(change, func(t *testing.T) {
			p := tariff("fares.adjustments.change=" + change)
			p.T = t
			p.expect(priceList{"B1 a b 08:00": want[0], "B1 a b 12:00": want[1], "X p q 08:00": want[2]})
			p.expectNotice(change == "{add: 0.20}", "does not apply where off-peak does")
			p.expectNotice(false, "never applies")
		})
	}
	p := tariff("fares.caps.daily.amount=5", "fares.adjustments.limit.max=2", "fares.adjustments.rise.add=10%")
	p.expectNotice(true, "changes single fares by 10%, and leaves these as they are: caps")
	p.expectNotice(true, "applies after the limit of limit")
}

func TestHolidaysSuspendOnlyWorkingDays(t *testing.T) {
	for period, want := range map[string]string{ // on a holiday Monday, a Tuesday and a holiday Saturday
		"Mon-Fri": "010", "Mon-Sat": "010", "Sat": "001", "Sat-Mon": "101", "daily": "111", "holidays": "101",
		"holidays 09:00-10:00": "000", "holidays 22:00-09:00": "010", "Mon-Fri 22:00-09:00": "001",
	} {
		p := newPricing(t, toyFeed, "fares.holidays=[2025-03-08, 2025-03-03]", "fares.periods.p="+period,
			"fares.prices={in: {during: p, amount: 1}, out: {amount: 0}}")
		got := ""
		for _, day := range []clock.Seconds{0, 1, 5} {
			legs := p.legs("B1 a b 08:00")
			legs[0].TapInTime += day * clock.Day
			got += fmt.Sprint(p.rules.Tariff.Price(legs, 0).Total / 100)
		}
		if got != want {
			t.Errorf("%s holds on %s, want %s", period, got, want)
		}
	}
}

func TestPairTables(t *testing.T) {
	book, workbook := excelize.NewFile(), filepath.Join(t.TempDir(), "fares.xlsx")
	for i, row := range [][]any{{"Adult fares"}, {nil, "Z1", "Z2", "Z3"}, {"Z1", nil, 2.1, 2.2999999999999998}, {"Z3", 3}} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("B", i+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	if err := book.SaveAs(workbook); err != nil {
		t.Fatal(err)
	}
	for _, table := range []string{
		"{Z1: {Z2: 2.10, Z3: 2.30}, Z3: {Z1: 3}}",
		workbook,
		writeFile(t, "list.csv", "origin,destination,price\nZ1,Z2,2.10\nZ1,Z3,2.30\nZ3,Z1,3\n"),
		writeFile(t, "list.csv", "Fares\n\nTo;From;Fare (GBP)\nstop Z2;stop Z1;£2,10\nZ3;Z1;2,30\nZ1;Z3;3\n"),
		writeFile(t, "list.csv", "from,to,peak,off-peak\nZ1,Z2,9,2.10\nZ1,Z3,9,2.30\nZ3,Z1,9,3\n") + ", column: off-peak",
		writeFile(t, "matrix.csv", "z1,,z2,z3,remarks\n,Z1,2.10,2.30,checked\n3,Z3,,,\n"),
		writeFile(t, "matrix.csv", "from/to,Z1,Z2,Z3\nZ1,-,2.10,2.30\nZ3,3,,-\n"),
	} {
		want := priceList{"T Z1 Z2": "2.10", "T Z2 Z1": "2.10", "T Z1 Z3": "2.30", "T Z3 Z1": "3.00", "T Z2 Z3": "unpriced"}
		p := newPricing(t, toyFeed, "fares.prices.p={covers: T, by_pairs: "+table+"}")
		p.expect(want)
		p.expectNotice(true, "has no entry for some rides")
		want["T Z2 Z1"] = "unpriced"
		newPricing(t, toyFeed, "fares.prices.p={one_way: true, by_pairs: "+table+"}").expect(want)
	}
	p := newPricing(t, toyFeed, "fares.prices.p={covers: T, by_pairs: {1-6: {1-6: 2}, Z6: {1: 7}}}")
	p.expect(priceList{"T Z1 Z5": "2.00", "T Z1b Z6": "7.00", "T Z6 Z2": "2.00"})
	p.expectNotice(false, "has no entry")
}

func TestErrorsInPrices(t *testing.T) {
	file := func(content string) string { return "prices.p.by_pairs=" + writeFile(t, "f.csv", content) }
	for setting, want := range map[string]string{
		"prices.p={amount: 1, zones: 1-9}":                `unknown zone or range of zones "1-9"`,
		"prices.p={amount: 1, to: Z9}":                    `"Z9" is no zone, and is an unknown stop`,
		"prices.p.by_km={0-3: 1, 4-8: 2}":                 "by_km.4-8: leaves a gap",
		"prices.p.by_km={3: 1}":                           "is not a band",
		"prices.p.by_zones_passed={1-2: 1, 1+2: 2}":       "has the same zones as",
		"prices.p.per_km=0.1234567":                       "at most 6 decimals",
		"prices.p={amount: 1, distance: route}":           "has nothing to measure",
		"prices.p={amount: 1, round: up, round_up_to: 1}": "cannot go with round",
		"adjustments.a.add=-101%":                         "from -100% to 1000%",
		"adjustments.a={min: 2, max: 1}":                  "below the min",
		file("Z1,Z2,2\nZ1,Z3,3\n"):                        "has no table of prices",
		file("from,to,price\nZ1,Z2,2\nZ1,Z2,3\n"):         "f.csv:3: Z1 to Z2 costs both 2.00 and 3.00",
		file("from,to,price\nZ1,Z2,2.105\n"):              "f.csv:2: \"2.105\" is not an amount",
		file("from,to,price\nZ1,Z2,2,10\n"):               "f.csv:2",
		file("from,to,adult,child\nZ1,Z2,2,1\n"):          "no single column",
	} {
		if _, err := tryPricing(t, toyFeed, "fares."+setting); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", setting, err, want)
		}
	}
}
