package runfolder

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

func TestExportingADamagedRunIsAUserErrorAndLeavesNoFolder(t *testing.T) {
	s, err := scenario.Load("../../examples/democity/scenario.yaml", []string{"demand.passengers=250"})
	if err != nil {
		t.Fatal(err)
	}
	_, run, err := Run(t.Context(), s,
		Options{Path: t.TempDir(), Workers: 2, Progress: engine.NoProgress})
	if err != nil {
		t.Fatal(err)
	}
	if err := os.Remove(filepath.Join(run, "transactions", "part-003.parquet")); err != nil {
		t.Fatal(err)
	}
	out := filepath.Join(t.TempDir(), "export")
	if _, err := Export(t.Context(), run, out); !usererr.Is(err) {
		t.Errorf("got error %v, want a user error", err)
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("the output folder was left behind")
	}
}
