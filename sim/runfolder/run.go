package runfolder

import (
	"context"
	"encoding/json"
	"runtime"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scaleout"
	"github.com/faresim/faresim/sim/scenario"
)

// Options say how to run a scenario in this process. The zero value works.
type Options struct {
	Path     string // see [Create]
	Workers  int    // by default, one for each core
	Progress engine.Progress
	// Pool makes the taps of the passengers who get physical cards. It is called only if there are any.
	Pool func(context.Context, *engine.Model) (*engine.Pooled, error)
	// WrapValidator is as in [agents.Config]. It is the only option that can change the result.
	WrapValidator func(agents.Validator) agents.Validator
}

// runStages runs some stages with the options' workers and progress.
func (o *Options) runStages(
	ctx context.Context,
	model *engine.Model,
	tables store.Store,
	stages []engine.Stage,
	tally *summary.Tally,
) error {
	workers, progress := o.Workers, o.Progress
	if workers < 1 {
		workers = runtime.GOMAXPROCS(0)
	}
	if progress == nil {
		progress = engine.NoProgress
	}
	return engine.RunLocal(ctx, model, tables, stages, workers, progress, tally)
}

// Run simulates a scenario into a new run folder, and returns the summary and the folder's path.
func Run(ctx context.Context, s *scenario.Scenario, options Options) (result *summary.Summary, path string, err error) {
	started := time.Now()
	model, err := engine.Compile(ctx, s)
	if err != nil {
		return nil, "", err
	}
	if len(model.PoolSample) > 0 && options.Pool == nil {
		return nil, "", s.Errorf("pool.passengers", "needs card readers; run the scenario with faresim run, or set it to 0")
	}
	if options.WrapValidator != nil {
		model.Agents.WrapValidator = options.WrapValidator
		model.Notices.Add(usererr.Place{File: "validators"},
			"a Go program supplied its own validator, so running this scenario again may give another result")
	}
	path, err = Fill(options.Path, model.Scenario.Name, func(folder *Folder, tables store.Store) (_ Documents, err error) {
		defer fares.RecoverBrokenRule(&err)
		if len(model.PoolSample) > 0 {
			poolStarted := time.Now()
			model.Pooled, err = options.Pool(ctx, model)
			if err != nil {
				return Documents{}, err
			}
			started = started.Add(time.Since(poolStarted)) // the time on readers is not part of the run's wall time
		}
		if err := copyInputs(model, folder.write); err != nil {
			return Documents{}, err
		}
		var tally summary.Tally
		timings := &scaleout.Timings{PrepareS: time.Since(started).Seconds()}
		if err := options.runStages(ctx, model, tables, timedPipeline(model, timings), &tally); err != nil {
			return Documents{}, err
		}
		stagesEnded := time.Now()
		result, err = engine.Summarise(ctx, model, tables, &tally, time.Since(started))
		if err != nil {
			return Documents{}, err
		}
		documents, err := Document(ctx, model, result)
		timings.SummariseS = time.Since(stagesEnded).Seconds()
		documents.Timings = timings
		return documents, err
	})
	return result, path, err
}

// Fill claims a folder as [Create] does, and calls fill to put the inputs and records in. It then finishes the folder
// and returns its path. After an error it removes what was written.
func Fill(path, name string, fill func(*Folder, store.Store) (Documents, error)) (string, error) {
	folder, err := Create(path, name)
	if err != nil {
		return "", err
	}
	tables := store.NewFolder(folder.Path)
	documents, err := fill(folder, tables.Store)
	tables.Close()
	if timings := documents.Timings; timings != nil && !timings.Distributed {
		timings.Rows, timings.Bytes = tables.Written()
	}
	if err == nil {
		err = folder.finish(documents)
	}
	if err != nil {
		folder.Abandon()
		return "", err
	}
	return folder.Path, nil
}

// Documents are the contents of the files that describe a run. They are stored in ClickHouse, so their JSON names are fixed.
type Documents struct {
	Summary    []byte            `json:"Summary"`
	Stations   []byte            `json:"Stations"`
	Report     []byte            `json:"Report"`
	CardImages map[string][]byte `json:"CardImages,omitempty"` // by file name
	Timings    *scaleout.Timings `json:"Timings,omitempty"`
}

// Document makes the documents of a run. The summary is a new run's, or one from [ReadSummary].
func Document(ctx context.Context, model *engine.Model, result *summary.Summary) (Documents, error) {
	encoded, err := output.JSON(result)
	if err != nil {
		return Documents{}, err
	}
	page, err := report.HTML(result, string(scenarioOfCopies(model).YAML(false)))
	if err != nil {
		return Documents{}, err
	}
	stations, _ := json.Marshal(result.Geography) // strings and whole numbers cannot fail
	images, err := engine.CardImages(ctx, model)
	return Documents{Summary: encoded, Stations: stations, Report: page, CardImages: images}, err
}
