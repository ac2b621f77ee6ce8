package runcost

import (
	"os"
	"path/filepath"
	"testing"

	_ "github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// Times and memory depend on the machine, so "make bench-large" compares them. Disk space does not.
func TestDiskIsEstimatedWithinAFactorOfTwo(t *testing.T) {
	for name, settings := range map[string][]string{
		"a run that is smaller than the sample": {"demand.passengers=50"},
		"other media":                           {"demand.passengers=500", "cards.mix={emv: 0.4, qr: 0.3, cash: 0.3}"},
		"a larger one, with a card to save":     {"demand.passengers=10000", "cards.save=[9999]"},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := scenario.Load(filepath.Join("..", "..", "examples", "democity", "gtfs"), settings)
			if err != nil {
				t.Fatal(err)
			}
			run, temporary := t.TempDir(), t.TempDir()
			t.Setenv("TMPDIR", temporary)
			checked, err := Check(t.Context(), s)
			if err != nil {
				t.Fatal(err)
			}
			estimate, err := checked.Estimate(t.Context(), 3)
			if err != nil {
				t.Fatal(err)
			}
			if left, _ := os.ReadDir(temporary); len(left) > 0 {
				t.Errorf("left %v behind", left)
			}
			if _, _, err := runfolder.Run(t.Context(), s, runfolder.Options{Path: run}); err != nil {
				t.Fatal(err)
			}
			size, err := runfolder.Bytes(run)
			if err != nil || estimate.DiskBytes > 2*size || size > 2*estimate.DiskBytes || estimate.Workers != 3 {
				t.Errorf("estimated %+v, and the run has %d bytes; %v", estimate, size, err)
			}
		})
	}
}
