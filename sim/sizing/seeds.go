package sizing

import (
	"context"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/engine"
)

// This file obtains the taps of each seed, and keeps them on disk until the search reads them.

// seedRun is the ride stage of one seed.
type seedRun struct {
	path   string        // the folder of its tables
	model  *engine.Model // good only for reading queues, except that of the first seed
	tables store.Store
	walks  store.Store // see [engine.ExitWalks]; unset unless a variant changes the walks
	tally  summary.Tally
	// These count the records that the search has read.
	presentations, taps int64
	folders             []*store.Folder
}

func (r *seedRun) open(path string) store.Store {
	folder := store.NewFolder(path)
	r.folders = append(r.folders, folder)
	return folder.Store
}

func (r *seedRun) close() {
	for _, folder := range r.folders {
		folder.Close()
	}
}

// obtainTaps fills in the run of the seed with an index. inputPath is what the user asked to size.
func (s *sizer) obtainTaps(ctx context.Context, run *seedRun, index int, inputPath string, variants []variant) (err error) {
	model := s.model
	if index > 0 {
		reseeded := *s.given
		reseeded.Seed += int64(index)
		if model, err = engine.Compile(ctx, &reseeded); err != nil {
			return err
		}
		model.Shards = s.model.Shards // the search takes the same queues from every seed at once
	}
	run.tables = run.open(run.path)
	if index > 0 || !s.WithMedia {
		run.tables = store.With(run.tables, record.Cards, discarded[record.Card]{})
	}
	if index == 0 && s.reusedRun != nil {
		run.tally.Journeys = s.reusedRun.Journeys
		run.tally.Taps = s.reusedRun.Taps
		run.tables, err = engine.WithStoredTaps(ctx, model, run.tables, run.open(inputPath))
	} else {
		err = s.runStage(ctx, model, run.tables, engine.Ride, &run.tally)
	}
	if err != nil {
		return err
	}
	if slices.ContainsFunc(variants, variant.changesWalks) {
		run.walks = run.open(run.path + "-walks")
		if err := s.runStage(ctx, model, run.walks, engine.ExitWalks, &summary.Tally{}); err != nil {
			return err
		}
	}
	// The seeds share one network, so that memory does not grow with their number.
	run.model = new(*s.model)
	run.model.Scenario = model.Scenario
	run.model.Agents.Seed = model.Agents.Seed
	return nil
}

// discarded is a table that is not read again.
type discarded[Row any] struct{}

func (discarded[Row]) Write(context.Context, int, []Row, func(*Row) int) error  { return nil }
func (discarded[Row]) Append(context.Context, int, []Row, func(*Row) int) error { return nil }
func (discarded[Row]) Scan(context.Context, int, func([]Row) error) error       { return nil }
func (discarded[Row]) Read(context.Context, int) ([]Row, error)                 { return nil, nil }
