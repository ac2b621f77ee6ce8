package engine

import (
	"slices"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
)

func gateLineOf(t *testing.T, s *summary.Summary, id string) summary.GateLine {
	t.Helper()
	i := slices.IndexFunc(s.GateLines, func(line summary.GateLine) bool { return line.ID == id })
	if i < 0 {
		t.Fatalf("no gate line %s", id)
	}
	return s.GateLines[i]
}

func TestAutoGatesDoNotGrowForACrowd(t *testing.T) {
	crowded := run(t, compileBadDay(t, "version=1", "events.match.scale=20"), 2)
	// The rule gives one gate for no flow or the least flow, and one spare. 1,200 riders in 8 minutes would get 7.
	checkAtMost(t, "entry gates", int64(gateLineOf(t, crowded, "entry:A").Gates), 2)
	checkAtLeast(t, "wait", int64(*crowded.GateWaitS.Max), 10*60)
}

// Sixty riders leave one train and take 3 s each. The last waits 19 turns at three gates, and 29 at two.
func TestGatesOutOfOrderOnPaper(t *testing.T) {
	for times, wantS := range map[string]float64{"08:00-09:00": 29 * 3, "09:00-10:00": 19 * 3} {
		s := run(t, compileBadDay(t, "version=1", "validators.gate_walk=2853.8ms", "validators.gates.D={entry: 1, exit: 3}",
			"disruptions.x={gates_out: 1, at: D, times: "+times+"}"), 2)
		if got := *s.GateWaitS.Max; got < wantS-2 || got > wantS+2 {
			t.Errorf("%s: the longest wait is %v s, want %v", times, got, wantS)
		}
	}
}

const twoArraysAtA = "stations.assets=FEED/assets.txt"

func TestTheRidersOfAClosedArrayUseTheOther(t *testing.T) {
	for _, kind := range [][]string{{}, {"demand.od=", "demand.log=FEED/log.txt"}} {
		usual := gateLineOf(t, run(t, compileBadDay(t, append(kind, twoArraysAtA)...), 2), "entry:A/east").Passages
		checkNonZero(t, "usual riders", usual)
		s := run(t, compileBadDay(t, append(kind, twoArraysAtA, "disruptions.x={close_array: A/east}")...), 2)
		checkEqual(t, "riders of the other array", gateLineOf(t, s, "entry:A/west").Passages, 60)
		checkEqual(t, "diverted", s.Disruptions[0].Diverted, usual)
	}
}

func TestDisruptionsOfGatesThatAreRefused(t *testing.T) {
	for want, setting := range map[string]string{
		"leaves stop B with no open entry": "disruptions.x={close_array: B}",
		"leaves stop A with no open entry": "disruptions={x: {close_array: A/east}, y: {close_array: A/west, times: 08:00-09:00}}",
		"the station has 2 arrays":         "disruptions.x={close_array: A}",
		"has no array":                     "disruptions.x={gates_out: 1, at: A/north}",
		"disruptions.x.at: is missing":     "disruptions.x={gates_out: 1}",
	} {
		_, err := tryBadDay(t, twoArraysAtA, setting)
		checkUserError(t, err, want)
	}
}
