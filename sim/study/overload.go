package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
)

func (r Run) isOverloaded() bool { return summary.OverloadOf(r.Summary).Count > 0 }

// Overload describes the overloaded queues of the run that has the longest wait among them. Where words that run's
// place in the study, as in "on seed 2". It returns "" if no run is overloaded.
func Overload(runs []Run, where func(index int) string) string {
	const maxNamed = 3
	worst, overloaded := -1, 0
	waitS := func(i int) float64 { return *summary.OverloadOf(runs[i].Summary).Queues[0].WorstQuarterS }
	for i, run := range runs {
		if run.isOverloaded() {
			overloaded++
			if worst < 0 || waitS(i) > waitS(worst) {
				worst = i
			}
		}
	}
	if worst < 0 {
		return ""
	}
	s := runs[worst].Summary
	text := "at " + report.OverloadedPlaces(s)
	if len(runs) > 1 {
		text = fmt.Sprintf("in %d of %d runs, and worst %s, %s", overloaded, len(runs), where(worst), text)
	}
	lines := report.OverloadLines(s)
	if len(lines) > maxNamed {
		lines = append(slices.Clip(lines[:maxNamed]), fmt.Sprintf("and %d more", len(lines)-maxNamed))
	}
	return fmt.Sprintf("%s. %s. Here %s", text, strings.Join(lines, "; "), report.OverloadRule(s))
}

// OverloadOverSeeds is [Overload] for the runs of one variant.
func OverloadOverSeeds(runs []Run) string {
	return Overload(runs, func(i int) string { return fmt.Sprint("on seed ", runs[i].Seed) })
}
