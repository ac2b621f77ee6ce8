package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
)

// This file is the top of the page, for those who read no further.

// headline is one of its large figures.
type headline struct{ Name, Value, Unit, Note string }

// Headlines leave out what the run did not have.
func (p *page) Headlines() []headline {
	s := p.S
	figures := []headline{{"Journeys made", Count(s.Journeys.Completed), "", "of " + Count(s.Journeys.Requested) + ", simulated"}}
	if s.TapMs.Samples > 0 {
		figures = append(figures, headline{"Tap time, p95", figure(s.TapMs.P95), "ms", "modelled"})
	}
	if s.GateWaitS.Samples > 0 {
		figures = append(figures, headline{"Wait at gates, p95", figure(s.GateWaitS.P95), "s", "whole run, simulated"})
	}
	if s.DoorWaitS.Samples > 0 {
		figures = append(figures, headline{"Wait at doors, p95", figure(s.DoorWaitS.P95), "s", "whole run, simulated"})
	}
	if p.HasMoney() {
		figures = append(figures, headline{p.inCurrency("Fares"), p.amount(s.Money.Fares), "", p.amount(s.Money.Unexplained) + " unexplained"})
	} else if hasNoFares(s) {
		figures = append(figures, headline{"Fares", "none", "", "the feed has none for these journeys"})
	}
	return figures
}

// finding is a sentence, and the section that bears it out.
type finding struct{ Lead, Text, Section string }

// Findings are what to look at first, the gravest on top.
func (p *page) Findings() (found []finding) {
	s := p.S
	add := func(section, lead, format string, args ...any) {
		found = append(found, finding{lead, fmt.Sprintf(format, args...), section})
	}
	if !s.Audit.Passed {
		add("money", "The audit failed", "do not rely on any amount on this page.")
	}
	for _, missed := range s.Missed() {
		add("thresholds", "Threshold missed", "%s came out at %s.", missed.Threshold, outcome(missed))
	}
	if lines := p.gateLines(); len(lines) > 0 && waitOf(lines[0].Peak) > 0 {
		worst := lines[0]
		add("gates", "Longest gate queue", "%s, %s, with %s. %s", worst.Station, worst.Side, Plural(worst.Gates, "gate"), p.describePeak(worst.Peak))
	}
	if missed := s.Gates.MissedVehicles; missed > 0 {
		add("gates", "Missed vehicles", "%s at gates would have waited long enough to miss one.", Plural(missed, "passage"))
	}
	if routes := p.doorRoutes(); len(routes) > 0 && waitOf(routes[0].Peak) > 0 {
		add("doors", "Longest door queue", "route %s. %s", routeName(routes[0]), p.describePeak(routes[0].Peak))
	}
	if s.Doors.Overruns > 0 {
		add("doors", "Dwell overruns", "tapping would have held the vehicle at %s of the %s at which anyone tapped, by up to %s\u00a0s.",
			Count(s.Doors.Overruns), Plural(s.Doors.Stops, "call"), tenths(float64(s.Doors.LongestOverrunMs)/1000))
	}
	return found
}

func (p *page) describePeak(peak summary.Peak) string {
	return fmt.Sprintf("In the quarter hour from %s, %d%% of %s wait at most %s\u00a0s.",
		p.When(peak.WorstQuarterStart), p.S.WaitPercentile, Plural(peak.WorstQuarterPassages, "passage"), figure(peak.WorstQuarterS))
}

// Thresholds has the missed ones first.
func (p *page) Thresholds() *table {
	t := newTable("The scenario's own, each on a figure of summary.json", "Threshold", "Value", words+"Result")
	for _, result := range p.S.Missed() {
		t.addStrong(result.Threshold, outcome(result), "✕ missed")
	}
	for _, result := range slices.DeleteFunc(slices.Clone(p.S.Thresholds), func(r threshold.Result) bool { return !r.Met }) {
		t.add(result.Threshold, outcome(result), "✓ met")
	}
	return t
}

// mostFirst sorts a copy by some figure.
func mostFirst[T any, N cmp.Ordered](items []T, of func(T) N) []T {
	return slices.SortedStableFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(of(b), of(a)) })
}
