package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
)

// This file builds the top of the page: the headline figures, the findings and the thresholds.

// headline is a figure that the page shows in large type.
type headline struct{ Name, Value, Unit, Note string }

// Headlines returns the headline figures that apply to the run.
func (p *runPage) Headlines() []headline {
	s := p.Summary
	var figures []headline
	add := func(name, value, unit, note string) {
		figures = append(figures, headline{Name: name, Value: value, Unit: unit, Note: note})
	}
	add("Journeys made", Count(s.Journeys.Completed), "", "of "+Count(s.Journeys.Requested)+", simulated")
	if s.TapMs.Samples > 0 {
		basis := tapTimeBasis(s)
		if tapTailNote(s) != "" {
			basis += "; real bank cards vary more"
		}
		add("Tap time, p95", formatOptional(s.TapMs.P95), "ms", basis)
	}
	const peakNote = "worst quarter hour, simulated"
	if s.GateWaitS.Samples > 0 {
		add("Wait at gates, p95", formatOptional(s.Gates.WorstQuarterP95S), "s", peakNote)
	}
	if s.Platforms != nil && s.Platforms.Passages > 0 {
		add("Wait on platforms, p95", formatOptional(s.Platforms.WorstQuarterP95S), "s", peakNote)
	}
	if s.DoorWaitS.Samples > 0 {
		add("Wait at doors, p95", formatOptional(s.Doors.WorstQuarterP95S), "s", peakNote)
	}
	if p.HasMoney() {
		note := p.formatAmount(s.Money.Unexplained) + " unexplained"
		if s.PricesOnly {
			note = "prices only"
		}
		add(p.inCurrency("Fares"), p.formatAmount(s.Money.Fares), "", note)
	} else if hasNoFares(s) {
		add("Fares", "none", "", "the feed has none for these journeys")
	}
	return figures
}

// finding is a sentence whose first words, Lead, link to the section that has the details.
type finding struct{ Lead, Text, Section string }

// Findings returns what the reader should look at first, with the most serious finding at the top.
func (p *runPage) Findings() (found []finding) {
	s := p.Summary
	add := func(section, lead, format string, args ...any) {
		found = append(found, finding{Lead: lead, Text: fmt.Sprintf(format, args...), Section: section})
	}
	if s.AuditFailed() {
		add("money", "The audit failed", "do not rely on any amount on this page.")
	}
	for _, missed := range s.MissedThresholds() {
		add("thresholds", "Threshold missed", "%s came out at %s.", missed.Threshold, formatThresholdValue(missed))
	}
	if replay := p.Replay(); replay != nil && replay.Differences > 0 {
		add("log", "Prices differ from the log", "%s.", replay.Prices())
	}
	if compared := p.Validation(); compared != nil {
		add("validation", "Against observed counts", "%s.", compared.Finding())
	}
	if lines := p.gateLinesByWait(); len(lines) > 0 && peakWaitS(lines[0].PeakWait) > 0 {
		worst := lines[0]
		add("gates", "Longest gate queue", "%s, %s, with %s. %s", worst.Place(), worst.Side,
			describeGates(worst), p.describePeak(worst.PeakWait))
	}
	if missed := s.Gates.MissedVehicles; missed > 0 {
		add("gates", "Missed vehicles", "%s at gates would have waited long enough to miss one.", Plural(missed, "passage"))
	}
	if routes := p.doorRoutesByWait(); len(routes) > 0 && peakWaitS(routes[0].PeakWait) > 0 {
		add("doors", "Longest door queue", "route %s. %s", routeName(routes[0]), p.describePeak(routes[0].PeakWait))
	}
	if v := s.Vehicles; v != nil && v.FareMinutes > 0 {
		add("vehicles", "Dwell", "fare collection costs %s of the %s minutes at stops, or %s more vehicles.",
			formatTenths(v.FareMinutes), formatTenths(v.DwellMinutes), formatHundredths(v.ExtraVehicles))
	} else if s.Doors.DwellOverruns > 0 {
		add("doors", "Dwell overruns",
			"tapping would have held the vehicle at %s of the %s at which anyone tapped, by up to %s\u00a0s.",
			Count(s.Doors.DwellOverruns), Plural(s.Doors.Stops, "call"), formatTenths(float64(s.Doors.LongestOverrunMs)/1000))
	}
	return found
}

func (p *runPage) describePeak(peak summary.PeakWait) string {
	return fmt.Sprintf("In the quarter hour from %s, %d%% of %s wait at most %s\u00a0s.",
		p.FormatTime(peak.WorstQuarterStart), p.Summary.WaitPercentile, Plural(peak.WorstQuarterPassages, "passage"),
		formatOptional(peak.WorstQuarterS))
}

// Thresholds returns the table of thresholds, with the missed thresholds first.
func (p *runPage) Thresholds() *table {
	return thresholdTable("The scenario's thresholds, each on a figure of summary.json", p.Summary.Thresholds)
}

func thresholdTable(caption string, results []threshold.Result) *table {
	t := newTable(caption, "Threshold", "Value", textColumn+"Result")
	for _, result := range threshold.Missed(results) {
		t.addStrong(result.Threshold, formatThresholdValue(result), "✕ missed")
	}
	for _, result := range results {
		if result.Met {
			t.add(result.Threshold, formatThresholdValue(result), "✓ met")
		} else if result.NotSimulated {
			t.add(result.Threshold, "not simulated", "not checked")
		}
	}
	return t
}

// sortedDescending returns a copy of items, stably sorted by key in descending order.
func sortedDescending[T any, N cmp.Ordered](items []T, key func(T) N) []T {
	return slices.SortedStableFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(key(b), key(a)) })
}
