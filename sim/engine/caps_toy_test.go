package engine

// These tests replay riders on the toy feed. Each log states what every ride must cost.

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim/scenario"
)

var (
	toyFeed     = filepath.Join("..", "..", "examples", "tariffs", "toy")
	firstMonday = clock.NewDate(2027, 3, 1)
	twoDecimals = money.Currency{Decimals: 2}
)

// toyRide returns a row of a log, for a ride of ten minutes such as "3 08:00 Z1 Z2 2.90" or "0 09:00 a - 1.75 B1".
// The day counts from firstMonday. A dash stands for no exit.
func toyRide(card int, group, ride string) string {
	var day int
	var at, from, to, charged, route string
	_, _ = fmt.Sscan(ride, &day, &at, &from, &to, &charged, &route) // the route may be missing
	start, _ := clock.ParseTime(at)
	stamp := func(t clock.Seconds) string {
		return fmt.Sprint(firstMonday.Add(day+int(t/clock.Day)), " ", t%clock.Day)
	}
	exit := ","
	if to != "-" {
		exit = stamp(start+10*clock.Minute) + "," + to
	}
	return fmt.Sprintf("%d,%s,%s,%s,%s,%s,%s\n", card, stamp(start), from, exit, route, group, charged)
}

func writeToyLog(t *testing.T, rows string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log.csv")
	const header = "card,entry_time,entry_stop,exit_time,exit_stop,route,group,charged\n"
	if err := os.WriteFile(path, []byte(header+rows), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// checkToyLog replays a log, and fails if a ride costs anything other than the log says.
func checkToyLog(t *testing.T, log string, pricesOnly bool, settings ...string) *summary.Summary {
	t.Helper()
	s, err := scenario.Load(toyFeed, append([]string{"demand.log=" + log, "fares.currency=GBP"}, settings...))
	if err != nil {
		t.Fatal(err)
	}
	s.PricesOnly = pricesOnly
	model, err := Compile(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	result := run(t, model, 2)
	paid := result.Money.Fares + result.Money.Held
	if result.Log.Differences != 0 || result.Log.ChargedLeftOut != 0 || paid != result.Log.Charged {
		t.Errorf("fares %d, log %d, left out %d, differences %+v",
			result.Money.Fares, result.Log.Charged, result.Log.ChargedLeftOut, result.Log.DifferentRides)
	}
	if !pricesOnly {
		checkAuditPassed(t, result)
	}
	return result
}

// daily repeats a ride, which has no day, on some days.
func daily(first, last int, ride string) (rides string) {
	for day := first; day <= last; day++ {
		rides += fmt.Sprint(day, " ", ride, ";")
	}
	return rides
}

func toyRider(group, rides string) (rows string) {
	for ride := range strings.SplitSeq(strings.Trim(rides, ";"), ";") {
		rows += toyRide(1, group, ride)
	}
	return rows
}

const (
	londonPrices = "fares.prices={tube: {covers: tube, by_zones_passed: {1: 2.80, 1-2: 2.90, 1-3: 3.10, 1-6: 5.80}}, " +
		"bus: {amount: 1.75}}|fares.zonal_routes=tube|fares.day_starts=04:30|"
	londonDay   = "fares.caps.daily.by_zones={1-2: 8.90, 1-3: 10.50, 1-6: 16.30}|"
	interchange = "fares.transfers.osi={between: [Z1, O1], change_time: 20m, one_fare: true}|"
	threeInZone = "0 06:00 Z1 Z2 2.90; 0 07:00 Z2 Z1 2.90; 0 08:00 Z1 Z2 2.90;"
	opalPrices  = "fares.prices={train: {covers: tube, amount: 4.48}, bus: {amount: 2.24}}|" +
		"fares.transfers.mode={change_of: mode, within: 1h, amount_off: 2}|"
	flatPrices = "fares.prices.all.amount=3|"
)

func TestCapsAndCountersWorkedOnPaper(t *testing.T) {
	for _, c := range []struct {
		name, settings, group, rides string
		rules                        []string // the values of fares.cap_rule to try besides the default
		waived                       money.Amount
	}{
		{
			name: "the widest zones travelled", settings: londonPrices + londonDay, rules: []string{"cheapest"},
			rides:  "0 08:00 Z6 Z1 5.80; 0 12:00 Z1 Z1b 2.80; 0 13:00 Z1b Z1 2.80; 0 17:30 Z1 Z6 4.90",
			waived: 90,
		},
		{
			name: "a narrow cap and a ride beyond it", settings: londonPrices + londonDay, rules: []string{"cheapest"},
			rides:  threeInZone + "0 09:00 Z2 Z1 0.20; 0 10:00 Z1 Z6 5.80; 0 11:00 Z1 Z2 0; 0 12:00 Z1 Z3 1.60",
			waived: 270 + 290 + 150,
		},
		{
			name:     "buses count towards every zonal cap",
			settings: londonPrices + londonDay + "fares.caps.bus={amount: 5.25, per: day, covers: [busA, busB]}",
			rules:    []string{"cheapest"},
			rides: "0 06:00 r - 1.75 F; 0 08:00 a - 1.75 B1; 0 10:00 a - 1.75 B1; 0 12:00 a - 0 B1;" +
				"0 14:00 Z1 Z2 2.90; 0 16:00 Z2 Z1 0.75; 0 28:00 Z1 Z2 0; 0 28:30 Z2 Z1 2.90",
			waived: 175 + 215 + 290,
		},
		{
			// The fourth ride is part of a fare to zone 6, so zones 1-2 again have 0.20 left.
			name: "an interchange into more zones", settings: londonPrices + londonDay + interchange,
			rules: []string{"cheapest"},
			rides: threeInZone + "0 09:00 O2 O1 0.20; 0 09:20 Z1 Z6 5.60; 0 12:00 Z1 Z2 0.20", waived: 270,
		},
		{
			// The ride from O1 stays in zones 1-2, but adds to a fare from zone 6.
			name: "an interchange from outside the zones", rules: []string{"cheapest"},
			settings: strings.Replace(londonPrices, "by_zones_passed: {1: 2.80, 1-2: 2.90, 1-3: 3.10, 1-6: 5.80}",
				"amount: 2.90", 1) + londonDay + "fares.transfers.t={within: 30m, amount_off: 1}",
			rides: threeInZone + "0 09:00 Z6 Z1 2.90; 0 09:20 O1 O2 1.90",
		},
		{
			name: "a waived fare buys no transfer outside its cap", rules: []string{"cheapest"},
			settings: flatPrices + "fares.transfers.t={within: 30m, discount: 100%}|fares.caps.daily={amount: 3, covers: busA}",
			rides:    "0 06:00 a - 3 B1; 0 08:00 a - 0 B1; 0 08:15 c - 3 B3",
		},
		{
			name: "a capped ride in between leaves a transfer free", rules: []string{"cheapest"},
			settings: flatPrices + "fares.caps.daily={amount: 1, covers: tube}|" +
				"fares.transfers.t={from: busA, to: busB, across: tube, within: 1h, discount: 100%}",
			rides: "0 08:00 a - 3 B1; 0 08:20 Z1 Z2 1; 0 08:40 c - 0 B3", waived: 200,
		},
		{
			name: "a missed check-out stays out of the zonal caps", settings: londonPrices + londonDay,
			rules: []string{"cheapest"},
			rides: "0 05:00 Z1 - 5.80;" + threeInZone + "0 09:00 Z2 Z1 0.20", waived: 270,
		},
		{
			name: "a Sunday and a holiday are fare days", rules: []string{"cheapest"},
			settings: flatPrices + "fares.day_starts=04:00|fares.holidays=[2027-03-03]|fares.periods.rest=[Sun, holidays]|" +
				"fares.caps.rest={amount: 2.80, per: day, during: rest}",
			rides: "1 12:00 Z1 Z2 3; 2 12:00 Z1 Z2 2.80; 5 27:30 Z1 Z2 3; 6 04:00 Z2 Z1 2.80; 6 27:45 Z1 Z2 0; " +
				"7 04:00 Z2 Z1 3",
			waived: 340,
		},
		{
			name: "a cap for some hours", rules: []string{"cheapest"},
			settings: flatPrices + "fares.periods.peak=[07:00-09:00]|fares.caps.daily={amount: 4, outside: peak}",
			rides:    "0 06:59 Z1 Z2 3; 0 08:59 Z2 Z1 3; 0 10:00 Z1 Z2 1", waived: 200,
		},
		{
			name: "a group's own amount is not discounted again", group: "honored", rules: []string{"cheapest"},
			settings: flatPrices + "riders.groups.honored={share: 10%, discount: 50%, party: 2}|" +
				"fares.caps.monthly={amount: 100, groups: {honored: 4}}",
			rides: "0 08:00 Z1 Z2 3; 1 08:00 Z1 Z2 3; 2 08:00 Z1 Z2 2; 3 08:00 Z1 Z2 0", waived: 400,
		},
		{
			name: "a cap only for a group with no discount", group: "old",
			settings: flatPrices + "riders.groups.old.share=10%|fares.caps.daily.groups.old=2.50",
			rides:    "0 08:00 Z1 Z2 2.50; 0 12:00 Z2 Z1 0", waived: 350,
		},
		{
			name:     "others do not get that cap",
			settings: flatPrices + "riders.groups.old.share=10%|fares.caps.daily.groups.old=2.50",
			group:    "standard", rides: "0 08:00 Z1 Z2 3; 0 12:00 Z2 Z1 3",
		},
		{
			name:     "seven days from a Thursday",
			settings: "fares.prices.all.amount=2.90|fares.caps.omny={amount: 34, rolling: 7d}",
			rides: daily(3, 7, "08:00 Z1 Z2 2.90") + daily(3, 7, "18:00 Z2 Z1 2.90") + "8 08:00 Z1 Z2 2.90;" +
				"8 18:00 Z2 Z1 2.10; 9 08:00 Z1 Z2 0; 9 23:59 Z2 Z1 0; 10 07:00 Z1 Z2 2.90",
			waived: 80 + 580,
		},
		{
			name: "only a paid ride on its routes opens a rolling period",
			settings: flatPrices + "fares.transfers.t={within: 1h, discount: 100%}|" +
				"fares.caps.day={amount: 4, rolling: 24h, covers: tube}",
			rides: "0 06:00 a - 3 B1; 0 06:30 Z1 Z2 0; 0 12:00 Z2 Z1 3; 1 09:00 Z1 Z2 1; 1 11:59 Z2 Z1 0;" +
				"1 15:00 Z1 Z2 3; 2 13:00 Z2 Z1 1; 2 15:00 Z1 Z2 3",
			waived: 700,
		},
		{
			name:     "half price after eight journeys",
			settings: opalPrices + "fares.frequency_counters.r={tiers: {8: 50%}, per: week}",
			rides: daily(0, 3, "08:00 Z1 Z2 4.48") + daily(0, 3, "18:00 Z2 Z1 4.48") +
				"4 08:00 Z1 Z2 2.24; 4 18:00 Z2 Z1 2.24; 7 08:00 Z1 Z2 4.48",
		},
		{
			// A journey costs 2.24 + 2.48. At 75% off that is 1.18, of which the bus takes 0.56.
			name:     "a journey counts once and has one tier",
			settings: opalPrices + "fares.frequency_counters.r={tiers: {2: 75%}, per: week}",
			rides: daily(0, 1, "08:00 a - 2.24 B1") + daily(0, 1, "08:30 Z1 Z2 2.48") +
				"6 23:50 a - 0.56 B1; 7 00:20 Z1 Z2 0.62; 7 08:00 a - 2.24 B1",
		},
		{
			name: "a journey is rounded once",
			settings: "fares.prices.all.amount=1.01|fares.transfers.t={within: 1h, amount_off: 0.50}|" +
				"fares.frequency_counters.r={tiers: {1: 50%}, per: day}",
			rides: "0 06:00 a - 1.01 B1; 0 08:00 a - 0.50 B1; 0 08:30 Z1 Z2 0.26",
		},
		{
			// Without the cap the third journey would count, and the fourth would cost 1.50.
			name:     "a journey that a cap pays for does not count",
			settings: flatPrices + "fares.caps.daily.amount=6|fares.frequency_counters.r={tiers: {3: 50%}, per: week}",
			rides:    "0 06:00 Z1 Z2 3; 0 08:00 Z2 Z1 3; 0 10:00 Z1 Z2 0; 1 06:00 Z1 Z2 3; 1 08:00 Z1 Z2 1.50", waived: 150,
		},
		{
			// The second journey moves to the other counter at its transfer.
			name: "a counter for each region",
			settings: flatPrices + "fares.transfers.t={within: 30m, discount: 100%}|fares.frequency_counters={" +
				"inner: {zones: 1-2, tiers: {1: 50%, 2: 100%}, per: week}, other: {tiers: {1: 10%}, per: week}}",
			rides: "0 06:00 Z1 Z2 3; 0 08:00 O2 O1 1.50; 0 08:20 Z1 Z6 1.50; 0 10:00 Z1 Z2 1.50; 0 12:00 Z1 Z6 2.70;" +
				"0 14:00 Z1 Z2 0",
		},
		{
			name:     "the tier of the week before, from first use",
			settings: flatPrices + "fares.frequency_counters.r={tiers: {2: 50%}, per: week, look_back: 1, from_first_use: true}",
			rides:    daily(3, 5, "08:00 Z1 Z2 3") + "9 08:00 Z1 Z2 3; 10 08:00 Z1 Z2 1.50; 16 08:00 Z1 Z2 1.50",
		},
	} {
		log := writeToyLog(t, toyRider(c.group, c.rides))
		variants := []string{"fares.priced_by=card", inBackOffice}
		for _, rule := range c.rules {
			variants = append(variants, inBackOffice+"|fares.cap_rule="+rule)
		}
		for _, variant := range variants {
			t.Run(c.name+"/"+variant, func(t *testing.T) {
				s := checkToyLog(t, log, false, strings.Split(strings.Trim(c.settings, "|")+"|"+variant, "|")...)
				var waived money.Amount
				for _, group := range s.Groups {
					waived += group.WaivedByCaps
				}
				checkEqual(t, "waived by caps", waived, c.waived)
			})
		}
	}
}

// The card's months start on the 31st, or on the last day of a shorter month: 31 March, 30 April, 31 May and so on.
func TestATierFromEarlierMonths(t *testing.T) {
	rides := daily(30, 59, "08:00 Z1 Z6 52") + "60 08:00 Z1 Z6 39; 61 12:00 Z1 Z6 31.20;" +
		"151 08:00 Z1 Z6 39; 152 08:00 Z1 Z6 52"
	checkToyLog(t, writeToyLog(t, toyRider("", rides)), true,
		"fares.prices.all.amount=52", "fares.periods.noon=[11:00-13:00]", "fares.adjustments.a={during: noon, discount: 20%}",
		"fares.frequency_counters.west={tiers: {4: 10%, 20: 25%, 50: 40%}, per: month, look_back: 3, from_first_use: true}")
}

// The cap for zones 1-2 takes a fifth off the tube's 2.90 and the bus's 1.75, and leaves the 5.80 alone.
func TestOnlyTheRidesWithinItsZonesBearACap(t *testing.T) {
	log := writeToyLog(t, toyRider("", "0 06:00 Z6 Z1 5.80; 0 08:00 Z1 Z2 2.90; 0 10:00 a - 0.82 B1"))
	for _, rule := range []string{"running_totals", "cheapest"} {
		settings := londonPrices + inBackOffice + "|fares.caps.daily.by_zones={1-2: 3.72, 1-6: 20}|fares.cap_rule=" + rule
		s := checkToyLog(t, log, false, strings.Split(settings, "|")...)
		revenue := map[string]money.Amount{}
		for _, operator := range s.Operators {
			revenue[operator.ID] = operator.Revenue
		}
		checkEqual(t, rule+": tube", revenue["tube"], 580+232)
		checkEqual(t, rule+": bus", revenue["busA"], 140)
	}
}

func TestTheBackOfficeCapsSomeOfTheRoutesBehindGates(t *testing.T) {
	settings := []string{"validators.tapping={B1: gated, B2: gated}", "fares.caps.daily={amount: 1, covers: B1}"}
	_, err := tryCompile(t, toyFeed, append(settings, "network.date="+firstMonday.String())...)
	checkUserError(t, err, "or set fares.priced_by: back_office")

	log := writeToyLog(t, toyRider("", "0 08:00 a b 1; 0 10:00 b a 0; 0 12:00 b c 3; 0 14:00 a c 3"))
	checkToyLog(t, log, false, append(settings, inBackOffice, "fares.prices.all.amount=3")...)
}

// A zoneClass is a kind of ride. Each class's caps also cover the classes before it.
type zoneClass struct {
	ride            string
	fare, day, week money.Amount
}

var londonClasses = []zoneClass{
	{ride: "a - %s B1", fare: 175, day: 525, week: 2470},
	{ride: "Z1 Z2 %s", fare: 290, day: 890, week: 4470},
	{ride: "Z1 Z3 %s", fare: 310, day: 1050, week: 5250},
	{ride: "Z6 Z1 %s", fare: 580, day: 1630, week: 8160},
}

// cheapestWeek tries every set of weekly caps, with every set of daily caps on each day. days holds rides by class.
func cheapestWeek(days [][]int) money.Amount {
	sets := uint(1) << len(londonClasses)
	price := func(set uint, amount func(zoneClass) money.Amount) (sum money.Amount) {
		for i, class := range londonClasses {
			sum += money.Amount(set>>i&1) * amount(class)
		}
		return sum
	}
	var weeks []money.Amount
	for weekly := range sets {
		total := price(weekly, func(c zoneClass) money.Amount { return c.week })
		for _, rides := range days {
			var ways []money.Amount
			for daily := range sets {
				way := price(daily, func(c zoneClass) money.Amount { return c.day })
				for _, class := range rides {
					if class >= bits.Len(weekly|daily) {
						way += londonClasses[class].fare
					}
				}
				ways = append(ways, way)
			}
			total += slices.Min(ways)
		}
		weeks = append(weeks, total)
	}
	return slices.Min(weeks)
}

func TestEachRideCostsTheRiseInTheCheapestCombinationOfCaps(t *testing.T) {
	settings := londonPrices + londonDay + "fares.caps.bus-day={amount: 5.25, per: day, covers: busA}"
	weeklyCaps := "|fares.caps.weekly.by_zones={1-2: 44.70, 1-3: 52.50, 1-6: 81.60}|" +
		"fares.caps.bus-week={amount: 24.70, per: week, covers: busA}"
	// Daily caps alone are nested, so running totals on the card must find the cheapest combination too.
	for daysInOracle, variant := range map[int]string{1: "", 7: weeklyCaps + "|fares.cap_rule=cheapest|" + inBackOffice} {
		rng := rand.New(rand.NewPCG(1, 2))
		var rows strings.Builder
		for card := range 40 {
			usualClass := rng.IntN(len(londonClasses))
			var days [][]int
			for day := range 9 {
				if day%daysInOracle == 0 {
					days = nil
				}
				days = append(days, nil)
				for ride := range rng.IntN(8) {
					class := usualClass
					if rng.IntN(4) == 0 {
						class = rng.IntN(len(londonClasses))
					}
					before := cheapestWeek(days)
					days[len(days)-1] = append(days[len(days)-1], class)
					places := fmt.Sprintf(londonClasses[class].ride, twoDecimals.Format(cheapestWeek(days)-before))
					rows.WriteString(toyRide(card, "", fmt.Sprintf("%d %d:00 %s", day, 6+2*ride, places)))
				}
			}
		}
		checkToyLog(t, writeToyLog(t, rows.String()), false, strings.Split(settings+variant, "|")...)
	}
}

func TestLondonsRealCharges(t *testing.T) {
	const offPeak = "by_zones_passed: {1: 2.40, 1-2: 2.40, 1-3: 2.80, 2-3: 1.50}"
	for year, caps := range map[string]string{
		"2019": "{daily: {by_zones: {1-2: 7.00, 1-3: 8.20}}}",
		"2020": "{daily: {by_zones: {1-2: 7.20}}, weekly: {by_zones: {1-2: 36.10}}}",
	} {
		for _, rule := range []string{"running_totals", "cheapest"} {
			checkToyLog(t, sharedtest.Path(t, "logs/london-"+year+".csv"), true,
				inBackOffice, "fares.cap_rule="+rule, "fares.caps="+caps, "fares.day_starts=04:30",
				"fares.periods={peak: [Mon-Fri 06:30-09:30, Mon-Fri 16:00-19:00], evening: [Mon-Fri 16:00-19:00]}",
				"fares.prices={inwards: {during: evening, from: 2-6, to: 1, "+offPeak+"}, "+
					"peak: {during: peak, by_zones_passed: {1: 2.40, 1-2: 2.90, 1-3: 3.30, 2-3: 1.70}}, off-peak: {"+offPeak+"}}")
		}
	}
}
