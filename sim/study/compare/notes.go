package compare

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/study"
)

// notes says what could make the comparison mislead. Riders is nil if cards were not compared.
func (p pairs) notes(r *riders) []string {
	a, b, notes := p.a[0], p.b[0], []string{study.FixedDemand}
	noteIf := func(holds bool, format string, args ...any) {
		if holds {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	noteIf(len(p.a) > 1, "%s", study.OnlyRandomness)
	noteIf(len(p.a) > 1, "the last two columns are the mean change over %s, paired; the others are of seed %d", study.Seeds(p.a), a.Seed)
	noteIf(a.Date != b.Date || a.Days != b.Days, "the runs cover different days, and totals are not scaled: A has %s from %s, and B %s from %s",
		report.Plural(a.Days, "day"), a.Date, report.Plural(b.Days, "day"), b.Date)
	noteIf(a.Journeys.Completed != b.Journeys.Completed, "A has %s and B has %s, so revenue differs by the travel too",
		report.Plural(a.Journeys.Completed, "journey"), report.Count(b.Journeys.Completed))
	noteIf(a.Seed != b.Seed, "the seeds differ, so some of the change is chance")
	noteIf(a.ModelVersion != b.ModelVersion, "the runs were made by different models of faresim, which may be part of the change")
	noteIf(a.Synthetic || b.Synthetic, "the riders are synthetic, so the shares of winners and losers follow from assumed travel")
	noteIf(!a.Synthetic || !b.Synthetic, "with demand.od a card makes one journey a day, so caps and passes do less than for real riders")
	if r != nil {
		noteIf(r.OtherRides > 0, "%s made another number of rides in B, through faults or lists, which is part of their change", report.Plural(r.OtherRides, "card"))
		noteIf(r.redrawn(), "a group both lost and gained cards, so some winners and losers come only from the draw; "+
			"a change in one share moves the groups listed after it, so list that group last")
		noteIf(r.IdleCards > 0, "the riders' table leaves out %s that rode in neither run", report.Plural(r.IdleCards, "card"))
	}
	for _, s := range []struct {
		name  string
		runs  []study.Run
		other study.Run
	}{{"A", p.a, b}, {"B", p.b, a}} {
		for _, o := range s.runs[0].Operators {
			shared := slices.ContainsFunc(s.other.Operators, func(other summary.Operator) bool { return other.ID == o.ID })
			noteIf(!shared, "only %s has the operator %s; operators are matched by id", s.name, o.ID)
		}
		for _, line := range slices.Concat(study.Caveats(s.runs), study.MissedThresholds(s.runs)) {
			notes = append(notes, "in "+s.name+", "+line)
		}
	}
	return notes
}
