// Package sizing finds the least equipment that keeps waits under a target, and says what of it must be bought.
//
// Taps do not depend on the equipment, so the ride stage, which simulates the passengers and their cards, runs only
// once for each seed. It does not run for a run folder whose taps can be reused. Each queue is then simulated with
// several amounts of equipment, by the same code and measure as in a run. The range repeats that search on the same
// taps, with one assumption changed. Finally, the whole queue stage runs on the first seed with the chosen equipment.
// The reported waits and the back office's load come from that pass.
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
	"strconv"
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
	fleetFile    = "fleet.csv"
	purchaseFile = "purchase.csv"
	resultFile   = "size.json"
	pageFile     = "size.html"
)

// sizer holds the state of one call of [Size].
type sizer struct {
	Options
	remedies doorRemedies
	growth   money.Factor
	rules    scenario.SizingRules
	prices   *priceList
	// given is the scenario before it was compiled, and model is that of its own seed.
	given *scenario.Scenario
	model *engine.Model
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
		return errors.Join(os.RemoveAll(workPath), s.save(draft, result))
	})
	return result, out, err
}

// Check reports any error that [Size] would find before it simulates. It returns the scenario's
// [engine.EmptySummary], with its name.
func Check(ctx context.Context, path string, options Options) (*summary.Summary, error) {
	s := &sizer{Options: options}
	if err := s.prepare(ctx, path); err != nil {
		return nil, err
	}
	skeleton := engine.EmptySummary(s.model)
	skeleton.Name = s.model.Scenario.Name
	return skeleton, nil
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
		if s.growth == 0 && !s.mayChangeTaps() && !run.PricesOnly { // growth or an override could change the taps
			s.reusedRun = run
		}
		path = filepath.Join(path, runfolder.ScenarioFile)
	}
	loaded, err := scenario.Load(path, s.Settings)
	if err != nil {
		return err
	}
	if err := s.applyKeyFlags(loaded); err != nil {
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
	s.given = loaded
	s.rules = loaded.SizingRules()
	if s.rules.SpareGate { // a direction with one gate has none to spare
		s.rules.MinGates = max(s.rules.MinGates, 2)
	}
	s.model, err = engine.Compile(ctx, loaded)
	if err != nil {
		return err
	}
	s.WithMedia = s.WithMedia || summary.StudiesMedia(engine.EmptySummary(s.model))
	if s.WithMedia {
		s.reusedRun = nil // the results by medium need the ride stage's tally
	}
	if s.reusedRun != nil {
		s.model.Shards = s.reusedRun.Shards // an earlier release had fewer for a large run
	}
	s.prices, err = readPrices(loaded, s.model.Rules.Net.Currency)
	return err
}

// findEquipment obtains the taps, chooses the equipment, and simulates the queues with it. It writes its intermediate
// tables under workPath.
func (s *sizer) findEquipment(ctx context.Context, path, workPath string) (*Result, error) {
	var seeds []*seedRun
	defer func() {
		for _, seed := range seeds {
			seed.close()
		}
	}()
	variants := s.variants()
	for i := range s.Replications {
		seed := &seedRun{path: filepath.Join(workPath, strconv.Itoa(i))}
		seeds = append(seeds, seed)
		if err := s.obtainTaps(ctx, seed, i, path, variants); err != nil {
			return nil, err
		}
	}
	found, err := s.search(ctx, seeds, variants)
	if err != nil {
		return nil, err
	}
	first := seeds[0]
	result := s.chooseEquipment(found[0], first.tally.Journeys)
	result.Bill = s.prices.bill(result)
	s.addRanges(result, variants, found)

	tables := first.tables
	counter := newUploadCounter(s.model, store.Of(tables, record.Transactions))
	tables = store.With(tables, record.Transactions, counter)
	queueTally := &summary.Tally{Presentations: first.presentations}
	equipped := engine.WithFleet(s.model, result.fleet)
	if err := s.runStage(ctx, equipped, tables, engine.Queueing, queueTally); err != nil {
		return nil, err
	}
	s.checkTarget(result, queueTally)
	result.BackOffice, err = counter.backOfficeLoad(first.path, result, queueTally.MaxBuffered)
	if err != nil {
		return nil, err
	}
	result.Mix = s.describeMix(&first.tally)
	if s.WithMedia {
		result.Media, err = s.finishRun(ctx, equipped, tables, &first.tally, queueTally)
		if err != nil {
			return nil, err
		}
	}
	result.geography = summary.NewGeography(s.model.Rules, nil)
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
	setThreshold("gates.worst_quarter_s", r.Target.WaitS, r.isUsed(gateFamily))
	saved.GateUse.CheckSpare = r.Target.SpareGate && r.isUsed(gateFamily)
	setThreshold("gates.gate_out_worst_quarter_s", r.Target.WaitS, saved.GateUse.CheckSpare)
	setThreshold("doors.worst_quarter_s", r.Target.WaitS, r.isUsed(vehicleFamily))
	setThreshold("platforms.worst_quarter_s", r.Target.WaitS, r.isUsed(platformFamily))
	setThreshold("machines.worst_quarter_s", r.Target.MachineWaitS, r.isUsed(machineFamily))
	return errors.Join(
		draft.SaveScenario(s.model, fleetFile),
		draft.Write(fleetFile, r.fleetCSV()),
		draft.Write(purchaseFile, r.purchaseCSV()),
		draft.Write(resultFile, r.JSON()),
		draft.Write(pageFile, page),
	)
}
