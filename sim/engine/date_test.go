package engine

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
)

var metroAndBus = feedtest.Tables{
	"stops":     "stop_id / a / b / c",
	"routes":    "route_id,route_type / m,1 / bus,3",
	"timetable": "m a@8:59 b@9:20 / bus b@9:21 c@9:40",
	"fleet":     "site,count / entry:a,1 / exit:a,1 / entry:b,1 / exit:b,1 / route:bus,1",
}

func TestTheDefaultDateAvoidsAHolidayWhenAnotherDayIsAsBusy(t *testing.T) {
	const calendar = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date" +
		" / daily,1,1,1,1,1,1,1,"
	for dates, want := range map[string]string{
		"20270101,20270131": "2027-01-04",
		"20261225,20270131": "2026-12-28",
		"20270101,20270103": "2027-01-01",
		"20270105,20270131": "2027-01-05",
	} {
		model := compile(t, metroAndBus.With(feedtest.Tables{"calendar": calendar + dates}).Write(t))
		checkEqual(t, "date chosen from "+dates, model.Scenario.Network.Date.String(), want)
	}
}

func TestADefaultThatTheFleetOverridesGetsANotice(t *testing.T) {
	feed := metroAndBus.Write(t)
	for setting, want := range map[string]string{
		"validators.gates=auto":    "",
		"validators.gates=3":       "before the default of validators.gates",
		"validators.per_vehicle=3": "before validators.per_vehicle",
	} {
		notices := fmt.Sprint(compile(t, feed, "validators.fleet="+filepath.Join(feed, "fleet.txt"), setting).Notices)
		if !strings.Contains(notices, want) || want == "" && strings.Contains(notices, "come before") {
			t.Errorf("%s: got %s", setting, notices)
		}
	}
}

func TestSettingsThatDoNothingGetANotice(t *testing.T) {
	feed := metroAndBus.Write(t)
	for settings, want := range map[string]string{
		"demand.window=07:00-34:00":             "reaches the next day's trips",
		"riders.groups.g={share: 1, round: up}": "has no discount",
		"fares.products={s: {kind: single, price: 1}, p: {kind: pass, days: 1, price: 2}}; " +
			"riders.groups.g={share: 1, products: [s, p]}": "buys p,",
		"cards.command_time=50ms":                             "has only RKF cards",
		"cards.timing=nxp-typical; cards.mix=en15320":         "cards.timing: is for RKF cards",
		"fares.prices={all: {amount: 1}, late: {amount: 2}}":  "fares.prices.late: never applies",
		"fares.adjustments={all: {add: 1}, late: {add: 2}}":   "fares.adjustments.late: never applies",
		"fares.transfers={a: {within: 1h}, b: {within: 30m}}": "fares.transfers.b: never applies",
		"fares.transfers.t.within=1h":                         "fares.transfers.t: changes no price",
		"fares.adjustments.a={}":                              "fares.adjustments.a: changes no price",
	} {
		if notices := fmt.Sprint(compile(t, feed, strings.Split(settings, ";")...).Notices); !strings.Contains(notices, want) {
			t.Errorf("%s: got %s", settings, notices)
		}
	}
	model := compile(t, feed, "cards.command_time=50ms", "cards.timing=nxp-typical", "cards.mix=rkf,en15320")
	if notices := fmt.Sprint(model.Notices); strings.Contains(notices, "RKF") {
		t.Errorf("both timing settings apply to a mix of schemes, but got %s", notices)
	}
}
