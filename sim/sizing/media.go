package sizing

import (
	"context"
	"fmt"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/engine"
)

// This file says which mix of fare media a sizing is for, and what each medium uses and earns with the chosen equipment.

// MixPart is one medium of the mix, on the first seed.
type MixPart struct {
	ID        string   `json:"id"`
	Riders    int64    `json:"riders"`
	MeanTapMs *float64 `json:"mean_tap_ms"`
	// TimingAssumed is true if the medium's time is neither published nor measured.
	TimingAssumed bool `json:"timing_assumed"`
}

// MediaResults are figures of summary.json for the first seed, with the chosen equipment.
type MediaResults struct {
	Currency string                 `json:"currency"`
	Decimals int                    `json:"decimals"`
	ByMedium []summary.Medium       `json:"by_medium"`
	AllMedia *summary.MediumFigures `json:"all_media"`
	Vehicles *summary.Vehicles      `json:"vehicles"`
	// Run is the whole summary.
	Run *summary.Summary `json:"-"`
}

// describeMix returns the media that the first seed's riders use.
func (s *sizer) describeMix(ride *summary.Tally) (mix []MixPart) {
	run := s.reusedRun
	if run == nil {
		run = &summary.Summary{Schemes: summary.CountSchemes(engine.EmptySummary(s.model).Schemes, ride)}
	}
	for _, scheme := range run.Schemes {
		mix = append(mix, MixPart{
			ID: scheme.ID, Riders: scheme.Cards, MeanTapMs: scheme.TapMs.Mean, TimingAssumed: scheme.TimingAssumed,
		})
	}
	return mix
}

// finishRun clears the records that the chosen equipment made, to complete a run of the first seed.
func (s *sizer) finishRun(
	ctx context.Context, model *engine.Model, tables store.Store, ride, queues *summary.Tally,
) (*MediaResults, error) {
	var tally summary.Tally
	tally.Merge(ride)
	tally.Merge(queues)
	tally.Presentations = ride.Presentations // both tallies have them
	if err := s.runStage(ctx, model, tables, engine.Clear, &tally); err != nil {
		return nil, err
	}
	run, err := engine.Summarise(ctx, model, tables, &tally, 0)
	if err != nil {
		return nil, err
	}
	return &MediaResults{
		Currency: run.Money.Currency,
		Decimals: run.Money.Decimals,
		ByMedium: run.ByMedium,
		AllMedia: run.AllMedia,
		Vehicles: run.Vehicles,
		Run:      run,
	}, nil
}

// mixInWords gives each medium's share of the riders, and its tap time.
func (r *Result) mixInWords() string {
	var riders int64
	for _, part := range r.Mix {
		riders += part.Riders
	}
	var parts []string
	for _, part := range r.Mix {
		text := fmt.Sprintf("%s %.0f%%", part.ID, 100*float64(part.Riders)/float64(max(1, riders)))
		switch {
		case part.MeanTapMs == nil:
		case part.TimingAssumed:
			text += fmt.Sprintf(" (%.0f ms a tap, assumed)", *part.MeanTapMs)
		default:
			text += fmt.Sprintf(" (%.0f ms a tap)", *part.MeanTapMs)
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", ")
}

// describeDwell gives the vehicles' time at stops, or "" if none is simulated.
func (m *MediaResults) describeDwell() string {
	v := m.Vehicles
	if v == nil || v.DwellMinutes == 0 {
		return ""
	}
	return fmt.Sprintf("%.2f vehicle hours at stops, of which %.2f are due to fares, or %.2f more vehicles",
		v.DwellMinutes/60, v.FareMinutes/60, v.ExtraVehicles)
}

// mediaSection is the data of the page's section on the media.
type mediaSection struct {
	Tables        []*table
	Notes         []string
	Dwell, Remark string
}

func (m *MediaResults) section() mediaSection {
	section := mediaSection{
		Notes:  append(report.MediaNotes(m.Run), report.MediaAssumptions(m.Run)...),
		Dwell:  m.describeDwell(),
		Remark: report.MediaRemark(m.Run),
	}
	for _, from := range report.MediaTables(m.Run) {
		t := &table{Caption: from.Caption, Head: from.Header}
		for i, cells := range from.RowsWithTotal() {
			t.add(cells...).Sum = i == len(from.Rows)
		}
		section.Tables = append(section.Tables, t)
	}
	return section
}
