package runfolder

import (
	"context"
	"encoding/json"
	"time"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// Options are the choices that do not change a run's result.
type Options struct {
	Path     string // see [Create]
	Workers  int
	Progress engine.Progress
	// Pool plays the world's sample on physical cards. It is called only if there is one.
	Pool func(context.Context, *engine.World) (*engine.Pooled, error)
}

// Run takes a scenario through the local runner into a new run folder, and returns that folder's path.
func Run(ctx context.Context, s *scenario.Scenario, options Options) (result *summary.Summary, path string, err error) {
	started := time.Now()
	world, err := engine.Prepare(ctx, s)
	if err != nil {
		return nil, "", err
	}
	path, err = Fill(options.Path, world.Scenario.Name, func(folder *Folder, tables store.Store) (none Documents, err error) {
		if began := time.Now(); len(world.Sample) > 0 {
			if world.Pooled, err = options.Pool(ctx, world); err != nil {
				return none, err
			}
			started = started.Add(time.Since(began))
		}
		if err := keepInputs(world, folder.write); err != nil {
			return none, err
		}
		var tally summary.Tally
		if err := engine.RunLocal(ctx, world, tables, engine.Stages, options.Workers, options.Progress, &tally); err != nil {
			return none, err
		}
		if result, err = world.Summarise(ctx, tables, &tally, time.Since(started)); err != nil {
			return none, err
		}
		return Document(ctx, world, result)
	})
	return result, path, err
}

// Fill claims a folder as [Create] does, and has a function put the inputs and records in. It then finishes
// the folder and returns its path, or else removes what was written.
func Fill(path, name string, fill func(*Folder, store.Store) (Documents, error)) (string, error) {
	folder, err := Create(path, name)
	if err != nil {
		return "", err
	}
	tables := store.NewFolder(folder.Path)
	documents, err := fill(folder, tables.Store)
	if tables.Close(); err == nil {
		err = folder.finish(documents)
	}
	if err != nil {
		folder.Abandon()
		return "", err
	}
	return folder.Path, nil
}

// Documents are the contents of summary.json, stations.json and report.html, and the saved cards by file name.
type Documents struct {
	Summary, Stations, Report []byte
	CardImages                map[string][]byte `json:",omitempty"`
}

// Document writes up a run of a world. The summary is a run's own, or one from [ReadSummary].
func Document(ctx context.Context, world *engine.World, result *summary.Summary) (Documents, error) {
	encoded, err := output.JSON(result)
	if err != nil {
		return Documents{}, err
	}
	page, err := report.HTML(result, string(keptScenario(world).YAML(false)))
	if err != nil {
		return Documents{}, err
	}
	stations, _ := json.Marshal(result.Geography) // strings and whole numbers cannot fail
	images, err := world.CardImages(ctx)
	return Documents{encoded, stations, page, images}, err
}
