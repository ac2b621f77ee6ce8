package compare

import (
	"strings"
	"testing"
)

func TestDifferencesInWords(t *testing.T) {
	w := newWording(&comparison{Currency: "USD", Decimals: 2, Operators: []operator{{ID: "m", Name: "Metro"}}})
	for _, test := range [][4]string{
		{"fares.adjustments", "{}", "{cut: {add: -5%}}", "Fares fall by 5%"},
		{"fares.adjustments", "{}", "{rise: {add: 10%}}", "Fares rise by 10%"},
		{"fares.adjustments", "{}", "{x: {covers: [m], outside: peak, discount: 0.2}}",
			"Fares fall by 20% on Metro, outside the peak period"},
		{"fares.caps", "{}", "{daily: {amount: 8}}", "A daily cap of USD 8.00 on all routes"},
		{"fares.caps", "{w: {amount: 30, per: week}}", "{}",
			"No longer applies: a weekly cap of USD 30.00 on all routes"},
		{"fares.caps", "{d: {amount: 8}}", "{d: {amount: 6}}", "In the cap “d”, “amount” changes from USD 8.00 to USD 6.00"},
		{"fares.transfers", "{}", "{hop: {within: 1h30m, discount: 1}}",
			"A transfer rule “hop” within 90 minutes, with 100% off"},
		{"fares.novelties", "{}", "{n: {new_key: [a, b]}}", "A novelty “n” (new key: a and b)"},
		{"fares.prices", "{a: {amount: 1}, b: {amount: 2}}", "{b: {amount: 2}, a: {amount: 1}}",
			"The “prices” setting for fares changes its order"},
		{"faults.walk_on_rate", "0", "0.05",
			"The share of tears after which the passenger does not tap again changes from 0% to 5%"},
		{"fares.adjustments", "{}", "{ceiling: {max: 2}}", "No fare is above USD 2.00"},
		{"fares.prices", "{p: {by_km: {0-3: 2, 3+: 4}}}", "{p: {by_km: {0-3: 2, 3+: 5}}}",
			"In the price “p”, “by km 3+” changes from USD 4.00 to USD 5.00"},
		{"fares.adjustments", "{}", "{cut: {add: -5%}}", "Fares fall by 5%"},
		{"fares.zonal_routes", "[]", "[tube]", "The “zonal routes” setting for fares is set to tube"},
		{"fares.adjustments", "{}", "{x: {covers: [m], discount: 1}}", "Travel is free on Metro"},
		{"vehicles.boarding", "front", "all", "The boarding policy changes from the front door to all doors"},
		{"vehicles.types", "{}", "{long: {covers: [E], doors: 3, boarding: all}}",
			"A vehicle type “long” on E, with 3 doors, boarding at all doors"},
		{"validators.per_vehicle", "1", "3", "The number of validators on each vehicle changes from 1 to 3"},
		{"validators.gates", "auto", "{default: auto, EMBR: 4}", "The number of gates in each direction (EMBR) is set to 4"},
		{"events", "{}", "{match: {trips: inputs/events/1/fans.csv, leave: 22:10-22:35}}",
			"A crowd for the event “match”, with the trips in fans.csv, leaving at 22:10-22:35"},
		{"disruptions", "{}", "{x: {times: 07:00-10:00, close_station: MONT, riders: stay_away}}",
			"The station MONT is closed from 07:00 to 10:00, and its riders stay away"},
		{"disruptions", "{}", "{x: {gates_out: 2, at: EMBR/east}}", "2 gates are out of order at EMBR/east"},
		{"disruptions", "{}", "{x: {cancel_routes: [E], share: 0.25}}", "Cancelled: 25% of the trips of route E"},
		{"name", "a", "b", ""},
	} {
		lines := w.describeAll([]difference{{Key: test[0], A: test[1], B: test[2]}}, nil)
		if got := strings.Join(lines, "\n"); got != test[3] {
			t.Errorf("got  %s\nwant %s", got, test[3])
		}
	}
}

func TestResolvedValuesAndRenamedFilesAreLeftOut(t *testing.T) {
	lines := newWording(&comparison{}).describeAll([]difference{
		{Key: "riders.top_up", A: "12.00", B: "14.00"},
		{Key: "demand.od", A: "inputs/demand/a.csv", B: "inputs/demand/b.csv"},
		{Key: "inputs/demand/a.csv", A: "sha256 1"},
		{Key: "inputs/demand/b.csv", B: "sha256 1"},
		{Key: "inputs/gtfs/feed/fare_rules.txt", A: "sha256 2", B: "sha256 3"},
	}, []string{"riders.top_up"})
	if got := strings.Join(lines, "\n"); got != "Changes to the timetable and fare data (fare_rules.txt)" {
		t.Error(got)
	}
}
