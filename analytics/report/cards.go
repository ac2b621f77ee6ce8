package report

import (
	"fmt"

	"github.com/faresim/faresim/analytics/report/chart"
	"github.com/faresim/faresim/analytics/summary"
)

// This file builds the page's sections on tap times, tap outcomes and tears.

// TapTimes returns the modelled tap times of each scheme, with a total row if there are several schemes.
func (p *runPage) TapTimes() *table {
	t := newTable("Tap time by medium", "Medium", "p50, ms", "p95, ms", "p99, ms", "Longest, ms", "Mean, ms",
		"Taps timed", "Riders", textColumn+"Timings")
	cells := func(name, timingSource string, cards int64, ms summary.Distribution) []string {
		return []string{
			name, formatOptional(ms.P50), formatOptional(ms.P95), formatOptional(ms.P99), formatOptional(ms.Max),
			formatOptional(ms.Mean),
			Count(ms.Samples), Count(cards), timingSource,
		}
	}
	for _, scheme := range p.Summary.Schemes {
		t.add(cells(scheme.ID, timingBasis(scheme), scheme.Cards, scheme.TapMs)...)
	}
	if len(t.Rows) > 1 {
		t.Total = cells("All", "", p.Summary.Passengers, p.Summary.TapMs)
	}
	return t
}

// TapTailNote returns the note under the table of tap times, or "".
func (p *runPage) TapTailNote() string { return tapTailNote(p.Summary) }

// Phases returns a chart for each scheme that lays the phases of its mean tap end to end. All charts share a scale.
func (p *runPage) Phases() (charts []*barChart) {
	totalMs := func(scheme summary.Scheme) (ms float64) {
		for _, phase := range scheme.Phases {
			if phase.MeanMs != nil {
				ms += *phase.MeanMs
			}
		}
		return ms
	}
	for _, scheme := range p.Summary.Schemes {
		if scheme.PhaseSamples == 0 {
			continue
		}
		b := &barChart{
			Caption: scheme.ID + ": the mean tap by phase, ms",
			Note: fmt.Sprintf("From %s of its %s.", Count(scheme.PhaseSamples),
				Plural(scheme.TapMs.Samples, "timed tap")),
			Total:     formatTenths(totalMs(scheme)),
			fullScale: totalMs(sortedDescending(p.Summary.Schemes, totalMs)[0]),
		}
		startMs := 0.0
		for _, phase := range scheme.Phases {
			if phase.MeanMs != nil && *phase.MeanMs > 0 {
				added := b.add(phase.ID, formatOptional(phase.MeanMs), *phase.MeanMs)
				added.Start = chart.Percent(startMs, b.fullScale)
				// A hollow bar is time in which no command is sent.
				added.Hollow = phase.ID == summary.ActivationPhase || phase.ID == summary.ProcessingPhase
				startMs += *phase.MeanMs
			}
		}
		charts = append(charts, b)
	}
	return charts
}

// PoolTimes compares the measured and the modelled times of the cards that were in real readers.
func (p *runPage) PoolTimes() *table {
	t := newTable("The same taps, measured and modelled, ms", "Scheme", "Taps",
		"Measured p50", "Modelled p50", "Measured p95", "Modelled p95", "Measured longest", "Modelled longest")
	for _, scheme := range p.Summary.Pool.Schemes {
		measured, modelled := scheme.MeasuredMs, scheme.ModelledMs
		t.add(scheme.ID, Count(measured.Samples), formatOptional(measured.P50), formatOptional(modelled.P50),
			formatOptional(measured.P95), formatOptional(modelled.P95), formatOptional(measured.Max),
			formatOptional(modelled.Max))
	}
	return t
}

// TapOutcomes returns a chart of the presentations at validators, by outcome.
func (p *runPage) TapOutcomes() *barChart {
	taps := p.Summary.Taps
	b := newCountChart("Taps, by how they ended", taps.Total, labelled{"Accepted", taps.Accepted},
		labelled{"Refused", taps.Refused}, labelled{"Torn", taps.Torn})
	if reasons := describeRefusals(p.Summary); reasons != "" {
		b.Note = "Refusals: " + reasons + "."
	}
	return b
}

// Tears returns a chart of the torn taps, or nil if there were none. The chart shows the unrecoverable tears even
// if their count is 0, because that count is what the reader looks for.
func (p *runPage) Tears() *barChart {
	tears := p.Summary.Tears
	if tears.Injected == 0 {
		return nil
	}
	b := newCountChart("Torn taps, by their effect on the card", tears.Injected,
		labelled{"Rolled back", tears.RolledBack}, labelled{"Committed", tears.Committed},
		labelled{"Unrecoverable", tears.Unrecoverable})
	b.Note = "A card that rolled back is as it was before the tap. A card that committed is as a complete tap " +
		"would have left it. An unrecoverable card is in neither state."
	return b
}

// newCountChart returns a chart with one bar for each part of a total.
func newCountChart(caption string, total int64, parts ...labelled) *barChart {
	b := &barChart{Caption: caption, Total: Count(total), fullScale: float64(total)}
	for _, part := range parts {
		b.add(part.Name, Count(part.Value), float64(part.Value))
	}
	return b
}

// TearsByScheme returns the torn taps of each scheme. It returns nil unless the run has tears and several schemes.
func (p *runPage) TearsByScheme() *table {
	if p.Summary.Tears.Injected == 0 || len(p.Summary.Schemes) < 2 {
		return nil
	}
	t := newTable("Torn taps by medium", "Medium", "Torn", "Rolled back", "Committed", "Unrecoverable",
		"Unreadable cards")
	for _, s := range p.Summary.Schemes {
		t.add(s.ID, Count(s.Tears.Injected), Count(s.Tears.RolledBack), Count(s.Tears.Committed),
			Count(s.Tears.Unrecoverable), Count(s.UnreadableCards))
	}
	return t
}

func describeRefusals(s *summary.Summary) string {
	by := s.Taps.RefusedBy
	return breakdown(Count, labelled{"low balance", by.LowBalance}, labelled{"passback", by.Passback},
		labelled{"not checked in", by.NotCheckedIn}, labelled{"unusable card", by.UnusableCard},
		labelled{"hotlisted", by.Hotlisted}, labelled{"failed scan", by.FailedScan}, labelled{"on the deny list", by.Denied})
}
