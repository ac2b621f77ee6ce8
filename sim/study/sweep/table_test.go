package sweep

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/study"
)

func TestAFlatSweepAndSyntheticDemandGetNotes(t *testing.T) {
	point := func(digest string, synthetic bool) []study.Run {
		return []study.Run{{Summary: &summary.Summary{Digest: digest, SyntheticDemand: synthetic}}}
	}
	for want, runs := range map[string][][]study.Run{
		"":                        {point("a", false), point("b", false)},
		"every point gave":        {point("a", false), point("a", false)},
		"the demand is synthetic": {point("a", true), point("b", true)},
	} {
		sweep := table{Vary: []axis{{Key: "validators.gates"}}, runs: runs}
		got := strings.Join(sweep.demandAndEffectNotes(), "|")
		if !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
