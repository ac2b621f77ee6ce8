package runfolder

import (
	"path/filepath"
	"runtime"
	"testing"

	"github.com/faresim/faresim/internal/base/sharedtest"
	"github.com/faresim/faresim/internal/sim"
	"github.com/faresim/faresim/internal/sim/scenario"
)

func silent(sim.Stage, int64) func(int64) { return func(int64) {} }

// BenchmarkBARTWeekday is the whole run in process, for use with -cpuprofile.
func BenchmarkBARTWeekday(b *testing.B) {
	s, err := scenario.Load(sharedtest.Path(b, "bart-weekday.yaml"), nil)
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		result, _, err := Run(b.Context(), s, Options{Path: filepath.Join(b.TempDir(), "run"), Workers: runtime.GOMAXPROCS(0), Progress: silent})
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(result.WallTapsPerS, "taps/s")
	}
}
