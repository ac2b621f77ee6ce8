package runfolder

import (
	"path/filepath"
	"runtime"
	"testing"

	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim/engine"
)

// BenchmarkBARTWeekday times a whole run in this process, for use with -cpuprofile.
func BenchmarkBARTWeekday(b *testing.B) {
	s := load(b, sharedtest.Path(b, "bart-weekday.yaml"))
	for b.Loop() {
		options := Options{
			Path:     filepath.Join(b.TempDir(), "run"),
			Workers:  runtime.GOMAXPROCS(0),
			Progress: engine.NoProgress,
		}
		result, _, err := Run(b.Context(), s, options)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(result.WallTapsPerS, "taps/s")
	}
}
