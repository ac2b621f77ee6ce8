package farelog

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// shuttle returns rides of 2 km to and fro on one bus, each 12 minutes after the last has ended.
func shuttle(count int) (rows []string) {
	stops := []string{"a", "b"}
	for i := range count {
		hour, minute := 8+i/3, i%3*20
		ride := fmt.Sprintf("B1 %s %02d:%02d %s %02d:%02d", stops[i%2], hour, minute, stops[1-i%2], hour, minute+8)
		rows = append(rows, on(0, ride)...)
	}
	return rows
}

func expectStep(t *testing.T, ride Ride, amount, text string) {
	t.Helper()
	matches := func(s Step) bool { return s.Amount == amount && strings.Contains(s.Rule, text) }
	if !slices.ContainsFunc(ride.Steps, matches) {
		t.Errorf("no step of %s for %q in %+v", amount, text, ride.Steps)
	}
}

func TestAFareThatACardCutsShortIsReported(t *testing.T) {
	cards, totals := price(t, "netherlands", writeLog(t, []rider{{rides: shuttle(9)}}), "fares.priced_by=card")
	ninth := cards[0].Rides[8]
	expectStep(t, ninth, "0.00", "at most 8 rides are kept")
	if ninth.Paid != "1.30" || len(totals.Warnings) != 1 || !strings.HasPrefix(totals.Warnings[0], "1 ride began a new fare") {
		t.Errorf("the ninth ride paid %s, with warnings %q", ninth.Paid, totals.Warnings)
	}
}

func TestAReplacedFareIsShownAsItWasCharged(t *testing.T) {
	rides := on(0, "T Z1 12:00 Z1b 12:03", "T Z1b 12:10 Z2 12:15") // 2 km and 5 km are both 3.61, less 30%
	cards, _ := price(t, "opal", writeLog(t, []rider{{rides: rides}}))
	expectStep(t, cards[0].Rides[1], "-1.09", "off-peak")
	expectStep(t, cards[0].Rides[1], "-2.52", "the earlier rides' fare")
}

func TestAWaivedFareEarnsNoTransferByDefault(t *testing.T) {
	rides := slices.Concat(daily(0, 6, b1At8, b1BackAt17), on(6, b1At8, "X p 08:30 q 08:50"))
	cards, _ := price(t, "omny", writeLog(t, []rider{{rides: rides}}), "fares.caps.seven-days.keeps_transfers=false")
	expectStep(t, cards[0].Rides[13], "2.90", "earns no transfer")
	if cards[0].Total != "41.00" {
		t.Errorf("paid %s, want 34.00 and the whole express fare", cards[0].Total)
	}
}

func TestSettingsThatCannotBeMeantGetAWarning(t *testing.T) {
	log := writeLog(t, []rider{{rides: on(0, b1At8)}})
	for setting, want := range map[string]string{
		"fares.caps.x={amount: 5, per: day, during: peak, outside: peak}": "fares.caps.x: never applies",
		"fares.adjustments.x={add: 5, covers: [B1], from: O2}":            "fares.adjustments.x.from: no ride",
		"fares.adjustments.x={add: 5, zones: 1-2, to: Z6}":                "fares.adjustments.x.to: no ride",
		"fares.adjustments.x={add: 5, zones: 1, via: 3}":                  "fares.adjustments.x.via: no ride",
		"fares.caps.x={amount: 5, per: day, covers: [O], zones: 5-6}":     "fares.caps.x.zones: no ride",
		"fares.prices.x={by_km: {0-3000: 2, 3000+: 3}}":                   "first band runs to 3000 km",
		"fares.transfers.bus.change_of=mode":                              "have only one mode",
		"fares.caps.weekly.per=day":                                       "applies per day, despite its name",
		"fares.caps.x={amount: 5, per: day, zones: 1-3, via: 1, to: O2}":  "",
	} {
		_, totals := price(t, "opal", log, setting)
		got := strings.Join(totals.Warnings, "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: warnings %q, want %q", setting, got, want)
		}
	}
}
