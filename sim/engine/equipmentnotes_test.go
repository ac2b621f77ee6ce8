package engine

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
)

func assetsSetting(t *testing.T, rows string) string {
	path := filepath.Join(t.TempDir(), "assets.csv")
	if err := os.WriteFile(path, []byte(rows), 0o600); err != nil {
		t.Fatal(err)
	}
	return "stations.assets=" + path
}

func checkNotice(t *testing.T, s *summary.Summary, text string, want bool) {
	t.Helper()
	if notices := fmt.Sprint(s.Notices); strings.Contains(notices, text) != want {
		t.Errorf("want a notice with %q: %v; got %s", text, want, notices)
	}
}

func TestAutoDevicesDoNotGrowForACrowd(t *testing.T) {
	// Only the crowd uses A and D, so they keep the minimum, and the 60 who reach D together pass two at a time.
	s := run(t, compileBadDay(t, "validators.tapping={rail: platform}", "stations.machine_share=100%",
		"validators.processing=353.8ms"), 2)
	queues := map[string]summary.StationQueue{}
	for _, queue := range append(s.Platforms.Stations, s.Machines.Stations...) {
		queues[queue.ID] = queue
	}
	checkEqual(t, "validators at D", queues["platform:D"].Count, 2)
	checkEqual(t, "the last wait at D, after 29 turns of 2 s", queues["platform:D"].WaitMaxS, 58)
	checkEqual(t, "machines at A", queues["machines:A"].Count, 1)
}

func TestAssumedCountsAndUnusedSettingsAreNoted(t *testing.T) {
	const reversible = "validators.gates={default: 2, A: {entry: 1, exit: 1, reversible: 2}}"
	listed := assetsSetting(t, "station,gates,wide,machines,platform validators\nA,4,1,0,3\nB,4,,2,\n")
	for _, c := range []struct {
		settings     []string
		want, absent string
	}{
		{want: "gates at 4 of 4 arrays and ticket machines at 2 of 2 stations", absent: "wide_share",
			settings: []string{"stations.machine_share=100%"}},
		{want: "gates at 2 of 4 arrays and ticket machines at 1 of 2 stations", absent: "version 1",
			settings: []string{"stations.machine_share=100%", listed}},
		{want: "auto under version 1", settings: []string{"version=1"}},
		{absent: "are assumed from", settings: []string{"version=1", "validators.gates=3"}},
		{want: "nobody is assumed to need a wide gate", settings: []string{listed}},
		{want: "nobody uses its platform validators at A", settings: []string{listed}},
		{want: "nobody uses its ticket machines at B", settings: []string{listed, "stations.machine_share=0"}},
		{want: "comes before its default at 2 of 4 arrays", settings: []string{listed, "validators.gates=9"}},
		{want: "no station has gates", settings: []string{"validators.tapping={rail: platform}", "validators.gates=3"}},
		{want: "walk and queue area not used",
			settings: []string{"validators.tapping={rail: platform}", assetsSetting(t, "station,walk\nA,45\n")}},
		{want: "not used at B,", absent: "turns more",
			settings: []string{reversible, "stations.reversible_entry={A: [2 at 08:00-09:00], B: [08:00-09:00]}"}},
		{want: "turns more gates than are reversible at A,",
			settings: []string{reversible, "stations.reversible_entry={A: [3 at 08:00-09:00]}"}},
		{want: "there are no top-ups",
			settings: []string{"fares.priced_by=back_office", "stations.machine_share=5%", "stations.top_up_time=1m"}},
	} {
		s := run(t, compileBadDay(t, c.settings...), 2)
		if c.want != "" {
			checkNotice(t, s, c.want, true)
		}
		if c.absent != "" {
			checkNotice(t, s, c.absent, false)
		}
	}
}

func TestABlankAssetListDoesNotSilenceTheWarningOnDisruptions(t *testing.T) {
	const closure = "disruptions.x={close_station: C}"
	blank := assetsSetting(t, "station,gates\nA,\nB,\nC,\nD,\n")
	checkWarned(t, run(t, compileBadDay(t, closure, blank), 2).Notices, "hide their queues")
	checkWarned(t, run(t, compileBadDay(t, closure, "validators.tapping={rail: platform}"), 2).Notices, "hide their queues")
	checkNotice(t, run(t, compileBadDay(t, closure, "validators.gates={A: 2, B: 2, D: 2}"), 2), "hide their queues", false)
}

func TestValidatorsOnBoardAreNoted(t *testing.T) {
	s, _ := runTrips(t, oneBus(), "vehicles.boarding=all")
	checkNotice(t, s, "some doors have no validator on route bus", true)
	s, _ = runTrips(t, oneBus(), "vehicles.boarding=all", assetsSetting(t, "route,validators\nbus,2\n"))
	checkNotice(t, s, "some doors have no validator", false)
	checkNotice(t, s, "the asset list comes before it on route bus", true)
}
