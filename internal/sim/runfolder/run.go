package runfolder

import (
	"bytes"
	"context"
	"encoding/json"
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
	if err := keepInputs(world, folder.write); err != nil {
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
	documents, err := Document(world, result)
	if err != nil {
		return nil, "", err
	}
	return result, folder.Path, folder.Finish(documents)
}

// Documents are the contents of summary.json and report.html.
type Documents struct{ Summary, Report []byte }

// Document writes up a run of a world.
func Document(world *sim.World, result *summary.Summary) (Documents, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false) // thresholds are full of < and >
	if err := encoder.Encode(result); err != nil {
		return Documents{}, err
	}
	page, err := report.HTML(result, string(keptScenario(world).YAML(false)), world.TimingSource())
	return Documents{encoded.Bytes(), page}, err
}
