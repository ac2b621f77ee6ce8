package formats

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/sim/runfolder"
)

func TestStoredShardTimesOpen(t *testing.T) {
	run := t.TempDir()
	for _, path := range []string{filepath.Join(mediaRun, "summary.json"), filepath.Join(version2, "timings.json")} {
		if err := os.WriteFile(filepath.Join(run, filepath.Base(path)), must(os.ReadFile(path))(t), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	timings := must(runfolder.ReadTimings(run))(t)
	if timings.Rows != 73325 || timings.Bytes != 1263219 || timings.PrepareS != 0.021505258 ||
		timings.SummariseS != 0.025215401 || len(timings.Stages) != 3 || timings.Stages[2].ShardsS[7] != 0.006559184 {
		t.Errorf("read %+v", timings)
	}
}
