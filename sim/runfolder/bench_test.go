package runfolder

import (
	"path/filepath"
	"runtime"
	"testing"

	"github.com/faresim/faresim/internal/sharedtest"
	"github.com/faresim/faresim/sim/engine"
)

// BenchmarkRun times whole runs in this process, for use with -cpuprofile.
func BenchmarkRun(b *testing.B) {
	for _, c := range []struct {
		name, input string
		settings    []string
	}{
		{name: "BART", input: "bart-weekday.yaml"},
		{name: "diaries", input: "bart-weekday.yaml", settings: []string{"version=2", "network.days=3", "demand.scale=0.3"}},
		{name: "media", input: "bart-weekday.yaml", settings: []string{
			"demand.scale=0.3", "cards.mix=[itso-desfire, itso-7816, en15320, emv, qr, cash]",
		}},
		{name: "Mexico", input: "feeds/cdmx-2018.zip", settings: []string{"version=1", "demand.passengers=30000"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := load(b, sharedtest.Path(b, c.input), c.settings...)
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
		})
	}
}
