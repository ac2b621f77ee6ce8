package engine

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

func TestALogIsReadBeforeTheDaysAndTheCurrencyAreSettled(t *testing.T) {
	feed := feedtest.Tables{
		"stops": "stop_id / A / B", "routes": "route_id,route_type / m,1", "timetable": "m A@08:00 B@08:10",
	}.Read(t)
	s := scenario.New("scenario.yaml")
	s.Fares.Currency = "JPY"
	s.Demand.Log = filepath.Join(t.TempDir(), "taps.csv")
	rows := "card,time,stop,kind,charged\na,2026-10-06 08:00,A,in,200\na,2026-10-09 08:00,A,in,200\n"
	if err := os.WriteFile(s.Demand.Log, []byte(rows), 0o600); err != nil {
		t.Fatal(err)
	}
	notices := &usererr.Notices{}
	log, err := readLog(t.Context(), s, feed, notices)
	if err != nil || s.Network.Date.String() != "2026-10-06" || s.Network.Days != 4 {
		t.Fatalf("%d days from %s, and error %v", s.Network.Days, s.Network.Date, err)
	}
	net, err := network.New(feed, s.Network.Date, int(s.Network.Days))
	if err != nil {
		t.Fatal(err)
	}
	rules, _, err := resolve.Rules(s, net, notices)
	if err != nil {
		t.Fatal(err)
	}
	source, err := replayLog(t.Context(), s, log, rules, notices)
	if err != nil {
		t.Fatal(err)
	}
	var days []int
	var charged money.Amount
	err = source.Plan(t.Context(), 1, 1, func(rider *demand.Rider) error {
		for _, journey := range rider.Journeys {
			days = append(days, journey.Day)
			charged += journey.Logged[0].Charged
		}
		return nil
	})
	if err != nil || !slices.Equal(days, []int{0, 3}) || charged != 400 {
		t.Errorf("rides on days %v were charged %d yen, with error %v", days, charged, err)
	}
}
