// Package sizing finds the fewest gates and validators that keep waits under a target.
//
// Taps do not depend on the equipment, so the ride stage, which simulates the passengers and their cards, runs only
// once. It does not run at all if the input is a run folder whose taps can be reused. The queue of each gate line and
// each route is then simulated with several numbers of lanes, by the same code and measure as in a run. Finally, the
// whole queue stage runs with the chosen equipment. The reported waits and the back office's load come from that pass.
//
// The output folder includes a scenario with the increased demand, the chosen equipment, and the target as
// thresholds. Running that scenario gives the same waits. The package reads no clock, and its result is the same for
// any number of workers.
//
// This package is not part of the supported API.
package sizing

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// These files are written to the output folder, besides the scenario and its inputs.
const (
	fleetFile  = "fleet.csv"
	resultFile = "size.json"
	pageFile   = "size.html"
)

// sizer holds the state of one call of [Size].
type sizer struct {
	Options
	remedies doorRemedies
	growth   money.Factor
	model    *engine.Model
	// reusedRun is the summary of the finished run whose taps are reused. It is nil if the taps must be simulated.
	reusedRun *summary.Summary
}

// Size chooses the equipment for the scenario, feed or run folder at path. It returns the result, and the path of
// the folder in which it saved the result.
func Size(ctx context.Context, path string, options Options) (*Result, string, error) {
	s := &sizer{Options: options}
	if err := s.prepare(ctx, path); err != nil {
		return nil, "", err
	}
	prices, err := options.parsePrices(s.model.Rules.Net.Currency)
	if err != nil {
		return nil, "", err
	}
	var result *Result
	out, err := runfolder.Derive(options.Out, s.model.Scenario.Name+"-size", func(draft *runfolder.Draft) (err error) {
		// The intermediate tables go in the output folder, because the system's temporary folder may be in memory.
		workPath := draft.Path("work")
		result, err = s.findEquipment(ctx, path, workPath)
		if errors.Is(err, engine.ErrForeignTaps) {
			return usererr.Place{File: path}.Errorf(
				"its taps are incomplete, or are not those of its scenario; run that again, or size %s",
				filepath.Join(path, runfolder.ScenarioFile))
		}
		if err != nil {
			return err
		}
		result.Bill = prices.bill(result)
		return errors.Join(os.RemoveAll(workPath), s.save(draft, result))
	})
	return result, out, err
}

// prepare validates the options, and loads the scenario with its demand increased and its equipment removed.
func (s *sizer) prepare(ctx context.Context, path string) (err error) {
	s.growth, err = s.parseGrowth()
	if err != nil {
		return err
	}
	if err := s.validate(); err != nil {
		return err
	}
	if runfolder.IsRun(path) {
		run, err := runfolder.ReadSummary(path)
		if err != nil {
			return err
		}
		if s.growth == 0 && len(s.Settings) == 0 && !run.PricesOnly { // growth or an override could change the taps
			s.reusedRun = run
		}
		path = filepath.Join(path, runfolder.ScenarioFile)
	}
	loaded, err := scenario.Load(path, s.Settings)
	if err != nil {
		return err
	}
	if s.growth != 0 && loaded.Demand.Log != "" {
		return usererr.Place{File: path}.Errorf("--growth cannot go with demand.log, which replays each card once; " +
			"leave out --growth, or give the demand as demand.od or demand.counts")
	}
	// The result replaces the scenario's equipment. A fleet file or a station's own count would override the result.
	v := &loaded.Validators
	defaults := &scenario.New("").Validators
	v.Gates = defaults.Gates
	v.PerVehicle = defaults.PerVehicle
	v.Fleet = ""
	v.StationGates = nil
	loaded.Devices.PlatformValidators = nil
	loaded.Devices.Machines = nil
	v.WaitPercentile, err = s.parsePercentile(v.WaitPercentile)
	if err != nil {
		return err
	}
	loaded.Demand.Scale = scenario.Scale((money.FactorOne + s.growth).Apply(money.Amount(loaded.Demand.Scale)))
	s.model, err = engine.Compile(ctx, loaded)
	return err
}

// findEquipment obtains the taps, chooses the equipment, and simulates the queues with it. It writes its intermediate
// tables under workPath.
func (s *sizer) findEquipment(ctx context.Context, path, workPath string) (*Result, error) {
	work := store.NewFolder(workPath)
	defer work.Close()
	tables := work.Store
	rideTally := &summary.Tally{}
	if s.reusedRun != nil {
		stored := store.NewFolder(path)
		defer stored.Close()
		var err error
		tables, err = engine.WithStoredTaps(ctx, s.model, tables, stored.Store)
		if err != nil {
			return nil, err
		}
		rideTally.Journeys = s.reusedRun.Journeys
		rideTally.Taps = s.reusedRun.Taps
	} else if err := s.runStage(ctx, s.model, tables, engine.Ride, rideTally); err != nil {
		return nil, err
	}

	trials, err := s.search(ctx, tables, rideTally.Taps.Total)
	if err != nil {
		return nil, err
	}
	result := s.chooseEquipment(trials, rideTally.Journeys)

	counter := newUploadCounter(s.model, store.Of(tables, record.Transactions))
	tables = store.With(tables, record.Transactions, counter)
	queueTally := &summary.Tally{Presentations: trials.presentations}
	if err := s.runStage(ctx, engine.WithFleet(s.model, result.fleet()), tables, engine.Queueing, queueTally); err != nil {
		return nil, err
	}
	s.checkDevices(s.platformKind(), result.Platforms, queueTally.StationQueues.ByID)
	s.checkDevices(s.machineKind(), result.Machines, queueTally.StationQueues.ByID)
	s.checkTarget(result, queueTally.Queues)
	result.BackOffice, err = counter.backOfficeLoad(workPath, result, queueTally.MaxBuffered)
	if err != nil {
		return nil, err
	}
	result.Notices = s.model.PortableNotices()
	result.notes = s.notes(result)
	result.Warnings = append(report.Warnings(result.Notices), result.notes...)
	result.Assumptions = s.assumptions(result)
	return result, nil
}

func (s *sizer) runStage(
	ctx context.Context, model *engine.Model, tables store.Store, stage engine.Stage, tally *summary.Tally,
) error {
	return engine.RunLocal(ctx, model, tables, []engine.Stage{stage}, s.Workers, s.Progress, tally)
}

// save writes the result's files, and a scenario whose thresholds include the target.
func (s *sizer) save(draft *runfolder.Draft, r *Result) error {
	page, err := r.html()
	if err != nil {
		return err
	}
	saved := s.model.Scenario
	setThreshold := func(figure string, limitS float64, hasSamples bool) {
		saved.Thresholds = slices.DeleteFunc(slices.Clone(saved.Thresholds), func(t string) bool {
			return strings.HasPrefix(t, figure+" ")
		})
		if hasSamples { // a figure without samples would miss any threshold
			saved.Thresholds = append(saved.Thresholds, fmt.Sprintf("%s < %v", figure, limitS))
		}
	}
	setThreshold("gates.worst_quarter_s", r.Target.WaitS,
		slices.ContainsFunc(r.GateLines, func(l GateLine) bool { return l.Passages > 0 }))
	setThreshold("doors.worst_quarter_s", r.Target.WaitS,
		slices.ContainsFunc(r.Routes, func(l Route) bool { return l.Passages > 0 }))
	setThreshold("platforms.worst_quarter_s", r.Target.WaitS, r.Platforms.isUsed())
	setThreshold("machines.worst_quarter_s", saved.Devices.MachineWait.Seconds(), r.Machines.isUsed())
	return errors.Join(
		draft.SaveScenario(s.model, fleetFile),
		draft.Write(fleetFile, r.csv()),
		draft.Write(resultFile, r.JSON()),
		draft.Write(pageFile, page),
	)
}
