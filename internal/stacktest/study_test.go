package stacktest

import (
	"os"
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

// Workers get every file that a scenario names: the reference tariff, a table of prices, an asset list and a crowd.
func TestADistributedComparisonWithAResponseAndABadDayMatchesTheLocalOne(t *testing.T) {
	t.Parallel()
	s := newHarness(t)
	s.serve("worker")
	s.serve("ingest")
	prices := filepath.Join(s.TempDir(), "prices.csv")
	s.must(os.WriteFile(prices, []byte("origin,destination,price\nWES,CEN,3.10\n"), 0o600))
	badDay := fromRoot("examples/democity/bad-day.yaml")
	compare := []string{
		"compare", badDay, badDay, "--set=demand.passengers=300", "--set=riders.elasticity=-0.5",
		"--set=stations.assets=" + fromRoot("examples/democity/assets.csv"),
		"--set-b=fares.priced_by=back_office", "--set-b=fares.adjustments.rise.add=20%",
		"--set-b=fares.prices.listed={covers: metro, from: WES, to: CEN, by_pairs: " + prices + "}",
	}
	got := s.newFolder()
	client := s.start(append(compare, "--out", got)...)
	want := s.runLocally(compare)
	client.expectExit(0)
	s.expectSameFolders(filepath.Join(want, "b"), filepath.Join(got, "b"))
	if b := s.summary(filepath.Join(got, "b")); b.Accounts == nil || b.Response == nil || b.Response.Dropped == 0 {
		t.Errorf("the accounts are %+v, and the response is %+v", b.Accounts, b.Response)
	}
}
