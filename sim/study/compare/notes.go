package compare

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
)

// warnings returns the warnings of both sides, on every seed.
func (p runPairs) warnings() []string {
	warnings := p.fromBothSides(func(runs []study.Run) []string {
		lines := study.Warnings(runs)
		for _, run := range runs {
			for _, notice := range run.Notices {
				if mayBeWarning(run, notice) {
					lines = append(lines, notice.String())
				}
			}
		}
		return lines
	})
	if p.a[0].ModelVersion != p.b[0].ModelVersion {
		warnings = append(warnings, "the runs were made by different model versions of faresim, which may explain part "+
			"of the change; to run the older one again, give the scenario.yaml in its folder")
	}
	return warnings
}

// mayBeWarning reports whether a notice bears on the money, and comes from a release that marked none as a warning.
func mayBeWarning(run study.Run, notice usererr.Notice) bool {
	return isFromEarlierRelease(run) && faresAndRiders.MatchString(notice.File)
}

// fromBothSides returns the lines of both sides, each once. One that only one side has names that side.
func (p runPairs) fromBothSides(linesOf func([]study.Run) []string) []string {
	inA, inB := linesOf(p.a), linesOf(p.b)
	lines := []string{}
	for _, line := range slices.Concat(inA, inB) {
		switch {
		case !slices.Contains(inB, line):
			line = "in A, " + line
		case !slices.Contains(inA, line):
			line = "in B, " + line
		}
		lines = words.AppendNew(lines, line)
	}
	return lines
}

// notices returns the notices of both sides that are not warnings: either those about the tariff and the riders, or
// all the others.
func (p runPairs) notices(aboutFaresAndRiders bool) []string {
	return p.fromBothSides(func(runs []study.Run) (lines []string) {
		for _, run := range runs {
			for _, notice := range run.Notices {
				isWarning := notice.Warning || mayBeWarning(run, notice)
				if !isWarning && faresAndRiders.MatchString(notice.File) == aboutFaresAndRiders {
					lines = append(lines, notice.String())
				}
			}
		}
		return lines
	})
}

// faresAndRiders matches the keys and files that decide who travels and what they pay.
var faresAndRiders = regexp.MustCompile(`(^|/)(fare|rider|settlement|collection_costs|bank_cards|demand|network\.)`)

// inputNotices returns the notices about the feeds and the equipment.
func (p runPairs) inputNotices() []string { return p.notices(false) }

// assumptions lists what the runs assumed about the riders.
func (p runPairs) assumptions() []string {
	return p.fromBothSides(func(runs []study.Run) []string {
		if runs[0].Demand == nil {
			return nil
		}
		return runs[0].Demand.Assumptions
	})
}

// notesSection shows the assumptions and the notes.
func (c *comparison) notesSection() []page.Table {
	var tables []page.Table
	add := func(title string, lines []string) {
		t := page.Table{Title: title}
		for _, line := range lines {
			t.Items = append(t.Items, sentence(line))
		}
		if len(lines) > 0 {
			tables = append(tables, t)
		}
	}
	add("Assumptions", c.Assumptions)
	add("Limits of these figures", c.Notes)
	return tables
}

// sentence gives a line a full stop, and a capital unless it starts with a key or a file name.
func sentence(line string) string {
	if first, _, _ := strings.Cut(line, " "); !strings.ContainsAny(first, ".:") {
		line = words.Capitalize(line)
	}
	return strings.TrimSuffix(line, ".") + "."
}

// hasOneTripCards reports whether each trip of a run's table had a card of its own, as in all earlier releases.
func hasOneTripCards(run study.Run) bool {
	return !run.SyntheticDemand && (run.Demand == nil || run.Demand.Riders == string(scenario.OneTrip))
}

// hasModelledCards reports whether a run's real trips were joined into riders' days by the model.
func hasModelledCards(run study.Run) bool {
	return !run.SyntheticDemand && run.Demand != nil && run.Demand.Riders == string(scenario.Diaries)
}

// notes lists what else could make the comparison misleading. r is nil if the cards were not compared.
func (p runPairs) notes(r *riderChanges) []string {
	a, b := p.a[0], p.b[0]
	notes := []string{study.DemandNote(p.all())}
	noteIf := func(applies bool, format string, args ...any) {
		if applies {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	noteIf(len(p.a) > 1, "%s", study.IntervalNote)
	noteIf(len(p.a) > 1, "the last two columns are the mean change over %s, paired; the others are of seed %d",
		study.DescribeSeeds(p.a), a.Seed)
	noteIf(a.Date != b.Date || a.Days != b.Days,
		"the runs cover different days, and totals are not scaled: A has %s from %s, and B %s from %s",
		report.Plural(a.Days, "day"), a.Date, report.Plural(b.Days, "day"), b.Date)
	noteIf(a.Journeys.Completed != b.Journeys.Completed && b.Response == nil,
		"A has %s and B has %s, so part of the change in revenue comes from different travel",
		report.Plural(a.Journeys.Completed, "journey"), report.Count(b.Journeys.Completed))
	noteIf(a.Seed != b.Seed, "the seeds differ, so some of the change is chance")
	noteIf(slices.ContainsFunc(p.all(), func(run study.Run) bool { return isFromEarlierRelease(run) && run.Days > 1 }),
		"a run of an earlier release has the same demand on every day, weekends included, which overstates a week or a year")
	noteIf(a.SyntheticDemand || b.SyntheticDemand,
		"the riders are synthetic, so the shares of winners and losers follow from assumed travel")
	noteIf(hasOneTripCards(a) || hasOneTripCards(b),
		"with demand.riders: one-trip a card makes one journey a day, so caps and passes do less than for real riders")
	noteIf(hasModelledCards(a) || hasModelledCards(b),
		"which trips share a card is modelled, so what caps and passes do depends on "+
			"riders.journeys_per_day and riders.days_per_week")
	if r != nil {
		causes := "faults or lists"
		if comparesMedia(a, b) {
			causes = "their medium, faults or lists"
		}
		noteIf(r.CardsWithOtherRides > 0,
			"%s made a different number of rides in B, because of %s, which is part of their change",
			report.Plural(r.CardsWithOtherRides, "card"), causes)
		noteIf(r.hasTwoWayMoves(),
			"a group both lost and gained cards, so some winners and losers come only from the draw; "+
				"a change in one share moves the groups listed after it, so list that group last")
		noteIf(r.IdleCards > 0, "the riders' table leaves out %s that rode in neither run",
			report.Plural(r.IdleCards, "card"))
	}
	noteSide := func(name string, runs []study.Run, otherSide study.Run) {
		for _, o := range runs[0].Operators {
			shared := slices.ContainsFunc(otherSide.Operators, func(other summary.Operator) bool {
				return other.ID == o.ID
			})
			noteIf(!shared, "only %s has the operator %s; operators are matched by id", name, o.ID)
		}
	}
	noteSide("A", p.a, b)
	noteSide("B", p.b, a)
	caveats := p.fromBothSides(func(runs []study.Run) []string {
		bySeed := func(run study.Run) string { return fmt.Sprint("on seed ", run.Seed) }
		return slices.Concat(study.MoneyCaveats(runs, bySeed), study.MissedThresholds(runs))
	})
	return slices.Concat(notes, caveats, p.notices(true))
}
