package report

import (
	"fmt"

	"github.com/faresim/faresim/analytics/report/chart"
	"github.com/faresim/faresim/analytics/summary"
)

// This file is what happens between card and validator.

// TapTimes has a row for each scheme, and their total if there are several.
func (p *page) TapTimes() *table {
	t := newTable("Tap time by card scheme", "Scheme", "p50, ms", "p95, ms", "p99, ms", "Longest, ms", "Mean, ms", "Taps timed", "Cards", words+"Chip timings")
	cells := func(name, basis string, cards int64, d summary.Spread) []string {
		return []string{name, figure(d.P50), figure(d.P95), figure(d.P99), figure(d.Max), figure(d.Mean), Count(d.Samples), Count(cards), basis}
	}
	for _, scheme := range p.S.Schemes {
		t.add(cells(scheme.ID, timingBasis(scheme), scheme.Cards, scheme.TapMs)...)
	}
	if len(t.Rows) > 1 {
		t.Total = cells("All", "", p.S.Passengers, p.S.TapMs)
	}
	return t
}

// Phases lays the phases of each scheme's mean tap end to end, all on one scale.
func (p *page) Phases() (charts []*bars) {
	totalMs := func(scheme summary.Scheme) (ms float64) {
		for _, phase := range scheme.Phases {
			if phase.MeanMs != nil {
				ms += *phase.MeanMs
			}
		}
		return ms
	}
	for _, scheme := range p.S.Schemes {
		if scheme.PhaseSamples == 0 {
			continue
		}
		b := &bars{
			Caption: scheme.ID + ": the mean tap by phase, ms", Total: tenths(totalMs(scheme)), whole: totalMs(mostFirst(p.S.Schemes, totalMs)[0]),
			Note: fmt.Sprintf("From %s of its %s.", Count(scheme.PhaseSamples), Plural(scheme.TapMs.Samples, "timed tap")),
		}
		startMs := 0.0
		for _, phase := range scheme.Phases {
			if phase.MeanMs != nil && *phase.MeanMs > 0 {
				added := b.add(phase.ID, figure(phase.MeanMs), *phase.MeanMs)
				added.Start, added.Hollow = chart.Percent(startMs, b.whole), phase.ID == summary.ActivationPhase || phase.ID == summary.ProcessingPhase
				startMs += *phase.MeanMs
			}
		}
		charts = append(charts, b)
	}
	return charts
}

// PoolTimes sets the clock beside the model.
func (p *page) PoolTimes() *table {
	t := newTable("The same taps, measured and modelled, ms", "Scheme", "Taps",
		"Measured p50", "Modelled p50", "Measured p95", "Modelled p95", "Measured longest", "Modelled longest")
	for _, scheme := range p.S.Pool.Schemes {
		a, b := scheme.MeasuredMs, scheme.ModelledMs
		t.add(scheme.ID, Count(a.Samples), figure(a.P50), figure(b.P50), figure(a.P95), figure(b.P95), figure(a.Max), figure(b.Max))
	}
	return t
}

// TapOutcomes accounts for every presentation at a validator.
func (p *page) TapOutcomes() *bars {
	taps := p.S.Taps
	b := countBars("Taps, by how they ended", taps.Total, term{"Accepted", taps.Accepted}, term{"Refused", taps.Refused}, term{"Torn", taps.Torn})
	if reasons := refusals(p.S); reasons != "" {
		b.Note = "Refusals: " + reasons + "."
	}
	return b
}

// Tears shows the unrecoverable even when there are none, since that is the question.
func (p *page) Tears() *bars {
	tears := p.S.Tears
	if tears.Injected == 0 {
		return nil
	}
	b := countBars("Torn taps, by what they left on the card", tears.Injected,
		term{"Rolled back", tears.RolledBack}, term{"Committed", tears.Committed}, term{"Unrecoverable", tears.Unrecoverable})
	b.Note = "A card that rolled back is as it was before the tap, and one that committed as after it. An unrecoverable one is neither."
	return b
}

func countBars(caption string, total int64, parts ...term) *bars {
	b := &bars{Caption: caption, Total: Count(total), whole: float64(total)}
	for _, part := range parts {
		b.add(part.Name, Count(part.Value), float64(part.Value))
	}
	return b
}

// TearsByScheme is for a mix.
func (p *page) TearsByScheme() *table {
	if p.S.Tears.Injected == 0 || len(p.S.Schemes) < 2 {
		return nil
	}
	t := newTable("Torn taps by card scheme", "Scheme", "Torn", "Rolled back", "Committed", "Unrecoverable", "Unreadable cards")
	for _, s := range p.S.Schemes {
		t.add(s.ID, Count(s.Tears.Injected), Count(s.Tears.RolledBack), Count(s.Tears.Committed), Count(s.Tears.Unrecoverable), Count(s.UnreadableCards))
	}
	return t
}
