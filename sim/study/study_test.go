package study

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/scenario"
)

func TestAnInterruptRemovesTheFinishedRunsToo(t *testing.T) {
	out := filepath.Join(t.TempDir(), "study")
	variant := Variant{Path: "../../examples/democity/scenario.yaml", Settings: []string{"seed=7"}}
	interruptThirdRun := func(s *scenario.Scenario, folder string) (*summary.Summary, error) {
		if _, err := os.Stat(filepath.Join(out, "UNFINISHED")); err != nil {
			t.Error("the folder is not marked as unfinished")
		}
		if s.Seed == 9 {
			return nil, context.Canceled
		}
		return &summary.Summary{}, os.Mkdir(folder, 0o700)
	}
	_, err := Replicate(t.Context(), variant, 3, Options{Out: out, Progress: func(string) {}, Run: interruptThirdRun})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("the output folder was left behind")
	}
}
