package farelog

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/sim"
)

// run runs an example tariff with cards, and fails unless its audit passes.
func run(t *testing.T, tariff string, settings ...string) *sim.Result {
	t.Helper()
	s, err := sim.Load(examplePath(tariff+".yaml"), settings...)
	if err != nil {
		t.Fatal(err)
	}
	result, err := sim.Run(t.Context(), s, sim.Options{Out: filepath.Join(t.TempDir(), "run")})
	if err != nil {
		t.Fatal(err)
	}
	if !result.Summary.Audit.Passed {
		t.Errorf("the audit failed: %+v", result.Summary.Audit)
	}
	return result
}

func TestExampleTariffsShareTheMoneyAsPublished(t *testing.T) {
	const link = "T Z1 08:20 Z2 08:28"
	english := []rider{{rides: on(0, b1At8)}, {rides: on(0, "B2 b 08:00 c 08:40")}}
	for _, c := range []struct {
		tariff   string
		riders   []rider
		settings []string
		want     string // each operator's revenue + reimbursement, in minor units
	}{
		{tariff: "netherlands", riders: []rider{{rides: on(0, "B2 b 08:00 c 08:40", "B3 c 08:45 d 08:53")}},
			want: "busA 264+0 busB 33+0 "},
		{tariff: "clipper", riders: []rider{{rides: on(0, "bart EMBR 08:00 MLBR 08:35", "caltrain millbrae 08:45 palo-alto 09:15")}},
			settings: []string{"settlement.transfer_reimbursement=20%"}, want: "BART 525+0 Caltrain 140+57 "},
		{tariff: "england", riders: english, want: "busA 360+200 "},
		{tariff: "england", riders: english, settings: []string{"fares.adjustments.ceiling.max=3"}, want: "busA 460+100 "},
		{tariff: "orca", riders: []rider{{rides: on(0, b1At8, link)}}, want: "busA 131+0 tube 144+0 "},
		{tariff: "orca", riders: []rider{{rides: on(0, b1At8, link, "B3 c 08:40 d 08:48")}},
			want: "busA 89+0 busB 89+0 tube 97+0 "},
		{tariff: "orca", want: "busA 150+0 busB 150+0 tube 300+0 ",
			settings: []string{"fares.products.puget-pass={per: day, price: 3, face_value: 3}"},
			riders: []rider{
				{group: "pass", rides: on(0, link)},
				{group: "pass", rides: on(0, b1At8, "B3 c 11:00 d 11:08", "B3 d 14:00 c 14:08", b1BackAt17)},
			}},
	} {
		for i := range c.riders {
			if c.riders[i].group == "" {
				c.riders[i].group = "standard"
			}
		}
		replay := []string{"demand.passengers=auto", "demand.log=" + writeLog(t, c.riders), "network.date=auto", "network.days=1"}
		var shares []string
		for _, s := range run(t, c.tariff, slices.Concat(replay, c.settings)...).Summary.Statements {
			if s.Revenue != 0 {
				shares = append(shares, fmt.Sprintf("%s %d+%d ", s.ID, s.Revenue, s.Reimbursement))
			}
		}
		slices.Sort(shares)
		if got := strings.Join(shares, ""); got != c.want {
			t.Errorf("%s %v: got %q, want %q", c.tariff, c.settings, got, c.want)
		}
	}
}

func TestExampleTariffsRunAndPriceEveryRide(t *testing.T) {
	for _, tariff := range strings.Fields("omny london netherlands opal clipper hop rejsekort england orca") {
		s := run(t, tariff, "demand.passengers=20", "network.days=2").Summary
		if s.Journeys.Unpriced > 0 || s.Money.Fares <= 0 {
			t.Errorf("%s: %d journeys are unpriced, and the fares are %d", tariff, s.Journeys.Unpriced, s.Money.Fares)
		}
	}
}
