package runfolder

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

func TestExportingADamagedRunIsAUserErrorAndLeavesNoFolder(t *testing.T) {
	run := runToFolder(t, demoFile("scenario.yaml"), "demand.passengers=250")
	removeManifest(t, run)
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
