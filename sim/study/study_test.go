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
	arm := Arm{Path: "../../examples/democity/scenario.yaml", Settings: []string{"seed=7"}}
	_, err := Replicate(t.Context(), arm, 3, Options{Out: out, Note: func(string) {}, Run: func(s *scenario.Scenario, folder string) (*summary.Summary, error) {
		if _, err := os.Stat(filepath.Join(out, "UNFINISHED")); err != nil {
			t.Error("the folder is not marked")
		}
		if s.Seed == 9 {
			return nil, context.Canceled
		}
		return &summary.Summary{}, os.Mkdir(folder, 0o700)
	}})
	if _, left := os.Stat(out); !errors.Is(err, context.Canceled) || left == nil {
		t.Errorf("error %v, and the folder gives %v", err, left)
	}
}
