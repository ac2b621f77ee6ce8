package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
)

func TestTheWorstLineNamesItsArrayAndItsSharedGates(t *testing.T) {
	s := &summary.Summary{
		GateLines: []summary.GateLine{{
			Station: "Beta", Array: "east", Side: "exit", Gates: 1, SharedGates: 4,
			PeakWait: summary.PeakWait{WorstQuarterS: new(9.0)},
		}},
		DoorWaitS: summary.Distribution{Samples: 1},
		Doors:     summary.Doors{Dwells: summary.Dwells{DwellOverruns: 2, LongestOverrunMs: 74_100}},
		Disruptions: []summary.Disruption{
			{Kind: summary.ArrayClosed, DisruptionCounts: summary.DisruptionCounts{Diverted: 3}},
		},
	}
	text := Text(s, "")
	for _, want := range []string{"Beta, east, exit", "1 fixed gate and 4 shared", "2 dwell overruns, by up to 74.1 s"} {
		if !strings.Contains(text, want) {
			t.Errorf("the text lacks %q:\n%s", want, text)
		}
	}
	if strings.Contains(text, "mean delay") {
		t.Errorf("a closed array has a delay that was not computed:\n%s", text)
	}
}

func TestAMapLabelsOnlyStationsWithAWait(t *testing.T) {
	m := &waitMap{Key: slices.Clone(waitClasses)}
	m.addStation(0, "Quiet", 0, "0.0")
	m.addStation(1, "Busy", 2, "2.0")
	if quiet, busy := m.marks[0], m.marks[1]; quiet.Label != "" || quiet.Note != "Quiet: 0.0 s" || busy.Label != "Busy: 2.0 s" {
		t.Errorf("got %+v", m.marks)
	}
}
