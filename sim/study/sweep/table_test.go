package sweep

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/study"
)

func TestAFlatSweepGetsANote(t *testing.T) {
	point := func(digest string) []study.Run {
		return []study.Run{{Summary: &summary.Summary{Digest: digest}}}
	}
	for want, runs := range map[string][][]study.Run{
		"":                 {point("a"), point("b")},
		"every point gave": {point("a"), point("a")},
	} {
		sweep := table{Vary: []axis{{Key: "validators.gates"}}, runs: runs}
		got := strings.Join(sweep.noEffectNotes(), "|")
		if !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
