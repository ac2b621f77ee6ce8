// Package sizing finds the fewest gates and validators that keep waits under a target.
//
// Taps do not depend on the equipment, so the demand is ridden once, or not at all if a run folder has its taps.
// Each gate line and each route is then queued again with other numbers of lanes, by the code and the measure that
// a run uses. Last, the whole queue stage runs on the answer: the waits reported are those of that pass, and so is
// the load on the back office.
//
// The answer is left as a scenario, with the grown demand, the fleet and the target as thresholds. Running it gives
// the same waits. Nothing here reads a clock, and the result is the same for any number of workers.
package sizing

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// The files of an answer, besides its scenario and inputs.
const (
	fleetFile  = "fleet.csv"
	resultFile = "size.json"
	pageFile   = "size.html"
)

// study is one sizing under way.
type study struct {
	Options
	growth money.Factor
	world  *engine.World
	// run is the summary of the run folder whose taps serve, or nil if the demand must be ridden.
	run *summary.Summary
}

// Size answers for a scenario, a feed or a run folder, and returns the path of the folder that it leaves.
func Size(ctx context.Context, path string, options Options) (*Result, string, error) {
	s := &study{Options: options}
	if err := s.prepare(ctx, path); err != nil {
		return nil, "", err
	}
	bill, err := options.prices(s.world.Rules.Net.Currency)
	if err != nil {
		return nil, "", err
	}
	var result *Result
	out, err := runfolder.Derive(options.Out, s.world.Scenario.Name+"-size", func(draft *runfolder.Draft) (err error) {
		workPath := draft.Take("work")
		if result, err = s.work(ctx, path, workPath); errors.Is(err, engine.ErrForeignTaps) {
			return usererr.Place{File: path}.Errorf("its taps are incomplete, or are not those of its scenario; run that again, or size %s",
				filepath.Join(path, runfolder.ScenarioFile))
		} else if err != nil {
			return err
		}
		result.Bill = bill.of(result)
		return errors.Join(os.RemoveAll(workPath), s.save(draft, result))
	})
	return result, out, err
}

func (s *study) prepare(ctx context.Context, path string) (err error) {
	if s.growth, err = s.check(); err != nil {
		return err
	}
	if runfolder.IsRun(path) {
		if s.run, err = runfolder.ReadSummary(path); err != nil {
			return err
		}
		if path = filepath.Join(path, runfolder.ScenarioFile); s.growth != 0 || len(s.Settings) > 0 {
			s.run = nil // other passengers, or other taps
		}
	}
	given, err := scenario.Load(path, s.Settings)
	if err != nil {
		return err
	}
	v, usual := &given.Validators, &scenario.New("").Validators
	v.Gates, v.PerVehicle = usual.Gates, usual.PerVehicle // the answer replaces them
	v.Fleet, v.StationGates = "", nil                     // they would come before the answer
	if v.WaitPercentile, err = s.readPercentile(v.WaitPercentile); err != nil {
		return err
	}
	given.Demand.Scale = scenario.Scale((money.Whole + s.growth).Of(money.Amount(given.Demand.Scale)))
	s.world, err = engine.Prepare(ctx, given)
	return err
}

// work keeps its tables in the answer's folder, since a temporary folder may be held in memory.
func (s *study) work(ctx context.Context, path, workPath string) (*Result, error) {
	work := store.NewFolder(workPath)
	defer work.Close()
	tables, ridden := work.Store, &summary.Tally{}
	if s.run != nil {
		stored := store.NewFolder(path)
		defer stored.Close()
		tables.Taps, ridden.Journeys, ridden.Taps = stored.Taps, s.run.Journeys, s.run.Taps
	} else if err := s.runStage(ctx, s.world, tables, stageNamed("ride"), ridden); err != nil {
		return nil, err
	}
	trials, err := s.search(ctx, tables, ridden.Taps.Total)
	if err != nil {
		return nil, err
	}
	result := s.choose(trials, ridden.Journeys)
	arrivals := newArrivals(s.world, tables.Transactions)
	tables.Transactions = arrivals
	queued := &summary.Tally{Presentations: trials.presentations}
	if err := s.runStage(ctx, s.world.Equipped(result.fleet()), tables, stageNamed("queue"), queued); err != nil {
		return nil, err
	}
	s.judge(result, queued.Queues)
	if result.Office, err = arrivals.office(workPath, result, queued.MostHeld); err != nil {
		return nil, err
	}
	result.Warnings, result.Assumptions = s.warnings(result), s.assumptions(result)
	return result, nil
}

func stageNamed(name string) engine.Stage {
	stage, _ := engine.FindStage(name)
	return stage
}

func (s *study) runStage(ctx context.Context, w *engine.World, tables store.Store, stage engine.Stage, tally *summary.Tally) error {
	return engine.RunLocal(ctx, w, tables, []engine.Stage{stage}, s.Workers, s.Progress, tally)
}

func (s *study) save(draft *runfolder.Draft, r *Result) error {
	page, err := r.html()
	if err != nil {
		return err
	}
	answer := s.world.Scenario
	hold := func(figure string, used bool) {
		answer.Thresholds = slices.DeleteFunc(slices.Clone(answer.Thresholds), func(t string) bool { return strings.HasPrefix(t, figure+" ") })
		if used { // a figure without samples meets no threshold
			answer.Thresholds = append(answer.Thresholds, fmt.Sprintf("%s < %v", figure, r.Target.WaitS))
		}
	}
	hold("gates.worst_quarter_s", slices.ContainsFunc(r.GateLines, func(l GateLine) bool { return l.Passages > 0 }))
	hold("doors.worst_quarter_s", slices.ContainsFunc(r.Routes, func(l Route) bool { return l.Passages > 0 }))
	return errors.Join(draft.KeepScenario(s.world, fleetFile), draft.Write(fleetFile, r.csv()), draft.Write(resultFile, r.JSON()), draft.Write(pageFile, page))
}
