package stacktest

import (
	"path/filepath"
	"testing"
)

func TestADistributedSweepMatchesLocalRuns(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("worker")
	s.serve("ingest")
	week, few := fromRoot("examples/democity/week-capped.yaml"), "--set=demand.passengers=150"
	sweep := []string{"sweep", week, few, "--vary", "fares.caps.daily.amount=5.00,4.00"}
	got := s.newFolder()
	client := s.start(append(sweep, "--out", got)...)
	run, want := s.runLocally([]string{"run", week, few}), s.runLocally(sweep)
	client.expectExit(0)
	if states := s.runStates(); len(states) != 2 {
		t.Errorf("the cluster has the runs %v", states)
	}
	// The sweep's first point has the example's own cap, so it must equal a plain run of the example.
	s.expectSameFolders(run, filepath.Join(got, "point-1"))
	if result := s.summary(run); result.Groups[len(result.Groups)-1].WaivedByCaps == 0 {
		t.Error("nobody reached the cap")
	}
	if got, want := s.read(got, "sweep.csv"), s.read(want, "sweep.csv"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
