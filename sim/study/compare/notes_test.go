package compare

import (
	"slices"
	"testing"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/study"
)

func TestEachWarningIsShownOnceAndNamesItsSide(t *testing.T) {
	run := func(reasons ...string) study.Run {
		s := &summary.Summary{Notices: summary.Notices{{File: "f", Reason: "only a notice"}}}
		for _, reason := range reasons {
			s.Notices = append(s.Notices, summary.Notice{File: "f", Reason: reason, Warning: true})
		}
		return study.Run{Summary: s}
	}
	p := runPairs{a: []study.Run{run("both", "a"), run("both", "a")}, b: []study.Run{run("both"), run("b")}}
	if got, want := p.warnings(), []string{"f: both", "in A, f: a", "in B, f: b"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
