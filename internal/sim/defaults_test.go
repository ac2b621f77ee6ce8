package sim

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/network/feedtest"
)

var metroAndBus = feedtest.Tables{
	"stops": "stop_id / a / b / c", "routes": "route_id,route_type / m,1 / bus,3", "timetable": "m a@8:59 b@9:20 / bus b@9:21 c@9:40",
	"fleet": "site,count / entry:a,1 / exit:a,1 / entry:b,1 / exit:b,1 / route:bus,1",
}

func TestAHolidayLosesATieForTheDate(t *testing.T) {
	const header = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date / daily,1,1,1,1,1,1,1,"
	for dates, want := range map[string]string{
		"20270101,20270131": "2027-01-04", "20261225,20270131": "2026-12-28", "20270101,20270103": "2027-01-01", "20270105,20270131": "2027-01-05",
	} {
		if got := prepare(t, metroAndBus.With(feedtest.Tables{"calendar": header + dates}).Write(t)).Scenario.Network.Date.String(); got != want {
			t.Errorf("%s: got %s, want %s", dates, got, want)
		}
	}
}

func TestADefaultThatTheFleetOverridesGetsANote(t *testing.T) {
	feed := metroAndBus.Write(t)
	for setting, want := range map[string]string{
		"validators.gates=auto": "", "validators.gates=3": "before the default of validators.gates", "validators.per_vehicle=3": "before validators.per_vehicle",
	} {
		notes := fmt.Sprint(prepare(t, feed, "validators.fleet="+filepath.Join(feed, "fleet.txt"), setting).Notices)
		if !strings.Contains(notes, want) || want == "" && strings.Contains(notes, "come before") {
			t.Errorf("%s: got %s", setting, notes)
		}
	}
}
