package runfolder

import (
	"context"
	"time"

	"github.com/faresim/faresim/internal/analytics/report"
	"github.com/faresim/faresim/internal/analytics/store"
	"github.com/faresim/faresim/internal/analytics/summary"
	"github.com/faresim/faresim/internal/sim"
	"github.com/faresim/faresim/internal/sim/scenario"
)

// Options are the choices that do not change a run's result.
type Options struct {
	Path     string // see [Create]
	Workers  int
	Progress sim.Progress
}

// Run takes a scenario through the local runner into a new run folder, and returns that folder's path.
func Run(ctx context.Context, s *scenario.Scenario, options Options) (_ *summary.Summary, path string, err error) {
	started := time.Now()
	world, err := sim.Prepare(ctx, s)
	if err != nil {
		return nil, "", err
	}
	folder, err := Create(options.Path, world.Scenario.Name)
	if err != nil {
		return nil, "", err
	}
	tables := store.NewFolder(folder.Path)
	defer func() {
		if tables.Close(); err != nil {
			folder.Abandon()
		}
	}()
	keptYAML, err := folder.KeepInputs(world.Scenario, world.Rules.Net.Sources)
	if err != nil {
		return nil, "", err
	}
	var tally summary.Tally
	if err := sim.RunLocal(ctx, world, tables.Store, sim.Stages, options.Workers, options.Progress, &tally); err != nil {
		return nil, "", err
	}
	result, err := world.Summarise(ctx, tables.Store, &tally, time.Since(started))
	if err != nil {
		return nil, "", err
	}
	page, err := report.HTML(result, string(keptYAML), world.TimingSource())
	if err != nil {
		return nil, "", err
	}
	return result, folder.Path, folder.Finish(result, page)
}
