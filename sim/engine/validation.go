package engine

import (
	"context"
	"path/filepath"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/validate"
)

// This file compares a run with observed counts: its own while it runs, or any others afterwards.

// cellsOf prepares to compare the model's run with the counts that were read from a file.
func cellsOf(m *Model, path string, observed counts.Table) *validate.Cells {
	input := validate.Input{
		File:       filepath.Base(path),
		Counts:     observed,
		Trips:      m.Trips,
		Net:        m.Rules.Net,
		Modes:      m.Rules.Tapping,
		Window:     m.Scenario.Demand.Window,
		Scale:      m.Scenario.Demand.Scale,
		TimesGiven: m.DemandBasis.Times == summary.TimesGiven,
	}
	if m.CountsUsed {
		input.FittedTo = m.Counts
	}
	return validate.New(input)
}

// ownCells returns the cells of demand.counts, or nil without them.
func ownCells(m *Model) *validate.Cells {
	if m.Counts == nil || m.Scenario.PricesOnly {
		return nil
	}
	return cellsOf(m, m.Scenario.Demand.Counts, m.Counts)
}

func describeValidation(m *Model, tally *summary.Tally) *summary.Validation {
	cells := ownCells(m)
	if cells == nil {
		return nil
	}
	return cells.Compare(&tally.Counts)
}

// countPassages counts the entries and exits of a queue's sites.
func (q *Queue) countPassages(m *Model, cells *validate.Cells, tally *summary.CountsTally) {
	for _, site := range q.sites {
		for p := range site.all() {
			if !m.isInCrowd(p.taps[0].Card) { // counts describe a normal day
				cells.Count(tally, stationOf(m, site.Site, p), p.taps)
			}
		}
	}
}

// Validate compares the stored taps of a finished run with the counts that were read from a file. It returns
// [ErrForeignTaps] unless those are all the taps that the run's summary counts.
func Validate(
	ctx context.Context, m *Model, run *summary.Summary, tables store.Store, path string, observed counts.Table,
) (*summary.Validation, error) {
	stored := *m
	stored.Shards = run.Shards
	cells := cellsOf(m, path, observed)
	var tally summary.CountsTally
	var taps int64
	for shard := range stored.Shards {
		err := VisitQueues(ctx, &stored, tables, shard, func(queue *Queue) {
			queue.countPassages(m, cells, &tally)
			taps += queue.Taps
		})
		if err != nil {
			return nil, err
		}
	}
	if taps != run.Taps.Total {
		return nil, ErrForeignTaps
	}
	return cells.Compare(&tally), nil
}
