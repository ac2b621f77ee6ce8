// Package study runs many scenarios, each on some seeds, into one folder.
//
// [NewPlan] finds every mistake in every scenario before anything runs. [Plan.Conduct] then hands the runs, one at a
// time, to either runner, and has an analysis turn them into a [Result], which it saves beside them. A study that
// fails or is interrupted removes what it wrote. Replications are analysed here; comparisons and sweeps in the packages below.
package study

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// MaxRuns bounds a study, so that a slip in a range does not fill the disk.
const MaxRuns = 1000

// Arm is one of the scenarios that a study sets side by side.
type Arm struct {
	// Folder is where its runs go, below the study's. A study of one arm may leave it empty.
	Folder string
	// Path is a scenario, a feed or a finished run. Such a run stands for the first seed, unless a setting changes it.
	Path     string
	Settings []string // from --set
	// Own are further settings, from the flag OwnFlag.
	Own     []string
	OwnFlag string
}

// Run is a finished one.
type Run struct {
	Folder string
	*summary.Summary
}

// Plan is a study whose inputs have been checked.
type Plan struct {
	// Shapes has a summary for each arm with its name, first seed, currency and every figure that it can have.
	Shapes []*summary.Summary
	arms   []Arm
	jobs   [][]job // by arm and seed
}

// job has a scenario to run, or else a run.
type job struct {
	scenario *scenario.Scenario
	done     Run
}

// NewPlan checks the arms, for so many seeds from each one's own. They must share a currency.
func NewPlan(ctx context.Context, arms []Arm, replications int) (*Plan, error) {
	if most := MaxRuns / len(arms); replications < 1 || replications > most {
		return nil, usererr.Place{File: "--replications"}.Errorf("cannot be %d; give 1 to %d, as a study makes at most %d runs", replications, most, MaxRuns)
	}
	p := &Plan{arms: arms}
	for _, arm := range arms {
		shape, jobs, err := arm.plan(ctx, replications)
		if err != nil {
			return nil, arm.blame(err)
		}
		if p.Shapes, p.jobs = append(p.Shapes, shape), append(p.jobs, jobs); shape.Currency() != p.Shapes[0].Currency() {
			return nil, usererr.Place{File: arm.String()}.Errorf("is in %s, and %s in %s; amounts are never converted, so give both one currency",
				shape.Money.Currency, arms[0], p.Shapes[0].Money.Currency)
		}
	}
	return p, nil
}

func (a Arm) String() string {
	if len(a.Own) == 0 {
		return a.Path
	}
	return a.Path + " with " + strings.Join(a.Own, " and ")
}

// blame names the flag that a faulty setting really came from.
func (a Arm) blame(err error) error {
	if mistake := new(usererr.Error); errors.As(err, &mistake) {
		if setting, isSetting := strings.CutPrefix(mistake.Place.File, "--set "); isSetting && slices.Contains(a.Own, setting) {
			mistake.Place.File = a.OwnFlag + " " + setting
		}
	}
	return err
}

func (a Arm) plan(ctx context.Context, replications int) (shape *summary.Summary, jobs []job, err error) {
	path, settings := a.Path, slices.Concat(a.Settings, a.Own)
	if runfolder.IsRun(path) {
		if shape, err = runfolder.ReadSummary(path); err != nil {
			return nil, nil, err
		}
		if path = filepath.Join(path, runfolder.ScenarioFile); len(settings) == 0 {
			jobs = append(jobs, job{done: Run{a.Path, shape}})
			if replications > 1 && shape.ModelVersion != engine.ModelVersion {
				return nil, nil, usererr.Place{File: a.Path}.Errorf("was made by another model than further seeds would be; give %s instead", path)
			}
		}
	}
	if len(jobs) == replications {
		return shape, jobs, nil
	}
	first, err := scenario.Load(path, settings)
	if err != nil {
		return nil, nil, err
	}
	// The world is not kept, so that memory does not grow with the arms.
	world, err := engine.Prepare(ctx, first)
	if err != nil {
		return nil, nil, err
	}
	shape = world.EmptySummary()
	shape.Name, shape.Seed = world.Scenario.Name, first.Seed
	for len(jobs) < replications {
		seeded, err := scenario.Load(path, append(settings, fmt.Sprint("seed=", first.Seed+int64(len(jobs)))))
		if err != nil {
			return nil, nil, err
		}
		jobs = append(jobs, job{scenario: seeded})
	}
	return shape, jobs, nil
}

// Options say where and how a study runs.
type Options struct {
	Out string // see [runfolder.Create]
	// Run takes a scenario through either runner into a new run folder.
	Run  func(s *scenario.Scenario, folder string) (*summary.Summary, error)
	Note func(string)
}

// Conduct makes the runs, analyses them by arm and seed, and saves the result. Name is for a folder that Out leaves open.
func (p *Plan) Conduct(options Options, name string, analyse func([][]Run) (*Result, error)) (result *Result, err error) {
	_, err = runfolder.Derive(options.Out, name, func(draft *runfolder.Draft) error {
		runs, err := p.run(options, draft)
		if err != nil {
			return err
		}
		if result, err = analyse(runs); err != nil {
			return err
		}
		return result.save(draft, slices.Concat(runs...))
	})
	return result, err
}

func (p *Plan) run(options Options, draft *runfolder.Draft) ([][]Run, error) {
	runs, started := make([][]Run, len(p.arms)), 0
	total := len(slices.DeleteFunc(slices.Concat(p.jobs...), func(j job) bool { return j.scenario == nil }))
	for i, arm := range p.arms {
		for _, j := range p.jobs[i] {
			if j.scenario != nil {
				name := arm.Folder
				if len(p.jobs[i]) > 1 || name == "" {
					name = strings.TrimPrefix(fmt.Sprint(name, "-seed-", j.scenario.Seed), "-")
				}
				started, j.done.Folder = started+1, draft.Take(name)
				options.Note(fmt.Sprintf("run %d of %d, into %s", started, total, j.done.Folder))
				var err error
				if j.done.Summary, err = options.Run(j.scenario, j.done.Folder); err != nil {
					return nil, arm.blame(err)
				}
			}
			runs[i] = append(runs[i], j.done)
		}
	}
	return runs, nil
}
