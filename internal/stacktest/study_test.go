package stacktest

import (
	"path/filepath"
	"testing"
)

func TestTheCappedWeekAndASweepOfItAreTheLocalOnes(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.serve("worker")
	s.serve("ingest")
	week, few := fromRoot("examples/democity/week-capped.yaml"), "--set=demand.passengers=150"
	sweep := []string{"sweep", week, few, "--vary", "fares.caps.daily.amount=5.00,4.00"}
	got := s.newFolder()
	client := s.start(append(sweep, "--out", got)...)
	run, want := s.local([]string{"run", week, few}), s.local(sweep)
	client.exits(0)
	if states := s.states(); len(states) != 2 {
		t.Errorf("the cluster has the runs %v", states)
	}
	// The first point is the example as shipped.
	s.sameFolders(run, filepath.Join(got, "point-1"))
	if result := s.summary(run); result.Groups[len(result.Groups)-1].WaivedByCaps == 0 {
		t.Error("nobody reached the cap")
	}
	if got, want := s.read(got, "sweep.csv"), s.read(want, "sweep.csv"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
